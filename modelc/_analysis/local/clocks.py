"""What the analyses ask about the time of a forced model.

A forced cycle begins at t = 0, and lasts a whole number of the forcing's periods.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from modelc._common.errors import ConvergenceError
from modelc._compiler.native.function import Array
from modelc._model import Model
from modelc._model.forcing import Clock, clock_of

ANY_TIME = 0.137
"""One at which no wave is likely to vanish, as a sine does at 0."""


def is_forced(model: Model) -> bool:
    """For a model that an analysis has accepted, which is periodic if it depends on t at all."""
    return not model._kernels.autonomous


def is_planar(model: Model) -> bool:
    """Whether its orbits run in a surface, and so cannot cross each other."""
    return len(model.states) == 2 and not is_forced(model)


def is_beyond_plane(model: Model) -> bool:
    """Whether its orbits have room for chaos, so that no search finds all its cycles."""
    return len(model.states) > 2 or is_forced(model)


def period_of(model: Model) -> float:
    """Of the forcing."""
    return _clock(model).period(model._values.tolist())


def periods_at(model: Model, places: tuple[int, ...], rows: Array) -> Array:
    """For rows of values of some parameters."""
    clock = _clock(model)
    if not set(places).intersection(clock.places):
        return np.full(len(rows), clock.period(model._values.tolist()))
    table = np.tile(model._values, (len(rows), 1))
    table[:, list(places)] = rows
    return clock.periods(table)


def sets_period(model: Model, place: int) -> bool:
    """Whether this parameter does."""
    return is_forced(model) and place in _clock(model).places


def multiple_of(model: Model, period: float) -> int:
    """The number of the forcing's periods in that of a cycle."""
    return max(1, round(period / period_of(model)))


def in_periods(model: Model) -> Model:
    """The same equations with the forcing's period as the unit of time. Their derivatives by the
    parameters hold the phase fixed, and include the change of that period."""
    return Model(model._spec, _clock(model).kernels, model._constants)


def in_own_time(model: Model, period: float) -> tuple[Model, float]:
    """A cycle's model and period as its equations are solved: if it is forced, `in_periods`."""
    if not is_forced(model):
        return model, period
    return in_periods(model), float(multiple_of(model, period))


@lru_cache(maxsize=4)  # one analysis asks about the same model many times
def _clock(model: Model) -> Clock:
    if (clock := clock_of(model._makeup())) is None:
        raise ConvergenceError("the forcing has no period at these parameters")
    return clock
