"""The report on the folder that `prove` has written."""

from pathlib import Path

from adversary import display
from adversary.certificates.bound_certificate import BoundCertificate
from adversary.certificates.certificate import Certificate
from adversary.certificates.verification import check
from adversary.report import claims, html
from adversary.slotted.inputs import SlottedInputs
from adversary.slotted.result import BEST, BOUND, DIFFERENCE


def proof_folder(path: Path) -> Path | None:
    """The folder of a proof, if `path` is one or is one of its two certificates."""
    folder = path.parent if path.name in (BEST, BOUND) and path.is_file() else path
    return folder if (folder / BOUND).is_file() and not (folder / "run.json").exists() else None


def proof_html(folder: Path) -> str:
    """The worst input is checked. The bound is only quoted, as its check may run a user's code."""
    best = Certificate.load(folder / BEST)
    check(best, None)
    bound = BoundCertificate.load(folder / BOUND)
    blocks = []
    if (folder / DIFFERENCE).exists():
        warning = f"With the full history this policy acts otherwise, on the input in {DIFFERENCE}."
        blocks.append(html.bold(warning))
    blocks += [
        *display.view_of(best).card(),
        html.heading("The upper side"),
        html.paragraph(
            f"{BOUND} states that on {SlottedInputs(bound.slots, *bound.gap_range)}, "
            f"{bound.policy}, shown only recent updates, has a competitive ratio of at most "
            f"{bound.bound}. That is no bound for other inputs. This page has not checked it: "
            f"adversary verify {BOUND} does."
        ),
    ]
    return html.page(f"{claims.policy_name(best)}: the worst slotted input", blocks)
