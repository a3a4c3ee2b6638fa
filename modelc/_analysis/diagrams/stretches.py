"""The stretches of a branch from one special point to the next."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

from modelc._analysis.branches.branch import Branch, Point


class Stretch(NamedTuple):
    first: int
    last: int
    stable: bool
    """By its middle, since the rows at a point have no stability of their own."""


def stretches_of(branch: Branch) -> list[Stretch]:
    rows = [0, *branch._findings.places, len(branch) - 1]
    return [Stretch(a, b, bool(branch.stable[(a + b) // 2])) for a, b in pairwise(rows)]


def stretches_beside(branch: Branch, point: Point) -> list[Stretch]:
    k = next(k for k, other in enumerate(branch.points) if other is point)
    return stretches_of(branch)[k : k + 2]


def is_stable_after(branch: Branch, row: int) -> bool:
    """Between this row and the next. Stability may also change where no point is listed."""
    stretch = next(s for s in stretches_of(branch) if s.first <= row < s.last)
    if min(row - stretch.first, stretch.last - row - 1) < 2:
        return stretch.stable
    return bool(branch.stable[row])
