"""The paper's family on which SRPT is unbounded: m small updates, then (i, 1) for every i >= 1."""

from fractions import Fraction

import adversary
from adversary.report.figures import DARK, MID, Picture, dress
from adversary.report.tables import Table, shown
from simulator import IDLE, InputError, Instance, PeriodicInstance, State, load_policy
from simulator.model.numbers import floored, rounded
from studies.findings import Finding, Setup, at_most

BURSTS = (10, 11, 20, 21, 40, 100)
SEARCHED = (4, 8, 16, 24, 32)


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
POLICIES = [NEWEST if name == NEWEST.name else name for name in COLUMNS]


def family(m: int, epsilon: Fraction) -> PeriodicInstance:
    return PeriodicInstance([(epsilon / (m - i), Fraction(1, 2)) for i in range(m)], [(1, 1)], 1)


def on_the_horizon(m: int, epsilon: Fraction) -> adversary.Evaluation:
    result = adversary.evaluate(Instance(family(m, epsilon).unroll(m).updates, m / 2), POLICIES)
    assert isinstance(result, adversary.Evaluation)
    return result


def in_the_long_run(m: int, epsilon: Fraction) -> adversary.PeriodicEvaluation:
    result = adversary.evaluate(family(m, epsilon), POLICIES)
    assert isinstance(result, adversary.PeriodicEvaluation)
    return result


def run(setup: Setup) -> Finding:
    if setup.epsilon >= 1:
        raise InputError("--epsilon must be below 1, so that the small updates come first")
    finite, periodic, figure = [], [], Picture(6.8, 2.8)
    short = {m: on_the_horizon(m, setup.epsilon) for m in BURSTS}
    for m, result in short.items():
        ratios = [rounded(result.ratios[name], 6) for name in COLUMNS]
        finite.append([str(m), rounded(result.optimal.schedule.average_age, 6), *ratios])
        long = in_the_long_run(m, setup.epsilon)
        ages = [shown(long.averages[n], 10) if n in long.averages else "none" for n in COLUMNS]
        formula = shown(Fraction(m + 1, 2) + setup.epsilon / m, 10)
        periodic.append([str(m), shown(long.offline_average), formula, *ages])
    found, cycles = (
        setup.search("srpt", max(SEARCHED), 20),
        setup.search("srpt", 8, 4, periodic=True),
    )
    searched = [[str(n), floored(at_most(found, n), 6)] for n in SEARCHED]
    left, right = figure.subplots(1, 2)
    for name, style, colour in (("srpt", "o-", DARK), ("srpt-plus", "s--", MID)):
        values = [float(result.ratios[name]) for result in short.values()]
        left.plot(BURSTS, values, style, color=colour, markersize=4, label=name)
    left.legend(fontsize=8, frameon=False)
    dress(left, "m", "ratio on [0, m/2]", "The paper's family")
    right.plot(
        list(found.by_length),
        [float(c.ratio) for c in found.by_length.values()],
        "o-",
        color=DARK,
        markersize=3,
    )
    dress(right, "updates", "best ratio found", "The search, from random starts")
    tables = {
        f"Ratios on [0, m/2], ε = {shown(setup.epsilon)} (published: SRPT's grows with m)": Table(
            ["m", "optimum's average age", *COLUMNS.values()], finite
        ),
        "Long-run average ages (published: 3/2 for the paper's policy)": Table(
            ["m", "best repeating", "(m + 1)/2 + ε/m", *COLUMNS.values()], periodic
        ),
        "What the search finds for SRPT unaided": Table(["updates", "best ratio found"], searched),
    }
    notes = [
        "The long-run blow-up for a fixed m needs ties to go to the oldest update, a rule that the "
        "paper does not state. With ties to the newest, SRPT recovers after time m/2.",
        f"A periodic search with at most 8 updates certifies {floored(cycles.ratio, 6)} in the "
        f"long run, with a lead-in of {len(cycles.instance.updates)}.",
    ]
    return Finding(tables, notes, figure)
