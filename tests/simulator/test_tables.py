import io
import sys
from fractions import Fraction
from pathlib import Path

import pandas as pd
import pytest

from simulator import InputError, Instance, simulate
from simulator.io.reading import read
from simulator.io.tables.options import Options
from simulator.model import limits

CLEAN = Instance([(0, 1.5), (0.25, 1), (2, 0.5)])
PLAIN = "time,size\n0,1.5\n0.25,1\n2,0.5\n"


def table(content, name="table.csv", **options):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return read(name, Options(**options))[0]


SAME = {
    "plain": PLAIN,
    "semicolons and decimal commas": "g;s\n0;1,5\n0,25;1\n2;0,5\n",
    "quoted decimal commas": 'g,s\n0,"1,5"\n"0,25",1\n2,"0,5"\n',
    "tabs": PLAIN.replace(",", "\t"),
    "spaces": "arrival   service\n 0    1.5\n 0.25 1\n 2    0.5",
    "BOM": PLAIN.encode("utf-8-sig"),
    "UTF-16": PLAIN.encode("utf-16"),
    "UTF-16 without a mark": PLAIN.encode("utf-16-be"),
    "code page": "note,time,size\ncafé,0,1.5\nb,0.25,1\nc,2,0.5".encode("cp1252"),
    "letter case and CRLF": PLAIN.upper().replace("\n", "\r\n"),
    "title, comments, empty rows": "Run 7\n\n# by me\ntime,size\n0,1.5\n,\n# x\n0.25,1\n\n2,0.5\n",
    "pandas index": ",length,timestamp\n0,1.5,0\n1,1,0.25\n2,0.5,2\n",
    "no header": "0,1.5\n0.25,1\n2,0.5\n",
    "header in a comment": "# size time\n1.5 0\n1 0.25\n0.5 2\n",
    "unsorted": "time,size\n2,0.5\n0,1.5\n0.25,1\n",
    "scientific": "time,size\n0e0,15E-1\n2.5e-1,1\n2,5e-01\n",
    "full-width digits": "time,size\n0,１．５\n0.25,1\n2,0.5\n",
    "epoch": "time,size\n1700000000,1.5\n1700000000.25,1\n1700000002,0.5\n",
    "negative": "time,size\n-1,1.5\n-0.75,1\n1,0.5\n",
    "dates": "time,size\n2024-02-29 23:59:59,1.5\n2024-02-29 23:59:59.25,1\n2024-03-01 00:00:01,.5",
    "zones": "g,s\n2024-01-01T12:00Z,1.5\n2024-01-01T13:00:00.25+01:00,1\n2024-01-01T12:00:02Z,.5",
    "JSON": '{"horizon": 2.5, "updates": [[0, "3/2"], ["0.25", 1], [2, 0.5]]}',
}


@pytest.mark.parametrize("form", SAME)
def test_each_form_gives_the_clean_result(form):
    assert table(SAME[form]) == CLEAN


def test_flags():
    assert table("gap,size\n0,3\n0.25,2\n1.75,1\n", gaps=True, rate=2) == CLEAN
    assert table("a,b,c\n1.5,x,0\n1,y,0.25\n0.5,z,2", time_column="C", size_column=1) == CLEAN
    assert table(PLAIN, start="0.25", horizon=4) == Instance([(0, 1), (1.75, 0.5)], 4)
    assert table("g;s\n1;1.500\n2;0,5", decimal="comma").updates[0].s == 1500
    days = table("g,s\n01/02/2024 00:00,1\n01/03/2024 00:00,1", date_order="dmy")
    assert days.updates[1].g == 29 * 86400


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(PLAIN.encode("utf-16"))))
    assert read("-", Options())[0] == CLEAN


def test_tables_in_memory():
    frame = pd.read_csv(io.StringIO(PLAIN))
    dated = frame.assign(time=pd.to_datetime(frame.time, unit="s"))
    for source in (frame, dated, frame.to_numpy(), frame.to_dict("list"), CLEAN.updates):
        assert read(source, Options())[0] == CLEAN


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("time,size\n0,1\n1,\n", "row 3, column size: the cell is empty"),
        ("time,size\n0,1\n1\n", "row 3 has no cell"),
        ("time,size\n0,1\n1,big\n", "row 3.*not a number"),
        ("0,big\n1,1\n2,1\n", "row 1.*not a number"),
        ("time,size\n0,1\n1,-2\n", "row 3.*negative"),
        ("time,size\n0,1\nNaN,2\n", "row 3.*finite"),
        ("time,size\n0,5,1,5\n", "row 2 has 4 cells"),
        ("a,b\n0,1\n", "--time-column"),
        ("time,arrival,size\n0,1,1\n", "--time-column"),
        ("0,0.5,1\n1,0.7,1\n2,0.9,1\n", "row index.*--time-column"),
        ("gap,size\n1,1\n", "--gaps"),
        ('time,size\n1,"1,234"\n', "--decimal"),
        ("time,size\n01/02/2024 10:00,1\n03/02/2024 10:00,1\n", "--date-order"),
        ("time,size\n2024-01-01T10:00Z,1\n2024-01-01T11:00,1\n", "zone"),
        ("time,size\n", "no rows"),
        ("", "empty"),
        (b"PK\x03\x04", "spreadsheet"),
        ('{"format": 4, "horizon": 1, "updates": []}', "newer"),
        ('{"horizon": 1, "updates": ' + "[" * 10**5, "nested"),
        ('{"horizon": 1, "updates": [[1, NaN]]}', "finite"),
        ('{"horizon": 1, "horizon": 2, "updates": []}', "twice"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_doubt_or_damage_names_the_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        table(content)


def test_a_huge_file_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 10)
    with pytest.raises(InputError, match="larger than the limit"):
        table(PLAIN)


def test_ties_in_a_large_file_are_still_ties():
    rows = (f"{1700000000 + k}.1,0.3\n{1700000000 + k}.2,0.2\n" for k in range(11_000))
    instance = table("".join(rows))
    compiled = simulate(instance, "srpt-plus")
    assert "floating point" in compiled.caveat
    assert list(compiled.deliveries) == list(range(1, 22_000, 2))
    assert compiled.deliveries[1] == Fraction("0.3")
