"""Each kind of table gives the right instance, or a warning that names the flag."""

import bz2
import gzip
import io
import json
import lzma
import sys
import zipfile
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import adversary
from simulator import InputError, Instance
from simulator.io.reading import read
from simulator.io.tables.options import Options
from simulator.model import limits

RIGHT = Instance([(0, 3), (4, 1), (5, 2), (8, 0.5)])
PLAIN = "time,size\n0,3\n4,1\n5,2\n8,0.5\n"
FRAME = pd.read_csv(io.StringIO(PLAIN))
NESTED = [{"at": {"time": g}, "frame": {"size": s}} for g, s in FRAME.to_numpy().tolist()]


def rows(header, times=(0, 4, 5, 8), sizes=(3, 1, 2, 0.5), form="{},{}"):
    return "\n".join([header, *map(form.format, times, sizes)]) + "\n"


def table(content, name="table", **options):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return read(name, Options(**options))


def zipped(data):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("table.csv", data)
    return packed.getvalue()


MILLISECONDS = (3000, 1000, 2000, 500)
COMPACT = (20231231235957, 20240101000001, 20240101000002, 20240101000005)
JOB = "7 {} 0 {}" + " -1" * 14
CERTAIN = {
    "units in names": rows("time (s),size [ms]", sizes=MILLISECONDS),
    "units in a row": rows("time,size\nseconds,milliseconds\n---,---", sizes=MILLISECONDS),
    "dates and a unit": rows("time,serviceMs", sizes=MILLISECONDS, form="2020-01-01 00:00:0{},{}"),
    "compact dates": rows("time,size", times=COMPACT),
    "compact dates with milliseconds": rows("time,size", times=COMPACT, form="{}250,{}"),
    "packets": rows("frame.time_epoch,wlan_radio.duration"),
    "jobs": rows("; Note: a, b; c\n;", (0, 4, 5, 6, 8), (3, 1, 2, -1, 0.5), JOB),
    "semicolon comments": "; by me\n" + PLAIN,
    "empty first column": rows(";time;size", form=";{};{}"),
    "total for a time": PLAIN + "Итого,6.5\n",
    "total without a label": PLAIN + ",6.5\n",
    "total in any language": rows("id,time,size", form="1,{},{}") + "Kokku,17,6.5\n",
    "total among names": rows("id,time,size", form="a,{},{}") + "Sum,17,6.5\nMean,4.25,1.6\n",
    "total on top": rows("id,time,size\nGesamt,17,6.5", form="1,{},{}"),
    "short total": rows("id,time,size", form="1,{},{}") + "Total: 4 rows\n",
    "a sender called Max": "who,time,size\nAda,0,3\nMax,4,1\nAda,5,2\nMax,8,0.5\n",
    "Max above a total": "who,time,size\nA,0,3\nB,4,1\nC,5,2\nMax,8,0.5\nTotal,17,6.5\n",
    "padded header": rows("time ,size ,host", form="2024-03-15 10:00:0{},{},a"),
    "JSON Lines": "\n".join(map(json.dumps, NESTED)),
    "nested JSON": json.dumps({"about": {"n": 4}, "result": {"packets": NESTED}}),
    "JSON columns": json.dumps(FRAME.to_dict("list")),
    **{
        f"pandas {orient}": FRAME.to_json(orient=orient)
        for orient in ("records", "columns", "index", "split", "values", "table")
    },
}


@pytest.mark.parametrize("kind", CERTAIN)
def test_the_right_instance_without_a_warning(kind):
    instance, reading = table(CERTAIN[kind])
    assert instance == RIGHT
    assert reading.warnings == ()


@pytest.mark.parametrize(
    ("content", "flag", "options"),
    [
        (rows("time_since_last,size", (0, 4, 1, 3)), "--gaps", {"gaps": True}),
        (rows("", (0, 4, 1, 3)), "--gaps", {"gaps": True}),
        (rows("time_until_next,size", (4, 1, 3, 9)), "--gaps-to-next", {"gaps_to_next": True}),
        (rows("", form="{} 9 {}"), "--size-column", {"time_column": 1, "size_column": 3}),
        (rows("time,gen_time,size", form="9,{},{}"), "--time-column", {"time_column": 2}),
        (rows("time,size\ns,slots", sizes=(6, 2, 4, 1)), "--rate", {"rate": 2}),
        ("g;s\n0;3.000\n4;1.000\n5;2.000\n8;500", "--decimal", {"decimal": ",", "rate": 1000}),
        (rows("time,bytes", sizes=(6, 2, 4, 1)), "--rate", {"rate": 2}),
        (rows("time,size_ms", sizes=MILLISECONDS), "--rate", {"rate": 1000}),
        (rows("time,size", sizes=MILLISECONDS), "--rate", {"rate": 1000}),
        (rows("time,size", (900, 904, 905, 908)), "--start", {"start": 900}),
        (
            rows("time,size", (202401010958, 202401011002, 202401011003, 202401011006)),
            "--date-order",
            {"date_order": "ymd", "rate": "1/60"},
        ),
    ],
)
def test_a_doubt_names_the_flag_that_settles_it(content, flag, options, caplog):
    warnings = table(content)[1].warnings
    assert flag in " ".join(warnings)
    assert flag in caplog.text
    instance, reading = table(content, **options)
    scale = instance.horizon / RIGHT.horizon
    assert scale == (60 if "date_order" in options else 1)
    assert [(g / scale, s / scale) for g, s in instance.updates] == list(RIGHT.updates)
    assert reading.warnings == ()


def test_flags_override_what_is_inferred():
    assert table(CERTAIN["units in names"], rate=1000)[0] == RIGHT
    assert table(CERTAIN["compact dates"], start=COMPACT[1])[0].updates[1].g == 1
    assert table(CERTAIN["compact dates"], date_order="none")[0].updates[1].g > 10**9
    assert table(rows("time,generation_time"), size_column="generation_time")[0] == RIGHT


def test_the_open_gap_may_be_empty():
    assert table(rows("gap,size", ("", 4, 1, 3)), gaps=True)[0] == RIGHT
    assert table(rows("gap,size", (4, 1, 3, "")), gaps_to_next=True)[0] == RIGHT
    with pytest.raises(InputError, match="not both"):
        table(PLAIN, gaps=True, gaps_to_next=True)


def test_an_update_that_only_looks_like_totals_is_kept():
    instance, reading = table(PLAIN + "17,6.5\n")
    assert len(instance) == 5
    assert "row 6" in reading.warnings[0]


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_compressed_files(pack, monkeypatch):
    packed = pack(PLAIN.encode() + b"\n" * 5000)
    assert table(packed)[0] == RIGHT
    with pytest.raises(InputError, match=r"cannot unpack|damaged"):
        table(packed[:-9])
    monkeypatch.setattr(limits, "FILE_BYTES", 1000)
    with pytest.raises(InputError, match="unpacked, is larger than the limit"):
        table(packed)


TIMED = FRAME.assign(
    time=pd.to_datetime(FRAME.time + 10**9, unit="s"), size=pd.to_timedelta(FRAME["size"], "s")
)
WRITERS = {
    "offset.xlsx": lambda name: FRAME.to_excel(name, startrow=2, startcol=1),
    "dates.xlsx": TIMED.assign(size=FRAME["size"]).to_excel,
    "plain.parquet": FRAME.to_parquet,
    "dates.parquet": TIMED.to_parquet,
    "plain.feather": FRAME.to_feather,
    "rows.npy": lambda name: np.save(name, FRAME.to_numpy()),
    "structured.npy": lambda name: np.save(name, FRAME.to_records()),
    "named.npz": lambda name: np.savez_compressed(name, size=FRAME["size"], time=FRAME.time),
}


@pytest.mark.parametrize("name", WRITERS)
def test_binary_tables(name):
    WRITERS[name](name)
    assert read(name, Options())[0] == RIGHT
    with pytest.raises(InputError):
        table(Path(name).read_bytes()[:-20])


def test_files_that_are_not_read_say_why(monkeypatch):
    np.save("objects.npy", FRAME.to_numpy(object))
    with pytest.raises(InputError, match="pickle"):
        read("objects.npy", Options())
    with pytest.raises(InputError, match=r"tshark -r 'my link\.pcap' .*frame\.len"):
        table(b"\xd4\xc3\xb2\xa1" + bytes(20), "my link.pcap")
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(InputError, match=r"Parquet.*\[tables\]"):
        table(b"PAR1")


def test_the_load_deliveries_and_warnings_are_always_stated():
    Path("trace.csv").write_text(rows("gap,bytes", (4, 1, 3, 0)))
    result = adversary.evaluate("trace.csv", "fcfs", horizon=6, gaps_to_next=True)
    document = result.to_dict()
    assert Fraction(document["load"]) == result.load == 1
    assert document["policies"]["fcfs"]["delivered"] == len(result.schedules["fcfs"].deliveries)
    assert document["optimal"]["delivered"] == 1
    assert "--rate" in document["warnings"][0]
    for shown in (repr(result), result._repr_html_()):
        assert "horizon, is 1. The optimum delivers 1 of 3 updates" in shown
        assert "--rate" in shown
