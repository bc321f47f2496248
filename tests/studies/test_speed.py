"""The parts of the speed study that measure sizes, on tiny inputs. No timing is asserted."""

import pytest

import adversary
from studies.findings import Setup
from studies.speed import clock, sizes
from studies.traffic import poisson

TINY = Setup(1e-9)


@pytest.mark.parametrize(("sources", "options"), [(1, {}), (3, {"source_column": 3})])
def test_a_table_that_is_timed_holds_the_traffic(sources, options):
    traffic = poisson(8, 1, seed=0, sources=sources)
    with sizes._table_file(sizes._as_a_log(traffic)) as file:
        read = adversary.evaluate(file, "greedy", **options).instance
    assert [size for _, size in read.updates] == [size for _, size in traffic.updates]
    assert list(read.sources) == list(traffic.sources)


def test_each_part_fills_its_rows(monkeypatch):
    monkeypatch.setattr(sizes, "metered", lambda *arguments: (2.0, 100.0))
    monkeypatch.setattr(sizes, "best_times", lambda works, repeats: [1.0, 3.0])
    monkeypatch.setattr(sizes, "SHORT_UPDATES", 5)
    assert sizes.commands(TINY)[2][:2] == ["evaluate, 1,000 rows", "2.0 s, 100 MiB"]
    assert sizes.solved_exactly(TINY)[0][3].startswith("4 of 4 solved")
    assert [row[1] for row in sizes.bracketed(TINY)] == ["time 1.0×, memory 1.0×"] * 2
    assert [row[1] for row in sizes.load_and_sources(TINY)] == ["3.0×"] * 6


def test_the_peak_counts_memory_that_is_freed_again():
    assert clock.peak_bytes(lambda: len(bytes(10**6))) >= 10**6
