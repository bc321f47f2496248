"""No row is dropped, and no day, unit or column is guessed, without a word to the user."""

import io
import json
import zipfile
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from pathlib import Path

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from simulator import InputError
from simulator.io.reading import read
from simulator.io.tables.options import Options


def table(content, **options):
    """The updates, and how they were read."""
    if isinstance(content, str):
        content = content.encode()
    if isinstance(content, bytes):
        Path("table").write_bytes(content)
        content = "table"
    instance, reading = read(content, Options(**options))
    return list(instance.updates), reading


def workbook(*rows, hidden_rows=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    if hidden_rows:
        sheet = book.create_sheet("draft", 0)
        sheet.sheet_state = "hidden"
        for row in hidden_rows:
            sheet.append(row)
        book.active = 1
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def open_document(*rows):
    """An .ods file. A cell is a number, a name, or a duration that starts with PT."""

    def cell(value):
        kind = f'"float" office:value="{value}"'
        if str(value).startswith("PT"):
            kind = f'"time" office:time-value="{value}"'
        elif isinstance(value, str):
            kind = f'"string" office:string-value="{value}"'
        return f"<table:table-cell office:value-type={kind}/>"

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="log">{body}</table:table>')
    return file.getvalue()


def parquet(content):
    file = io.BytesIO()
    pq.write_table(pa.table(content), file)
    return file.getvalue()


def arrow_stream(content):
    file = io.BytesIO()
    content = pa.table(content)
    with pa.ipc.new_stream(file, content.schema) as writer:
        writer.write_table(content)
    return file.getvalue()


def job(number, submitted, ran, status):
    return f"{number} {submitted} 0 {ran} 1 1 1 1 1 1 {status} 1 1 1 1 1 1 1\n"


HEADER = ["time", "size"]
NIGHT = [(0, 20), (50, 10), (70, 30)]
DAYS = {"date": ["2023-07-31"] * 2 + ["2023-08-01"], "time": ["23:59:00", "23:59:50", "00:00:10"]}
DAYS["size"] = [20, 10, 30]
FRAME = pd.DataFrame(DAYS)
SPANS = [(timedelta(seconds=g), timedelta(seconds=s)) for g, s in NIGHT]
PLAIN = pd.DataFrame(NIGHT, columns=HEADER)

RIGHT = {
    "days in text": FRAME.to_csv(index=False),
    "days between spaces": FRAME.to_csv(index=False, sep=" "),
    "days in JSON": FRAME.to_json(orient="records", lines=True),
    "days in Parquet": parquet(FRAME.assign(date=[date.fromisoformat(d) for d in DAYS["date"]])),
    "days in a frame": FRAME.assign(date=pd.to_datetime(FRAME.date)),
    "days in a sheet": workbook(list(DAYS), *FRAME.to_numpy().tolist()),
    "days by another name": FRAME.rename(columns={"date": "Tag"}).to_csv(index=False),
    "days as digits": "on,g,s\n20230731,23:59:00,20\n20230731,23:59:50,10\n20230801,00:00:10,30",
    "an index of dates": parquet(
        pd.DataFrame(DAYS["size"], pd.to_datetime([0, 50, 70], unit="s"), ["s"])
    ),
    "underscores": "g,s\n2023-07-31_23:59:00,20\n2023-07-31_23:59:50,10\n2023-08-01_00:00:10,30",
    "minutes and seconds": "time [m:ss],size (mm:ss)\n59:00,0:20\n59:50,0:10\n60:10,0:30",
    "decimals of seconds": "time,size\n01:00.5,20\n01:50.5,10\n02:10.5,30",
    "durations in a sheet": workbook(["time (h)", "size (ms)"], *SPANS),
    "durations in a frame": pd.DataFrame(SPANS, columns=["time (h)", "size (ms)"]),
    "an Arrow stream": arrow_stream(PLAIN),
    "columns in two orders": '{"g": {"0": 0, "1": 50, "2": 70}, "s": {"2": 30, "0": 20, "1": 10}}',
}


@pytest.mark.parametrize("kind", RIGHT)
def test_the_right_updates_without_a_warning(kind):
    updates, reading = table(RIGHT[kind])
    assert updates == NIGHT
    assert reading.warnings == ()


def test_a_position_is_not_a_name_in_a_row_of_data():
    updates, reading = table("id,a,b\nx,1,5\ny,2,3\nz,8,1\n", time_column="2", size_column="3")
    assert updates == [(1, 5), (2, 3), (8, 1)]
    assert reading.warnings == ()


def test_the_year_may_come_first():
    text = "time,size\n23/07/30 23:59:00,20\n23/07/30 23:59:50,10\n23/07/31 00:00:10,30\n"
    with pytest.raises(InputError, match="--date-order dmy or ymd"):
        table(text)
    assert table(text, date_order="ymd")[0] == NIGHT
    updates, reading = table("time,size\n30/07/23 23:59:00,20\n31/07/23 00:00:10,30\n")
    assert updates == [(0, 20), (70, 30)]
    assert "--date-order ymd" in reading.notes[0]


def test_the_start_counts_in_the_order_of_day_and_month():
    with pytest.raises(InputError, match="--date-order"):
        table("time,size\n05/03/2024 00:00:10,5\n", start="04/03/2024 23:59:00")


def test_parts_and_steps_of_jobs_are_left_out_with_a_note():
    log = "; log\n" + job(1, 0, 5, 2) + job(1, 0, 15, 3) + job(1, 0, 20, 1) + job(2, 50, 10, 0)
    steps = "JobID|Submit|Duration\n8|0|20\n8.extern|3|20\n8.0|4|19\n9_1|50|10\n9_1.batch|55|10\n"
    for text, rows in [(log, "row 2, row 3."), (steps, "row 3, row 4, row 6.")]:
        updates, reading = table(text, horizon=99)
        assert updates == NIGHT[:2]
        assert rows in " ".join(reading.notes)
        assert reading.warnings == ()


def test_a_comment_that_holds_an_update_is_noted():
    updates, reading = table("id,time,size\n1,0,20\n#2,9,9\n3,50,10\n")
    assert updates == NIGHT[:2]
    assert "row 3" in reading.notes[0]


def test_ragged_rows_without_a_header_are_read_with_a_warning():
    updates, reading = table("0 7 20 1 2\n50 7 10\n70 7 30 1 2 3\n", time_column=1, size_column=3)
    assert updates == NIGHT
    assert "row 2, row 3" in reading.warnings[0]


def test_parquet_keeps_nanoseconds_and_a_range_index():
    clock = pa.array([100, 350], pa.time64("ns"))
    assert table(parquet({"time": clock, "size": [1, 1]}))[0][1].g == Fraction(250, 10**9)
    frame = pd.DataFrame({"size": [2, 1]}, index=pd.RangeIndex(3, 13, 5, name="arrival"))
    assert table(parquet(frame))[0] == [(3, 2), (8, 1)]


def test_a_hidden_sheet_is_passed_over():
    updates, reading = table(workbook(HEADER, *NIGHT, hidden_rows=[HEADER, (1, 1)]))
    assert updates == NIGHT
    assert "'draft' is hidden" in reading.warnings[0]


def test_times_of_a_sheet_may_pass_24_hours():
    sheet = open_document(HEADER, ("PT23H00M00S", 900), ("PT49H30M00S", 600))
    assert table(sheet)[0] == [(23 * 3600, 900), (49.5 * 3600, 600)]


def test_a_bad_cell_outside_the_two_columns_does_no_harm():
    rows = [(*row, "#REF!", "=A2") for row in NIGHT]
    assert table(workbook([*HEADER, "a", "b"], *rows))[0] == NIGHT


def test_two_encodings_of_a_name_are_one_source():
    text = "time,size,who\n0,2,Zo\u00eb\n5,1,Zoe\u0308\n7,1,Al\n"
    assert table(text, source_column="who")[1].source_names == ("Al", "Zo\u00eb")


NOON = datetime(2023, 7, 31, 12)
WARNED = [
    ("time,size\n01:00,20\n01:50,10\n", {}, "may be minutes and seconds"),
    ("time,size\n11:59:00,20\n12:59:00,10\n01:10:00,5\n", {}, "row 4, column time is earlier"),
    ("weekday,time,size\nMon,08:00:00,900\nTue,09:00:00,900\n", {}, "weekday names several days"),
    ("day,time,size\n1,5,2\n1,9,1\n2,3,1\n", {}, "day names several days"),
    ("date,at,size\n2023-07-30,08:00,9000\n2023-07-31,09:00,9000\n", {}, "at may hold the times"),
    ("date,time,size\n2023-07-30,5,2\n2023-07-31,9,1\n", {}, "date names several days"),
    ("time,usec,size\n1,250,2\n5,0,1\n", {}, "parts of a second"),
    ("time,size\n095950,2\n100005,1\n", {}, "without its colons"),
    ("seen,cpu_time,size\n2023-07-31 08:00,1,2\n2023-07-31 09:00,5,1\n", {}, "'seen' holds dates"),
    ("0,20\n50,10\ntime,size\n70,30\n99,5\n", {}, "may be data: row 1, row 2"),
    ("time,size\n0,20\ntime,size\n50,10\n", {}, "header comes again in row 3"),
    ("x,y,0,?\nx,y,5,1\nx,y,9,2\n", {"time_column": 3, "size_column": 4}, "damaged row"),
    ("time,size,2\n0,9,2\n5,9,1\n", {"size_column": "2"}, "name of column 3"),
    ("time,size,radio\n0,2,f4:01\n5,1,e9:02\n9,1,f4:01\n", {}, "--source-column radio"),
    ("time,size,truck_id\n0,2,4\n5,1,7\n9,1,4\n", {}, "--source-column truck_id"),
    ("time,size,who\n0,2,Roof\n5,1,roof\n", {"source_column": "who"}, "look alike"),
    ("; log\n" + job(1, 0, 5, 2) + job(1, 9, 5, 3), {}, "parts of a job"),
    (workbook(HEADER, (NOON, 1), (NOON + timedelta(0, 5, 400), 1)), {}, "milliseconds in row 3"),
    (open_document(HEADER, (0, 2), ("", ""), (5, 1)), {}, "may look so: row 3"),
]


@pytest.mark.parametrize(("content", "options", "doubt"), WARNED, ids=[row[2] for row in WARNED])
def test_the_first_warning_names_the_doubt(content, options, doubt):
    assert doubt in table(content, **options)[1].warnings[0]


def test_whole_milliseconds_in_a_sheet_raise_no_doubt():
    rows = [(NOON + timedelta(milliseconds=1237 * k), time(0, 0, 1)) for k in range(50)]
    updates, reading = table(workbook(HEADER, *rows))
    assert updates == [(Fraction(1237 * k, 1000), 1) for k in range(50)]
    assert reading.warnings == ()


TWICE = ["time", "size", "size"]
REFUSED = [
    (workbook(HEADER, (0, 2), ("#NUM!", "#REF!"), (5, 1)), "row 3, column time.*#NUM!"),
    (workbook(HEADER, (0, 2), ("=A2+4", "=B2")), "row 3.*no stored value"),
    (workbook(HEADER, (0, timedelta(seconds=2)), (5, 1)), "row 3, column size: 1.0 has no unit"),
    (workbook(HEADER, (0, 2), *[()] * 9000, {"XFD": 1}), "16,384 columns is larger"),
    (parquet(pa.table([[0], [1], [2]], names=TWICE)), "could each be the size"),
    (json.dumps({"columns": TWICE, "data": [[0, 1, 2]]}), "could each be the size"),
    ('[{"time": 1, "a": {"size": 1}, "a.size": 2}]', "appears twice"),
    ("date,time,size\n230731,235900,2\n230801,000010,1\n", "colons, on the day in column date"),
    ("from,to,time,size\n2023-07-30,2023-07-31,08:00:00,2\n", "could each be the day"),
    ("version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 9\n", "Git LFS pointer"),
    ('{"g": [1, 5], "s": [1, 2], "lost": [{"g": 9, "s": 9}]}', "several tables"),
    ('[{"g": 1, "s": 2}, null]', "row 2 .* neither a record"),
    ("<!DOCTYPE html>\n<title>Sign in</title>", "web page"),
]


@pytest.mark.parametrize(("content", "cause"), REFUSED, ids=[row[1] for row in REFUSED])
def test_a_refusal_names_the_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        table(content)


def test_text_from_a_file_is_escaped():
    name = "time (\x1b[2J\nCertified)"
    rows = [{name: g, "size": 1, "run (\x07)": g} for g in (1, 5)]
    _, reading = table(json.dumps(rows))
    assert reading.time_column == r"time (\x1b[2J\nCertified)"
    assert r"run (\x07)" in reading.warnings[0]
    with pytest.raises(InputError, match=r"column time \(\\x1b\[2J\\nCertified\)"):
        table(json.dumps([{name: "soon", "size": 1}]))


@pytest.mark.parametrize("name", ["Length", "frame.len"])
def test_the_length_of_a_packet_is_not_taken_for_a_time_in_silence(name):
    Path("capture.csv").write_text(f"Time,{name}\n0,60\n70,90\n200,60\n")
    _, reading = read("capture.csv", Options())
    assert any("--rate" in warning for warning in reading.warnings)
