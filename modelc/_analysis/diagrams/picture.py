"""The picture of a whole diagram."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from modelc._analysis.branches.branch import Branch
from modelc._analysis.branches.picture import Names, Point, branches_picture
from modelc._analysis.continuation.frames import Range, spans_decades
from modelc._analysis.diagrams.regions import Region
from modelc._analysis.diagrams.shading import shading
from modelc._model import Model
from modelc._show.picture import Label, Link, Picture


def diagram_picture(
    model: Model,
    ranges: Mapping[str, Range],
    branches: Sequence[Branch],
    points: Sequence[Point],
    regions: Sequence[Region],
    names: Names,
) -> Picture:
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
    if regions and set(ranges) <= set(names):
        parts += shading(model, ranges, branches, regions, names.index(next(iter(ranges))))
    if set(ranges) == set(names):
        labels += [
            Label(str(r.number), r.sample[names[0]], r.sample[names[1]], True, Link(("regions", k)))
            for k, r in enumerate(regions)
        ]
    return replace(picture, x=x, y=y, parts=parts, labels=labels)
