"""Pictures of trajectories and of ensembles."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from modelc._compiler.native.function import Array
from modelc._show.picture import Axis, Line, Link, Markers, Picture, xy
from modelc._show.text import Name, Text

MOST_IN_LEGEND = 12
_MOST_MEMBERS_DRAWN = 200
_TIME = Axis("t")


def time_picture(title: str, names: Sequence[str], t: Array, x: Array, role: str) -> Picture:
    listed = 1 < len(names) <= MOST_IN_LEGEND
    lines = [
        Line(
            xy(t, x[:, i]), role=role, variant=i, legend=Name(name) if listed else "", link=Link(())
        )
        for i, name in enumerate(names)
    ]
    up = Axis(Name(names[0]) if len(names) == 1 else "")
    return Picture(title, _TIME, up, lines, sorted_legend=False)


def phase_picture(title: str, names: Sequence[str], t: Array, path: Array) -> Picture:
    """Where an event assigns states, two rows have the same time."""
    jumps = np.flatnonzero(np.diff(t) == 0)
    lines = [Line(np.insert(path, jumps + 1, np.nan, axis=0), role="thin series", link=Link(()))]
    if jumps.size:
        ends = np.stack([path[jumps], path[jumps + 1], path[jumps] * np.nan], axis=1)
        lines.append(Line(ends.reshape(-1, 2), role="jump"))
    return Picture(title, Axis(Name(names[0])), Axis(Name(names[1])), lines)


def members_picture(title: str, name: str, t: Array, values: Array) -> Picture:
    """`values` has a row for each member."""
    stride = max(1, math.ceil(len(values) / _MOST_MEMBERS_DRAWN))
    if stride > 1:
        title += f", one member in {stride}"
    lines = [
        Line(xy(t, values[k]), role="member", link=Link(("x", k), np.arange(len(t))))
        for k in range(0, len(values), stride)
    ]
    return Picture(title, _TIME, Axis(Name(name)), lines)


def final_picture(title: str, x: Text, y: Text, points: Array, ok: NDArray[np.bool_]) -> Picture:
    title += ", final states"
    if not ok.all():
        title += f" ({np.count_nonzero(~ok)} failed, not shown)"
    dots = Markers(points[ok], role="final state", link=Link(("final",), np.flatnonzero(ok)))
    return Picture(title, Axis(x), Axis(y), [dots])
