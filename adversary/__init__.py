"""Find, certify and explain the worst inputs of an age-of-information scheduling policy."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from adversary.version import __version__

if TYPE_CHECKING:
    from adversary.certificate import Certificate
    from adversary.evaluation import Evaluation, PeriodicEvaluation, evaluate
    from adversary.report.drawing import plot
    from adversary.result import SearchResult, load_run
    from adversary.searching import resume, search
    from adversary.session import Status
    from adversary.tuning import TuningResult, tune
    from adversary.verification import WrongCertificate, verify

__all__ = [
    "Certificate",
    "Evaluation",
    "PeriodicEvaluation",
    "SearchResult",
    "Status",
    "TuningResult",
    "WrongCertificate",
    "__version__",
    "evaluate",
    "load_run",
    "plot",
    "resume",
    "search",
    "tune",
    "verify",
]

# Names load on first use, so that a command pays only for the libraries that it needs.
_HOMES = {
    "certificate": ("Certificate",),
    "evaluation": ("Evaluation", "PeriodicEvaluation", "evaluate"),
    "report.drawing": ("plot",),
    "result": ("SearchResult", "load_run"),
    "searching": ("resume", "search"),
    "session": ("Status",),
    "tuning": ("TuningResult", "tune"),
    "verification": ("WrongCertificate", "verify"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"adversary.{module}"), name)
    raise AttributeError(f"module 'adversary' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
