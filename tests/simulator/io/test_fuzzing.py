"""Whatever a file holds, reading it gives an instance or a one-line refusal, both printable."""

import bz2
import gzip
import io
import json
import lzma
import os
import random
import unicodedata
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from simulator import InputError
from simulator.io.reading import read
from simulator.io.tables.options import Options

TRIALS = int(os.environ.get("EXAMPLES", 100))
FRAME = pd.DataFrame({"time": [0, 4, 9], "size": [3, 1.5, 2], "node": ["a", "b", "a"]})
PIECES = [
    *',;\t| \n"#:-/.e09\x1b\u202e²٣',
    *["", "time", "size", "date", "Total", "ms", "nan", "1e999", "1/0", "9" * 300, "PM", "+25:99"],
    *["2024-02-30", "01/02/03", "12:30", "24:00:00", "240305", "20240305", "1,234", "7.batch"],
]
VALUES = [None, True, -1, 2.5, 10**30, "", "x\x1b\n", "\ud800", [], [[]], [1, 2], {}, {"a": None}]
FLAGS = [
    *[{}] * 6,
    {"time_column": 1, "size_column": 2},
    {"size_column": "3"},
    {"source_column": 3},
    {"gaps": True},
    {"date_order": "ymd"},
    {"start": "12:30"},
    {"start": 1, "rate": 2},
]
TEXTS = {
    "commas": "# ms\ntime,size,node\ns,ms,\n0,3,a\n4,1.5,b\n9,2,a\nTotal,6.5,\n",
    "semicolons": "0;1,5\n4;2\n9;0,5\n",
    "spaces": "date time size\n2024-03-05 23:59:40 3\n2024-03-06 00:00:05 2\n",
    "dates": "time,size\n13/03/24 11:59 PM,0:00:03\n14/03/24 12:01 AM,2 s\n",
    "clocks": "JobID|time|size|day\n7|01:30|0:20|Mon\n7.0|02:10|0:10|Tue\n",
    "jobs": "; log\n" + "1 0 0 5 1 1 1 1 1 1 1 1 1 1 1 1 1 1\n" * 2,
    "instance": "# aoi-adversary instance: horizon=9 weights=1,2\ngenerated,size,source\n0,1,1\n",
    "JSON Lines": FRAME.to_json(orient="records", lines=True),
}
DOCUMENTS = {
    "finite": {"format": 2, "horizon": 9, "weights": [1, 2], "updates": [[0, 1, 0], [2, "1/2", 1]]},
    "periodic": {"format": 1, "updates": [[0, 1]], "cycle": [[2, 1]], "period": 3},
    "records": {"horizon": 12, "units": {"time": "s"}, "rows": FRAME.to_dict("records")},
    **{form: json.loads(FRAME.to_json(orient=form)) for form in ("split", "columns", "values")},
}


def written(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def write_stream(file):
    table = pa.table(FRAME)
    with pa.ipc.new_stream(file, table.schema) as writer:
        writer.write_table(table)


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data)
    return file.getvalue()


CSV = TEXTS["commas"].encode()
BINARIES = {
    "gzip": gzip.compress(CSV, mtime=0),
    "bzip2": bz2.compress(CSV),
    "xz": lzma.compress(CSV),
    "zip": zipped({"table.csv": CSV}),
    "UTF-16": TEXTS["commas"].encode("utf-16"),
    "Parquet": written(FRAME.to_parquet),
    "Arrow": written(lambda file: FRAME.to_feather(file, compression="uncompressed")),
    "Arrow stream": written(write_stream),
    "npy": written(lambda file: np.save(file, np.eye(2))),
    "npz": written(lambda file: np.savez(file, time=[0, 4], size=[3, 1])),
}


def is_harmless(text):
    return not any(unicodedata.category(sign) in ("Cc", "Cf", "Cs", "Zl", "Zp") for sign in text)


def is_read(data, options):
    """Whether the data gives an instance. Either way, all that is said of it can be printed."""
    Path("received").write_bytes(data)
    try:
        _, reading = read("received", Options(**options))
    except InputError as error:
        assert is_harmless(str(error)), data
        return False
    said = [reading.time_column, reading.size_column, reading.source_column, reading.start]
    assert all(map(is_harmless, filter(None, [*said, *reading.notes, *reading.warnings]))), data
    return True


def edited(text, rng):
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(text) + 1)
        text = text[:at] + rng.choice(PIECES) + text[at + rng.choice([0, 1, 1, 5, 20]) :]
    return text


def variants(value):
    """The value with each of its parts in turn replaced by each of `VALUES`."""
    yield from VALUES
    if isinstance(value, dict):
        for key, member in value.items():
            yield from (value | {key: variant} for variant in variants(member))
    if isinstance(value, list):
        for k, member in enumerate(value):
            yield from ([*value[:k], variant, *value[k + 1 :]] for variant in variants(member))


@pytest.mark.parametrize("kind", TEXTS)
def test_edited_text(kind):
    assert is_read(TEXTS[kind].encode(), {})
    rng = random.Random(kind)
    for _ in range(TRIALS):
        is_read(edited(TEXTS[kind], rng).encode(), rng.choice(FLAGS))


@pytest.mark.parametrize("kind", DOCUMENTS)
def test_any_value_in_any_field(kind):
    assert is_read(json.dumps(DOCUMENTS[kind]).encode(), {})
    rng = random.Random(kind)
    for document in variants(DOCUMENTS[kind]):
        is_read(json.dumps(document).encode(), rng.choice(FLAGS))


@pytest.mark.parametrize("kind", ["finite", "periodic"])
@pytest.mark.parametrize("wrong", [True, "x", {"a": 1}, [[None]]])
def test_a_wrong_type_in_an_instance_is_refused(kind, wrong):
    for key in DOCUMENTS[kind]:
        assert not is_read(json.dumps(DOCUMENTS[kind] | {key: wrong}).encode(), {})


@pytest.mark.parametrize("kind", BINARIES)
def test_damaged_bytes(kind):
    assert is_read(BINARIES[kind], {})
    rng = random.Random(kind)
    for _ in range(TRIALS // 2):
        data = bytearray(BINARIES[kind])
        for _ in range(rng.randint(1, 3)):
            data[rng.randrange(len(data))] = rng.randrange(256)
        is_read(bytes(data), {})


def test_an_edited_sheet():
    archive = zipfile.ZipFile(io.BytesIO(written(FRAME.to_excel)))
    members = {name: archive.read(name) for name in archive.namelist()}
    assert is_read(zipped(members), {})
    rng = random.Random(0)
    for _ in range(TRIALS // 2):
        name = rng.choice(["xl/worksheets/sheet1.xml", "xl/workbook.xml"])
        is_read(zipped(members | {name: edited(members[name].decode(), rng)}), rng.choice(FLAGS))
