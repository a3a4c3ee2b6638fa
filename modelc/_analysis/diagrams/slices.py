"""Cuts a parameter plane along lines on which the first parameter is fixed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from modelc._analysis.branches.branch import Branch
from modelc._analysis.branches.ends import CUT_SHORT
from modelc._analysis.branches.members import parameters_between
from modelc._analysis.continuation.frames import Range
from modelc._analysis.diagrams.box import Chords
from modelc._common.deadline import is_overdue
from modelc._compiler.native.function import Array

_UPRIGHT = 1e-8
"""A piece that is narrower than this share of the range is a wall between slices."""
_CROWDED = 3e-3
"""Crossings closer than this share of the range are solved for, since chords would confuse them."""
_JITTER = 1e-3
_WIDEST = 0.13
_MOST_SPLITS = 3
BOTTOM, TOP = -1, -2


class Piece(NamedTuple):
    """A stretch of a curve along which the first parameter does not turn."""

    branch: Branch
    first: int
    last: int

    @property
    def values(self) -> Array:
        return self.branch.values[self.first : self.last + 1]


class Slice(NamedTuple):
    place: float
    pieces: list[int]
    """The numbers of those that it crosses, upwards, from BOTTOM to TOP."""
    heights: list[float]
    room: float
    """The distance to the nearest place where a curve ends, turns or has a special point."""
    is_rough: bool
    """Whether there was no time to solve for crowded crossings."""

    def pieces_below(self, height: float) -> set[int]:
        pairs = zip(self.pieces[1:-1], self.heights[1:-1], strict=True)
        return {piece for piece, its_height in pairs if its_height < height}


def monotone_pieces(branch: Branch, axis: int, width: float) -> Iterator[Piece]:
    steps = np.diff(branch.values[:, axis])
    moving = np.flatnonzero(np.abs(steps) > 1e-3 * _UPRIGHT * width)
    turns = moving[1:][np.diff(np.sign(steps[moving])) != 0]
    for first, last in pairwise([0, *turns.tolist(), len(branch) - 1]):
        yield Piece(branch, first, last)


def rows_before_zero(offsets: Array) -> NDArray[np.intp]:
    return np.flatnonzero((offsets[:-1] * offsets[1:] <= 0) & (offsets[:-1] != offsets[1:]))


def crossing(piece: Piece, axis: int, place: float, exact: bool) -> float | None:
    """The other parameter where this one has the value `place`."""
    offsets = piece.values[:, axis] - place
    rows = rows_before_zero(offsets)
    if not len(rows):
        return None
    return float(
        parameters_between(piece.branch, piece.first + int(rows[0]), axis, place, exact)[1 - axis]
    )


def _is_jitter(piece: Piece) -> bool:
    """Where a curve is too ill-conditioned to go on, it may first turn on the spot."""
    branch = piece.branch
    reach = _JITTER * np.ptp(list(branch.ranges.values()), axis=1)
    return any(
        end.reason in CUT_SHORT and (np.abs(piece.values - branch.values[row]) < reach).all()
        for row, end in zip((0, -1), branch.ends, strict=True)
    )


class Slicer:
    def __init__(self, branches: list[Branch], across: Range, upward: Range) -> None:
        self._across, self._upward, width = across, upward, across[1] - across[0]
        pieces = [piece for branch in branches for piece in monotone_pieces(branch, 0, width)]
        pieces = [piece for piece in pieces if not _is_jitter(piece)]
        slanted = [p for p in pieces if np.ptp(p.values[:, 0]) > _UPRIGHT * width]
        self.pieces: list[Piece] = []
        self.copies: list[int] = []
        """How many pieces each stands for."""
        for piece in slanted:
            k = next((k for k, p in enumerate(self.pieces) if self._coincide(piece, p)), None)
            if k is None:
                self.pieces.append(piece)
                self.copies.append(1)
            else:
                self.copies[k] += 1
        self.walls = [
            float(p.values[0, 0])
            for p in pieces
            if len(p.branch) == len(p.values) and p not in slanted
        ]
        marks = [*across, *(value for piece in pieces for value in piece.values[[0, -1], 0])]
        marks += [p.parameters[b.free[0]] for b in branches for p in b.points]
        self._marks = np.unique(np.clip(marks, *across))
        # A curve is taken up a little way from the point that it is born at.
        self._gaps = [
            sorted((end.point.parameters[branch.free[0]], branch.values[row, 0]))
            for branch in branches
            for row, end in zip((0, -1), branch.ends, strict=True)
            if end.point is not None
        ]

    def slices(self, wanted: Sequence[float]) -> list[Slice]:
        """Those `wanted`, and so many more that from one to the next no more than one pair of
        curves changes places."""
        width, places = self._across[1] - self._across[0], list(wanted)
        for left, right in pairwise(self._marks):
            if right - left > 1e-6 * width:
                count = 1 + int((right - left) / (_WIDEST * width))
                shares = ((np.arange(count) + 0.5) / count).tolist()
                if right - left > 0.01 * width:
                    shares = [0.04, *shares, 0.96]
                places += [left + share * (right - left) for share in shares]
        found = [self.slice(place) for place in sorted(set(places)) if not self._is_in_gap(place)]
        refined = found[:1]
        for left, right in pairwise(found):
            refined += [*self._between(left, right, _MOST_SPLITS), right]
        return refined

    def _coincide(self, first: Piece, second: Piece) -> bool:
        """As the curves of mirror images do."""
        ends = [np.sort(piece.values[[0, -1], 0]) for piece in (first, second)]
        width, height = np.ptp([self._across, self._upward], axis=1)
        if first.branch.kind != second.branch.kind or np.ptp(ends, axis=0).max() > _JITTER * width:
            return False
        low, high = np.max(ends, axis=0)[0], np.min(ends, axis=0)[1]
        for exact, slack in ((False, _CROWDED), (True, _UPRIGHT)):
            if exact and is_overdue():
                return False
            for share in (0.3, 0.8):
                a, b = (crossing(p, 0, low + share * (high - low), exact) for p in (first, second))
                if a is None or b is None or abs(a - b) > slack * height:
                    return False
        return True

    def stretch_around(self, place: float) -> tuple[float, float]:
        """Within it, all slices cross the same pieces."""
        k = np.clip(np.searchsorted(self._marks, place), 1, len(self._marks) - 1)
        return float(self._marks[k - 1]), float(self._marks[k])

    def pieces_below(self, place: float, height: float) -> set[int]:
        """Those that pass close by are solved for."""
        below, widths = set(), np.ptp([self._across, self._upward], axis=1)
        for k, piece in enumerate(self.pieces):
            if (found := crossing(piece, 0, place, exact=False)) is not None:
                if Chords([piece.values / widths]).distance((place, height) / widths) < _CROWDED:
                    found = crossing(piece, 0, place, exact=True) or found
                if found < height:
                    below.add(k)
        return below

    def _between(self, left: Slice, right: Slice, splits: int) -> list[Slice]:
        shared = [piece for piece in left.pieces if piece in right.pieces]
        swaps = sum(
            right.pieces.index(a) > right.pieces.index(b) for a, b in combinations(shared, 2)
        )
        place = (left.place + right.place) / 2
        if swaps < 2 or not splits or self._is_in_gap(place):
            return []
        middle = self.slice(place)
        return [
            *self._between(left, middle, splits - 1),
            middle,
            *self._between(middle, right, splits - 1),
        ]

    def _is_in_gap(self, place: float) -> bool:
        return any(low <= place <= high for low, high in self._gaps)

    def slice(self, place: float) -> Slice:
        low, high = self._upward
        rough = {k: crossing(piece, 0, place, exact=False) for k, piece in enumerate(self.pieces)}
        heights = {k: height for k, height in rough.items() if height is not None}
        crowded = {
            k
            for a, b in combinations(heights, 2)
            for k in (a, b)
            if abs(heights[a] - heights[b]) < _CROWDED * (high - low)
        }
        is_rough = bool(crowded) and is_overdue()
        for k in () if is_rough else crowded:
            heights[k] = crossing(self.pieces[k], 0, place, exact=True) or heights[k]
        order = sorted(heights, key=heights.__getitem__)
        levels = [low, *(float(np.clip(heights[k], low, high)) for k in order), high]
        room = float(np.abs(self._marks - place).min())
        return Slice(place, [BOTTOM, *order, TOP], levels, room, is_rough)
