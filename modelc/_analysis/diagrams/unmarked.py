"""Splits a strip in which something changes along no curve, as where an equilibrium leaves the
domain. Lengths are shares of the ranges."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from modelc._analysis.diagrams.faces import Strip

T = TypeVar("T")

_FINEST = 2e-3
_COLUMN_SPACING = 1 / 24
_PROBE_SPACING = 1 / 4


class _Column(NamedTuple, Generic[T]):
    x: float
    kinds: list[T]
    """From the bottom up."""
    cuts: list[float]


def split(strip: Strip, kind_at: Callable[[float, float], T]) -> Iterator[tuple[T, Strip]]:
    left, right = strip.x[[0, -1]]
    inset = min(_FINEST, (right - left) / 2)  # the ends may lie on a curve

    def column(x: float) -> _Column[T]:
        inner = float(np.clip(x, left + inset, right - inset))
        return _column(x, *strip.ends_at(inner), lambda y: kind_at(inner, y))

    def between(a: _Column[T], b: _Column[T]) -> Iterator[tuple[T, Strip]]:
        if a.kinds != b.kinds and b.x - a.x > _FINEST:
            middle = column((a.x + b.x) / 2)
            yield from between(a, middle)
            yield from between(middle, b)
            return
        part = strip.between(a.x, b.x)
        pairs = zip(a.cuts, b.cuts if a.kinds == b.kinds else a.cuts, strict=True)
        cuts = [np.clip(np.interp(part.x, [a.x, b.x], p), part.low, part.high) for p in pairs]
        for kind, (low, high) in zip(a.kinds, pairwise([part.low, *cuts, part.high]), strict=True):
            yield kind, Strip(part.x, low, high)

    places = np.linspace(left, right, 2 + int((right - left) / _COLUMN_SPACING))
    for a, b in pairwise(map(column, places.tolist())):
        yield from between(a, b)


def _column(x: float, low: float, high: float, kind_at: Callable[[float], T]) -> _Column[T]:
    inset = min(_FINEST, (high - low) / 2)
    levels = np.unique(
        np.linspace(low + inset, high - inset, 2 + int((high - low) / _PROBE_SPACING))
    )
    probes = [(level, kind_at(level)) for level in levels.tolist()]
    column = _Column(x, [probes[0][1]], [])

    def bisect(below: tuple[float, T], above: tuple[float, T]) -> None:
        if below[1] == above[1]:
            return
        level = (below[0] + above[0]) / 2
        if above[0] - below[0] < _FINEST:
            column.kinds.append(above[1])
            column.cuts.append(level)
            return
        middle = (level, kind_at(level))
        bisect(below, middle)
        bisect(middle, above)

    for below, above in pairwise(probes):
        bisect(below, above)
    return column
