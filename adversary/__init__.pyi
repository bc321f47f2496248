from .certificates.certificate import Certificate
from .certificates.errors import WrongCertificate
from .certificates.floor_certificate import FloorCertificate
from .certificates.verification import verify
from .evaluation import Evaluation, PeriodicEvaluation, evaluate
from .exporting.api import export
from .exporting.result import Export
from .exporting.tree import TreeExport
from .playing import TreeEvaluation
from .report.plotting import plot
from .run_data.floor.result import FloorResult
from .run_data.loading import load_run
from .run_data.result import SearchResult
from .searching.api import floor, resume, search
from .searching.driver import Status
from .tuning.tuner import TuningResult, tune
from .version import __version__

__all__ = [
    "Certificate",
    "Evaluation",
    "Export",
    "FloorCertificate",
    "FloorResult",
    "PeriodicEvaluation",
    "SearchResult",
    "Status",
    "TreeEvaluation",
    "TreeExport",
    "TuningResult",
    "WrongCertificate",
    "__version__",
    "evaluate",
    "export",
    "floor",
    "load_run",
    "plot",
    "resume",
    "search",
    "tune",
    "verify",
]
