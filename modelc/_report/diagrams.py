"""Plots of diagrams."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from modelc._branches.branch import Branch
from modelc._branches.findings import is_same_point
from modelc._branches.members import chord
from modelc._continuation.frames import spans_decades
from modelc._diagrams.diagram import Diagram
from modelc._diagrams.slices import Piece, crossing, monotone_pieces
from modelc._errors import SpecError
from modelc._local.points import SpecialPoint
from modelc._native.function import Array
from modelc._report.branches import (
    CURVE_STYLES,
    chosen_axes,
    draw_branch,
    mark_points,
    style_near_takens,
)
from modelc._report.labels import Label, finish
from modelc._report.style import axes

_REACH = 0.06
"""Of the view next to a Bogdanov-Takens point, as a share of the range."""
_STEPS = 24


def plot_diagram(diagram: Diagram, ax: Axes | None, names: tuple[str, str] | None) -> Axes:
    ax, names = axes(ax), chosen_axes(diagram.branches, diagram.model.states, diagram.free, names)
    for branch in sorted(diagram.branches, key=lambda branch: branch.kind != "hopf"):
        draw_branch(ax, branch, names)
    labels = mark_points(ax, diagram.points, names)
    for name, axis in zip(names, "xy", strict=True):
        if span := diagram.ranges.get(name):
            ax.set(**{f"{axis}scale": "log"} if spans_decades(span) else {})
            ax.set(**{f"{axis}lim": span})
    if set(names) == set(diagram.free):
        labels += [
            Label(str(r.number), r.sample[names[0]], r.sample[names[1]], True)
            for r in diagram.regions
        ]
    return finish(ax, diagram.model.name, names, labels)


def plot_near_takens(diagram: Diagram, ax: Axes | None, point: SpecialPoint) -> Axes:
    through = [
        (branch, row)
        for branch in diagram.branches
        for other, row in zip(branch.points, branch._findings.places, strict=True)
        if getattr(point, "kind", None) == "bt" and is_same_point(point, other, branch)
    ]
    folds = [(branch, row) for branch, row in through if branch.kind == "fold"]
    if not folds:
        raise SpecError(
            "near takes a Bogdanov-Takens point of the diagram, on one of its fold curves"
        )
    widths = np.ptp(list(diagram.ranges.values()), axis=1)
    fold, row = folds[0]
    along = int(np.argmax(np.abs(chord(fold.values, row)) / widths))
    centre, base = point.parameters[diagram.free[along]], _piece_at(fold, row, along, widths)
    ax, extent = axes(ax), 0.0
    pieces = [
        _piece_at(branch, row, along, widths) for branch, row in through if branch.kind != "fold"
    ]
    for piece in pieces:
        reaches = [np.abs(p.values[:, along] - centre).max() for p in (base, *pieces)]
        side = np.sign(piece.values[:, along].mean() - centre)
        extent = side * min(_REACH * widths[along], 0.9 * min(reaches))
        offsets = _offsets(piece, base, along, centre + extent * np.linspace(0, 1, _STEPS + 1)[1:])
        ax.plot(*np.vstack([[centre, 0], offsets]).T, **style_near_takens(piece.branch.kind, point))
    ax.plot([centre - 0.25 * extent, centre + extent], [0, 0], **CURVE_STYLES["fold"])
    ax.plot(centre, 0, "o", color="black", markersize=4.5, markerfacecolor="white", zorder=5)
    ax.margins(x=0, y=0.15)
    ax.locator_params(axis="x", nbins=6)
    names = (diagram.free[along], f"{diagram.free[1 - along]} minus its value at the fold")
    return finish(ax, f"{diagram.model.name}, next to BT", names, [Label("BT", centre, 0)])


def _piece_at(branch: Branch, row: int, axis: int, widths: Array) -> Piece:
    return next(p for p in monotone_pieces(branch, axis, widths[axis]) if p.first <= row <= p.last)


def _offsets(piece: Piece, base: Piece, axis: int, places: Array) -> Array:
    heights = [[crossing(p, axis, place, exact=True) for p in (piece, base)] for place in places]
    offsets = -np.diff(np.array(heights, dtype=float), axis=1)[:, 0]
    found: Array = np.column_stack([places, offsets])[np.isfinite(offsets)]
    return found
