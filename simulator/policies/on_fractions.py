"""Let a user's policy decide on fractions inside a simulation that runs on floats.

This is for a policy whose own arithmetic needs more digits than floats have, such as one that ranks
by `10**20 * priority + size`. The times of a search lie on a grid, so they convert without loss.
"""

from dataclasses import replace
from typing import Any

from simulator.engine.controls import Controls
from simulator.model.state import State
from simulator.policies.interpreted import UsersDecisions
from simulator.policies.policy import Policy
from simulator.user_code.float_detection import new_watch
from simulator.user_code.uncompiled import as_fractions


class DecisionsOnFractions:
    """As `UsersDecisions`, but the policy sees what it would in an exact replay."""

    def __init__(self, policy: Policy) -> None:
        assert policy.user is not None
        self._number = new_watch()
        exact_copy = replace(policy, rule=policy.user.fresh(self._number))
        self._decide = UsersDecisions(exact_copy, self._number)
        self._sources: Any = None

    def __call__(self, state: State, box: tuple[Controls]) -> int:
        (controls,) = box
        sources = as_fractions(controls.sources, self._number)
        if state.first_new == 0:
            self._sources = sources
        self._sources.freshest_of[:] = sources.freshest_of  # the policy keeps a view of this
        exact_controls = controls._replace(sources=self._sources)
        return self._decide(as_fractions(state, self._number), (exact_controls,))
