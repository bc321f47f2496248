"""Flags that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer


def flag(metavar: str, meaning: str, *names: str, panel: str | None = None) -> Any:
    return typer.Option(
        *names, metavar=metavar, help=meaning, show_default=False, rich_help_panel=panel
    )


def switch(name: str, meaning: str, panel: str | None = None) -> Any:
    return typer.Option(name, help=meaning, show_default=False, rich_help_panel=panel)


def argument(metavar: str, meaning: str) -> Any:
    return typer.Argument(metavar=metavar, help=meaning, show_default=False)


Text = str | None  # numbers stay text until the library reads them exactly

Json = Annotated[bool, switch("--json", "Print one JSON object and nothing else.")]
Verbose = Annotated[
    bool, switch("--verbose", "Print the exact value, the whole instance and both schedules.")
]
Set = Annotated[list[str] | None, flag("NAME=VALUE", "A parameter of the policy.", "--set")]
Folder = Annotated[Path, argument("DIR", "A run folder.")]
Updates = Annotated[int | None, flag("N", "At most so many updates; 12 by default.")]
Seconds = Annotated[Text, flag("S", "Search for so long, after start-up; 30 by default.")]
Evaluations = Annotated[Text, flag("E", "Stop after so many tries, in place of a time.")]
Workers = Annotated[int | None, flag("W", "Worker processes; by default one for each core.")]
Seed = Annotated[int | None, flag("K", "The seed; by default a random one, which is printed.")]
Out = Annotated[Path | None, flag("DIR", "The folder to write; by default a new one in runs/.")]
Beat = Annotated[Text, flag("RATIO", "Stop at the first exact value above this; else exit with 1.")]

_WHAT = "What the adversary maximises"
Periodic = Annotated[
    bool, switch("--periodic", "The long-run ratio on a lead-in and a repeating cycle.", _WHAT)
]
Objective = Annotated[
    str,
    flag(
        "NAME",
        "ratio (the default), wait, wait-sum, service-sum, late-service, lower-bound, or "
        "file.py:function.",
        panel=_WHAT,
    ),
]
Against = Annotated[Text, flag("POLICY", "Compare with this policy, not the optimum.", panel=_WHAT)]
SizeRange = Annotated[Text, flag("LOW:HIGH", "Keep every size in this range.", panel=_WHAT)]
Sources = Annotated[
    int | None, flag("M", "So many sources share the link; 1 by default.", panel=_WHAT)
]
Weights = Annotated[Text, flag("W,W,...", "The weight of each source; 1 by default.", panel=_WHAT)]
GapRange = Annotated[
    Text, flag("LOW:HIGH", "Keep each gap between updates in this range.", panel=_WHAT)
]
View = Annotated[
    Text,
    flag(
        "full|recent",
        "Show the policy the full history (the default), or only the freshest delivered update "
        "and the newer ones, so that its long run can be proved.",
        panel=_WHAT,
    ),
]

_HOW = "How to search"
StartFrom = Annotated[
    list[str] | None, flag("FILE", "Start from this instance too.", "--from", panel=_HOW)
]
Optimizer = Annotated[str, flag("NAME", "anneal (the default), tpe, cma-es or de.", panel=_HOW)]
Tolerance = Annotated[
    Text, flag("X", "The relative loss allowed for short numbers; 1e-4 by default.", panel=_HOW)
]
Tasks = Annotated[
    int | None, flag("N", "Tasks in a round; 32 by default. Allow 4 a core.", panel=_HOW)
]
Scheduler = Annotated[Text, flag("ADDRESS", "Run on the Dask cluster with this scheduler.")]

_TABLES = "Tables"
Horizon = Annotated[Text, flag("T", "From the start; by default the last g + s.", panel=_TABLES)]
Start = Annotated[
    Text,
    flag("T0", "The instant of age 0: by default 0, or the earliest date or epoch.", panel=_TABLES),
]
TimeColumn = Annotated[Text, flag("C", "The times: a name, or a position from 1.", panel=_TABLES)]
SizeColumn = Annotated[Text, flag("C", "The sizes: a name, or a position from 1.", panel=_TABLES)]
SourceColumn = Annotated[
    Text, flag("C", "The column of each row's source, if there are several.", panel=_TABLES)
]
TableWeights = Annotated[
    Text, flag("W,W,...", "The sources' weights, in the order of their names.", panel=_TABLES)
]
Rate = Annotated[Text, flag("R", "Divide the sizes by this.", panel=_TABLES)]
Gaps = Annotated[bool, switch("--gaps", "The times are gaps since the row before.", _TABLES)]
GapsToNext = Annotated[
    bool, switch("--gaps-to-next", "The times are gaps until the next row.", _TABLES)
]
Decimal = Annotated[Text, flag("point|comma", "The decimal mark, if in doubt.", panel=_TABLES)]
DateOrder = Annotated[
    Text, flag("dmy|mdy|ymd|none", "How to read 01/02/2024 or 20240201.", panel=_TABLES)
]
Encoding = Annotated[Text, flag("NAME", "The file's encoding, such as cp1251.", panel=_TABLES)]


def assignments(texts: list[str] | None, option: str = "--set") -> dict[str, str]:
    from simulator import InputError

    values: dict[str, str] = {}
    for text in texts or []:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not name or not equals:
            raise InputError(f"{option} takes NAME=VALUE, not {text!r}")
        if name in values:
            raise InputError(f"{option} gives {name} twice")
        values[name] = value
    return values


def interval(text: str, option: str) -> tuple[str, str]:
    from simulator import InputError

    if text.count(":") != 1:
        raise InputError(f"{option} needs LOW:HIGH, not {text!r}")
    low, high = text.split(":")
    return low, high
