"""The six updates with which the paper illustrates SRPT+ and SRPT^L."""

import adversary
from adversary.report.tables import Table, shown
from offline_opt import solve
from simulator import Instance, Schedule, simulate
from studies.findings import Finding, Setup

EXAMPLE = Instance([(0, 1.45), (0.25, 1.25), (0.75, 1), (1, 0.5), (1.25, 0.3), (1.8, 0.1)], 2)
PUBLISHED = {"optimum": "1.3825", "srpt-plus": "1.395", "srpt-latest": "1.6325"}  # areas


def _schedule(name: str) -> Schedule:
    if name == "optimum":
        return solve(EXAMPLE).schedule
    return simulate(EXAMPLE, name)


def run(setup: Setup) -> Finding:
    rows = []
    for name, published in PUBLISHED.items():
        schedule = _schedule(name)
        sent = " ".join(str(update + 1) for update in schedule.deliveries)
        rows.append([name, published, shown(schedule.area), shown(schedule.average_age), sent])
    fifth, sixth = EXAMPLE.updates[-2:]
    index = shown((sixth.g - fifth.g) / sixth.s)
    notes = [
        "The published figures are areas on [0, 2]. The paper calls them averages; the averages "
        "are half as large.",
        f"The paper gives update 6 the index 0.55 at time 1.8. It is (1.8 - 1.25) / 0.1 = {index}.",
        "Its walk-throughs also write update 1 as (0, 1) and, for SRPT^L, the size of update 3 as "
        "0.75. They are (0, 1.45) and 1. None of these slips changes a decision there.",
    ]
    header = ["schedule", "published", "area", "average age", "delivers (numbered from 1)"]
    figure = adversary.plot(EXAMPLE, policy="srpt-plus")
    return Finding({"The worked example": Table(header, rows)}, notes, figure)
