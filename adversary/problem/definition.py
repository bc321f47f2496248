"""What is being maximised: a policy, against the optimum or a rival, by some objective."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

from adversary.checker import PARAMETER_KEYS, has_sources, view_of
from adversary.problem import support
from adversary.problem.objectives import Objective, ObjectiveLike, load_objective
from adversary.problem.ranges import Ranges
from simulator import InputError, Instance, Policy, load_policy
from simulator.model import limits
from simulator.model.errors import escaped
from simulator.model.instance import ONE_SOURCE, PROOF_FORMAT, AnyInstance, checked_weights
from simulator.model.numbers import Number, exact, format_exact
from simulator.policies.parameters import stored
from simulator.policies.policy import FULL, PolicyLike, names_a_file

Weights: TypeAlias = str | Iterable[Number]  # "W,W,...", or the numbers
ROLES = ("policy", "against", "objective")  # the keys under which a problem names its functions


def split_parameters(given: Mapping[str, Any] | None) -> tuple[dict[str, Any], dict[str, Any]]:
    """The policy's, and its rival's."""
    ours = dict(given or {})
    names = [name for name in ours if name.startswith("against.")]
    return ours, {name.removeprefix("against."): ours.pop(name) for name in names}


def weights_of(sources: int | None, weights: Weights | None) -> tuple[Fraction, ...]:
    """The weights that --sources and --weights give. Either may be left out."""
    count = exact(1 if sources is None else sources, "the number of sources")
    if count.denominator != 1 or count < 1:
        raise InputError(f"the number of sources must be a whole number from 1, not {sources}")
    checked: tuple[Fraction, ...] = ()
    if count <= limits.SEARCH_SOURCES:
        checked = checked_weights(weights, int(count))
    if not 0 < len(checked) <= limits.SEARCH_SOURCES:
        raise InputError(f"a search takes at most {limits.SEARCH_SOURCES} sources")
    if sources is not None and len(checked) != count:
        raise InputError(f"there are {sources} sources, but {len(checked)} weights")
    return checked


def _parameters_in(identity: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters of both policies as --set names them, which `split_parameters` undoes."""
    theirs = identity.get("against_parameters", {})
    ours = dict(identity.get("parameters", {}))
    return ours | {f"against.{name}": value for name, value in theirs.items()}


def flags_of(identity: Mapping[str, Any]) -> list[object]:
    """The flags that give a problem's parameters, sources, ranges and view, from its `identity`."""
    flags: list[object] = []
    for name, value in _parameters_in(identity).items():
        flags += ["--set", escaped(f"{name}={value}")]
    weights = identity.get("weights", [])
    if set(weights) == {"1"}:
        flags += ["--sources", len(weights)]
    elif weights:
        flags += ["--weights", ",".join(weights)]
    for kind in ("size", "gap"):
        if ends := identity.get(f"{kind}_range"):
            low, high = ends
            flags += [f"--{kind}-range", f"{low}:{high or 'inf'}"]
    if view_of(identity) != FULL:
        flags += ["--view", escaped(view_of(identity))]
    return flags


def _weights_in(instance: AnyInstance) -> tuple[Fraction, ...]:
    return instance.weights if isinstance(instance, Instance) else ONE_SOURCE


@dataclass(frozen=True)
class Problem:
    """Make one with `of` or `from_document`, which refuse features that do not combine."""

    policy: Policy
    objective: Objective
    against: Policy | None
    periodic: bool
    ranges: Ranges
    weights: tuple[Fraction, ...]  # one for each source

    @classmethod
    def of(
        cls,
        policy: PolicyLike,
        parameters: Mapping[str, Any] | None = None,
        objective: ObjectiveLike = "ratio",
        against: PolicyLike | None = None,
        periodic: bool = False,
        ranges: Ranges | None = None,
        weights: tuple[Fraction, ...] = ONE_SOURCE,
        view: str | None = None,
    ) -> "Problem":
        """A parameter named "against.NAME" goes to the rival. The policy's view holds for both."""
        ours, theirs = split_parameters(parameters)
        if theirs and against is None:
            raise InputError(f"against.{next(iter(theirs))} needs a policy given with --against")
        subject = load_policy(policy, ours, view=view).on(weights != ONE_SOURCE)
        rival = None
        if against is not None:
            rival = load_policy(against, theirs, view=subject.view).on(weights != ONE_SOURCE)
        problem = cls(
            subject, load_objective(objective), rival, periodic, ranges or Ranges(), weights
        )
        support.require(problem.features, problem.features)
        for role in problem.roles.values():
            if role.user is not None and role.user.hidden_input:
                raise role.user.refusal(role.user.hidden_input)
        return problem

    @classmethod
    def from_document(cls, document: Mapping[str, Any], given: Mapping[str, Any]) -> "Problem":
        """The problem whose `identity` a certificate or a run folder holds.

        The document is data, so it can choose only among the built-in functions. A user's own
        comes from `given`, under the key "policy", "against" or "objective".
        """
        functions: dict[str, Any] = {}
        for key in ROLES:
            functions[key] = given.get(key) or document.get(key)
            is_own = f"{key}_sha256" in document or names_a_file(document.get(key, ""))
            if is_own and not given.get(key):
                name = escaped(document.get(key, ""))
                raise InputError(f"{name} is not built in; name it (--{key} file.py:function)")
        weights: tuple[Fraction, ...] = ONE_SOURCE
        if has_sources(document):
            weights = checked_weights(document["weights"], 1)
        return cls.of(
            functions["policy"],
            _parameters_in(document),
            functions["objective"] or "ratio",
            functions["against"],
            periodic="cycle" in document or document.get("periodic") is True,
            ranges=Ranges.from_dict(document),
            weights=weights,
            view=view_of(document),
        )

    @classmethod
    def on(cls, instance: AnyInstance, policy: PolicyLike, **arguments: Any) -> "Problem":
        """As `of`, with the instance's sources, and for the long run if it is periodic."""
        periodic = not isinstance(instance, Instance)
        return cls.of(policy, periodic=periodic, weights=_weights_in(instance), **arguments)

    def search_arguments(self) -> dict[str, Any]:
        """The keyword arguments with which `search` poses this problem for any policy."""
        return {
            "periodic": self.periodic,
            "objective": self.objective,
            "against": self.against,  # with its parameters bound
            "size_range": self.ranges.size,
            "gap_range": self.ranges.gap,
            "weights": self.weights,
        }

    @property
    def policies(self) -> list[Policy]:
        """The policy, and then its rival if it has one."""
        return [policy for policy in (self.policy, self.against) if policy is not None]

    @property
    def by_area(self) -> bool:
        """Whether the objective is the plain ratio of areas."""
        return self.objective.user is None and self.objective.name == "ratio"

    @property
    def has_sources(self) -> bool:
        return self.weights != ONE_SOURCE

    @property
    def tosses_coins(self) -> bool:
        return any("coin" in policy.mentions for policy in self.policies)

    @property
    def features(self) -> set[str]:
        """Its rows in the table of what combines."""
        posed = support.present(
            ranges=self.ranges,
            against=self.against is not None,
            objective=not self.by_area,
            periodic=self.periodic,
            sources=self.has_sources,
        )
        return posed.union(*map(support.policy_features, self.policies))

    @property
    def users(self) -> str:
        """The names of the user's own functions, for messages; empty if all are built in."""
        return " or ".join(role.name for role in self.roles.values() if role.user)

    @property
    def roles(self) -> dict[str, Policy | Objective]:
        """The functions that a certificate has to name, under their keys."""
        roles: dict[str, Policy | Objective] = {"policy": self.policy}
        if self.against is not None:
            roles["against"] = self.against
        if self.against is not None or not self.by_area:
            roles["objective"] = self.objective
        if self.periodic:
            roles.pop("objective", None)
        return roles

    def require_allowed(self, instance: AnyInstance) -> None:
        """Raise unless the instance has this problem's sources, and lies in its ranges."""
        weights = _weights_in(instance)
        if weights != self.weights:
            flag = "--weights " + ",".join(map(format_exact, weights))
            raise InputError(f"the instance has other sources or weights: it needs {flag}")
        self.ranges.require_inside(instance)

    def identity(self) -> dict[str, Any]:
        """The keys that say, in a certificate or a run folder, what was evaluated."""
        keys: dict[str, Any] = {}
        for key, role in self.roles.items():
            keys[key] = role.name
            if role.user is not None:
                keys[f"{key}_sha256"] = role.user.sha256
            if role.user is not None and role.user.helpers:
                keys[f"{key}_helpers"] = dict(role.user.helpers)
            if isinstance(role, Policy) and (role.user is not None or role.parameters):
                keys[PARAMETER_KEYS[key]] = stored(role.parameters)
        if self.has_sources:
            keys["weights"] = [format_exact(weight) for weight in self.weights]
        if self.policy.sees_recent:  # a reader of an earlier format would pass over the view
            keys |= {"format": PROOF_FORMAT, "view": self.policy.view}
        return keys | self.ranges.to_dict()
