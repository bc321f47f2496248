"""The worst ratios by length and in the long run, against the paper's 4 and 29."""

from fractions import Fraction

import adversary
from adversary.problem.bounds import BOUNDS, bound_for
from adversary.problem.objectives import PUBLISHED
from adversary.report.brackets import written
from adversary.report.figures import DARK, Picture, dress
from adversary.report.tables import Table
from simulator.model.numbers import floored
from studies.findings import Finding, Setup
from studies.record_book import LENGTHS, POLICIES, highest_record, record

SEARCHED_UP_TO = 31  # longer records are only verified
PERIODIC_UPDATES = 8
MILLIONS_PER_UPDATE = 0.45  # the budget of a search, in evaluations
DIGITS = 7
LONG_RUN = None  # in place of a length
LENGTH_TICKS = (2, 4, 8, 16, 32, 64, 128)

Ratios = dict[int | None, Fraction]  # by length


def run(setup: Setup) -> Finding:
    stored = {policy: _stored_ratios(policy) for policy in POLICIES}
    searched = {policy: _searched_ratios(setup, policy) for policy in POLICIES}
    tables = {
        "Best ratios found: in this run, and the stored record": _ratio_table(searched, stored),
        "The competitive ratios": _bracket_table(searched),
    }
    notes = [
        "Each lower end is certified in exact arithmetic and is the best found, not a proved "
        "maximum. The upper ends are this project's proofs. The published proof of 4 has a gap, "
        "which the lemmas study shows.",
        *(
            f"The proof for {bound.policy} is {bound.scrutiny}."
            for bound in BOUNDS
            if bound.policy in POLICIES
        ),
    ]
    return Finding(tables, notes, _figure(stored))


def _stored_ratios(policy: str) -> Ratios:
    """The ratios of the policy's records, each verified again."""
    return {n: adversary.verify(record(policy, n)).ratio for n in (*LENGTHS, LONG_RUN)}


def _searched_ratios(setup: Setup, policy: str) -> Ratios:
    """The ratios that new searches find."""

    def search(updates: int, periodic: bool) -> Fraction:
        millions = MILLIONS_PER_UPDATE * updates
        return setup.worst_ratio(policy, updates, millions, periodic=periodic)

    ratios: Ratios = {n: search(n, periodic=False) for n in LENGTHS if n <= SEARCHED_UP_TO}
    ratios[LONG_RUN] = search(PERIODIC_UPDATES, periodic=True)
    return ratios


def _ratio_table(searched: dict[str, Ratios], stored: dict[str, Ratios]) -> Table:
    header = ["updates"]
    for policy in POLICIES:
        header += [f"{policy}, now", f"{policy}, record"]
    rows = []
    for length in (*LENGTHS, LONG_RUN):
        row = [str(length or "long run")]
        for policy in POLICIES:
            now = ""
            if length in searched[policy]:
                now = floored(searched[policy][length], DIGITS)
            row += [now, floored(stored[policy][length], DIGITS)]
        rows.append(row)
    return Table(header, rows)


def _bracket_table(searched: dict[str, Ratios]) -> Table:
    """For each policy, the worst ratio found and the least upper bound that is known."""
    rows = []
    for policy in POLICIES:
        lower = floored(max(highest_record(policy).ratio, *searched[policy].values()), DIGITS)
        published = PUBLISHED.get((policy, "ratio"))
        bound = bound_for({"policy": policy})
        assert bound is not None
        bracket = f"[{lower}, {written(bound.upper)}]"
        rows.append([policy, str(published or "none"), bracket])
    return Table(["policy", "published upper bound", "bracket"], rows)


def _figure(stored: dict[str, Ratios]) -> Picture:
    figure = Picture(6.8, 2.6)
    y_label = "record; dashed: periodic"
    for policy, axes in zip(POLICIES, figure.subplots(1, len(POLICIES)), strict=True):
        ratios = stored[policy]
        axes.plot(LENGTHS, [float(ratios[n]) for n in LENGTHS], "o-", color=DARK, markersize=3)
        axes.axhline(float(ratios[LONG_RUN]), color="0.3", linestyle="--", linewidth=0.8)
        axes.set_xscale("log", base=2)
        axes.set_xticks(LENGTH_TICKS, [str(tick) for tick in LENGTH_TICKS])
        dress(axes, "updates", y_label, policy)
        y_label = ""  # only the first panel has it
    return figure
