"""The sources of a run: whose each update is, and how fresh each source's deliveries are.

The paper's model is the case of one source with weight 1. This source runs compiled on floats and
uncompiled on exact numbers.
"""

from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from simulator.model.instance import ONE_SOURCE, Instance
from simulator.model.numbers import Array, Scalar

NO_UPDATE = -1
SCANNED_UP_TO = 40  # updates; so few are looked through faster than a tournament is kept


class Sources(NamedTuple):
    # One entry for each update:
    source: Array
    previous: Array  # the update before it from the same source, or NO_UPDATE
    # One entry for each source:
    weight: Array
    freshest_of: Array  # λ
    latest_of: Array  # its newest update so far, or NO_UPDATE
    # What a built-in policy keeps in `policies/tournament.py`; empty if it is to scan instead:
    winners: Array
    stands_until: Array  # for each node, a time up to which no match below it changes by itself
    seen: Array  # the last choice, and how many updates had arrived then


def index_dtype(dtype: Any) -> Any:
    """The type for indices beside numbers of `dtype`. Uncompiled, Python's own are fastest."""
    if dtype is object:
        return object
    return np.int64


def new_sources(updates: int, dtype: Any, weights: Sequence[Fraction] = ONE_SOURCE) -> Sources:
    """Room for so many updates, all of source 0 at first."""
    index = index_dtype(dtype)
    return Sources(
        source=np.zeros(updates, index),
        previous=np.empty(updates, index),
        weight=np.array([w.numerator if w.denominator == 1 else w for w in weights], dtype),
        freshest_of=np.empty(len(weights), dtype),
        latest_of=np.empty(len(weights), index),
        winners=np.empty(0, index),
        stands_until=np.empty(0, dtype),
        seen=np.empty(0, index),
    )


def sources_of(instance: Instance, dtype: Any) -> Sources:
    sources = new_sources(len(instance), dtype, instance.weights)
    sources.source[:] = instance.sources
    generated, size, _, _ = instance.ticks
    # An update (0, 0) has the index 0/0, which ties with every other and so fits in no order.
    at_time_zero = range(bisect_right(generated, 0))
    if len(instance) <= SCANNED_UP_TO or any(size[update] == 0 for update in at_time_zero):
        return sources
    nodes = 2 * len(instance.weights)
    index = index_dtype(dtype)
    return sources._replace(
        winners=np.empty(nodes, index), stands_until=np.empty(nodes, dtype), seen=np.empty(2, index)
    )


def reset_sources(sources: Sources, zero: Scalar) -> None:
    for source in range(len(sources.weight)):
        sources.freshest_of[source] = zero
        sources.latest_of[source] = NO_UPDATE


def note_arrival(sources: Sources, update: int) -> None:
    source = sources.source[update]
    sources.previous[update] = sources.latest_of[source]
    sources.latest_of[source] = update
