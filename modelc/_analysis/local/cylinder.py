"""Lines in pictures that have an angle as an axis."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from modelc._analysis.local.angles import turn_bounds
from modelc._compiler.ir.forcing import TURN
from modelc._model import Model
from modelc._show.picture import Line


def round_the_cylinder(model: Model, names: Sequence[str], line: Line) -> Line:
    """With each angle among these axes within its turn. The line breaks at the edge of that."""
    points, link = line.points.copy(), line.link
    leaps = np.zeros(len(points), dtype=bool)
    for axis, name in enumerate(names):
        if name in model.angles:
            turns = np.floor(
                (points[:, axis] - turn_bounds(model)[0][model.states.index(name)]) / TURN
            )
            points[:, axis] -= TURN * turns
            leaps[1:] |= np.abs(np.diff(turns)) > 0
    breaks = np.flatnonzero(leaps)
    if link is not None and link.rows is not None:
        link = link._replace(rows=np.insert(link.rows, breaks, link.rows[breaks]))
    return replace(line, points=np.insert(points, breaks, np.nan, axis=0), link=link)
