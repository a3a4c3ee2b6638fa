"""A periodically forced model: its period, and its equations with the time counted in periods."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from modelc._common.errors import abridged
from modelc._compiler.ir.field import Field
from modelc._compiler.ir.forcing import MOST_WAVES, Rhythm, Waves, repeats
from modelc._compiler.ir.graph import postorder
from modelc._compiler.ir.numbers import DOUBLES, Doubles, evaluate
from modelc._compiler.native.function import Array
from modelc._compiler.spec.spec import Spec
from modelc._model.kernels import Kernels, Parts

_DECLARED = Rhythm(-1, Fraction(1))
"""Stands for the spec's own `period`."""
_ON_COLUMNS = {"mul": np.multiply, "div": np.divide, "abs": np.abs}
"""What most periods are made of."""


class _Columns(Doubles):
    def apply(self, op: str, *args: Any) -> Any:
        each = _ON_COLUMNS.get(op) or np.vectorize(partial(DOUBLES.apply, op), otypes=[float])
        return each(*args)


class Clock:
    """For one rhythm of a field."""

    def __init__(self, field: Field, spec: Spec, rhythm: Rhythm) -> None:
        if spec.period is not None:
            (self._period,) = field.graph.copy([spec.period])
        else:
            self._period = Waves(field).period(rhythm)
        self._read = [leaf for leaf in postorder([self._period]) if leaf.symbol]
        self.places = [leaf.symbol.position for leaf in self._read if leaf.symbol]
        """Of the parameters that the period depends on."""
        rates = field.graph.copy(field.rhs, {field.time: field.time * self._period})
        self.kernels = Kernels(Field([self._period * f for f in rates], len(field.parameters)))
        self._last: tuple[list[float], float] | None = None

    def period(self, values: Sequence[float]) -> float:
        read = [values[j] for j in self.places]
        if (last := self._last) is None or last[0] != read:
            known = dict(zip(self._read, read, strict=True))
            last = self._last = read, float(evaluate([self._period], known, DOUBLES)[self._period])
        return last[1]

    def periods(self, table: Array) -> Array:
        """For rows of parameters, if it depends on any."""
        known = dict(zip(self._read, table[:, self.places].T, strict=True))
        with np.errstate(all="ignore"):
            return np.array(evaluate([self._period], known, _Columns())[self._period])


def clock_of(parts: Parts) -> Clock | None:
    """None unless the equations are periodic in t at these parameters."""
    rhythm = _rhythm(parts, _values(parts))
    return None if rhythm is None else parts.kernels.get(Clock, parts.spec.original, rhythm)


def forcing_period(parts: Parts) -> float | None:
    clock = clock_of(parts)
    return clock.period(_values(parts)) if clock and not why_not_periodic(parts, ()) else None


def why_not_periodic(parts: Parts, varied: Sequence[str]) -> str | None:
    """For equations that depend on t. They must stay periodic as the `varied` parameters change."""
    values, names = _values(parts), parts.spec.parameter_names
    if reason := _why_not_at(parts, values):
        return reason
    for j in (names.index(name) for name in varied if name in names):
        moved = [*values[:j], 1.0137 * values[j] or 0.00713, *values[j + 1 :]]
        if _why_not_at(parts, moved) or _rhythm(parts, moved) != _rhythm(parts, values):
            if parts.spec.period is not None:
                return f"they no longer repeat after the spec's period once {names[j]} changes"
            return (
                f"their waves have a common period only at this value of {names[j]}; to vary it, "
                "write each frequency as a multiple of one"
            )
    return None


def _why_not_at(parts: Parts, values: list[float]) -> str | None:
    if parts.spec.period is not None:
        period = parts.kernels.get(Clock, parts.spec.original, _DECLARED).period(values)
        if not 0 < period < math.inf:
            return f"the spec's period is {period:g} at these parameters"
        if not repeats(parts.spec.field, values, {parts.spec.field.time: period}):
            return f"they do not repeat after the spec's period, {period:.10g}"
        return None
    waves = parts.kernels.get(Waves)
    if not waves.are_all:
        return (
            "t stands outside sin, cos and mod, or not as a plain multiple; if they repeat all "
            "the same, give the spec a `period`"
        )
    if waves.rhythm(values) is not None:
        return None
    lengths = dict.fromkeys(f"{v:.10g}" for v in sorted(waves.lengths(values)) if v < math.inf)
    if not lengths:
        return "their frequency is zero"
    return (
        f"the periods {abridged(list(lengths), 6)} are incommensurate: they have no common "
        f"multiple up to {MOST_WAVES} times the longest, so no orbit repeats. Write a ratio "
        "exactly, as with 2*pi or 1/3; if a wave is switched off, give the spec a `period`"
    )


def _rhythm(parts: Parts, values: list[float]) -> Rhythm | None:
    if parts.kernels.autonomous:
        return None
    return _DECLARED if parts.spec.period is not None else parts.kernels.get(Waves).rhythm(values)


def _values(parts: Parts) -> list[float]:
    return [constant.double for constant in parts.constants.values()]
