"""Exact competitive ratios on slotted inputs: of the built-in policies, and of the β family."""

from fractions import Fraction

from matplotlib.ticker import MaxNLocator

import adversary
from adversary.report.figures import SMALL_FONT, Picture, dress
from adversary.report.tables import Table
from simulator.model.numbers import format_exact
from simulator.policies.policy import PolicyLike
from studies.beta import beta_policy
from studies.findings import Finding, Setup

LARGEST_SLOTS = 4
POLICIES = ("hysteresis", "greedy", "srpt-plus", "srpt-latest", "greedy-square", "lcfs", "max-age")
BETAS = tuple(map(Fraction, ("1", "1.1", "1.25", "1.5", "2", "3")))

Ratios = dict[int, Fraction]  # by the largest size S


def run(setup: Setup) -> Finding:
    sizes = range(2, setup.shrunk(LARGEST_SLOTS, least=2) + 1)
    built_in = {name: _ratios(name, sizes) for name in POLICIES}
    by_beta = {format_exact(beta): _ratios(beta_policy, sizes, beta=beta) for beta in BETAS}
    betas = [*_rows(by_beta), ["best β", *(_best(by_beta, slots) for slots in sizes)]]
    columns = [f"S = {slots}" for slots in sizes]
    tables = {
        "Exact ratios on slotted inputs": Table(["policy", *columns], _rows(built_in)),
        "The β policy on slotted inputs": Table(["β", *columns], betas),
    }
    notes = [
        "Each ratio is exact for inputs with whole times, and whole sizes and gaps from 1 to S. It "
        "is no upper bound for other inputs. The best β is the best of those listed.",
        "The other built-in policies cannot be followed: srpt and fcfs send stale updates, bids "
        "has memory, and lcfs-preemptive can be starved.",
    ]
    return Finding(tables, notes, _figure(built_in))


def _ratios(policy: PolicyLike, sizes: range, **parameters: Fraction) -> Ratios:
    ratios = {}
    for slots in sizes:
        result = adversary.prove(policy, slots, parameters=parameters)
        if result.ratio is None or not result.tight:
            raise RuntimeError(f"no exact ratio: {result}")
        ratios[slots] = result.ratio
    return ratios


def _rows(by_name: dict[str, Ratios]) -> list[list[str]]:
    return [[name, *map(str, ratios.values())] for name, ratios in by_name.items()]


def _best(by_beta: dict[str, Ratios], slots: int) -> str:
    least = min(ratios[slots] for ratios in by_beta.values())
    return ", ".join(beta for beta, ratios in by_beta.items() if ratios[slots] == least)


def _figure(by_name: dict[str, Ratios]) -> Picture:
    figure = Picture(4.6, 2.8)
    axes = figure.subplots()
    for (name, ratios), marker in zip(by_name.items(), "osD^v+x", strict=False):
        values = [float(ratio) for ratio in ratios.values()]
        axes.plot(list(ratios), values, marker=marker, markersize=4, label=name)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.legend(loc="upper left", fontsize=SMALL_FONT, frameon=False)
    dress(axes, "largest size and gap, S", "ratio on slotted inputs")
    return figure
