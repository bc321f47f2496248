"""A policy as the rest of the project handles it, whether built in or a user's."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

from simulator.model.errors import InputError, unknown
from simulator.policies import built_in
from simulator.policies.hysteresis import hysteresis
from simulator.policies.parameters import bind
from simulator.runtime import introspection
from simulator.user_code import loading
from simulator.user_code.function import UserFunction
from simulator.user_code.holdings import own_functions


@dataclass(frozen=True)
class Policy:
    """A rule with its parameters, usable wherever a policy's name is. `load_policy` makes one."""

    name: str
    rule: Callable[..., int] | UserFunction = field(repr=False)
    parameters: Mapping[str, Any] = field(default_factory=dict)
    # A tiny update takes it back to age 0. Claims take this from the checker, not from here.
    resets: bool = field(default=False, repr=False)
    # It sends stale updates too, so they are part of its state.
    sends_all: bool = field(default=False, repr=False)

    @property
    def user(self) -> UserFunction | None:
        """The rule, if it is a user's own."""
        return self.rule if isinstance(self.rule, UserFunction) else None

    @property
    def function(self) -> Callable[..., int]:
        """The plain function behind the rule."""
        return self.rule.function if isinstance(self.rule, UserFunction) else self.rule

    @property
    def may_read_shortest(self) -> bool:
        """Whether an uncompiled run must keep `State.shortest`. Python can reach it in any way."""
        return self.user is not None or self.reads_shortest

    @property
    def reads_shortest(self) -> bool:
        """Whether the code that numba would compile mentions `State.shortest`."""
        return "shortest" in self.mentions

    @property
    def remembers(self) -> bool:
        """Whether it is a class, of which each simulation gets a new object."""
        return self.user is not None and self.user.is_class

    @cached_property
    def mentions(self) -> frozenset[str]:
        """The global names and attributes in its code and that of its helpers."""
        functions = introspection.helpers(self.function) + own_functions(self.function)
        return frozenset(name for f in functions for name in introspection.names_in(f.__code__))


PolicyLike: TypeAlias = str | Callable[..., int] | type | Policy

BUILT_IN = {
    policy.name: policy
    for policy in (
        Policy("srpt-plus", built_in.srpt_plus, resets=True),
        Policy("srpt-latest", built_in.srpt_latest, resets=True),
        Policy("srpt", built_in.srpt, sends_all=True),
        Policy("greedy", built_in.greedy, resets=True),
        Policy("hysteresis", hysteresis),
        Policy("lcfs", built_in.lcfs),
        Policy("lcfs-preemptive", built_in.lcfs_preemptive, resets=True),
        Policy("fcfs", built_in.fcfs, sends_all=True),
    )
}
_ALIASES = {"srpt+": "srpt-plus", "srpt^l": "srpt-latest"}


def names_a_file(spec: str) -> bool:
    return ":" in spec or spec.endswith(".py")


def find_policy(policy: PolicyLike) -> Policy:
    """As `load_policy`, but with its parameters not yet bound."""
    if isinstance(policy, Policy):
        return policy
    if isinstance(policy, str) and not names_a_file(policy):
        name = policy.strip().lower().replace("_", "-")
        name = _ALIASES.get(name, name)
        if name not in BUILT_IN:
            raise unknown("policy", policy, BUILT_IN)
        return BUILT_IN[name]
    for known in BUILT_IN.values():
        if known.rule is policy:
            return known
    user = loading.load(policy)
    return Policy(user.name, user)


def load_policy(policy: PolicyLike, parameters: Mapping[str, Any] | None = None) -> Policy:
    """The policy with a built-in name, at `file.py:name`, or given as a function or a class."""
    policy = find_policy(policy)
    if policy.user is not None:
        given = {**policy.parameters, **(parameters or {})}
        return replace(policy, parameters=bind(policy.user, given))
    if parameters:
        raise InputError(f"{policy.name} has no parameter {next(iter(parameters))!r}, or any other")
    return policy
