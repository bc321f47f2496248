"""Commands on what exists: `evaluate`, `verify`, `export`, `plot`, `report` and `policies`."""

import json
import sys
from os.path import realpath
from pathlib import Path
from typing import Annotated, Any

import typer

import adversary
from adversary.cli import options
from adversary.cli.options import Text, argument, assignments, flag, interval, switch
from adversary.cli.terminal import emit, working
from adversary.display import progress_bar
from adversary.shell import WRONG

File = Annotated[
    str, argument("FILE", "An instance, a certificate, a run folder or a table; - reads the input.")
]
_OWN = "Your own code, if the certificate names one."
_CERTIFY = "Certify this instance for one --policy"
_FORMATS = ("text", "latex", "csv")
_BY_SUFFIX = {".tex": "latex", ".csv": "csv"}


def _table_flags(context: typer.Context) -> dict[str, Any]:
    """The flags that say how to read a table. Each has the name of its field in `Options`."""
    from simulator.io.tables.options import Options

    return {name: context.params[name] for name in Options._fields}


def _refuse_to_overwrite(file: str, out: Path | None, option: str) -> None:
    from adversary.certificates.opening import stood_for
    from simulator import InputError

    if out is not None and realpath(out) == realpath(stood_for(file)):
        raise InputError(f"{option} would overwrite {stood_for(file)}; choose another name")


def evaluate(
    context: typer.Context,
    file: File,
    policy: Annotated[
        list[str] | None, flag("POLICY", "Repeat for several; by default the usual built-in ones.")
    ] = None,
    parameters: options.Set = None,
    view: options.View = None,
    exact: Annotated[
        bool, switch("--exact", "Use exact arithmetic however long the input.")
    ] = False,
    as_json: options.Json = False,
    certificate: Annotated[
        Path | None, flag("FILE", "Write its certificate here.", panel=_CERTIFY)
    ] = None,
    objective: Annotated[Text, flag("NAME", "As for search.", panel=_CERTIFY)] = None,
    against: Annotated[Text, flag("POLICY", "As for search.", panel=_CERTIFY)] = None,
    size_range: Annotated[Text, flag("LOW:HIGH", "As for search.", panel=_CERTIFY)] = None,
    gap_range: Annotated[Text, flag("LOW:HIGH", "As for search.", panel=_CERTIFY)] = None,
    horizon: options.Horizon = None,
    start: options.Start = None,
    time_column: options.TimeColumn = None,
    size_column: options.SizeColumn = None,
    source_column: options.SourceColumn = None,
    weights: options.TableWeights = None,
    rate: options.Rate = None,
    gaps: options.Gaps = False,
    gaps_to_next: options.GapsToNext = False,
    decimal: options.Decimal = None,
    date_order: options.DateOrder = None,
    encoding: options.Encoding = None,
) -> None:
    """Compare policies with the optimum on an instance or trace, or play a floor's tree."""
    from adversary.evaluation.api import certificate_of
    from adversary.problem.definition import split_parameters
    from adversary.problem.ranges import Ranges
    from adversary.report.claims import headline, meaning
    from simulator import InputError

    values = assignments(parameters)
    certifying = bool(certificate or objective or against or size_range or gap_range)
    if certifying and len(policy or []) != 1:
        raise InputError("--certificate and the flags that go with it need exactly one --policy")
    _refuse_to_overwrite(file, certificate, "--certificate")
    with working(), progress_bar() as show:
        result = adversary.evaluate(
            file,
            policy,
            parameters=split_parameters(values)[0] if against else values,
            exact=exact or None,
            view=view,
            progress=lambda share: show(share, "evaluating"),
            **_table_flags(context),
        )
        if certifying:
            ranges = Ranges.of(size_range, gap_range)
            found = certificate_of(result, values, objective, against, ranges)
    if certificate:
        found.save(certificate)
    if not certifying:
        emit(result, as_json)
    elif as_json:
        print(json.dumps(result.to_dict() | {"certificate": found.to_dict()}))
    else:
        print(repr(result), "", headline(found), *meaning(found), sep="\n")


def verify(
    file: Annotated[str, argument("FILE", "A certificate, or a run folder for its best.json.")],
    policy: Annotated[Text, flag("FILE:NAME", _OWN)] = None,
    against: Annotated[Text, flag("FILE:NAME", _OWN)] = None,
    objective: Annotated[Text, flag("FILE:NAME", _OWN)] = None,
    as_json: options.Json = False,
) -> None:
    """Check a certificate in exact arithmetic, with the standalone checker."""
    from adversary.certificates.bound_certificate import BoundCertificate
    from adversary.report.claims import exactly, headline, left_unchecked, meaning

    try:
        with working():
            found = adversary.verify(file, policy, against=against, objective=objective)
    except adversary.WrongCertificate as error:
        if not as_json:
            raise
        print(json.dumps({"valid": False, "reason": str(error)}))
        raise typer.Exit(WRONG) from None
    if isinstance(found, adversary.FloorCertificate):
        _floor_holds(found, as_json)
    elif isinstance(found, BoundCertificate):
        keys = found.claim_keys()
        print(json.dumps({"valid": True, **keys}) if as_json else f"Holds. {keys['claim']}")
    elif as_json:
        claim = {"policy": found.policy, "ratio": str(found.ratio), "objective": found.objective}
        print(json.dumps({"valid": True, **found.claim_keys(), **claim, "value": str(found.value)}))
    else:
        verdict = "Holds" if found.claim.certified else "Replayed"
        lines = [f"{verdict}. {headline(found)}", exactly(found), *meaning(found)]
        lines.append(left_unchecked(found))
        print("\n".join(filter(None, lines)))
    if (bound := Path(file) / "bound.json").is_file():
        print(f"That is the lower side. For the upper side, verify {bound}.", file=sys.stderr)


def _floor_holds(found: "adversary.FloorCertificate", as_json: bool) -> None:
    from adversary.report.tree_outline import headline

    claim = found.claim_keys()
    if as_json:
        shape = {"updates": found.updates, "leaves": found.leaves}
        print(json.dumps({"valid": True, **claim, "value": str(found.value), **shape}))
    else:
        print(f"Holds. {headline(found)}.", f"Exactly {found.floor}.", claim["claim"], sep="\n")


def plot(
    context: typer.Context,
    file: File,
    out: Annotated[Path, flag("PICTURE", "The .png, .svg or .pdf file to write.")],
    policy: Annotated[Text, flag("POLICY", "By default the certificate's, or srpt-plus.")] = None,
    parameters: options.Set = None,
    window: Annotated[Text, flag("FROM:TO", "Draw only this stretch of time.")] = None,
    as_json: options.Json = False,
    horizon: options.Horizon = None,
    start: options.Start = None,
    time_column: options.TimeColumn = None,
    size_column: options.SizeColumn = None,
    source_column: options.SourceColumn = None,
    weights: options.TableWeights = None,
    rate: options.Rate = None,
    gaps: options.Gaps = False,
    gaps_to_next: options.GapsToNext = False,
    decimal: options.Decimal = None,
    date_order: options.DateOrder = None,
    encoding: options.Encoding = None,
) -> None:
    """Draw both age curves and both schedules, or the tree of a floor certificate."""
    from adversary.certificates.opening import Opened, open_any
    from adversary.comparing.result import index_of
    from adversary.report.comparison import what_was_read
    from adversary.report.explanation import tell_of_short_form
    from simulator import Instance
    from simulator.io.tables.options import Options

    stretch = None if window is None else interval(window, "--window")
    with working():
        source: Any = file
        if not index_of(file):
            source = open_any(file, Options(**_table_flags(context)))
            tell_of_short_form(file, source)
        if isinstance(source, Opened):
            instance, reading = source
            if reading.time_column is not None and isinstance(instance, Instance):
                print(*what_was_read(instance, reading), sep="\n", file=sys.stderr)
        adversary.plot(
            source, out, policy=policy, parameters=assignments(parameters), window=stretch
        )
    _wrote(out, as_json)


def report(
    folder: options.Folder,
    out: Annotated[Path | None, flag("FILE", "By default report.html in the folder.")] = None,
    as_json: options.Json = False,
) -> None:
    """Write a run's result as one self-contained HTML page."""
    from adversary.certificates.opening import folder_of, refuse_bound
    from adversary.report.html import report_html
    from adversary.report.slotted.page import proof_folder, proof_html
    from adversary.searching.guards import require_inside
    from simulator import InputError
    from simulator.io.writing import write_whole

    refuse_bound(folder)
    proof = proof_folder(folder)
    folder = proof or folder_of(folder)
    if out is None:
        out = folder / "report.html"
        require_inside(folder, out)  # the folder may come from someone else, links and all
    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out {out} must end in .html")
    write_whole(out, proof_html(proof) if proof else report_html(adversary.load_run(folder)))
    _wrote(out, as_json)


def _wrote(path: Path, as_json: bool) -> None:
    print(json.dumps({"out": str(path)}) if as_json else f"Wrote {path}")


def policies(as_json: options.Json = False) -> None:
    """List the built-in policies, and what is known of their competitive ratios."""
    from adversary.report.brackets import catalogue, catalogue_text

    print(json.dumps({"policies": catalogue()}) if as_json else catalogue_text())


def export(
    file: Annotated[str, argument("FILE", "A certificate, or a run folder for its best.json.")],
    form: Annotated[
        Text, flag("text|latex|csv", "By default text, or as --out ends.", "--format")
    ] = None,
    out: Annotated[Path | None, flag("FILE", "Write it here instead of printing it.")] = None,
    above: Annotated[
        Text, flag("RATIO", "Shrink to the simplest family whose limit is above this.")
    ] = None,
    epsilon: Annotated[Text, flag("E", "The ε of the figure and of the CSV.")] = None,
    policy: Annotated[Text, flag("FILE:NAME", _OWN)] = None,
    against: Annotated[Text, flag("FILE:NAME", _OWN)] = None,
    objective: Annotated[Text, flag("FILE:NAME", _OWN)] = None,
    name: Annotated[Text, flag("NAME", "What the text and the page call the policy.")] = None,
    as_json: options.Json = False,
) -> None:
    """Turn a certificate into a family of instances, with the exact limit of its ratio.

    The family's numbers are polynomials in a small ε. A result of `family` is written as its
    formula in m, and a floor certificate as a tree.
    """
    from simulator.io.writing import write_whole
    from simulator.model.errors import unknown

    if form is None and out is not None:
        form = _BY_SUFFIX.get(out.suffix.lower())
    form = form or "text"
    if form not in _FORMATS:
        raise unknown("format", form, _FORMATS)
    _refuse_to_overwrite(file, out, "--out")
    with working():
        result = adversary.export(
            file,
            policy,
            against=against,
            objective=objective,
            above=above,
            epsilon=epsilon,
            name=name,
        )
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
