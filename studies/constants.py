"""The worst ratios by length and in the long run, against the paper's 4 and 29."""

import adversary
from adversary.problem.objectives import PUBLISHED
from adversary.report.figures import DARK, Picture, dress
from adversary.report.tables import Table
from simulator.model.numbers import floored
from studies.findings import Finding, Setup
from studies.record_book import LENGTHS, POLICIES, record

SEARCHED_UP_TO = 31
PROVED_HERE = {"srpt-latest": 3}  # docs/srpt-latest-proof.md


def run(setup: Setup) -> Finding:
    rows = {n: [str(n or "long run")] for n in (*LENGTHS, None)}
    brackets, figure = [], Picture(6.8, 2.6)
    for policy, axes in zip(POLICIES, figure.subplots(1, len(POLICIES)), strict=True):
        stored = {n: adversary.verify(record(policy, n)).ratio for n in rows}
        now = {
            n: setup.search(policy, n or 8, 0.45 * (n or 8), periodic=n is None, tolerance=0).ratio
            for n in rows
            if (n or 0) <= SEARCHED_UP_TO
        }
        for n, row in rows.items():
            row += [floored(now[n], 7) if n in now else "", floored(stored[n], 7)]
        lower, published = max(*stored.values(), *now.values()), PUBLISHED.get((policy, "ratio"))
        upper = PROVED_HERE.get(policy, published)
        bracket = f"[{floored(lower, 7)}, {upper}]" if upper else f"at least {floored(lower, 7)}"
        brackets.append([policy, str(published or "none"), bracket])
        axes.plot(LENGTHS, [float(stored[n]) for n in LENGTHS], "o-", color=DARK, markersize=3)
        axes.axhline(float(stored[None]), color="0.3", linestyle="--", linewidth=0.8)
        axes.set_xscale("log", base=2)
        axes.set_xticks([2, 4, 8, 16, 32, 64], ["2", "4", "8", "16", "32", "64"])
        dress(axes, "updates", "record; dashed: in the long run" * (policy == POLICIES[0]), policy)
    header = [
        "updates",
        *(f"{policy}, {when}" for policy in POLICIES for when in ("now", "record")),
    ]
    tables = {
        "Best ratios found: in this run, and the stored record": Table(header, list(rows.values())),
        "The competitive ratios": Table(["policy", "published upper bound", "bracket"], brackets),
    }
    notes = [
        "Each lower end is certified in exact arithmetic and is the best found, not a proved "
        "maximum. The 3 for srpt-latest is this project's proof, which is not peer reviewed. The "
        "published proof of 4 has a gap, which the lemmas study shows."
    ]
    return Finding(tables, notes, figure)
