"""Speed and memory, as ratios measured side by side in one run. Keep the machine otherwise idle."""

import logging

from adversary.report.tables import Table
from studies.findings import Finding, Setup
from studies.speed import kernels, parallel, searches, sizes

log = logging.getLogger("aoi_adversary")


def run(setup: Setup) -> Finding:
    rows = []
    on_one_core = (kernels.search_loop, searches.own_policies, kernels.solver)
    for part in (*on_one_core, parallel.workers, parallel.serial_share):
        log.info(f"Measuring: {part.__name__.replace('_', ' ')}")
        rows += part(setup)
    log.info("Measuring: large inputs")
    for part in (sizes.commands, sizes.solved_exactly, sizes.bracketed, sizes.load_and_sources):
        rows += part(setup)
    growth = sizes.growth(setup)
    log.info("Measuring: general optimizers")
    race, figure = searches.race(setup)
    tables = {
        "Speed": Table(["what", "measured", "aim", "from"], rows),
        "What ten times the updates cost (the aim is at most 12 times)": growth,
        "Best ratio with 12 updates on one core (the aim is 100 times sooner)": race,
    }
    return Finding(tables, [], figure)
