import json

import pandas as pd
import pytest

from simulator import InputError, Instance
from simulator.io.reading import read
from simulator.io.tables.options import Options

ROWS = [(3, 1, "s10"), (1, 2, "s2"), (2, 1, "s10"), (4, 2, "s2")]
HEADER = ["time", "size", "sensor"]
RIGHT = Instance([(3, 1, 1), (1, 2, 0), (2, 1, 1), (4, 2, 0)], weights=[3, 1])
FRAME = pd.DataFrame(ROWS, columns=HEADER)
TEXT = FRAME.to_csv(index=False)


def saved(tmp_path, text):
    (tmp_path / "trace").write_text(text)
    return tmp_path / "trace"


@pytest.mark.parametrize(
    ("table", "column"),
    [
        (TEXT, "Sensor"),
        (TEXT + "Total,6,\n", 3),
        (TEXT.replace("sensor", "service"), "service"),
        ("".join(f"{name} {g} {s}\n" for g, s, name in ROWS), "1"),
        (json.dumps(FRAME.to_dict("records")), "sensor"),
        (FRAME, "sensor"),
        (FRAME.set_index("sensor"), "sensor"),
        (FRAME.set_index(["sensor", "time"]), "sensor"),
        (FRAME.to_records(index=False), "sensor"),
        (ROWS, None),
    ],
)
def test_every_kind_of_table_gives_the_same_sources(tmp_path, table, column):
    if isinstance(table, str):
        table = saved(tmp_path, table)
    instance, reading = read(table, Options(source_column=column, weights="3,1"))
    assert instance == RIGHT
    assert reading.source_names == ("s2", "s10")


def test_a_workload_takes_a_field_as_the_source(tmp_path):
    jobs = [[1, g, 0, s, *[1] * 7, name[1:], *[1] * 6] for g, s, name in ROWS]
    text = "; log\n" + "".join(" ".join(map(str, job)) + "\n" for job in jobs)
    assert read(saved(tmp_path, text), Options(source_column=12, weights=[3, 1]))[0] == RIGHT


def test_numbers_keep_their_meaning():
    rows = [(20 - k, 1, k) for k in range(12)]
    assert read(rows, Options(source_column=3))[0] == Instance(rows)
    assert not read(rows, Options())[0].has_sources
    instance, reading = read([(1, 1, 0), (2, 1, 2)], Options(weights=[1, 2, 3]))
    assert list(instance.sources) == [0, 2]
    assert "without a row" in reading.warnings[0]


def test_without_the_flag_a_file_has_one_source_and_a_warning(tmp_path):
    instance, reading = read(saved(tmp_path, TEXT), Options())
    assert not instance.has_sources
    assert "--source-column sensor" in reading.warnings[0]
    assert not read(saved(tmp_path, "1,1,0\n3,1,1\n"), Options())[0].has_sources


def test_an_instance_keeps_its_sources_under_other_flags():
    instance, _ = read(RIGHT, Options(start=2, rate=2, horizon=9, weights="5,7"))
    assert instance == Instance([(0, 0.5, 1), (1, 0.5, 1), (2, 1, 0)], 9, [5, 7])


def test_gaps_run_through_the_rows_of_all_sources():
    instance, reading = read([(1, 1, 0), (1, 1, 0), (1, 1, 1)], Options(gaps=True, source_column=3))
    assert instance == Instance([(1, 1, 0), (2, 1, 0), (3, 1, 1)])
    assert "grouped by source" in reading.warnings[0]


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (FRAME, {"weights": "1,2"}, "--source-column"),
        (FRAME, {"source_column": "who"}, "no column 'who'"),
        (FRAME, {"source_column": 3, "weights": "1,2,3"}, "2 sources, but 3 weights"),
        (FRAME, {"source_column": 3, "time_column": 3}, "cannot also be"),
        (FRAME.assign(sensor=["a", None, "b", "a"]), {"source_column": 3}, "row 2.*missing"),
        (RIGHT, {"weights": "1"}, "2 sources, but 1 weights"),
        (RIGHT, {"source_column": 3}, "for tables"),
    ],
)
def test_bad_input_names_its_cause(table, options, message):
    with pytest.raises(InputError, match=message):
        read(table, Options(**options))
