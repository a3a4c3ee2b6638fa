"""The lines from which the curves in a plane of two parameters are first seeded."""

from __future__ import annotations

import numpy as np

from modelc._analysis.diagrams import sampling
from modelc._analysis.diagrams.growing import grow_born, mark_folds_on_cycles
from modelc._analysis.diagrams.survey import Survey
from modelc._analysis.diagrams.transect import Transect
from modelc._analysis.kinds.table import POINTS

_SAMPLES_PER_LINE = 7
_MOST_BESIDE_POINTS = 6


def explore_equilibria(survey: Survey) -> list[Transect]:
    """Returns the lines."""
    lines = _lines(survey)
    for line in lines:
        survey.explore(line, _SAMPLES_PER_LINE)
    return lines + _lines_beside_points(survey)


def explore_cycles(survey: Survey, lines: list[Transect]) -> None:
    """Global curves need not end at any local point, so the lines' cycles are followed too."""
    for point in list(survey.atlas.points):
        grow_born(survey.atlas, point)
    for line in lines:
        survey.explore(line)
    mark_folds_on_cycles(survey.atlas)


def _lines(survey: Survey) -> list[Transect]:
    """Through the model's own values, the middle, the edges, and for a small model the quarters."""
    box, lines = survey.box, []
    states = len(box.model.states)
    shares = sampling.lattice(sampling.lattice_steps(states))
    quarters = (2, 0, 4, 1, 3) if states <= 4 else (2, 0, 4)
    for held, (name, span) in enumerate(box.ranges.items()):
        values = [box.value(held, shares[k * (len(shares) - 1) // 4]) for k in quarters]
        own = sampling.own_if_inside(box.model.parameters[name], *span)
        lines += [survey.line(1 - held, value) for value in own + values]
    return lines


def _lines_beside_points(survey: Survey) -> list[Transect]:
    """Between the known Bogdanov-Takens points and cusps, where the others may miss much."""
    held, (low, high) = next(iter(survey.box.ranges.items()))
    crowded = (p.parameters[held] for p in survey.atlas.points if POINTS[p.kind].crowded)
    values = sorted({low, high, *crowded})
    middles = (np.array(values[1:]) + values[:-1]) / 2
    narrow = np.diff(values) < 0.25 * (high - low)
    lines = [survey.line(1, float(value)) for value in middles[narrow][:_MOST_BESIDE_POINTS]]
    for line in lines:
        survey.explore(line)
    return lines
