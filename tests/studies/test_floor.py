from functools import partial
from pathlib import Path

import pytest

import adversary
from studies import floor
from studies.findings import Setup
from studies.record_book import floor_records

RECORDS = floor_records()


@pytest.mark.parametrize("updates", RECORDS)
def test_every_record_holds_and_beats_the_shorter_ones(updates):
    record = adversary.verify(RECORDS[updates])
    assert record.updates <= updates
    assert all(RECORDS[n].floor < record.floor for n in RECORDS if n < updates)


def test_the_study_sets_a_search_beside_the_records(monkeypatch):
    monkeypatch.setattr(floor, "SEARCHED", (2,))
    monkeypatch.setattr(floor, "floor_records", lambda: {3: RECORDS[3]})  # the large ones are slow
    monkeypatch.setattr(adversary, "floor", partial(adversary.floor, workers=1))
    finding = floor.run(Setup(effort=1e-9))
    finding.save(Path(), "floor")
    (table,) = finding.tables.values()
    searched, stored = table.rows
    assert 1 < float(searched[1]) < float(stored[2]) <= RECORDS[3].floor
