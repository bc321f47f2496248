"""The order, the title and the values that a comparison's table and picture share."""

from collections.abc import Mapping

from adversary.report import claims
from adversary.report.tables import counted
from adversary.searching.results import SearchResult
from simulator.model.numbers import floored


def ranked(results: Mapping[str, SearchResult]) -> dict[str, SearchResult]:
    """The lowest worst case first."""
    names = sorted(results, key=lambda n: (results[n].infinite is not None, results[n].value))
    return {name: results[name] for name in names}


def quantity(results: Mapping[str, SearchResult]) -> str:
    """What was maximised. Rows may word it differently, as when only one tosses coins."""
    words = {claims.quantity(result.best) for result in results.values()}
    return min(words, key=lambda text: (len(text), text))


def title(results: Mapping[str, SearchResult]) -> str:
    """It names the lengths that were really searched, which may be below those asked for."""
    longest = max(result.longest_searched for result in results.values())
    text = f"Worst {quantity(results)}: best found with at most {counted(longest, 'update')}"
    confined = next(iter(results.values())).best.instance_class
    return f"{text}, {confined}" if confined else text


def value_text(result: SearchResult) -> str:
    """Rounded down, so that it still holds as a lower bound."""
    if result.infinite is not None:
        return "infinite"
    if not result.best.exact:
        return f"{floored(result.value)} (not exact)"
    if result.best.assumes:
        return f"{floored(result.value)} (under an assumption)"
    return floored(result.value)
