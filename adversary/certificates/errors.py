"""The verdicts of the two standalone checkers, as the library's errors."""

from collections.abc import Iterator
from contextlib import contextmanager

from adversary import checker, tree_checker
from simulator import InputError


class WrongCertificate(Exception):
    """A certificate claims something that is false. The message says what."""


@contextmanager
def as_library_errors() -> Iterator[None]:
    try:
        yield
    except (checker.Wrong, tree_checker.Wrong) as error:
        raise WrongCertificate(checker.printable(error)) from None
    except (checker.Unusable, tree_checker.Unusable) as error:
        raise InputError(f"cannot check the certificate: {checker.printable(error)}") from None
