"""Cuts lines down to what can be seen of them. Lengths are in points on the page."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from modelc._show.picture import Array

_TOLERANCE = 0.1
_COLUMN = 0.5
"""Thinner than any line."""


def visible_stretches(line: Array, low: Array, high: Array) -> Iterator[Array]:
    """Those within the box from `low` to `high`. Points that are not finite break the line."""
    starts, steps = line[:-1], np.diff(line, axis=0)
    # Each segment enters and leaves the box at a share of its length (Liang and Barsky's method).
    at_sides = np.array([low - starts, high - starts]) / steps
    enter = np.maximum(at_sides.min(axis=0).max(axis=1), 0)
    leave = np.minimum(at_sides.max(axis=0).min(axis=1), 1)
    seen = np.flatnonzero((enter <= leave) & np.isfinite(steps).all(axis=1))
    breaks = (np.diff(seen) > 1) | (leave[seen[:-1]] < 1)
    for rows in np.split(seen, 1 + np.flatnonzero(breaks)):
        if len(rows):
            first = starts[rows[0]] + enter[rows[0]] * steps[rows[0]]
            yield np.vstack([first, starts[rows] + leave[rows, np.newaxis] * steps[rows]])


def simplified(line: Array) -> Array:
    """Few of its points, whose chords stay within the tolerance of all the others."""
    if (np.diff(line[:, 0]) >= 0).all():
        line = _envelope(line)
    rows, kept = np.arange(len(line) - 1), np.array([0, len(line) - 1])
    while len(line) > 2:
        chord = np.searchsorted(kept, rows, side="right") - 1
        misses = _distances(line[:-1], line[kept[chord]], line[kept[chord + 1]])
        loose = np.maximum.reduceat(misses, kept[:-1]) > _TOLERANCE
        if not loose.any():
            return np.take(line, kept, axis=0)
        kept = np.union1d(kept, (kept[:-1] + kept[1:])[loose] // 2)
    return line


def _distances(points: Array, starts: Array, ends: Array) -> Array:
    steps, offsets = ends - starts, points - starts
    squares = (steps**2).sum(axis=1)
    shares = np.clip((offsets * steps).sum(axis=1) / np.where(squares > 0, squares, 1), 0, 1)
    distances: Array = np.linalg.norm(offsets - shares[:, np.newaxis] * steps, axis=1)
    return distances


def _envelope(line: Array) -> Array:
    """Of a long time series, in each thin column: its ends, and its lowest and highest points."""
    columns = np.floor(line[:, 0] / _COLUMN)
    firsts = np.flatnonzero(np.diff(columns, prepend=-np.inf))
    if len(line) <= 4 * len(firsts):
        return line
    lasts = np.append(firsts[1:], len(line)) - 1
    by_height = np.lexsort((line[:, 1], columns))
    return np.take(line, np.unique([firsts, lasts, by_height[firsts], by_height[lasts]]), axis=0)
