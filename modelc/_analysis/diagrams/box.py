"""The free parameters as shares of their ranges, which are logarithmic if they span decades."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from modelc._analysis.branches.branch import Branch
from modelc._analysis.continuation.frames import Range, spans_decades
from modelc._compiler.native.function import Array
from modelc._model import Model
from modelc._show.scales import Scale

CHORD_ERROR = 3e-3
"""The share of the ranges by which a curve's chords may be off the curve."""


class Box:
    def __init__(self, model: Model, ranges: Mapping[str, Range]) -> None:
        self.model, self.ranges, self.names = model, dict(ranges), tuple(ranges)
        self.scales = [Scale(*span, spans_decades(span)) for span in ranges.values()]

    def shares(self, values: ArrayLike) -> Array:
        values = np.asarray(values, dtype=float)
        return np.stack([s.share(values[..., k]) for k, s in enumerate(self.scales)], axis=-1)

    def values(self, shares: ArrayLike) -> Array:
        shares = np.asarray(shares, dtype=float)
        return np.stack([s.value(shares[..., k]) for k, s in enumerate(self.scales)], axis=-1)

    def share(self, axis: int, value: float) -> float:
        return float(self.scales[axis].share(np.array(value)))

    def value(self, axis: int, share: float) -> float:
        return float(self.scales[axis].value(np.array(share)))

    def point_of(self, parameters: Mapping[str, float]) -> tuple[float, ...]:
        return tuple(float(parameters[name]) for name in self.names)

    def model_at(self, values: Sequence[float] | Array) -> Model:
        return self.model.with_parameters(dict(zip(self.names, map(float, values), strict=True)))

    def place(self, values: Sequence[float] | Array) -> str:
        return ", ".join(f"{n}={value:.6g}" for n, value in zip(self.names, values, strict=True))

    def curve(self, branch: Branch) -> Array:
        """In shares, with the points that it ends at."""
        head, tail = ([self.point_of(e.point.parameters)] if e.point else [] for e in branch.ends)
        return self.shares([*head, *branch.values, *tail])


class Chords:
    """The straight pieces of some curves in a plane."""

    def __init__(self, curves: Sequence[Array]) -> None:
        self._starts = np.concatenate([np.empty((0, 2)), *(curve[:-1] for curve in curves)])
        self._steps = np.concatenate([np.empty((0, 2)), *(np.diff(c, axis=0) for c in curves)])

    def crossings(self, axis: int, level: float) -> Array:
        """The places along this axis at which the other coordinate has this level."""
        before = self._starts[:, 1 - axis] - level
        rises = self._steps[:, 1 - axis]
        k = np.flatnonzero((before * (before + rises) <= 0) & (rises != 0))
        places: Array = self._starts[k, axis] - self._steps[k, axis] * before[k] / rises[k]
        return places

    def distance(self, point: Array) -> float:
        return float(nearest_on_chords(point - self._starts, self._steps)[1].min(initial=1))

    def part(self, first: Array, second: Array) -> bool:
        """Whether one of them runs between these two points."""
        step, offsets = second - first, self._starts - first
        own = _cross(step, offsets) * _cross(step, offsets + self._steps)
        theirs = _cross(self._steps, offsets) * _cross(self._steps, offsets - step)
        return bool(((own <= 0) & (theirs < 0)).any())


def nearest_on_chords(offsets: Array, chords: Array) -> tuple[Array, Array]:
    """For points at these offsets from the chords' starts: the share of each chord that leads
    nearest to its point, and the distance that is left."""
    squares = np.einsum("ij,ij->i", chords, chords) + 1e-300
    shares = np.clip(np.einsum("ij,ij->i", offsets, chords) / squares, 0, 1)
    gaps = offsets - shares[:, np.newaxis] * chords
    return shares, np.sqrt(np.einsum("ij,ij->i", gaps, gaps))


def _cross(a: Array, b: Array) -> Array:
    product: Array = a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
    return product
