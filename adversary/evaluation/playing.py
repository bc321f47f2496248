"""Play deterministic policies against the adversary of a floor certificate."""

import logging
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from adversary import display
from adversary.certificates.certificate import Certificate
from adversary.certificates.certify import certify
from adversary.certificates.floor_certificate import FloorCertificate, checked_leaves
from adversary.evaluation.rows import Row, figure
from adversary.problem import support
from adversary.problem.definition import Problem
from adversary.tree_checker import Leaf, Tree, count_leaves
from simulator import InputError, Instance, Policy, RandomSchedule, Schedule, simulate

log = logging.getLogger("aoi_adversary")


@dataclass(frozen=True)
class Game:
    """How one policy fared."""

    answers: tuple[str, ...]  # "yes" or "no", for each ask on its way
    bound: Fraction  # on the ratio, at the leaf that it reached
    certificate: Certificate  # of the instance that it ended on

    def to_dict(self) -> dict[str, Any]:
        return {
            "ratio": str(self.certificate.ratio),
            "leaf_bound": str(self.bound),
            "answers": list(self.answers),
            "certificate": self.certificate.to_dict(),
        }


@dataclass(frozen=True, repr=False)
class TreeEvaluation:
    """The games of some policies against one tree, by the name of the policy."""

    tree: FloorCertificate
    games: dict[str, Game]

    @property
    def certificates(self) -> dict[str, Certificate]:
        """For each policy, the instance that it ended on."""
        return {name: game.certificate for name, game in self.games.items()}

    @property
    def ratios(self) -> dict[str, Fraction]:
        return {name: found.ratio for name, found in self.certificates.items()}

    @property
    def caveats(self) -> list[str]:
        """Why the results are not exact; empty if they are."""
        return [found.caveat for found in self.certificates.values() if found.caveat]

    @property
    def exact(self) -> bool:
        return not self.caveats

    def rows(self) -> list[Row]:
        """A plain record for each policy, on the instance that it ended on."""
        return [
            {
                "policy": name,
                **figure("ratio", found.ratio, found.exact),
                "updates": len(found.instance),
            }
            for name, found in self.certificates.items()
        ]

    def to_dict(self) -> dict[str, Any]:
        """What `adversary evaluate --json` prints."""
        policies = {name: game.to_dict() for name, game in self.games.items()}
        document = {
            "exact": self.exact,
            "floor": str(self.tree.floor),
            "policies": policies,
            "caveats": self.caveats,
        }
        if len(policies) == 1:
            (game,) = policies.values()
            document["certificate"] = game["certificate"]
        return document

    def __repr__(self) -> str:
        return display.as_text(self)


def _require_playable(policy: Policy, has_tossed: bool = False) -> None:
    """A policy can hide its coins from a look at its code, so each run is a witness too."""
    features = support.policy_features(policy) | support.present(coins=has_tossed)
    support.require(["tree"], features, policy=policy.name)


def _service(schedule: Schedule, update: int, time: int) -> Fraction:
    """How much of an update has been sent by a time."""
    pieces = (piece for piece in schedule.pieces if piece.update == update and piece.start < time)
    return Fraction(sum(min(Fraction(piece.end), Fraction(time)) - piece.start for piece in pieces))


def _game(node: Tree, leaves: list[Leaf], policy: Policy) -> Game:
    """Each ask is answered by running the policy anew on the updates so far."""
    _require_playable(policy)
    problem = Problem.of(policy)
    updates = []
    answers = []
    services = {}  # by the update and the time that were asked about
    leaf = 0
    while node[0] != "stop":
        if node[0] == "send":
            _, g, s, node = node
            updates.append((g, s))
            continue
        _, t, w, yes, no = node
        schedule = simulate(Instance(updates, t), policy, exact=True)
        _require_playable(policy, has_tossed=isinstance(schedule, RandomSchedule))
        newest = len(updates) - 1
        services[newest, t] = _service(schedule, newest, t)
        if services[newest, t] > w:
            answers.append("yes")
            node = yes
        else:
            answers.append("no")
            leaf += count_leaves(yes)
            node = no
    certificate = certify(problem, Instance(updates, node[1]))
    assert isinstance(certificate, Certificate)
    _require_playable(policy, has_tossed=certificate.tosses_coins)
    if any(_service(certificate.online, *ask) != service for ask, service in services.items()):
        raise InputError(f"{policy.name} is not deterministic: it acts differently on a replay")
    for warning in certificate.warnings:
        log.warning(f"Warning: {warning}.")
    return Game(tuple(answers), leaves[leaf].ratio, certificate)


def play(certificate: FloorCertificate, policies: dict[str, Policy]) -> TreeEvaluation:
    """Check the certificate, and play each policy through its tree."""
    leaves = checked_leaves(certificate)
    tree = certificate.tree
    games = {name: _game(tree, leaves, policy) for name, policy in policies.items()}
    return TreeEvaluation(certificate, games)
