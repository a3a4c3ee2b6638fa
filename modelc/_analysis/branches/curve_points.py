"""The points of codimension 2 on the curves of folds, doublings and tori of cycles.

The rows have the multipliers, so those tests cost nothing. The normal form is computed only for
some rows.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from modelc._analysis.branches.curve_tests import (
    Coefficient,
    growth,
    growths,
    point_at_zero,
    turn_beyond,
)
from modelc._analysis.branches.rows import Rows
from modelc._analysis.continuation.frames import local_width
from modelc._analysis.kinds.multipliers import Split
from modelc._analysis.kinds.queries import kind_at, kinds_at
from modelc._analysis.kinds.rows import Signal
from modelc._analysis.local.points import SpecialPoint
from modelc._analysis.orbits.points import multipliers_of
from modelc._analysis.orbits.zeros import NoZeroError, Test, Zero
from modelc._common.deadline import is_overdue
from modelc._common.guard import FAILURES
from modelc._compiler.native.function import Array

_TURNS = {Signal.THIRD_TURN: 2 * math.pi / 3, Signal.QUARTER_TURN: math.pi / 2}
_UNSURE = 1e-6
"""A row's growth or angle may be off by this."""
_MOST_MISS = 0.05
"""In a row whose critical multipliers are further off, none is to be trusted."""
_SPACING = 0.3
"""The arclength between the rows whose coefficient is computed."""
_DIP = 0.3
"""A coefficient that falls to this share between two neighbours may have had two zeros."""
_ON_ZERO = 0.2
"""A row with this share of the value across a zero lies next to it."""
_AROUND = 2
"""The rows on either side by which a curve is seen to stand still."""
_NOISE = 1e-7
"""The share of the ranges by which rows may move at random."""
_MOST_FAILURES = 6


class _Change(NamedTuple):
    """Of a test's sign, between two rows."""

    rows: tuple[int, int]
    test: Test
    signal: Signal | None
    values: tuple[float, float] | None = None
    """In those rows, if their errors are not known."""


def points_on_curve(
    curve: Rows, arclength: Array
) -> tuple[list[tuple[int, SpecialPoint]], list[str]]:
    """Each with its row; and notes on those that could not be located."""
    angles = curve._columns.get("angle", [None] * len(curve))
    splits = list(map(multipliers_of(curve.kind).split, curve.multipliers, angles))
    changes = _within_runs(_changes_of_multipliers(curve, splits), arclength)
    changes += _within_runs(_changes_of_coefficient(curve, splits, arclength, changes), arclength)
    found, notes, failures = [], [], 0
    for change in changes:
        row, place = change.rows[0], curve._place_of(change.rows[0])
        if is_overdue() or failures == _MOST_FAILURES:
            cause = "the budget" if is_overdue() else "too many failures"
            notes.append(f"{cause} ended the search for points of codimension 2, at {place}")
            break
        try:
            point = _located(curve, change, angles[row])
        except FAILURES as error:
            failures += 1
            if not (isinstance(error, NoZeroError) and change.signal is Signal.COEFFICIENT):
                notes.append(f"a test function changes sign at {place}; found {error}")
            continue
        found.append((min(change.rows, key=partial(_gap, curve, point)), point))
    return found, notes


def _within_runs(changes: Iterable[_Change], arclength: Array) -> list[_Change]:
    """Where two runs begin on either side of a singular point, any test may jump between them."""
    firsts = np.flatnonzero(arclength == 0)
    if len(firsts) < 2:
        return list(changes)
    return [each for each in changes if not each.rows[0] <= firsts[0] < each.rows[1]]


def widths_at(curve: Rows, row: int) -> Array:
    return np.array(list(map(local_width, curve.ranges.values(), curve.values[row])))


def _located(curve: Rows, change: _Change, angle: float | None) -> SpecialPoint:
    first, second = map(curve._orbit_at, change.rows)
    is_cusp = change.signal is Signal.COEFFICIENT and _is_of_folds(curve)
    zero = Zero(
        curve.kind,
        curve._places,
        (first, second),
        change.test,
        angle,
        is_between=True,
        at_standstill=is_cusp,
    )
    if change.values:
        zero.confirm(change.values)
    point = point_at_zero(curve.kind, change.signal, zero.solutions(), curve._places)
    before, after = max(change.rows[0] - 1, 0), change.rows[1] + 2
    reach = np.linalg.norm(np.ptp(curve.values[before:after], axis=0) / widths_at(curve, before))
    if _gap(curve, point, change.rows[0]) > 2 * reach + _NOISE:
        raise NoZeroError("no zero next to it")
    return point


def _is_of_folds(curve: Rows) -> bool:
    return curve.kind == kind_at("cycle", Signal.TURN)


def _gap(curve: Rows, point: SpecialPoint, row: int) -> float:
    values = np.array([point.parameters[name] for name in curve.free])
    return float(np.linalg.norm((values - curve.values[row]) / widths_at(curve, row)))


def _changes_of_multipliers(curve: Rows, splits: list[Split]) -> Iterator[_Change]:
    rows = [row for row, split in enumerate(splits) if split.miss < _MOST_MISS]
    table = np.array([growths(splits[row]) for row in rows]).T
    seen = set()
    for place, values in enumerate(table):
        for first, second in _sign_changes(np.where(np.abs(values) > _UNSURE, values, 0)):
            # The two of a complex pair are one test.
            if (mark := (first, values[first], values[second])) not in seen:
                seen.add(mark)
                yield _Change((rows[first], rows[second]), partial(growth, place), None)
    for signal, angle in _TURNS.items():
        if kinds_at(curve.kind, signal):
            beyond = np.where(np.abs(curve.angle - angle) > _UNSURE, curve.angle - angle, 0)
            for pair in _sign_changes(beyond):
                yield _Change(pair, partial(turn_beyond, angle), signal)


def _sign_changes(values: Sequence[float] | Array) -> list[tuple[int, int]]:
    """Zeros have no sign."""
    signed = np.flatnonzero(values).tolist()
    return [(a, b) for a, b in pairwise(signed) if (values[a] > 0) != (values[b] > 0)]


def _changes_of_coefficient(
    curve: Rows, splits: list[Split], arclength: Array, others: list[_Change]
) -> list[_Change]:
    if _is_of_folds(curve):
        stretches = list(_around_standstills(curve, arclength))
    else:
        # It has poles where another multiplier is critical, which must not cancel a zero.
        spread = np.unique((arclength - arclength[0]) // _SPACING, return_index=True)[1].tolist()
        beside = (row for change in others for row in change.rows)
        ends = (row for row in (1, len(curve) - 2, len(curve) - 1) if 0 <= row < len(curve))
        stretches = [sorted({*spread, *beside, *ends})]
    return [change for rows in stretches for change in _changes_among(curve, splits, rows)]


def _around_standstills(curve: Rows, arclength: Array) -> Iterator[list[int]]:
    """At a cusp both parameters stand still, while the cycle goes on changing."""
    widths = np.array([widths_at(curve, row) for row in range(1, len(curve))]).reshape(-1, 2)
    moves = np.diff(curve.values, axis=0) / widths
    lengths = np.linalg.norm(moves, axis=1)
    speeds = lengths / np.maximum(np.diff(arclength), 1e-300)
    for k, speed in enumerate(speeds.tolist()):
        near = slice(max(k - _AROUND, 0), k + _AROUND + 1)
        is_slowest = speed == speeds[near].min() and speed < 0.5 * speeds[near].max()
        if is_slowest and lengths[near].max() > _NOISE and _may_turn(curve, k):
            yield list(range(near.start, min(near.stop + 1, len(curve))))


def _may_turn(curve: Rows, step: int) -> bool:
    """A curve also slows down as it nears an end, unless that is the end of a range."""
    if 0 < step < len(curve) - 2:
        return True
    end = curve.values[0 if step == 0 else -1, :, np.newaxis]
    return bool((end == np.array(list(curve.ranges.values()))).any())


def _changes_among(curve: Rows, splits: list[Split], rows: list[int]) -> Iterator[_Change]:
    test = Coefficient(curve.kind, curve._places, widths_at(curve, rows[0]))

    @cache
    def value(row: int) -> float:
        return 0.0 if is_overdue() else test.if_clear(curve._orbit_at(row), splits[row])

    rows = _with_dips_filled(rows, np.abs([value(row) for row in rows]))
    for first, second in _sign_changes([value(row) for row in rows]):
        before, after = _narrowed(rows[first], rows[second], value)
        before, after = (
            _off_zero(before, after, len(curve), value),
            _off_zero(after, before, len(curve), value),
        )
        yield _Change((before, after), test, Signal.COEFFICIENT, (value(before), value(after)))


def _with_dips_filled(rows: list[int], sizes: NDArray[np.float64]) -> list[int]:
    filled = set(rows)
    for k in range(1, len(rows) - 1):
        lower, higher = sorted(sizes[[k - 1, k + 1]])
        if 0 < sizes[k] <= lower and sizes[k] < _DIP * higher:
            filled.update(range(rows[k - 1], rows[k + 1], 1 + (rows[k + 1] - rows[k - 1]) // 16))
    return sorted(filled)


def _narrowed(first: int, second: int, value: Callable[[int], float]) -> tuple[int, int]:
    while second - first > 1 and value(middle := (first + second) // 2):
        is_before = (value(middle) > 0) == (value(first) > 0)
        first, second = (middle, second) if is_before else (first, middle)
    return first, second


def _off_zero(row: int, other: int, count: int, value: Callable[[int], float]) -> int:
    """One end of a change of sign, or if its value may be mostly error, a row further out."""
    step, least = (1 if row > other else -1), _ON_ZERO * abs(value(other))
    while abs(value(row)) < least and 0 <= row + step < count:
        if not value(row + step) / value(row) > 1:
            break
        row += step
    return row
