"""The regions along one parameter."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from modelc._analysis.branches.branch import Branch, Point
from modelc._analysis.branches.findings import is_same_point
from modelc._analysis.diagrams import sampling
from modelc._analysis.diagrams.atlas import Atlas
from modelc._analysis.diagrams.examining import THINNEST, Examiner, is_telling
from modelc._analysis.diagrams.regions import Region, essence
from modelc._analysis.diagrams.stretches import stretches_beside
from modelc._analysis.diagrams.survey import Survey
from modelc._analysis.diagrams.unexplained import boundaries
from modelc._analysis.kinds.table import POINTS
from modelc._analysis.local.clocks import is_beyond_plane

_MARGIN = 1e-3
"""A branch leaves the domain within this share of the range past a branch point on its edge."""


def regions_on_line(survey: Survey, examiner: Examiner) -> list[Region]:
    box, (line,) = survey.box, survey.lattice
    points = [point.parameters[line.name] for point in _dividing_points(survey.atlas)]
    edges = _edges(survey, points)
    stretches = [(a, b) for a, b in pairwise(edges) if box.share(0, b) - box.share(0, a) > THINNEST]
    samples = []
    for low, high in stretches:
        first, last = box.share(0, low), box.share(0, high)
        samples.append(survey.probe(line, box.value(0, first + sampling.MIDDLE * (last - first))))
    survey.simulate(samples)
    survey.explore(line)
    regions: list[Region] = []
    for (low, high), middle in zip(stretches, samples, strict=True):
        inside = [census for value, census in line.probes.items() if low < value < high]
        inside.sort(key=lambda census: abs(census.model.parameters[line.name] - (low + high) / 2))
        alike = [census for census in inside if not census.differs(middle)]
        region = examiner.region(max([middle, *alike], key=is_telling), line)
        # Where a branch is merely cut short, nothing changes.
        if not regions or low in points or essence(region) != essence(regions[-1]):
            region._places = np.array([[low], [high]])
            regions.append(region)
        else:
            assert regions[-1]._places is not None
            regions[-1]._places[1] = high
    return regions


def _dividing_points(atlas: Atlas) -> list[Point]:
    """Beyond the plane, chaos has bifurcations of unstable cycles without end. They change nothing
    that attracts, and divide no regions."""
    hidden: list[Point] = []
    telling: list[tuple[Point, Branch]] = []
    for branch in atlas.branches:
        if branch.kind == "cycle" and is_beyond_plane(branch.model):
            for point in (p for p in branch.points if POINTS[p.kind].multipliers is not None):
                if any(stretch.stable for stretch in stretches_beside(branch, point)):
                    telling.append((point, branch))
                else:
                    hidden.append(point)
    # A point where two branches cross is on both, and only one of them may be stable.
    hidden = [p for p in hidden if not any(is_same_point(p, *other) for other in telling)]
    return [point for point in atlas.points if not any(point is other for other in hidden)]


def _edges(survey: Survey, points: list[float]) -> list[float]:
    box, (span,) = survey.box, survey.box.ranges.values()
    edges = [*span, *points]
    for branch in survey.atlas.branches:
        loose = [end.point is None and end.reason != "closed" for end in branch.ends]
        for end in branch.values[[0, -1]][loose]:
            if np.abs(box.shares(end) - box.shares(np.c_[edges])).min() > _MARGIN:
                edges.append(end[0])
    edges += [boundary.values[0, 0] for boundary in boundaries(survey)]
    return sorted(set(map(float, np.clip(edges, *span))))
