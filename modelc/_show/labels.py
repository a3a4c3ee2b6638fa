"""Places labels next to their points so that they cover neither each other nor the curves.

All lengths are in points on the page, with y upwards.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from modelc._show.picture import Array, Label

FONT_SIZE, CIRCLED_FONT_SIZE = 9, 8
_RADII = (11, 18, 28, 40, 55, 72)
"""Beyond the second, a line leads to the label."""
_DIRECTIONS = 16
_CROWD = 6
"""More labels with one text than this are thinned out."""
_INK_SPACING = 3
_MOST_INK = 3000
"""Points on one line."""
_MARKER_INK = 20
"""Covering a marker is as bad as covering so many points of a line."""
_FAR = 1500
"""Beyond this distance from the frame, the course of a line does not matter."""


class Placed(NamedTuple):
    label: Label
    anchor: Array
    offset: Array
    """From the anchor to the middle of the text."""
    half: Array
    """Of its width and height."""
    has_leader: bool


def place_labels(
    labels: Sequence[Label], anchors: Array, frame: Array, lines: Iterable[Array]
) -> Iterator[Placed]:
    """`frame` holds the lower left and upper right corners. In a crowd, one label serves for its
    like, and the commonest go without."""
    counts = Counter(label.text for label in labels)
    markers = anchors[[not label.circled for label in labels]]
    ink = np.vstack([*_ink(lines, frame), np.repeat(markers, _MARKER_INK, axis=0)])
    taken, served = np.empty((0, 4)), defaultdict[str, list[Array]](list)
    for label, anchor in sorted(zip(labels, anchors, strict=True), key=lambda p: counts[p[0].text]):
        if not ((frame[0] - 1 <= anchor) & (anchor <= frame[1] + 1)).all():
            continue
        nearest = min((np.linalg.norm(anchor - a) for a in served[label.text]), default=np.inf)
        if nearest < (_RADII[2] if counts[label.text] > _CROWD else 2):
            continue
        half, offsets = _choices(label)
        centres = anchor + offsets
        near = ink[(np.abs(ink - anchor) < _RADII[-1] + 2 * half + 1).all(axis=1)]
        covered = (np.abs(near - centres[:, np.newaxis]) < half + 1).all(axis=2).sum(axis=1)
        gaps = np.abs(taken[:, :2] - centres[:, np.newaxis])
        clashes = (gaps < taken[:, 2:] + half + 1).all(axis=2).sum(axis=1)
        outside = ((centres - half < frame[0]) | (centres + half > frame[1])).any(axis=1)
        costs = 1e4 * clashes + 1e3 * outside + 30 * (covered > 0) + covered
        best = int(np.argmin(costs + np.linalg.norm(offsets, axis=1)))
        if clashes[best] and not label.circled:
            continue
        served[label.text].append(anchor)
        taken = np.vstack([taken, [*centres[best], *half]])
        reach = np.linalg.norm(offsets[best] / (_RADII[1] + half - half[1]))
        # A circle belongs on its point, and text within the second ring around it.
        has_leader = reach > (0 if label.circled else 1.01)
        yield Placed(label, anchor, offsets[best], half, bool(has_leader))


def _choices(label: Label) -> tuple[Array, Array]:
    """Half its size, and the offsets at which it may stand."""
    half = np.array([0.36 * FONT_SIZE * len(label.text) + 2, 0.62 * FONT_SIZE])
    offsets = []
    if label.circled:
        half = np.full(2, max(half) + 1.5)
        offsets.append(np.zeros((1, 2)))
    angles = 2 * np.pi * (np.arange(_DIRECTIONS) / _DIRECTIONS + 1 / 8)
    ring = np.column_stack([np.cos(angles), np.sin(angles)])
    offsets += [ring * (radius + half - half[1]) for radius in _RADII]
    return half, np.vstack(offsets)


def _ink(lines: Iterable[Array], frame: Array) -> Iterator[Array]:
    """Evenly spaced points along each line."""
    for line in lines:
        path = np.clip(line, frame[0] - _FAR, frame[1] + _FAR)
        path = path[np.isfinite(path).all(axis=1)]
        if len(path) > 1:
            lengths = np.append(0, np.cumsum(np.linalg.norm(np.diff(path, axis=0), axis=1)))
            count = min(int(lengths[-1] / _INK_SPACING) + 2, _MOST_INK)
            steps = np.linspace(0, lengths[-1], count)
            yield np.column_stack([np.interp(steps, lengths, column) for column in path.T])
