"""The floor for every deterministic policy, by the most updates on a branch of the tree."""

from fractions import Fraction

from matplotlib.ticker import MaxNLocator

import adversary
from adversary import FloorCertificate
from adversary.certificates.floor_certificate import checked_leaves
from adversary.report.figures import DARK, MID, SMALL_FONT, Picture, dress
from adversary.report.tables import Table
from simulator.model.numbers import floored
from studies.findings import Finding, Setup
from studies.record_book import floor_records

SEARCHED = (2, 3, 4, 5)  # longer records are only verified
EVALUATIONS_PER_UPDATE = 500
DIGITS = 7


def run(setup: Setup) -> Finding:
    stored = floor_records()
    for record in stored.values():
        checked_leaves(record)
    searched = {updates: _searched_floor(setup, updates) for updates in SEARCHED}
    highest = max(*searched.values(), *(record.floor for record in stored.values()))
    tables = {"Best floors found: in this run, and the stored record": _table(searched, stored)}
    notes = [
        f"No deterministic online policy has a competitive ratio below {floored(highest, DIGITS)}. "
        "Each floor is certified in exact arithmetic and is the best found; a higher one may "
        "exist. Randomised policies are not covered, and the argument is not peer reviewed."
    ]
    return Finding(tables, notes, _figure(searched, stored))


def _searched_floor(setup: Setup, updates: int) -> Fraction:
    budget = setup.scaled(EVALUATIONS_PER_UPDATE * updates)
    return adversary.floor(updates, evaluations=budget, seed=1).floor


def _table(searched: dict[int, Fraction], stored: dict[int, FloorCertificate]) -> Table:
    rows = []
    for updates in sorted(searched.keys() | stored.keys()):
        now = ""
        if updates in searched:
            now = floored(searched[updates], DIGITS)
        record = ["", ""]
        if updates in stored:
            record = [floored(stored[updates].floor, DIGITS), str(stored[updates].leaves)]
        rows.append([str(updates), now, *record])
    return Table(["updates", "now", "record", "leaves of the record"], rows)


def _figure(searched: dict[int, Fraction], stored: dict[int, FloorCertificate]) -> Picture:
    figure = Picture(4.6, 2.8)
    axes = figure.subplots()
    records = [float(record.floor) for record in stored.values()]
    axes.plot(list(stored), records, "o-", color=DARK, markersize=3, label="record")
    found = [float(floor) for floor in searched.values()]
    axes.plot(list(searched), found, "x", color=MID, markersize=7, label="this run")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.legend(loc="lower right", fontsize=SMALL_FONT, frameon=False)
    dress(axes, "most updates on a branch", "certified floor")
    return figure
