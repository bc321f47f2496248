"""Misleading names and unknown summary rows give a warning, and ordinary tables give none."""

from fractions import Fraction

import pytest

from simulator.io.reading import read
from simulator.io.tables.options import Options
from simulator.model.errors import InputError

BODY = "1,2\n3,0.5\n4,1.5\n7,1\n9,2.5\n12,1\n"
NUMBERED = "".join(f"{number},{row}\n" for number, row in enumerate(BODY.split()))
NAMED = "".join(f"P{number},{row}\n" for number, row in enumerate(BODY.split()))


@pytest.fixture
def warnings(tmp_path):
    def of(text, **options):
        path = tmp_path / "table.csv"
        path.write_text(text)
        return " ".join(read(str(path), Options(**options))[1].warnings)

    return of


@pytest.mark.parametrize("name", ["service_start", "service_id", "queue_length", "Window Size"])
def test_a_misleading_size_name_warns_until_it_is_confirmed(warnings, name):
    assert "--size-column" in warnings(f"time,{name}\n{BODY}")
    assert not warnings(f"time,{name}\n{BODY}", size_column=name)


@pytest.mark.parametrize("name", ["waiting_time", "arrival_rate"])
def test_a_misleading_time_name_warns_until_it_is_confirmed(warnings, name):
    assert "--time-column" in warnings(f"{name},size\n{BODY}")
    assert not warnings(f"{name},size\n{BODY}", time_column=name)


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        (f"id,time,size\n{NUMBERED}P95,11.25,2.4\n", "row 8;"),
        (f"id,time,size\n{NUMBERED}Mean,6,1.4\nP95,11.25,2.4\nN,6,6\n", "row 9, row 10;"),
        (f"id,time,size\n{NUMBERED},6,1.42\n", "row 8;"),
        (f"time,size\n{BODY}\n6,1.416667\n", "row 9;"),
        (f"time,size\n{BODY}36,8.5\n6,1.42\n", "row 8, row 9;"),
    ],
)
def test_statistics_without_a_known_label_warn(warnings, text, rows):
    assert f"read as updates: {rows}" in warnings(text)


def test_ordinary_tables_do_not_warn(warnings):
    assert not warnings(f"start_time,service_time\n{BODY}")
    assert not warnings(f"process,time,size\n{NAMED}")
    assert not warnings(f"id,time,size\n{NUMBERED}Mean,6,1.42\n")
    assert not warnings("gap,size\n" + "2,1\n" * 9, gaps=True)


RECORDS = '[{"time": 1, "size": 2, "run": 1}, {"time": 9, "size": 1, "run": 2}]'


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("time,event,size\n1,arrival,2\n3,departure,2\n", "only the rows of arrivals"),
        ("run,time,size\n0,1,2\n0,9,1\n1,3,1\n", "names 2 runs"),
        (RECORDS, "names 2 runs"),
        ("time,size,unit\n1,2,s\n9,1,ms\n", "convert the rows to one unit"),
    ],
)
def test_rows_that_are_not_one_trace_warn(warnings, text, remedy):
    assert remedy in warnings(text)


@pytest.mark.parametrize(
    ("text", "sign", "flag"),
    [
        (f"time,size\n{BODY}-1,0\n", "row 8 may mark the end", "start"),
        (f"# time in s, size in ms\ntime,size\n{BODY}", "in a comment", "rate"),
        (f'{{"units": {{"time": "s", "size": "ms"}}, "data": {RECORDS}}}', '"units"', "rate"),
        ("time_s,size,unit\n1,2,ms\n9,1,ms\n", "in column unit", "rate"),
        ("time,size_s\n1700000001000,2\n1700000001009,1\n", "--rate 1/1000 ", "rate"),
        ("Timestamp,size\n45352.25,2\n45354.5,1\n", "spreadsheet's dates", "rate"),
        ("time,size\n1,0:00:02\n9,0:00:01\n", "names no unit", "rate"),
    ],
)
def test_a_doubt_warns_until_its_flag_is_given(warnings, text, sign, flag):
    assert sign in warnings(text)
    assert f"--{flag}" in warnings(text)
    assert sign not in warnings(text, **{flag: 1})


def test_harmless_context_does_not_warn(warnings):
    assert not warnings(f"packet,time,size\n{NUMBERED}")
    assert not warnings("run,event,time,size\n1,arrival,1,2\n1,arrival,9,1\nTotal,,,3\n")
    assert not warnings(f"# time in ms, size in ms\ntime,size\n{BODY}")


def test_the_service_time_is_the_size_of_a_queue_table():
    table = {"Arrival Time": [1, 9], "Service Start": [1, 9], "Service End": [3, 10]}
    _, reading = read(table | {"Service Time": [2, 1]}, Options())
    assert reading.size_column == "Service Time"
    assert not reading.warnings
    with pytest.raises(InputError, match="--size-column"):
        read(table, Options())


@pytest.mark.parametrize(
    "sizes", [("0:02:00", "0:00:01.500"), ("120000 ms", "1500ms"), ("2 min", "1.5 s")]
)
def test_durations_are_converted_to_the_unit_of_the_times(tmp_path, sizes):
    path = tmp_path / "table.csv"
    path.write_text(f"time (min),size\n1,{sizes[0]}\n9,{sizes[1]}\n")
    instance, _ = read(path, Options())
    assert [size for _, size in instance.updates] == [2, Fraction(1, 40)]


def test_a_bare_number_among_durations_is_refused(warnings):
    with pytest.raises(InputError, match=r"row 3.*not a duration"):
        warnings("time,size\n1,2 ms\n9,1\n")
