"""The bounds and scales of a continuation."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from modelc._analysis.continuation.engine import Frame, System
from modelc._analysis.local.gate import is_in_domain
from modelc._analysis.local.linearisation import natural_sizes
from modelc._analysis.local.requirements import domain_bounds
from modelc._compiler.native.function import Array
from modelc._model import Model

Range = tuple[float, float]

DOMAIN_SLACK = 1e-5
"""A branch goes this share past an edge of the domain, so that a point on the edge is found."""
_DIVERGED = 1e9
"""A state that has grown by this factor is on its way to infinity."""


def spans_decades(span: Range) -> bool:
    """So many that the parameter is better measured by its logarithm."""
    return 0 < 1000 * span[0] <= span[1]


def local_width(span: Range, value: float) -> float:
    """What a change of the parameter at this value is to be compared with."""
    return max(value, span[0]) if spans_decades(span) else span[1] - span[0]


def frame_at(
    model: Model,
    system: System,
    free: Sequence[int],
    state: Array,
    ranges: Sequence[Range] = (),
    in_domain: bool = False,
) -> Frame:
    """Scalars other than the parameters are unbounded; a period has a purely relative scale."""
    n, count = len(state), system.scalars
    sizes = natural_sizes(model, state, model._values, free)
    low, high, floors, ceilings = np.tile([[-np.inf], [np.inf], [1.0], [np.inf]], count + n)
    floors[: len(free)], floors[count:] = sizes[n:], sizes[:n]
    if system.is_orbit:
        floors[system.free] = 1e-300
    for k, (least, most) in enumerate(ranges):
        low[k], high[k], ceilings[k] = least, most, most - least
        floors[k] = min(max(floors[k], 1e-3 * ceilings[k]), 0.1 * ceilings[k])
        if spans_decades((least, most)):
            floors[k] = least
    for i, name in enumerate(model.states, count):
        high[i] = _DIVERGED * max(floors[i], 1)
        low[i] = -high[i]
        if name in model.angles:
            floors[i] = ceilings[i] = np.pi
        elif name in model.domain:
            least, most = model.domain[name]
            width = most - least
            floors[i], slack = min(floors[i], 0.1 * width), _slack(width, floors[i])
            if least - slack <= state[i - count] <= most + slack and in_domain:
                ceilings[i] = width
                low[i] = least - slack if least > -np.inf else low[i]
                high[i] = most + slack if most < np.inf else high[i]
    return Frame(low, high, floors, ceilings)


def _slack(width: float, size: float) -> float:
    return DOMAIN_SLACK * (min(width, 1e3 * size) if width < np.inf else size)


def reaches_domain(model: Model, states: Array) -> bool:
    """Whether the box around these states does, to within the slack that a branch is given."""
    low, high = domain_bounds(model)
    state = np.clip(np.clip(states[0], low, high), states.min(axis=0), states.max(axis=0))
    if is_in_domain(model, state):
        return True
    sizes = natural_sizes(model, np.clip(state, low, high), model._values, ())
    return is_in_domain(model, state, np.array(list(map(_slack, high - low, sizes))))


def has_diverged(frame: Frame, place: int, value: float) -> bool:
    """Whether a state at one of its bounds is at that which stands in for a missing end."""
    is_far = abs(value) > 0.5 * _DIVERGED * max(frame.floors[place], 1)
    return bool(is_far and frame.ceilings[place] == np.inf)


def scales(frame: Frame, values: Array) -> Array:
    found: Array = np.clip(np.abs(values), frame.floors, frame.ceilings)
    return found


def with_free(model: Model, free: Sequence[int], values: Array) -> Model:
    names = model._spec.parameter_names
    return model.with_parameters({names[j]: float(v) for j, v in zip(free, values, strict=False)})
