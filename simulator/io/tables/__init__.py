"""Tables of updates, as people and their programs save them.

docs/traces.md has the main rules. These are the finer ones:

- The column `generation_time` wins over `time`, and a named pandas index counts as a column.
- A comment starts with `#`, `//`, `%` or `;`. One that holds an update is listed in a note, and so
  is a step of a Slurm job, such as `71.batch`.
- A time of day takes its day from the column `date`, or else from the only column of dates.
- With `--date-order ymd`, 20240201 is a date, and with `none` it is a number.
- With `--gaps` the first gap may be empty. With `--gaps-to-next` the first row is at 0, and the
  last gap is not used.

A table that may have been misread gets a warning with the remedy. The signs are:

- times that look like gaps, dates, times of day, Unix milliseconds or a spreadsheet's day numbers;
- a column chosen among several that fit, or by a part of its name;
- units that are not of time, are unknown, differ, or are named for only one column;
- a load above 20 or below 0.001, a first update after 90% of the horizon, or updates that could
  save under 5% of the area;
- `01:30` read as hours and minutes, times of day that go back, or points that may group thousands;
- an update above the header, a repeated header, or a last row that may be a total or an end mark;
- a column that names several runs or sources, or both arrivals and departures;
- a spreadsheet with several sheets, times finer than milliseconds, or rows that may hide errors.
"""
