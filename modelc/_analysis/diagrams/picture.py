"""The picture of a whole diagram."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from modelc._analysis.branches.branch import Branch
from modelc._analysis.branches.picture import Names, Point, branches_picture
from modelc._analysis.continuation.frames import spans_decades
from modelc._analysis.diagrams.box import Box
from modelc._analysis.diagrams.regions import Region
from modelc._analysis.diagrams.shading import shading
from modelc._analysis.diagrams.unexplained import Boundary
from modelc._show.picture import Label, Line, Link, Markers, Part, Picture, xy


def diagram_picture(
    box: Box,
    branches: Sequence[Branch],
    points: Sequence[Point],
    regions: Sequence[Region],
    unexplained: Sequence[Boundary],
    names: Names,
) -> Picture:
    model, ranges = box.model, box.ranges
    courses = [
        course._replace(path=("branches", k))
        for k, branch in enumerate(branches)
        if (course := branch._course(names))
    ]
    picture = branches_picture(model.name, model, names, courses, points)
    x, y = (
        axis._replace(limits=ranges[name], log=spans_decades(ranges[name]))
        if name in ranges
        else axis
        for name, axis in zip(names, (picture.x, picture.y), strict=True)
    )
    parts, labels = list(picture.parts), list(picture.labels)
    if set(ranges) <= set(names):
        axis = names.index(box.names[0])
        parts += shading(box, branches, regions, unexplained, axis) if regions else []
        parts += [_boundary(boundary, k, axis, parts) for k, boundary in enumerate(unexplained)]
    if set(ranges) == set(names):
        labels += [
            Label(str(r.number), r.sample[names[0]], r.sample[names[1]], True, Link(("regions", k)))
            for k, r in enumerate(regions)
        ]
    return replace(picture, x=x, y=y, parts=parts, labels=labels)


def _boundary(boundary: Boundary, number: int, axis: int, parts: Sequence[Part]) -> Part:
    """With one parameter, it is a line across all that is drawn."""
    values, link = boundary.values, Link(("unexplained", number))
    if values.shape[1] == 1:
        drawn = [part.points[:, 1 - axis] for part in parts if isinstance(part, Line)]
        heights = np.concatenate([[], *drawn])
        ends = [np.nanmin(heights), np.nanmax(heights)] if np.isfinite(heights).any() else [0, 1]
        values = xy([values[0, 0]] * 2, ends)
    points = values[:, [axis, 1 - axis]]
    if len(points) == 1:
        return Markers(points, role="unexplained point", legend="unexplained point", link=link)
    return Line(points, role="unexplained", legend="unexplained", link=link)
