"""Open what a user brings, a file or a thing in memory, as an instance or as a certificate.

A run folder stands for its best.json, and the result of a run for its `best`.
A certificate's fields are checked for their types here. Its claim is not: `verify` does that.
"""

import os
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from adversary.certificates.bound_certificate import BoundCertificate, holds_potential
from adversary.certificates.certificate import Certificate
from adversary.certificates.floor_certificate import FloorCertificate
from simulator import InputError
from simulator.io.files import holds_tree, parse_json, read_text
from simulator.io.reading import content_of, from_content, name_of, read
from simulator.io.tables.options import Options, Reading
from simulator.model.errors import escaped
from simulator.model.instance import AnyInstance

AnyCertificate: TypeAlias = Certificate | FloorCertificate

_NO_OPTIONS = Options()
_NO_INSTANCE = "a bound certificate holds no instance: use the best.json beside it"


class Run:
    """The result of a run of any kind. Where a file is expected, it stands for its `best`."""

    if TYPE_CHECKING:  # a real property would keep a dataclass from having the field

        @property
        def best(self) -> Any:
            """A certificate, or None if the run reached none."""


class Opened(NamedTuple):
    """An instance with what its file says beside it, such as the parameters in failure.json."""

    instance: AnyInstance
    reading: Reading


class _Kind(NamedTuple):
    is_in: Callable[[Any], bool]  # whether parsed JSON is a certificate of this kind
    refusal: str | None = None  # of options that change an instance; None if it holds one


def _holds_schedules(content: Any) -> bool:
    return isinstance(content, Mapping) and {"policy", "online", "offline"} <= content.keys()


_KINDS: dict[type[AnyCertificate | BoundCertificate], _Kind] = {
    BoundCertificate: _Kind(holds_potential),
    FloorCertificate: _Kind(
        holds_tree, "a tree takes no --horizon, --start, --rate, --weights or flag for tables"
    ),
    Certificate: _Kind(_holds_schedules),
}


def _is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def stood_for(source: Any) -> Any:
    """The best.json of a folder or the `best` of a result. Any other source stands for itself."""
    if isinstance(source, Run):
        if source.best is None:
            raise InputError("this result holds no certificate: its run stopped at a limit")
        return source.best
    if not _is_path(source) or str(source) == "-" or not os.path.isdir(source):
        return source
    folder = Path(source)
    if os.path.lexists(folder / "best.json"):
        return folder / "best.json"
    advice = "name a file, or the folder of a run that has a result"
    if runs := sorted(folder.glob("*/best.json")):
        advice = f"name one of the runs in it, such as {escaped(str(runs[0].parent))}"
    raise InputError(f"{folder} is a directory with no best.json: {advice}")


def folder_of(path: Path) -> Path:
    """The run folder that a path names, by itself or by its best.json."""
    return path.parent if path.name == "best.json" and path.is_file() else path


def _kind_of(content: Any, kinds: Collection[type] = _KINDS) -> Any:
    return next((kind for kind in _KINDS if kind in kinds and _KINDS[kind].is_in(content)), None)


def refuse_bound(path: Any) -> None:
    """Raise the error that points to best.json, if this is the file of a bound certificate."""
    document = None
    if os.path.isfile(path) and str(path).endswith(".json"):
        with suppress(InputError):
            document = parse_json(read_text(path), path)
    if holds_potential(document):
        raise InputError(_NO_INSTANCE) from None


def _content_of(path: Any, options: Options) -> Any:
    """What a file holds. The readers of instances take a bound's lists for several tables."""
    try:
        return content_of(path, options)
    except InputError:
        refuse_bound(path)
        raise


def open_any(
    source: Any, options: Options = _NO_OPTIONS, kinds: Collection[type] = _KINDS
) -> AnyCertificate | Opened:
    """A certificate if the source is of one of `kinds`, and otherwise the instance in it.

    Options that change the instance void a certificate's claim, so they give the instance too.
    """
    source = stood_for(source)
    content, name = source, "the source"
    if _is_path(source):
        content, name = _content_of(source, options), name_of(source)
    elif isinstance(source, AnyCertificate):
        content = source.to_dict()
    if isinstance(source, BoundCertificate) or holds_potential(content):
        raise InputError(_NO_INSTANCE)
    if kind := _kind_of(content, kinds):
        # The weights may be an array, which cannot be compared as a whole.
        if options.weights is None and options._replace(encoding=None) == _NO_OPTIONS:
            return kind.parsed(content, name)
        if refusal := _KINDS[kind].refusal:
            raise InputError(refusal)
    if _is_path(source):
        return Opened(*from_content(content, options))
    return Opened(*read(content, options))


def open_instance(source: Any) -> Opened:
    """The instance in a source. Whatever a certificate holds beside it may be damaged."""
    found = open_any(source, kinds=())
    assert isinstance(found, Opened)
    return found


def open_certificate(source: Any) -> AnyCertificate:
    """A certificate that holds an instance or a tree."""
    certificate = open_claim(source)
    if isinstance(certificate, BoundCertificate):
        raise InputError(_NO_INSTANCE)
    return certificate


def open_claim(source: Any) -> AnyCertificate | BoundCertificate:
    """A certificate of any kind. JSON of no kind is told what an ordinary certificate needs."""
    source = stood_for(source)
    if isinstance(source, AnyCertificate | BoundCertificate):
        return source
    if not _is_path(source):
        raise InputError("expected a file or a certificate, or a run's folder or result")
    document = parse_json(read_text(source), source)
    return (_kind_of(document) or Certificate).parsed(document, source)


def short_form_file(source: Any) -> Path | None:
    """The simple.json of the search whose folder or best.json is `source`, if it has one."""
    if not _is_path(source):
        return None
    file = folder_of(Path(source)) / "simple.json"
    return file if os.path.isfile(file) else None


def open_tree(source: Any) -> FloorCertificate:
    """A floor certificate for a search to start from."""
    source = stood_for(source)
    if isinstance(source, FloorCertificate):
        return source
    if not _is_path(source):
        raise InputError("a search for a floor can start only from floor certificates")
    content: Any = _content_of(source, _NO_OPTIONS)
    if not holds_tree(content):
        advice = "only `adversary search --from` starts from an instance"
        raise InputError(f"{name_of(source)} holds no tree: {advice}")
    return FloorCertificate.parsed(content, name_of(source))
