"""The exact values that are read from cells in their rarer forms, and the refusals among them."""

from datetime import timedelta
from fractions import Fraction

import numpy as np
import pytest

from simulator.io.files import instance_from
from simulator.io.reading import read
from simulator.io.tables.options import Options, listed_rows
from simulator.model.errors import InputError


def updates(times, sizes, **options):
    return list(read({"time": times, "size": sizes}, Options(**options))[0].updates)


@pytest.mark.parametrize(
    ("cell", "other", "size"),
    [
        ("1,250", "0,5", Fraction(5, 4)),
        ("1,250", "0.5", 1250),
        ("1.250", "2.000,5", 1250),
        ("1 250", "2", 1250),
    ],
)
def test_another_cell_settles_the_decimal_mark(cell, other, size):
    assert updates([1, 2], [cell, other])[0] == (1, size)


@pytest.mark.parametrize(("cell", "other"), [("1,250", "2"), ("1.250", "0,5")])
def test_a_decimal_mark_that_nothing_settles_is_refused(cell, other):
    with pytest.raises(InputError, match=f"row 1, column size: {cell} may be a decimal or a"):
        updates([1, 2], [cell, other])


@pytest.mark.parametrize(
    ("times", "apart"),
    [
        (["2031-05-06 10:00:00+01", "2031-05-06 10:00:00-02:30"], 12_600),
        (["20310506T100000", "20310506T100007"], 7),
    ],
)
def test_zones_and_compact_dates(times, apart):
    assert updates(times, [1, 1]) == [(0, 1), (apart, 1)]


def test_a_start_takes_the_named_zone_of_the_rows_but_not_their_offset():
    assert updates(["2031-05-06 00:00:09 CET"], [1], start="2031-05-06") == [(9, 1)]
    with pytest.raises(InputError, match="it needs one too"):
        updates(["2031-05-06 00:00:09Z"], [1], start="2031-05-06")


@pytest.mark.parametrize("size", [timedelta(milliseconds=1500), np.timedelta64(1500, "ms")])
def test_a_typed_duration_is_in_seconds(size):
    assert updates([4], [size]) == [(4, Fraction(3, 2))]


def test_a_long_list_of_rows_is_cut_short():
    assert listed_rows(range(1, 8)) == "row 1, row 2, row 3, row 4, row 5 and 2 more"


@pytest.mark.parametrize(("version", "weight"), [(1, 1), ("1.0", 1), (2, 5), ("2.0", 5), (3, 5)])
def test_every_format_after_the_first_has_weights(version, weight):
    document = {"format": version, "updates": [[1, 2]], "horizon": 4, "weights": [5]}
    assert instance_from(document).weights == (weight,)


@pytest.mark.parametrize(
    ("text", "options", "refusal"),
    [
        ("time,size\n1,2\n", {"source_column": "size"}, "a time, a size and a source"),
        ("time,size\n1,2\n", {"size_column": 1}, "cannot be both the time and the size"),
        ("time,size\n1,2\n", {"decimal": "dash"}, "--decimal is point or comma"),
        ("time,size\n1,2\n", {"start": 5}, "every row is before the --start 5"),
        ("time,size\n1,2\n", {"gaps": True, "gaps_to_next": True}, "not both"),
        ("time,size\n0,0\n", {}, "the default horizon"),
        ("time,size\n10:61:00,2\n", {}, "is not a time of day"),
        ("time,size\n2031-05-06,2\n", {"date_order": "ydm"}, "--date-order is dmy"),
    ],
)
def test_a_refusal_names_its_cause(tmp_path, text, options, refusal):
    path = tmp_path / "table.csv"
    path.write_text(text)
    with pytest.raises(InputError, match=refusal):
        read(path, Options(**options))


def test_the_numbers_that_pandas_writes_over_unnamed_columns_are_a_header(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text(",0,1\n0,3,2\n1,7,1\n")
    assert list(read(path, Options())[0].updates) == [(3, 2), (7, 1)]
