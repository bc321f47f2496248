"""Each note and each warning about a table, from a small table that gives cause for it."""

import zipfile

import pytest

from simulator.io.reading import read
from simulator.io.tables.options import Options

BODY = "1,2\n3,0.5\n4,1.5\n7,1\n9,2.5\n12,1\n"
PLAIN = f"time,size\n{BODY}"
SOURCED = "gap,size,who\n1,1,a\n2,1,a\n1,1,b\n2,1,b\n"
BY_GAPS = {"gaps": True, "source_column": "who"}


def job(number, time, size, status=1):
    """A line of the Standard Workload Format."""
    return f"{number} {time} 0 {size} 1 1 1 1 1 1 {status} 1 1 1 1 1 1 1\n"


def beside(name, first, second):
    """A table with a further column, whose second value repeats."""
    return f"time,size,{name}\n1,2,{first}\n5,1,{second}\n9,1,{second}\n"


JOBS = "; a log\n" + job(1, 0, 5) + job(2, 9, 3)

NOTES = [
    ("are from column date", "date,time,size\n2031-05-06,10:00:00,2\n", {}),
    ("steps of a job with its own row: row 3", "JobID,time,size\n8,1,2\n8.batch,1,2\n", {}),
    ("Column colour puts the rows in 2 groups", beside("colour", "red", "blue"), {}),
    ("read day first", "time,size\n01.02.2031,2\n02.02.2031,1\n", {}),
    ("read with its year last", "time,size\n13/02/21,2\n14/02/21,1\n", {}),
    ("A gap is between neighbouring rows", SOURCED, BY_GAPS),
    ("read as the date 2031-05-06 10:00:00", "time,size\n20310506100000,2\n", {}),
    ("written as durations, and are read in ms", "time,size\n1,2 ms\n", {}),
    ("another summary: row 8", f"{PLAIN}Total,8.5\n", {}),
    ("another summary: row 8", f"{PLAIN}Total\n", {}),
    ("converted from ms to s", f"time_s,size_ms\n{BODY}", {}),
    ("Read in the Standard Workload Format", JOBS, {}),
    ("unknown (-1): 1.", JOBS + job(3, 12, -1), {}),
    ("parts of a job with its own row: row 4", JOBS + job(2, 9, 1, status=2), {}),
    ("Left out as comments, though they hold a time and a size: row 8", f"{PLAIN}#13,1\n", {}),
    ("counted as one column", "2031-05-06 10:00:00 2\n2031-05-06 10:00:09 1\n", {}),
]

WARNINGS = [
    # The names of the columns
    ("gap to the next row", f"gap_to_next,size\n{BODY}", {"gaps": True}),
    ("give --gaps if so; it is read as times", f"gap,size\n{BODY}", {"time_column": "gap"}),
    ("give --gaps if so; it is read as times", f"time_diff,size\n{BODY}", {}),
    ("though 'duration' could be it", beside("duration", 1, 2), {}),
    ("its name suggests something else", f"time,queue_length\n{BODY}", {}),
    ("read as the name of column 1", f"2,size\n{BODY}", {"time_column": 2}),
    ("of 3 columns, 1 is read as the time", "5,2,7\n9,1,7\n", {}),
    # The layout of the text
    ("title or header, though it may be data: row 1", f"0,1,x\n{PLAIN}", {}),
    ("the header comes again in row 8", f"{PLAIN}time,size\n13,1\n", {}),
    ("cells differs in row 2", "5 7 2 8\n9 7 1\n", {"time_column": 1, "size_column": 3}),
    ("'(ticks)' is not a known unit", f"time,size\n(s),(ticks)\n{BODY}", {}),
    ("may be a damaged row of data", beside("5", 1, 2), {"size_column": 3}),
    ("are each read as an update: row 4", JOBS + job(3, 12, 1, status=2), {}),
    # The other columns
    ("names 2 runs", beside("run", 1, 2), {}),
    ("both arrivals and departures", beside("event", "arrival", "departure"), {}),
    ("seems to name 2 sources", beside("sensor", "a", "b"), {}),
    ("may hold parts of a second", beside("usec", 10, 20), {}),
    ("names several days", beside("day", 1, 2), {}),
    ("holds dates and could be it", beside("seen", "2031-05-06 10:00", "2031-05-06 11:00"), {}),
    ("the times of day", "time,size,at\n2031-05-06,2,10:00\n2031-05-07,1,11:00\n", {}),
    ("a time of day without its colons", "time,size\n093000,2\n093010,1\n", {}),
    # Units
    ("different units (ms, s)", beside("unit", "s", "ms"), {}),
    ("column unit names one unit", beside("unit", "ms", "ms"), {}),
    ("the units differ (ms, s)", f"# time in s, size in ms\n{PLAIN}", {}),
    ("is an amount of data", f"time,bytes\n{BODY}", {}),
    ("only one column names its unit", f"time_ms,size\n{BODY}", {}),
    ("read as hours and minutes", "time,size\n01:30,2\n01:31,1\n", {}),
    ("column time names no unit", "time,size\n1,0:00:02\n9,0:00:01\n", {}),
    # Summaries
    ("row 4 is labelled like a summary", "who,time,size\nal,1,2\nbo,5,1\nmax,9,1\n", {}),
    ("row 8 holds the sum of the sizes", f"{PLAIN}36,8.5\n", {}),
    ("may be a summary of the table", f"{PLAIN}6,1.42\n", {}),
    # Sources
    ("look alike", beside("who", "Ann", "ann"), {"source_column": "who"}),
    ("only grow: 2;", beside("who", 0, 1), {"source_column": "who", "weights": "1,1,1"}),
    ("grouped by source", SOURCED, BY_GAPS),
    # The numbers
    ("may be a date, and is read as a number", "time,size\n20310506,2\n20310507,1\n", {}),
    ("1.250 is read as a decimal", "time;size\n1;1.250\n9;2\n", {}),
    ("is constant", "time,size\n2,1\n2,3\n2,1\n", {}),
    ("goes up and down", "2,1\n5,3\n1,1\n4,2\n", {}),
    ("row 3, column time is earlier", "time,size\n10:00:09,2\n10:00:01,1\n", {}),
    ("row 8 may mark the end", f"{PLAIN}-1,0\n", {}),
    ("Unix times in milliseconds", "time,size_s\n1700000001000,2\n1700000001009,1\n", {}),
    ("a spreadsheet's dates", "Timestamp,size\n45352.25,2\n45354.5,1\n", {}),
    ("nothing is generated until near the horizon", "time,size\n900,2\n909,1\n", {}),
    ("hardly anything can be delivered in time to lower", "time,size\n1,900\n2,900\n", {}),
    ("far more than the link can send", "time,size\n1,900\n5,1\n9,1\n", {}),
    ("almost always idle", "time,size\n1000,0.1\n5000,0.1\n", {}),
]


def reading_of(folder, text, options):
    path = folder / "table.txt"
    path.write_text(text)
    return read(path, Options(**options))[1]


@pytest.mark.parametrize(("words", "text", "options"), NOTES, ids=[case[0] for case in NOTES])
def test_note(tmp_path, words, text, options):
    assert sum(words in note for note in reading_of(tmp_path, text, options).notes) == 1


@pytest.mark.parametrize(("words", "text", "options"), WARNINGS, ids=[case[0] for case in WARNINGS])
def test_warning(tmp_path, words, text, options):
    assert sum(words in warning for warning in reading_of(tmp_path, text, options).warnings) == 1


def test_a_plain_table_gets_no_remark(tmp_path):
    reading = reading_of(tmp_path, PLAIN, {})
    assert reading.notes == reading.warnings == ()


def ods_cell(value):
    if value == "=":
        return '<table:table-cell table:formula="of:=1+1"/>'
    if isinstance(value, str):
        kind = 'office:value-type="string"'
    else:
        kind = f'office:value-type="float" office:value="{value}"'
    return f"<table:table-cell {kind}><text:p>{value}</text:p></table:table-cell>"


def write_ods(path, sheets):
    content = "<office:document-content><office:body><office:spreadsheet>"
    for number, rows in enumerate(sheets):
        content += f'<table:table table:name="sheet{number}">'
        for row in rows:
            content += f"<table:table-row>{''.join(map(ods_cell, row))}</table:table-row>"
        content += "</table:table>"
    content += "</office:spreadsheet></office:body></office:document-content>"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", content)


def test_the_warnings_of_a_spreadsheet(tmp_path):
    pytest.importorskip("python_calamine")
    rows = [("time", "size"), (1, 2), ("=", "="), (9, 1)]
    write_ods(tmp_path / "book.ods", [rows, rows])
    blank, formula, sheets = read(tmp_path / "book.ods", Options())[1].warnings
    assert "errors and formulas may look so: row 3" in blank
    assert "a formula with no stored value is read as empty" in formula
    assert "of 2 sheets only 'sheet0' is read" in sheets
