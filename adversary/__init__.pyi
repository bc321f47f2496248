from .certificates.certificate import Certificate
from .certificates.verification import WrongCertificate, verify
from .evaluation import Evaluation, PeriodicEvaluation, evaluate
from .exporting.api import export
from .exporting.result import Export
from .report.plotting import plot
from .run_data.result import SearchResult, load_run
from .searching.api import resume, search
from .searching.driver import Status
from .tuning.tuner import TuningResult, tune
from .version import __version__

__all__ = [
    "Certificate",
    "Evaluation",
    "Export",
    "PeriodicEvaluation",
    "SearchResult",
    "Status",
    "TuningResult",
    "WrongCertificate",
    "__version__",
    "evaluate",
    "export",
    "load_run",
    "plot",
    "resume",
    "search",
    "tune",
    "verify",
]
