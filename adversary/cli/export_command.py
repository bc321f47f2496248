"""The command `export`."""

import json
from os.path import realpath
from pathlib import Path
from typing import Annotated

import adversary
from adversary.cli import options
from adversary.cli.options import Text, argument, flag
from adversary.cli.terminal import working

_OWN = "Your own policy, if the certificate names one."
_FORMATS = ("text", "latex", "csv")
_BY_SUFFIX = {".tex": "latex", ".csv": "csv"}


def export(
    file: Annotated[str, argument("FILE", "A certificate, such as a run folder's best.json.")],
    form: Annotated[
        Text, flag("text|latex|csv", "By default text, or as --out ends.", "--format")
    ] = None,
    out: Annotated[Path | None, flag("FILE", "Write it here instead of printing it.")] = None,
    epsilon: Annotated[Text, flag("E", "The ε of the figure and of the CSV.")] = None,
    policy: Annotated[Text, flag("FILE:NAME", _OWN)] = None,
    against: Annotated[Text, flag("FILE:NAME", _OWN)] = None,
    name: Annotated[Text, flag("NAME", "What the text and the page call the policy.")] = None,
    as_json: options.Json = False,
) -> None:
    """Turn a certificate into a family of instances, with the exact limit of its ratio.

    The family's numbers are polynomials in a small ε. A floor certificate is written as a tree.
    """
    from simulator import InputError
    from simulator.io.writing import write_whole
    from simulator.model.errors import unknown

    if form is None and out is not None:
        form = _BY_SUFFIX.get(out.suffix.lower())
    form = form or "text"
    if form not in _FORMATS:
        raise unknown("format", form, _FORMATS)
    if out is not None and realpath(out) == realpath(file):
        raise InputError(f"--out would overwrite {file}; choose another name")
    with working():
        result = adversary.export(file, policy, against=against, epsilon=epsilon, name=name)
    render = {"text": result.to_text, "latex": result.to_latex, "csv": result.to_csv}[form]
    document = result.to_dict()
    if out is not None:
        write_whole(out, render())
        document["out"] = str(out)
    if as_json:
        print(json.dumps(document))
    elif out is not None:
        print(f"Wrote {out}")
    else:
        print(render(), end="")
