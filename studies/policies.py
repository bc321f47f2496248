"""All built-in policies and the β family, by worst case and on random traffic."""

from fractions import Fraction

from adversary.report.figures import DARK, MID, Picture, dress
from adversary.report.tables import Table
from offline_opt import solve
from simulator import Policy, load_policy, simulate
from simulator.model.numbers import floored
from simulator.policies.policy import BUILT_IN
from studies.beta import beta_policy
from studies.findings import Finding, Setup
from studies.record_book import record
from studies.traffic import poisson

BETAS = ("1.1", "1.25", "1.6", "2.5")
BUDGETS = {4: 0.48, 8: 3, 16: 7.68}  # millions of evaluations, by length
LENGTHS = tuple(BUDGETS)
PERIODIC_LENGTH = 8
LOADS = (0.5, 2)
FAMILY = {f"β = {beta}": load_policy(beta_policy, {"beta": beta}) for beta in BETAS}


def _worst(setup: Setup, policy: Policy) -> tuple[list[Fraction], Fraction | None]:
    """By length, and in the long run; None there for a growing backlog."""
    finite = [setup.search(policy, n, BUDGETS[n], tolerance=0).ratio for n in LENGTHS]
    long_run = setup.search(policy, PERIODIC_LENGTH, 2, periodic=True, tolerance=0)
    return finite, None if long_run.backlog else long_run.ratio


def run(setup: Setup) -> Finding:
    traffic = [poisson(max(50, round(5000 * setup.effort)), load, 1) for load in LOADS]
    rows, worst = [], {}
    for name, policy in (BUILT_IN | FAMILY).items():
        finite, long_run = _worst(setup, policy)
        worst[name] = finite[-1], long_run or Fraction(10**9)
        typical = [f"{float(simulate(x, policy).area / solve(x).area):.4f}" for x in traffic]
        ending = "growing backlog" if long_run is None else floored(long_run, 5)
        rows.append([name, *(floored(ratio, 5) for ratio in finite), ending, *typical])
    rivals = [min(pair) for pair in zip(worst["greedy"], worst["srpt-plus"], strict=True)]
    better = [
        name for name in FAMILY if all(a < b for a, b in zip(worst[name], rivals, strict=True))
    ]
    greedy = ", ".join(floored(record("greedy", n).ratio, 5) for n in (8, 16, 31, 64))
    notes = [
        f"Is greedy competitive? Its records at 8, 16, 31 and 64 updates are {greedy}, and in the "
        f"long run {floored(record('greedy', None).ratio, 5)}. They level off, which is evidence "
        "for a small constant, not a proof.",
        f"Does some β beat both greedy and SRPT+? By the worst ratios found, both at {LENGTHS[-1]} "
        f"updates and in the long run: {', '.join(better) or 'none of these'}. Each figure is a "
        "lower bound on a worst case, so this ranks what was found and proves no order.",
    ]
    figure, line = Picture(6.8, 2.8), ["greedy", *FAMILY, "srpt-plus"]
    axes = figure.subplots()
    for k, (label, style, colour) in enumerate(
        [(f"{LENGTHS[-1]} updates", "o-", DARK), ("long run", "s--", MID)]
    ):
        known = [name for name in line if worst[name][k] < 10**9]
        axes.plot(
            known,
            [float(worst[name][k]) for name in known],
            style,
            color=colour,
            markersize=4,
            label=label,
        )
    axes.legend(fontsize=8, frameon=False)
    dress(axes, y="worst ratio found")
    header = ["policy", *(f"{n} updates" for n in LENGTHS), f"long run ({PERIODIC_LENGTH} updates)"]
    header += [f"Poisson, load {load}" for load in LOADS]
    return Finding(
        {"Worst ratios found, and ratios on random traffic": Table(header, rows)}, notes, figure
    )
