"""The area under the age curve, kept doubled so that it is exact on integers.

An area is added up in strips. λ is the generation time of the freshest delivered update. Each
delivery that raises λ settles one strip of the area under the age curve, and a triangle remains at
the horizon. With several sources each has its own λ, and its strips count by its weight.
"""

from simulator.engine.sources import Sources
from simulator.model.numbers import Scalar


def zero_like(number: Scalar) -> Scalar:
    """Zero in the type of `number`, be that a float, an integer or a fraction."""
    return number * 0


def twice_area_added(older: Scalar, newer: Scalar, finish: Scalar) -> Scalar:
    """Twice the area settled when λ moves from `older` to `newer` at time `finish`."""
    return (newer - older) * ((finish - newer) + (finish - older))


def twice_final_triangle(freshest: Scalar, horizon: Scalar) -> Scalar:
    """Twice the area that is left unsettled if λ is `freshest` at the horizon."""
    age = horizon - freshest
    return age * age


def deliver(sources: Sources, update: int, generated: Scalar, finish: Scalar) -> Scalar:
    """Note the delivery of an update, and return twice the weighted area that it settles."""
    source = sources.source[update]
    older = sources.freshest_of[source]
    if not generated > older:
        return zero_like(finish)
    sources.freshest_of[source] = generated
    return sources.weight[source] * twice_area_added(older, generated, finish)


def twice_final_triangles(sources: Sources, horizon: Scalar) -> Scalar:
    """Twice the weighted area that all sources leave unsettled at the horizon."""
    total = zero_like(horizon)
    for source in range(len(sources.weight)):
        total += sources.weight[source] * twice_final_triangle(sources.freshest_of[source], horizon)
    return total
