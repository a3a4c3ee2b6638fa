"""Places labels next to their points so that they cover neither each other nor the curves."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from modelc._report import style

_RADII = (11, 18, 28, 40, 55, 72)
"""In points. Beyond the second, a line leads to the label."""
_DIRECTIONS = 16
_FONT_SIZE = 9
_CROWD = 6


class Label(NamedTuple):
    text: str
    x: float
    y: float
    circled: bool = False
    """Such a label stands on its point if there is room."""


def place_labels(ax: Axes, labels: Sequence[Label]) -> None:
    """To be called last, once the limits and the legend have fixed the size of the axes.
    In a crowd, one label serves for its like, and the commonest go without."""
    counts = Counter(label.text for label in labels)
    labels = sorted(labels, key=lambda label: counts[label.text])
    figure: Any = ax.figure
    figure.draw_without_rendering()
    to_points = 72 / figure.dpi
    frame = ax.bbox.get_points() * to_points
    anchors = (
        ax.transData.transform([(label.x, label.y) for label in labels] or np.empty((0, 2)))
        * to_points
    )
    ink = np.vstack(
        [
            _ink(ax) * to_points,
            np.repeat(anchors[[not label.circled for label in labels]], 20, axis=0),
        ]
    )
    taken, served = np.empty((0, 4)), defaultdict[str, list[Any]](list)
    angles = 2 * np.pi * (np.arange(_DIRECTIONS) / _DIRECTIONS + 1 / 8)
    ring = np.column_stack([np.cos(angles), np.sin(angles)])
    for label, anchor in zip(labels, anchors, strict=True):
        if not ((frame[0] - 1 <= anchor) & (anchor <= frame[1] + 1)).all():
            continue
        nearest = min((np.linalg.norm(anchor - a) for a in served[label.text]), default=np.inf)
        if nearest < (_RADII[2] if counts[label.text] > _CROWD else 2):
            continue
        half = np.array([0.36 * _FONT_SIZE * len(label.text) + 2, 0.62 * _FONT_SIZE])
        if label.circled:
            half = np.full(2, max(half) + 1.5)
        offsets = np.vstack(
            [np.zeros((int(label.circled), 2)), *(ring * (r + half - half[1]) for r in _RADII)]
        )
        centres = anchor + offsets
        covered = (np.abs(ink - centres[:, np.newaxis]) < half + 1).all(axis=2).sum(axis=1)
        clashes = (np.abs(taken[:, :2] - centres[:, np.newaxis]) < taken[:, 2:] + half + 1).all(
            axis=2
        )
        outside = ((centres - half < frame[0]) | (centres + half > frame[1])).any(axis=1)
        costs = 1e4 * clashes.sum(axis=1) + 1e3 * outside + 30 * (covered > 0) + covered
        best = int(np.argmin(costs + np.linalg.norm(offsets, axis=1)))
        if clashes[best].any() and not label.circled:
            continue
        served[label.text].append(anchor)
        taken = np.vstack([taken, [*centres[best], *half]])
        _annotate(
            ax,
            label,
            offsets[best],
            float(np.linalg.norm(offsets[best] / (_RADII[1] + half - half[1]))),
        )


def _annotate(ax: Axes, label: Label, offset: Any, reach: float) -> None:
    leader = {"arrowstyle": "-", "linewidth": 0.5, "color": "0.35", "shrinkA": 0, "shrinkB": 0}
    circle = {
        "boxstyle": "circle,pad=0.18",
        "facecolor": "white",
        "edgecolor": "0.35",
        "linewidth": 0.6,
    }
    ax.annotate(
        label.text,
        (label.x, label.y),
        xytext=tuple(offset),
        textcoords="offset points",
        ha="center",
        va="center",
        fontsize=_FONT_SIZE - label.circled,
        bbox=circle if label.circled else None,
        arrowprops=leader if reach > (0 if label.circled else 1.01) else None,
        parse_math=False,
        annotation_clip=False,
        in_layout=False,
        zorder=6,
    )


def _ink(ax: Axes) -> Any:
    """Pixels along all lines, a few apart."""
    found = [np.empty((0, 2))]
    low, high = ax.bbox.get_points()
    for line in ax.lines:
        path = np.clip(line.get_transform().transform(line.get_xydata()), low - 2000, high + 2000)
        path = path[np.isfinite(path).all(axis=1)]
        if len(path) > 1 and line.get_linestyle() != "None":
            lengths = np.append(0, np.cumsum(np.linalg.norm(np.diff(path, axis=0), axis=1)))
            steps = np.linspace(0, lengths[-1], min(int(lengths[-1] / 4) + 2, 3000))
            found.append(np.column_stack([np.interp(steps, lengths, c) for c in path.T]))
    return np.vstack(found)


def finish(ax: Axes, title: str, names: tuple[str, str], labels: list[Label]) -> Axes:
    """Adds the legend, the titles and the labels."""
    handles, texts = ax.get_legend_handles_labels()
    if once := dict(sorted(zip(texts, handles, strict=True), key=lambda pair: pair[0].lower())):
        style.legend_beside(ax, list(once.values()), list(once))
    place_labels(style.label(ax, title, *names), labels)
    return ax
