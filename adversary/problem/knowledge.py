"""What is known of the built-in policies besides the upper bounds of `bounds`.

That is a refuted claim, the policies with no constant ratio, and the values of the stored records.
Every output that quotes one of these takes it from here. The certificates of the records are not
installed with the package, so their values are listed, and a test compares the two.
"""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from adversary.problem.bounds import has_sources

REFUTED = "refuted"
UNBOUNDED = "unbounded"
SEEMS_UNBOUNDED = "seems unbounded"  # searches suggest it, and there is no proof
UNBOUNDED_PROOFS = "docs/proofs/unbounded.md"


class Finding(NamedTuple):
    policy: str
    verdict: str
    statement: str  # whole sentences, which say where it is shown
    objective: str = "ratio"
    several_sources: bool = False


class Record(NamedTuple):
    """A stored certificate."""

    ratio: Fraction  # rounded down
    updates: int | None  # the most that its search allowed; None for a cycle
    file: str  # in the repository


def _starves_a_source(policy: str, how: str) -> Finding:
    statement = (
        f"With several sources the ratio of {policy} is unbounded, {how} "
        f"({UNBOUNDED_PROOFS}, not peer reviewed)."
    )
    return Finding(policy, UNBOUNDED, statement, several_sources=True)


def _grows_in_searches(policy: str, reached: str) -> Finding:
    statement = (
        f"The ratio of {policy} seems unbounded: searches reach {reached} with 16 updates "
        "(docs/results.md). That is no proof."
    )
    return Finding(policy, SEEMS_UNBOUNDED, statement)


FINDINGS = (
    Finding(
        "srpt-plus",
        REFUTED,
        "This project has refuted the paper's bound of 2: five updates give 2.519 "
        '(docs/results.md, "A lemma behind the 4 is false").',
        objective="wait",
    ),
    Finding(
        "srpt", UNBOUNDED, "The paper (Saurav and Vaze) shows that the ratio of srpt is unbounded."
    ),
    _grows_in_searches("lcfs", "15.999"),
    _grows_in_searches("lcfs-preemptive", "8.9999"),
    _grows_in_searches("fcfs", "15.999"),
    _starves_a_source("srpt-plus", "even for two of equal weight"),
    _starves_a_source("srpt-latest", "even for two of equal weight"),
    _starves_a_source("greedy", "as one weight or the number of sources grows"),
    _starves_a_source("greedy-square", "as their number and the spread of their weights grow"),
)

# The ratio of each stored record, by policy and by the most updates. None stands for a cycle.
RECORDS: dict[str, dict[int | None, str]] = {
    "srpt-plus": {
        2: "1.333333",
        3: "1.457427",
        4: "1.520517",
        5: "1.557899",
        6: "1.582157",
        8: "1.610109",
        12: "1.634391",
        15: "1.642812",
        16: "1.644784",
        24: "1.653809",
        31: "1.657384",
        64: "1.662838",
        160: "1.665328",
        None: "1.666666",
    },
    "srpt-latest": {
        2: "1.333333",
        3: "1.999999",
        4: "2.098847",
        5: "2.414213",
        6: "2.456311",
        8: "2.639754",
        12: "2.809932",
        15: "2.879385",
        16: "2.883168",
        24: "2.943147",
        31: "2.965946",
        64: "2.990943",
        160: "2.998495",
        None: "2.999999",
    },
    "greedy": {
        2: "1.142857",
        3: "1.183321",
        4: "1.248985",
        5: "1.284151",
        6: "1.314637",
        8: "1.358715",
        12: "1.402132",
        15: "1.417865",
        16: "1.422912",
        24: "1.443801",
        31: "1.453941",
        64: "1.470380",
        160: "1.477927",
        1000: "1.483385",
        None: "1.473765",
    },
    "hysteresis": {None: "1.359565"},
}

# With any of these, a certificate asks another question than the one that the tables answer.
_OTHER_QUESTION = (
    "policy_sha256",
    "objective_sha256",
    "against",
    "parameters",
    "size_range",
    "gap_range",
)


def _asks_another_question(identity: Mapping[str, Any]) -> bool:
    return any(identity.get(key) for key in _OTHER_QUESTION)


def finding_for(identity: Mapping[str, Any]) -> Finding | None:
    """What is known of a problem, given by the keys that name it in a certificate."""
    if _asks_another_question(identity):
        return None
    asked = (identity["policy"], identity.get("objective", "ratio"), has_sources(identity))
    for finding in FINDINGS:
        if (finding.policy, finding.objective, finding.several_sources) == asked:
            return finding
    return None


def record_for(identity: Mapping[str, Any], updates: int | None) -> Record | None:
    """The highest stored record with at most so many updates, or the stored cycle for None."""
    is_ratio = identity.get("objective", "ratio") == "ratio"
    if _asks_another_question(identity) or has_sources(identity) or not is_ratio:
        return None
    policy = identity["policy"]
    records = [
        Record(Fraction(ratio), length, f"studies/records/{policy}-{length or 'periodic'}.json")
        for length, ratio in RECORDS.get(policy, {}).items()
        if length == updates or (length and updates and length < updates)
    ]
    return max(records, key=lambda record: record.ratio, default=None)
