"""Run some of the user's functions in a problem as plain Python.

A function is named by its role: "policy", "against" or "objective". One that needs fractions too is
named a second time, as "policy on fractions" and so on.
"""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from adversary.problem.definition import Problem
from simulator import Policy
from simulator.user_code.function import OnFractions, Uncompiled


def on_fractions(role: str) -> tuple[str, str]:
    return role, f"{role} on fractions"


def in_plain_python(problem: Problem, roles: Collection[str]) -> Problem:
    """The same problem, in which the user's functions in these roles are not compiled."""
    changed: dict[str, Any] = {}
    for role, holder in problem.roles.items():
        if role not in roles or holder.user is None or isinstance(holder.user, OnFractions):
            continue
        mark = OnFractions if set(on_fractions(role)) <= set(roles) else Uncompiled
        if isinstance(holder, Policy):
            changed[role] = replace(holder, rule=mark.of(holder.user))
        else:
            changed[role] = replace(holder, user=mark.of(holder.user))
    return replace(problem, **changed)
