"""The user's functions in a problem, by their roles: "policy", "against" and "objective"."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from adversary.problem.definition import Problem
from simulator import Policy
from simulator.user_code.uncompiled import uncompiled


def in_plain_python(problem: Problem, roles: Collection[str]) -> Problem:
    """The same problem, in which the user's functions in these roles are not compiled."""
    changed: dict[str, Any] = {}
    for role, holder in problem.roles.items():
        if role not in roles or holder.user is None:
            continue
        if isinstance(holder, Policy):
            changed[role] = replace(holder, rule=uncompiled(holder.user))
        else:
            changed[role] = replace(holder, user=uncompiled(holder.user))
    return replace(problem, **changed)
