"""The one table of which commands and features combine. A pair that is not listed is refused.

So a new feature works with nothing until its row says so. docs/limits.md shows the same table.
"""

from collections.abc import Collection
from typing import NamedTuple

from simulator import InputError, Policy
from simulator.long_run import NO_BIDS
from simulator.policies.policy import RECENT_HAS_NO_BIDS, RECENT_HAS_NO_COINS, RECENT_HAS_ONE_SOURCE


class Row(NamedTuple):
    called: str  # in a refusal
    combines_with: str = ""  # the keys of rows above it, with spaces between them


_COMMANDS = "search evaluate export"
_POLICIES = "classes timers bids"  # the kinds that are deterministic

# "search" stands for `resume` and `tune` too, and "evaluate" for `verify`, `plot` and `report`.
TABLE = {
    "search": Row("search"),
    "evaluate": Row("evaluate"),
    "export": Row("export"),
    "classes": Row("a class", _COMMANDS),
    "timers": Row("a timer", f"{_COMMANDS} classes"),
    "bids": Row("bids", f"{_COMMANDS} classes timers"),
    "ranges": Row("a range", f"{_COMMANDS} {_POLICIES}"),
    "against": Row("--against", f"{_COMMANDS} {_POLICIES} ranges"),
    "objective": Row("--objective", f"{_COMMANDS} {_POLICIES} ranges against"),
    "periodic": Row("--periodic", f"{_COMMANDS} classes timers ranges against"),
    "coins": Row("a policy that tosses coins", f"search evaluate {_POLICIES} ranges against"),
    "sources": Row("--sources", f"{_COMMANDS} {_POLICIES} ranges against coins"),
    "family": Row("family", f"{_POLICIES} ranges sources"),
    "tree": Row("a tree", f"evaluate export {_POLICIES}"),
    "recent": Row(
        "--view recent", f"{_COMMANDS} classes timers ranges against objective periodic family tree"
    ),
    "prove": Row("prove", "recent"),
    "beat": Row("--beat", "search family"),
    "compare": Row(
        "compare", f"{_POLICIES} ranges against objective periodic coins sources recent"
    ),
}

_ONLY_POLICIES = "a tree takes no --objective, --against or range"

# Refusals that say more than that two things do not combine. Of several, the first is given.
_REASONS = {
    ("recent", "sources"): RECENT_HAS_ONE_SOURCE,
    ("recent", "coins"): RECENT_HAS_NO_COINS,
    ("recent", "bids"): RECENT_HAS_NO_BIDS,
    ("sources", "periodic"): "several sources have only the finite ratio; drop --periodic",
    ("sources", "objective"): "several sources have only the finite ratio; drop --objective",
    ("bids", "periodic"): f"{NO_BIDS}; drop --periodic",
    ("coins", "periodic"): "a policy that tosses coins has only the finite ratio; drop --periodic",
    ("coins", "objective"): (
        "a policy that tosses coins has only the finite ratio; drop --objective"
    ),
    ("periodic", "objective"): "a periodic instance has only the ratio; drop --objective",
    ("export", "coins"): "export does not take a policy that tosses coins",
    ("family", "coins"): "family does not take a policy that tosses coins",
    ("prove", "coins"): "prove cannot follow a policy that tosses coins",
    ("prove", "classes"): "prove cannot follow a class, which has memory; give it a function",
    ("prove", "timers"): "prove cannot follow a policy that sets a timer",
    ("prove", "bids"): "prove cannot follow bids, which has memory",
    ("compare", "beat"): "compare gives every policy the same budget; drop --beat",
    ("tree", "coins"): "{policy} tosses coins, and a tree plays only deterministic policies",
    ("tree", "objective"): _ONLY_POLICIES,
    ("tree", "against"): _ONLY_POLICIES,
    ("tree", "ranges"): _ONLY_POLICIES,
}


def present(**features: object) -> set[str]:
    """The keys of the table whose arguments are true."""
    return {feature for feature, is_present in features.items() if is_present}


def policy_features(policy: Policy) -> set[str]:
    """What its code shows of a policy. A run may yet show that it tosses coins."""
    return present(
        classes=policy.remembers,
        timers="wake_at" in policy.mentions,
        coins="coin" in policy.mentions,
        bids=policy.memory_cells(sources=1),
        recent=policy.sees_recent,
    )


def combine(one: str, other: str) -> bool:
    """Whether the table lists the pair, in either order."""
    listed = other in TABLE[one].combines_with.split() or one in TABLE[other].combines_with.split()
    return listed or one == other


def require(these: Collection[str], those: Collection[str], **names: str) -> None:
    """Raise an `InputError` unless each of `these` combines with each of `those`.

    `names` holds that of the `policy`, for the reason that quotes it.
    """
    refused = [(one, other) for one in these for other in those if not combine(one, other)]
    for (one, other), reason in _REASONS.items():
        if (one, other) in refused or (other, one) in refused:
            raise InputError(reason.format(**names))
    if refused:
        one, other = min(refused)
        raise InputError(f"{TABLE[one].called} does not combine with {TABLE[other].called}")
