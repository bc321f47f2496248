"""Misleading names and unknown summary rows give a warning, and ordinary tables give none."""

import pytest

from simulator.io.reading import read
from simulator.io.traces.options import Options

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
        (f"time,size\n{BODY}36,8.5\n6,1.42\n", "row 8;"),
    ],
)
def test_statistics_without_a_known_label_warn(warnings, text, rows):
    assert f"read as updates: {rows}" in warnings(text)


def test_ordinary_tables_do_not_warn(warnings):
    assert not warnings(f"start_time,service_time\n{BODY}")
    assert not warnings(f"process,time,size\n{NAMED}")
    assert not warnings(f"id,time,size\n{NUMBERED}Mean,6,1.42\n")
    assert not warnings("gap,size\n" + "2,1\n" * 9, gaps=True)
