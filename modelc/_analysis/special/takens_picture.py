"""The curves at a Bogdanov-Takens point as offsets from the fold curve, which pulls them apart."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from modelc._analysis.kinds.queries import (
    has_frequency,
    look_of,
)
from modelc._analysis.kinds.table import POINTS
from modelc._analysis.local.points import SpecialPoint
from modelc._compiler.native.function import Array
from modelc._show.picture import Axis, Label, Line, Link, Markers, Picture
from modelc._show.text import Name


def offset_line(kind: str, points: Array, point: SpecialPoint, link: Link | None = None) -> Line:
    """Next to the point, the sign of ab is that of the first Lyapunov coefficient."""
    a, b = point.sign("a"), point.sign("b")
    role, variant, legend = look_of(kind, a * b if a and b and has_frequency(kind) else None)
    return Line(points, role=role, variant=variant, legend=legend, link=link)


def offset_picture(
    title: str, along: str, across: str, point: SpecialPoint, lines: Sequence[Line]
) -> Picture:
    centre = float(point.parameters[along])
    return Picture(
        title,
        Axis(Name(along), margin=0, most_ticks=6),
        Axis((Name(across), " minus its value at the fold"), margin=0.15),
        [*lines, Markers(np.array([[centre, 0]]), role="special point")],
        [Label(POINTS[point.kind].label, centre, 0)],
    )
