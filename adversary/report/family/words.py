"""The sentences and the table of a family, which summaries and exports share."""

from collections.abc import Sequence

from adversary.certificates.certificate import Certificate
from adversary.methods.blow_up.method import Member
from adversary.methods.lookout import Growing, Lookout
from adversary.report.tables import Table, counted
from simulator.model.errors import escaped
from simulator.model.numbers import floored

EVIDENCE = "This is evidence on a finite horizon, not a proof that the ratio is unbounded."


def notation(member: Certificate) -> str:
    """How to read a family's formula."""
    return f"An update is (generated, size{', source' * member.has_sources}); i runs from 1 to m."


def members_table(members: Sequence[Member], certificate: Certificate) -> Table:
    """The ratios are rounded down. They are called what the `certificate` of a member may be."""
    heading = "certified ratio" if certificate.claim.certified else "ratio (not certified)"
    rows = [[f"{m:,}", f"{updates:,}", floored(ratio)] for m, updates, ratio in members]
    return Table(["m", "updates", heading], rows)


def how_far(lookout: Lookout) -> str:
    """What was tried in vain, and what stood in the way."""
    if not lookout.families:
        text = "No look for a growing family was finished."
    else:
        text = (
            f"No growth was found in {lookout.families:,} families of up to "
            f"{counted(lookout.longest, 'update')}."
        )
    if lookout.obstacle:
        text += f" Looking was cut short: {escaped(lookout.obstacle).rstrip('.')}."
    return text


def in_the_long_run(growing: Growing) -> str:
    """Whether the family needs the start of a run. Empty if that was not tried."""
    if growing.is_lasting is None:
        return ""
    if growing.is_lasting:
        return "The policy is still bad on it after a calm start."
    return "After a calm start it does far less harm: the policy may be bounded in the long run."
