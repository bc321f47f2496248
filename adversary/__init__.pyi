from .certificates.base import WrongCertificate
from .certificates.certificate import Certificate
from .certificates.floor_certificate import FloorCertificate
from .certificates.verification import verify
from .comparing.api import compare
from .comparing.result import ComparisonResult
from .evaluation.api import evaluate
from .evaluation.playing import TreeEvaluation
from .evaluation.results import Evaluation, PeriodicEvaluation
from .report.export.api import export
from .report.export.result import Export
from .report.export.tree import TreeExport
from .report.plotting import plot
from .searching.api import family, floor, load_run, resume, search
from .searching.driver import Status
from .searching.results import FamilyResult, FloorResult, SearchResult
from .slotted.api import prove
from .slotted.result import ProofResult
from .tuning.tuner import TuningResult, tune
from .version import __version__

__all__ = [
    "Certificate",
    "ComparisonResult",
    "Evaluation",
    "Export",
    "FamilyResult",
    "FloorCertificate",
    "FloorResult",
    "PeriodicEvaluation",
    "ProofResult",
    "SearchResult",
    "Status",
    "TreeEvaluation",
    "TreeExport",
    "TuningResult",
    "WrongCertificate",
    "__version__",
    "compare",
    "evaluate",
    "export",
    "family",
    "floor",
    "load_run",
    "plot",
    "prove",
    "resume",
    "search",
    "tune",
    "verify",
]
