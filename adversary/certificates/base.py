"""What certificates of every kind share: a JSON document, and the errors of checking it."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, Self

from adversary import bound_checker, checker, display, tree_checker
from simulator import InputError
from simulator.io.files import PathLike, parse_json, read_text
from simulator.io.writing import as_json, write_whole


class WrongCertificate(Exception):
    """A certificate claims something that is false. The message says what."""


@contextmanager
def as_library_errors() -> Iterator[None]:
    """Turn the verdicts of the standalone checkers into the library's errors."""
    try:
        yield
    except (checker.Wrong, tree_checker.Wrong, bound_checker.Wrong) as error:
        raise WrongCertificate(checker.printable(error)) from None
    except (checker.Unusable, tree_checker.Unusable, bound_checker.Unusable) as error:
        raise InputError(f"cannot check the certificate: {checker.printable(error)}") from None


def _copied(value: Any) -> Any:
    """A deep copy, which is quick on the lists of texts and integers that fill a document."""
    if type(value) is list:
        return [part if type(part) in (str, int) else _copied(part) for part in value]
    if type(value) is dict:
        return {key: _copied(part) for key, part in value.items()}
    return copy.deepcopy(value)


class CertificateBase(ABC):
    """A document that never changes, so what is worked out from it may be cached."""

    def __init__(self, document: Mapping[str, Any]) -> None:
        self._document = dict(document)

    @classmethod
    def load(cls, path: PathLike) -> Self:
        return cls.parsed(parse_json(read_text(path), path), path)

    @classmethod
    @abstractmethod
    def parsed(cls, document: Mapping[str, Any], name: object) -> Self:
        """The certificate, if the document has this kind's fields. Errors call it `name`."""

    @property
    @abstractmethod
    def value(self) -> Fraction:
        """What was maximised."""

    def to_dict(self) -> dict[str, Any]:
        return _copied(self._document)

    def save(self, path: PathLike) -> None:
        write_whole(path, as_json(self._document))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CertificateBase) and self._document == other._document

    def __hash__(self) -> int:
        return hash(self.value)

    def __getstate__(self) -> dict[str, Any]:
        """What is cached does not travel between processes."""
        return {"_document": self._document}

    def _repr_html_(self) -> str:
        return display.as_html(self)
