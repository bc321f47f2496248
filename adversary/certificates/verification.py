"""Check a certificate with the standalone checker."""

import os
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import wraps
from typing import Any

import numpy as np

from adversary import checker
from adversary.certificates.certificate import Certificate
from adversary.problem.objectives import ObjectiveLike, load_objective
from simulator import InputError, PolicyError, State
from simulator.engine.event_loop import Updates
from simulator.engine.timing import Timing
from simulator.engine.views import read_only
from simulator.io.files import PathLike
from simulator.policies.policy import PolicyLike, find_policy
from simulator.policies.user_code import UserFunction, function_name
from simulator.runtime.watchdog import watched


class WrongCertificate(Exception):
    """A certificate claims something that is false. The message says what."""


def _as_in_a_search(argument: Any) -> Any:
    """The checker hands a user's function plain sequences; the library hands it arrays."""
    fields = vars(argument)
    kind: Any = State if "now" in fields else Timing if "area" in fields else Updates
    arrays = {
        name: read_only(np.array(value, bool if name == "delivered" else object))
        for name, value in fields.items()
        if isinstance(value, list | tuple)
    }
    return kind(**fields | arrays)


def _adapted(user: UserFunction, calls: list[int]) -> Callable[..., Any]:
    @wraps(user.function)
    def call(*arguments: Any, **parameters: Any) -> Any:
        calls[0] += 1
        try:
            return user.call(*map(_as_in_a_search, arguments), **parameters)
        except (Exception, SystemExit) as error:
            raise _Failure(user.failure(error, "in the replay")) from None
        finally:
            calls[0] += 1

    return call


class _Failure(Exception):
    """Carries a user's error past the checker, which would blame the certificate for it."""


def _named(certificate: Certificate, given: Iterable[tuple[str, Any]]) -> list[UserFunction]:
    users, document = [], certificate.to_dict()
    for key, spec in given:
        role = load_objective(spec) if key == "objective" else find_policy(spec)
        name, user = role.name, role.user
        theirs = str(document.get(key, "ratio" if key == "objective" else "the optimum"))
        if function_name(name) != function_name(theirs) or (
            (user is None) == certificate.is_own(key)
        ):
            raise WrongCertificate(f"it is about {theirs}, not {name}")
        if user is not None and user.sha256 != document[f"{key}_sha256"]:
            raise InputError(
                f"{name} has changed since the certificate was written: its hash differs"
            )
        users += [user] if user else []
    return users


def check(certificate: Certificate, named: checker.Named | None) -> Fraction:
    """With `named` None, a user's policy is not replayed: its schedule is taken as recorded."""
    try:
        return checker.check(certificate.to_dict(), named)
    except checker.Wrong as error:
        raise WrongCertificate(str(error)) from None
    except checker.Unusable as error:
        raise InputError(f"cannot check the certificate: {error}") from None
    except _Failure as failure:
        raise PolicyError(str(failure)) from None


def verify(
    certificate: Certificate | PathLike,
    policy: PolicyLike | None = None,
    *,
    against: PolicyLike | None = None,
    objective: ObjectiveLike | None = None,
) -> Certificate:
    """The certificate, if all that it claims holds. Raises `WrongCertificate` if not.

    Nothing in a certificate is ever run, so a function that is not built in has to be given here,
    as "file.py:function" or as itself.
    """
    if isinstance(certificate, str | os.PathLike):
        certificate = Certificate.load(certificate)
    if not isinstance(certificate, Certificate):
        raise InputError("expected a file or a certificate, such as a result's `best`")
    given = {"policy": policy, "against": against, "objective": objective}
    users, calls = _named(certificate, (item for item in given.items() if item[1])), [0]
    named = {(function_name(u.name), u.sha256): _adapted(u, calls) for u in users}
    # The count is odd while a user's function runs. Only then can standing still be its fault.
    watched(
        lambda: check(certificate, named),
        lambda: calls[0] if calls[0] % 2 else object(),
        " or ".join(user.name for user in users),
    )
    return certificate
