"""A policy as the rest of the project handles it, whether built in or a user's."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, partial
from typing import Any, TypeAlias

from simulator.model.errors import InputError, unknown
from simulator.model.instance import positive
from simulator.policies import built_in, several_sources
from simulator.policies.built_in import hysteresis
from simulator.policies.parameters import bind, parameter_defaults
from simulator.runtime import introspection
from simulator.user_code import loading
from simulator.user_code.function import UserFunction
from simulator.user_code.holdings import own_functions

FULL = "full"
RECENT = "recent"
VIEWS = (FULL, RECENT)
RECENT_HAS_ONE_SOURCE = "the recent view is for one source of weight 1"
RECENT_HAS_NO_COINS = "a policy that tosses coins cannot have the recent view"
RECENT_HAS_NO_BIDS = "bids remembers updates by their numbers, which the recent view changes"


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
    # A built-in rule that also reads the controls, and so knows of several sources.
    for_sources: Callable[..., int] | None = field(default=None, repr=False)
    # What it is shown: the whole history, or only what `simulator.engine.recent` leaves of it.
    # The built-in rules that may have the recent view decide the same with either.
    view: str = FULL

    @property
    def sees_recent(self) -> bool:
        return self.view == RECENT

    def on(self, has_sources: bool) -> "Policy":
        """The policy with the rule that it follows on instances with or without several sources."""
        if has_sources and self.sees_recent:
            raise InputError(RECENT_HAS_ONE_SOURCE)
        if not has_sources or self.user is not None:
            return self
        if self.for_sources is not None:
            return replace(self, rule=self.for_sources)
        if "freshest" in self.mentions:
            choices = ", ".join(SEVERAL_SOURCES)
            raise InputError(f"{self.name} is for one source; for several, choose from: {choices}")
        return self

    @property
    def takes_controls(self) -> bool:
        return self.rule is self.for_sources

    @property
    def defaults(self) -> dict[str, Any]:
        """The default of each parameter."""
        if self.user is not None:
            return parameter_defaults(self.user)
        return dict(BUILT_IN.get(self.name, self).parameters)

    def memory_cells(self, sources: int) -> int:
        """How many cells of `Controls.memory` a built-in policy keeps its memory in."""
        if self.rule is several_sources.bids:
            return several_sources.OFFER_CELLS * sources
        return 0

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


def _made_for_sources(name: str, rule: Callable[..., int], **fields: Any) -> Policy:
    return Policy(name, rule, for_sources=rule, **fields)


BUILT_IN = {
    policy.name: policy
    for policy in (
        Policy("srpt-plus", built_in.srpt_plus, resets=True, for_sources=several_sources.srpt_plus),
        Policy(
            "srpt-latest",
            built_in.srpt_latest,
            resets=True,
            for_sources=several_sources.srpt_latest,
        ),
        Policy("srpt", built_in.srpt, sends_all=True),
        Policy("greedy", built_in.greedy, resets=True, for_sources=several_sources.greedy),
        Policy("hysteresis", hysteresis),
        Policy("lcfs", built_in.lcfs),
        Policy("lcfs-preemptive", built_in.lcfs_preemptive, resets=True),
        Policy("fcfs", built_in.fcfs, sends_all=True),
        _made_for_sources("greedy-square", several_sources.greedy_square, resets=True),
        _made_for_sources("max-age", several_sources.max_age),
        _made_for_sources("bids", several_sources.bids, parameters={"growth": Fraction(5, 4)}),
    )
}
SEVERAL_SOURCES = [name for name, policy in BUILT_IN.items() if policy.for_sources]
ONE_SOURCE = [name for name, policy in BUILT_IN.items() if not policy.takes_controls]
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
    if isinstance(policy, partial):
        function, keywords = loading.unwrapped(policy)
        return _preset(find_policy(function), keywords)
    for known in BUILT_IN.values():
        if known.rule is policy:
            return known
    keywords = {}
    user = loading.from_file(policy, keywords) if isinstance(policy, str) else loading.load(policy)
    return _preset(Policy(user.name, user), keywords)


def _preset(policy: Policy, keywords: Mapping[str, Any]) -> Policy:
    """The policy with the keywords of a `functools.partial` as its parameters."""
    if policy.user is None:
        return load_policy(policy, keywords)
    for name in keywords:
        if name not in policy.defaults:
            raise unknown(f"parameter of {policy.name}:", name, policy.defaults)
    return replace(policy, parameters=dict(keywords))


def with_view(policy: Policy, view: str | None) -> Policy:
    """The policy with this view, if it can have it. None leaves it its own."""
    if view is None or view == policy.view:
        return policy
    if view not in VIEWS:
        raise unknown("view", str(view), VIEWS)
    if view == RECENT:
        if policy.sends_all:
            raise InputError(f"{policy.name} sends stale updates, which the recent view hides")
        if policy.memory_cells(sources=1):
            raise InputError(RECENT_HAS_NO_BIDS)
        if "coin" in policy.mentions:
            raise InputError(RECENT_HAS_NO_COINS)
    return replace(policy, view=view)


def load_policy(
    policy: PolicyLike, parameters: Mapping[str, Any] | None = None, *, view: str | None = None
) -> Policy:
    """The policy with a built-in name, at `file.py:name`, or given as a function or a class.

    The keywords of a `functools.partial` are parameters, which `parameters` may override.
    `view` is "full" or "recent". By default a `Policy` keeps its own, and any other has "full".
    """
    policy = with_view(find_policy(policy), view)
    if policy.user is not None:
        given = {**policy.parameters, **(parameters or {})}
        return replace(policy, parameters=bind(policy.user, given))
    values = dict(policy.parameters)
    for name, value in (parameters or {}).items():
        if not values:
            raise InputError(f"{policy.name} has no parameter {name!r}, or any other")
        if name not in values:
            raise unknown(f"parameter of {policy.name}:", name, values)
        values[name] = positive(value, f"parameter {name}")
    if values == policy.parameters:
        return policy
    return replace(policy, parameters=values)
