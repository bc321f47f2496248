"""The paper's family on which SRPT is unbounded: m small updates, then (i, 1) for every i >= 1."""

from fractions import Fraction

import adversary
from adversary.methods.blow_up.method import DEFAULT_BEAT
from adversary.report.family.words import members_table
from adversary.report.figures import DARK, MID, Picture, against_m, dress
from adversary.report.tables import Table, shown
from simulator import IDLE, InputError, Instance, PeriodicInstance, State, load_policy
from simulator.model.numbers import floored, rounded
from simulator.policies.policy import PolicyLike
from studies.findings import Finding, Setup

BURSTS = (10, 11, 20, 21, 40, 100)  # the values of m
SEARCHED = (4, 8, 16, 24, 32)  # the lengths at which the search's ratio is shown
PERIODIC_UPDATES = 8
FAMILY_EVALUATIONS = 20_000  # at most; the run ends when it has beaten its target
DIGITS = 6
LONGEST_EXACT_AGE = 10  # in characters; a longer one is rounded


def srpt_newest(state: State) -> int:
    """SRPT with ties to the newest. The built-in one gives them to the oldest."""
    choice = state.shortest
    if choice != IDLE:
        for i in range(choice + 1, len(state.generated)):
            if not state.delivered[i] and state.remaining[i] == state.remaining[choice]:
                choice = i
    return choice


NEWEST = load_policy(srpt_newest)
COLUMNS = {
    "srpt": "srpt, oldest",
    NEWEST.name: "srpt, newest",
    "srpt-plus": "srpt-plus",
    "srpt-latest": "srpt-latest",
    "lcfs": "lcfs (the paper's policy)",
}
POLICIES: list[PolicyLike] = ["srpt", NEWEST, "srpt-plus", "srpt-latest", "lcfs"]  # as in COLUMNS


def family(m: int, epsilon: Fraction) -> PeriodicInstance:
    """A burst of m updates of size 1/2 by time ε, and then one of size 1 at each whole time."""
    burst = [(epsilon / (m - i), Fraction(1, 2)) for i in range(m)]
    return PeriodicInstance(burst, [(1, 1)], 1)


def on_the_horizon(m: int, epsilon: Fraction) -> adversary.Evaluation:
    """The policies on [0, m/2], the time that it takes to send the whole burst."""
    updates = family(m, epsilon).unroll(m).updates
    result = adversary.evaluate(Instance(updates, m / 2), POLICIES)
    assert isinstance(result, adversary.Evaluation)
    return result


def in_the_long_run(m: int, epsilon: Fraction) -> adversary.PeriodicEvaluation:
    result = adversary.evaluate(family(m, epsilon), POLICIES)
    assert isinstance(result, adversary.PeriodicEvaluation)
    return result


def run(setup: Setup) -> Finding:
    epsilon = setup.epsilon
    if epsilon >= 1:
        raise InputError("--epsilon must be below 1, so that the small updates come first")
    finite = {m: on_the_horizon(m, epsilon) for m in BURSTS}
    long_run_table = _long_run_table(epsilon)
    searched = setup.search("srpt", updates=max(SEARCHED), millions=20)
    periodic = setup.search("srpt", updates=PERIODIC_UPDATES, millions=4, periodic=True)
    target = setup.shrunk(DEFAULT_BEAT, least=10)
    unaided = adversary.family("srpt", beat=target, evaluations=FAMILY_EVALUATIONS, seed=1)
    formula = "; ".join((unaided.family or "none").splitlines())

    finite_title = f"Ratios on [0, m/2], ε = {shown(epsilon)} (published: SRPT's grows with m)"
    tables = {
        finite_title: _finite_table(finite),
        "Long-run average ages (published: 3/2 for the paper's policy)": long_run_table,
        "What the search finds for SRPT unaided": _search_table(searched),
        f"The family found unaided: {formula}": members_table(unaided.members, unaided.best),
    }
    notes = [
        "The long-run blow-up for a fixed m needs ties to go to the oldest update, a rule that the "
        "paper does not state. With ties to the newest, SRPT recovers after time m/2.",
        f"A periodic search with at most {PERIODIC_UPDATES} updates certifies "
        f"{floored(periodic.ratio, DIGITS)} in the long run, with a lead-in of "
        f"{len(periodic.instance.updates)}.",
        "In the family found unaided, an update is (generated, size) and i runs from 1 to m. Its "
        "growth is evidence on a finite horizon.",
    ]
    return Finding(tables, notes, _figure(finite, searched, unaided))


def _finite_table(finite: dict[int, adversary.Evaluation]) -> Table:
    rows = []
    for m, result in finite.items():
        optimum = rounded(result.offline.average_age, DIGITS)
        ratios = [rounded(result.ratios[name], DIGITS) for name in COLUMNS]
        rows.append([str(m), optimum, *ratios])
    return Table(["m", "optimum's average age", *COLUMNS.values()], rows)


def _long_run_table(epsilon: Fraction) -> Table:
    rows = []
    for m in BURSTS:
        result = in_the_long_run(m, epsilon)
        formula = Fraction(m + 1, 2) + epsilon / m
        row = [str(m), shown(result.offline_average), shown(formula, LONGEST_EXACT_AGE)]
        for name in COLUMNS:
            if name in result.averages:
                row.append(shown(result.averages[name], LONGEST_EXACT_AGE))
            else:
                row.append("none")
        rows.append(row)
    return Table(["m", "best repeating", "(m + 1)/2 + ε/m", *COLUMNS.values()], rows)


def _at_most(result: adversary.SearchResult, updates: int) -> Fraction:
    """The best value that a search found with at most so many updates."""
    values = [found.value for length, found in result.by_length.items() if length <= updates]
    return max(values, default=Fraction(1))


def _search_table(searched: adversary.SearchResult) -> Table:
    rows = [[str(n), floored(_at_most(searched, n), DIGITS)] for n in SEARCHED]
    return Table(["updates", "best ratio found"], rows)


def _figure(
    finite: dict[int, adversary.Evaluation],
    searched: adversary.SearchResult,
    unaided: adversary.FamilyResult,
) -> Picture:
    figure = Picture(6.8, 2.8)
    left, middle, right = figure.subplots(1, 3)
    for name, style, colour in (("srpt", "o-", DARK), ("srpt-plus", "s--", MID)):
        ratios = [float(result.ratios[name]) for result in finite.values()]
        left.plot(BURSTS, ratios, style, color=colour, markersize=4, label=name)
    left.legend(fontsize=8, frameon=False)
    dress(left, "m", "ratio on [0, m/2]", "The paper's family")

    members = {member.m: member.ratio for member in unaided.members}
    against_m(middle, members, "The family found unaided")

    ratios = [float(found.ratio) for found in searched.by_length.values()]
    right.plot(list(searched.by_length), ratios, "o-", color=DARK, markersize=3)
    dress(right, "updates", "best ratio found", "The search, by length")
    return figure
