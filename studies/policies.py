"""The built-in policies for one source and the β family, by worst case and on random traffic.

A second table asks whether waiting or a coin improves on the best β.
"""

from fractions import Fraction
from typing import NamedTuple

from adversary.report.figures import DARK, MID, Picture, dress
from adversary.report.tables import Table
from offline_opt import solve
from simulator import Instance, Policy, load_policy, simulate
from simulator.model.numbers import floored
from simulator.policies.policy import BUILT_IN, ONE_SOURCE, PolicyLike
from studies.beta import beta_policy
from studies.families.waiting_and_coins import CoinAtTheStart, coin_at_each_doubt, waiting
from studies.findings import Finding, Setup
from studies.record_book import record
from studies.traffic import poisson

BETAS = ("1.1", "1.25", "1.6", "2.5")
BUDGETS = {4: 0.48, 8: 3, 16: 7.68}  # millions of evaluations, by length
LENGTHS = tuple(BUDGETS)
PERIODIC_LENGTH = 8
PERIODIC_BUDGET = 2  # millions of evaluations
LOADS = (0.5, 2)
POISSON_UPDATES = 5000
MIN_POISSON_UPDATES = 50
DIGITS = 5
FAMILY = {f"β = {beta}": load_policy(beta_policy, {"beta": beta}) for beta in BETAS}
BEST_BETA = "β = 1.1"
VARIANT_BUDGETS = {4: 1, 8: 3, 12: 6}  # millions of evaluations, by length
WAITING = {f"waits {wait} sizes": load_policy(waiting, {"wait": wait}) for wait in ("0.02", "0.2")}
COIN_RULES: dict[str, PolicyLike] = {
    "one coin": CoinAtTheStart,
    "a coin at each doubt": coin_at_each_doubt,
}
COINS = {
    f"{when}, β = 1 or {high}": load_policy(rule, {"high": high})
    for when, rule in COIN_RULES.items()
    for high in ("1.25", "1.6")
}


class WorstRatios(NamedTuple):
    """The worst ratios found for one policy."""

    by_length: dict[int, Fraction]
    long_run: Fraction | None  # None for a growing backlog

    @property
    def at_longest(self) -> Fraction:
        return self.by_length[LENGTHS[-1]]

    def beats(self, other: "WorstRatios") -> bool:
        """Whether these are lower both at the longest length and in the long run."""
        if self.long_run is None or self.at_longest >= other.at_longest:
            return False
        return other.long_run is None or self.long_run < other.long_run


def run(setup: Setup) -> Finding:
    updates = setup.scaled(POISSON_UPDATES, least=MIN_POISSON_UPDATES)
    traffic = [poisson(updates, load, seed=1) for load in LOADS]
    worst = {}
    rows = []
    built_in = {name: BUILT_IN[name] for name in ONE_SOURCE}
    for name, policy in (built_in | FAMILY).items():
        worst[name] = _search(setup, policy)
        typical = [_ratio_on(instance, policy) for instance in traffic]
        rows.append([name, *_cells(worst[name]), *typical])
    header = [
        "policy",
        *(f"{n} updates" for n in LENGTHS),
        f"long run ({PERIODIC_LENGTH} updates)",
        *(f"Poisson, load {load}" for load in LOADS),
    ]
    tables = {"Worst ratios found, and ratios on random traffic": Table(header, rows)}
    variants = _search_variants(setup)
    tables["Worst ratios found with waiting or a coin, in expectation"] = Table(
        ["policy", *(f"{n} updates" for n in VARIANT_BUDGETS)],
        [[name, *(floored(r, DIGITS) for r in ratios)] for name, ratios in variants.items()],
    )
    notes = [_note_on_greedy(), _note_on_the_family(worst), _note_on_the_variants(variants)]
    return Finding(tables, notes, _figure(worst))


def _search_variants(setup: Setup) -> dict[str, list[Fraction]]:
    """For the best β and for each variant of it, the worst ratio found at each length."""
    ratios = {}
    for name, policy in ({BEST_BETA: FAMILY[BEST_BETA]} | WAITING | COINS).items():
        ratios[name] = [
            setup.worst_ratio(policy, updates, millions)
            for updates, millions in VARIANT_BUDGETS.items()
        ]
    return ratios


def _note_on_the_variants(variants: dict[str, list[Fraction]]) -> str:
    verdicts = []
    for question, names in (("waiting", WAITING), ("a coin", COINS)):
        best = min(names, key=lambda name: variants[name][-1])
        answer = "yes" if variants[best][-1] < variants[BEST_BETA][-1] else "no"
        ratio = floored(variants[best][-1], DIGITS)
        verdicts.append(
            f"Does {question} improve on it? By these ratios {answer} ({best}: {ratio})."
        )
    return (
        f"With {max(VARIANT_BUDGETS)} updates, {BEST_BETA} reaches "
        f"{floored(variants[BEST_BETA][-1], DIGITS)}. {' '.join(verdicts)} A coin's branches share "
        "the budget, so its search is the weaker one, and its ratio the likelier to be too low."
    )


def _search(setup: Setup, policy: Policy) -> WorstRatios:
    by_length = {n: setup.worst_ratio(policy, n, BUDGETS[n]) for n in LENGTHS}
    periodic = setup.search(policy, PERIODIC_LENGTH, PERIODIC_BUDGET, periodic=True, tolerance=0)
    if periodic.backlog:
        return WorstRatios(by_length, None)
    return WorstRatios(by_length, periodic.ratio)


def _ratio_on(instance: Instance, policy: Policy) -> str:
    ratio = simulate(instance, policy).area / solve(instance).area
    return f"{float(ratio):.4f}"


def _cells(worst: WorstRatios) -> list[str]:
    cells = [floored(ratio, DIGITS) for ratio in worst.by_length.values()]
    if worst.long_run is None:
        return [*cells, "growing backlog"]
    return [*cells, floored(worst.long_run, DIGITS)]


def _note_on_greedy() -> str:
    ratios = ", ".join(floored(record("greedy", n).ratio, DIGITS) for n in (8, 16, 64, 160))
    return (
        f"Is greedy competitive? Its records at 8, 16, 64 and 160 updates are {ratios}. "
        "They rise ever more slowly, and docs/proofs/greedy.md proves an upper bound."
    )


def _note_on_the_family(worst: dict[str, WorstRatios]) -> str:
    better = [
        name
        for name in FAMILY
        if worst[name].beats(worst["greedy"]) and worst[name].beats(worst["srpt-plus"])
    ]
    return (
        f"Does some β beat both greedy and SRPT+? By the worst ratios found, both at {LENGTHS[-1]} "
        f"updates and in the long run: {', '.join(better) or 'none of these'}. Each figure is a "
        "lower bound on a worst case, so this ranks what was found and proves no order."
    )


def _figure(worst: dict[str, WorstRatios]) -> Picture:
    """The worst ratios along the family, from greedy to SRPT+."""
    finite = {}
    long_run = {}
    for name in ("greedy", *FAMILY, "srpt-plus"):
        finite[name] = float(worst[name].at_longest)
        ratio = worst[name].long_run
        if ratio is not None:
            long_run[name] = float(ratio)

    figure = Picture(6.8, 2.8)
    axes = figure.subplots()
    for ratios, label, style, colour in (
        (finite, f"{LENGTHS[-1]} updates", "o-", DARK),
        (long_run, "long run", "s--", MID),
    ):
        axes.plot(
            list(ratios), list(ratios.values()), style, color=colour, markersize=4, label=label
        )
    axes.legend(fontsize=8, frameon=False)
    dress(axes, y="worst ratio found")
    return figure
