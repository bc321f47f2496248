"""Show a result as text or HTML, for `repr` and for notebooks.

The renderers are in `adversary.report`, which imports the results. So they are loaded here by
name. This is the only place where a lower layer calls a higher one.
"""

from importlib import import_module

# By the name of the result's class: the module in `adversary.report`, and the function.
TEXT = {
    "Evaluation": ("comparison", "evaluation_text"),
    "FloorResult": ("floor_summary", "floor_text"),
    "PeriodicEvaluation": ("comparison", "periodic_text"),
    "SearchResult": ("summary", "search_text"),
    "TreeEvaluation": ("tree_text", "games_text"),
    "TuningResult": ("summary", "tuning_text"),
}
FULL_TEXT = {
    "FloorResult": ("floor_summary", "full_floor_text"),
    "SearchResult": ("summary", "full_search_text"),
    "TuningResult": ("summary", "full_tuning_text"),
}
HTML = {
    "Certificate": ("html", "certificate_html"),
    "Evaluation": ("html", "evaluation_html"),
    "FloorResult": ("html", "floor_result_html"),
    "FloorCertificate": ("tree_html", "tree_html"),
    "SearchResult": ("html", "result_html"),
}


def _render(renderers: dict[str, tuple[str, str]], result: object) -> str:
    kinds = (kind.__name__ for kind in type(result).__mro__)
    module, function = next(renderers[kind] for kind in kinds if kind in renderers)
    return getattr(import_module(f"adversary.report.{module}"), function)(result)


def as_text(result: object) -> str:
    return _render(TEXT, result)


def as_full_text(result: object) -> str:
    """What `--verbose` prints."""
    return _render(FULL_TEXT, result)


def as_html(result: object) -> str:
    return _render(HTML, result)
