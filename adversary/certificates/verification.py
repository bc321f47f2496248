"""Check a certificate with the standalone checker.

A user's function must be handed what a search hands it. The checker has only lists, so they are
turned into read-only NumPy arrays, whose fractions are watched so that a float is noticed.
"""

from collections.abc import Mapping
from fractions import Fraction
from itertools import count
from typing import Any, overload

import numpy as np

from adversary import bound_checker, checker
from adversary.certificates.base import WrongCertificate, as_library_errors
from adversary.certificates.bound_certificate import BoundCertificate, check_bound, description
from adversary.certificates.certificate import Certificate
from adversary.certificates.floor_certificate import FloorCertificate, checked_leaves
from adversary.certificates.opening import Run, open_claim
from adversary.certificates.shape import require_certificate
from adversary.problem.objectives import Objective, ObjectiveLike, load_objective
from simulator import IDLE, InputError, Policy, PolicyError, State
from simulator.engine.event_loop import Updates
from simulator.engine.timing import Timing
from simulator.engine.views import read_only
from simulator.io.files import PathLike
from simulator.model.errors import escaped
from simulator.model.numbers import Array
from simulator.model.state import with_extras
from simulator.policies.policy import PolicyLike, find_policy
from simulator.policies.second_try import ask
from simulator.runtime import workers
from simulator.runtime.watchdog import watching
from simulator.user_code import purity
from simulator.user_code.float_detection import Watched, new_watch
from simulator.user_code.function import UserFunction, function_name

_CHANGED = "has changed since the certificate was written: its hash differs"
# A look for hidden memory costs more than a call. A bound's check looks after each of its first so
# many calls, then once in so many, and at the end. It is prime, so as to miss no short cycle.
_CLOSELY_WATCHED_CALLS = 101
_COLUMNS = {
    "generated": object,
    "size": object,
    "remaining": object,
    "delivered": bool,
    "source": int,
}


def _watched(value: Any, watch: type[Watched]) -> Any:
    if isinstance(value, list):
        return read_only(np.array([_watched(item, watch) for item in value], object))
    if type(value) is Fraction:
        return watch(value)
    return value


def objective_arguments(arguments: tuple[Any, ...], watch: type[Watched]) -> tuple[Any, ...]:
    """The instance, and the timing of each side."""
    instance, *sides = (
        {name: _watched(value, watch) for name, value in vars(argument).items()}
        for argument in arguments
    )
    return (Updates(**instance), *(Timing(**side) for side in sides))


class WatchedStates:
    """Converts the states of a replay, one after the other.

    Only the new updates and the one that was `served` can have changed since the state before, so
    a long replay takes linear time. The caller keeps `served` up to date.
    """

    def __init__(self, watch: type[Watched]) -> None:
        self.watch = watch
        self.served = IDLE
        self.columns: dict[str, Array] = {}

    def _column(self, name: str, state: Any) -> Array:
        values = getattr(state, name)
        begins = state.first_new == 0 or name not in self.columns
        all_new = begins or getattr(state, "renumbered", False)  # as when the recent view moves on
        changed = list(range(0 if all_new else state.first_new, len(values)))
        if all_new:
            self.columns[name] = np.empty(0, _COLUMNS[name])
        elif self.served != IDLE:
            changed.append(self.served)
        if len(self.columns[name]) < len(values):
            self.columns[name] = np.pad(self.columns[name], (0, len(values)))
        for i in changed:
            self.columns[name][i] = _watched(values[i], self.watch)
        return read_only(self.columns[name][: len(values)])

    def of(self, state: Any) -> State:
        fields = {name: self._column(name, state) for name in _COLUMNS}
        for name in ("now", "freshest", "weight", "freshest_of"):
            fields[name] = _watched(getattr(state, name, None), self.watch)
        fields = vars(state) | fields
        extras = {name: fields[name] for name in ("wake_at", "coin", "weight", "freshest_of")}
        extras["source_of"] = lambda count: fields["source"]
        return with_extras(State(*(fields[name] for name in State._fields)), extras)


class _Failure(Exception):
    """Carries a user's error past the checker, which would blame the certificate for it."""


def _adapted(user: UserFunction, watch: type[Watched]) -> checker.UsersCode:
    """A user's function or class as the checker calls it. Each call is watched by itself."""
    calls = count()
    states = WatchedStates(watch)

    def answer(rule: Any, arguments: tuple[Any, ...], parameters: dict[str, Any]) -> Any:
        if not arguments:  # it makes an object of the class
            return rule(**parameters)
        if len(arguments) > 1:
            return user.call(objective_arguments(arguments, watch), parameters)
        states.served = ask(user, rule, states.of(*arguments), parameters)
        return states.served

    def call(rule: Any, *arguments: Any, **parameters: Any) -> Any:
        number = next(calls)
        try:
            with watching(user.name, heartbeat=lambda: number):
                return answer(rule, arguments, parameters)
        except (checker.Wrong, checker.Unusable, KeyboardInterrupt):
            raise
        except BaseException as error:
            raise _Failure(user.failure(error, "in the replay")) from None

    return checker.UsersCode(user.function, call)


def _users_functions(document: Mapping[str, Any], given: Mapping[str, Any]) -> list[UserFunction]:
    """The user's own among the given functions, after checking that the certificate names each."""
    users = []
    for key, spec in given.items():
        role: Objective | Policy
        if key == "objective":
            role = load_objective(spec)
            recorded = Certificate(document).objective
        else:
            role = find_policy(spec)
            recorded = document.get(key, "the optimum")
        same_name = function_name(role.name) == function_name(str(recorded))
        if not same_name or (role.user is not None) != checker.is_users(document, key):
            raise WrongCertificate(f"it is about {escaped(recorded)}, not {role.name}")
        if role.user is None:
            continue
        if role.user.sha256 != document[f"{key}_sha256"]:
            raise InputError(f"{role.name} {_CHANGED}")
        for module, digest in dict(document.get(f"{key}_helpers", {})).items():
            if dict(role.user.helpers).get(module) != digest:
                helper = f"the module {escaped(module)}, which {role.name} imports,"
                raise InputError(f"{helper} {_CHANGED}")
        if role.user.hidden_input:
            raise role.user.refusal(role.user.hidden_input)
        users.append(role.user)
    return users


def _check_with(certificate: Certificate, users: list[UserFunction]) -> None:
    watch = new_watch()
    decimals = None  # format 1 reads them as floats
    if checker.has_exact_decimals(certificate.to_dict()):
        decimals = watch
    users = [user.fresh(decimals) for user in users]
    held_before = [purity.fingerprints(user.function) for user in users]
    named = {(function_name(user.name), user.sha256): _adapted(user, watch) for user in users}
    check(certificate, named)
    if watch.sighting and certificate.claim.certified:
        raise WrongCertificate(f"it is said to be exact, but floats come in at {watch.sighting}")
    for user, held in zip(users, held_before, strict=True):
        if change := purity.change_since(held, user.function):
            raise user.refusal(change)


def _check_bound_with(certificate: BoundCertificate, user: UserFunction) -> None:
    """Check a bound, with a user's function that must be exact and must remember nothing."""
    if user.is_class:
        raise InputError(f"{user.name} is a class, and a bound can follow only a function")
    watch = new_watch()
    user = user.fresh(watch)
    held = purity.fingerprints(user.function)
    try:
        parameters = checker.parameters_for(description(certificate), "policy", user.function)
    except (LookupError, ValueError, ArithmeticError) as error:
        raise InputError(f"the parameters do not fit {user.name}: {error!r}") from None
    parameters = {name: _watched(value, watch) for name, value in parameters.items()}
    calls = count()

    def require_unchanged() -> None:
        if change := purity.change_since(held, user.function):
            raise _Failure(user.refusal(change))

    def rule(view: Any) -> Any:
        number = next(calls)
        try:
            with watching(user.name, heartbeat=lambda: number):
                answer = ask(user, user.function, WatchedStates(watch).of(view), parameters)
        except (bound_checker.Unusable, KeyboardInterrupt):
            raise
        except BaseException as error:
            raise _Failure(user.failure(error, "in the check")) from None
        if watch.sighting:
            raise _Failure(f"a bound needs exact numbers, but floats come in at {watch.sighting}")
        if number < _CLOSELY_WATCHED_CALLS or number % _CLOSELY_WATCHED_CALLS == 0:
            require_unchanged()
        return answer

    try:
        check_bound(certificate, rule)
        require_unchanged()
    except _Failure as failure:
        raise PolicyError(str(failure)) from None


def _verify_bound(certificate: BoundCertificate, policy: PolicyLike | None) -> None:
    users = _users_functions(description(certificate), {"policy": policy} if policy else {})
    if users:
        workers.call(_check_bound_with, certificate, *users)
    else:
        check_bound(certificate)


def check(certificate: Certificate, named: checker.Named | None) -> Fraction:
    """With `named` None, a user's policy is not replayed: its schedule is taken as recorded."""
    try:
        with as_library_errors():
            return checker.check(certificate.to_dict(), named)
    except _Failure as failure:
        raise PolicyError(str(failure)) from None


@overload
def verify(
    certificate: Certificate,
    policy: PolicyLike | None = None,
    *,
    against: PolicyLike | None = None,
    objective: ObjectiveLike | None = None,
) -> Certificate: ...


@overload
def verify(
    certificate: FloorCertificate | BoundCertificate | Run | PathLike,
    policy: PolicyLike | None = None,
    *,
    against: PolicyLike | None = None,
    objective: ObjectiveLike | None = None,
) -> Certificate | FloorCertificate | BoundCertificate: ...


def verify(
    certificate: Certificate | FloorCertificate | BoundCertificate | Run | PathLike,
    policy: PolicyLike | None = None,
    *,
    against: PolicyLike | None = None,
    objective: ObjectiveLike | None = None,
) -> Certificate | FloorCertificate | BoundCertificate:
    """The certificate, if all that it claims holds. Raises `WrongCertificate` if not.

    Nothing in a certificate is ever run, so a function that is not built in has to be given here,
    as "file.py:function" or as itself.
    """
    certificate = open_claim(certificate)
    if isinstance(certificate, BoundCertificate):
        if against or objective:
            raise InputError("a bound certificate names no rival or objective")
        _verify_bound(certificate, policy)
        return certificate
    if isinstance(certificate, FloorCertificate):
        if policy or against or objective:
            raise InputError(
                "a floor certificate names no policy or objective; `evaluate` plays one through it"
            )
        checked_leaves(certificate)
        return certificate
    require_certificate(certificate.to_dict(), "the certificate")
    given = {"policy": policy, "against": against, "objective": objective}
    users = _users_functions(
        certificate.to_dict(), {key: spec for key, spec in given.items() if spec}
    )
    if users:
        workers.call(_check_with, certificate, users)
    else:
        check(certificate, {})
    return certificate
