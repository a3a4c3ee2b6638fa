"""Finds the region of a diagram that holds a point."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from modelc._analysis.branches.branch import Branch
from modelc._analysis.diagrams.box import Box, Chords
from modelc._analysis.diagrams.regions import (
    Region,
    attracting_sorts,
    essence,
    region_here,
    signature,
    were_cycles_sought,
)
from modelc._analysis.diagrams.slices import Slicer
from modelc._analysis.diagrams.unexplained import Boundary
from modelc._compiler.native.function import Array

_NEAR_BOUNDARY = 0.1
"""A boundary is known only where it crosses the lattice."""
_BEHIND_WALL = 2
"""Further than any two places in the box."""
_MOST_SLICES = 8


def region_holding(
    box: Box,
    branches: Sequence[Branch],
    slicer: Slicer | None,
    regions: Sequence[Region],
    unexplained: Sequence[Boundary],
    point: Array,
) -> Region:
    """By the curves around it. Where they leave a doubt, a census at the point decides. Only a
    plane has a slicer."""
    is_clear = True
    if slicer is None:
        inside = [
            r for r in regions if r._places is not None and r._places[0] <= point <= r._places[1]
        ]
    else:
        inside = _between_same_curves(slicer, regions, point)
        marks = [row for boundary in unexplained for row in box.shares(boundary.values)]
        if any(np.linalg.norm(mark - box.shares(point)) < _NEAR_BOUNDARY for mark in marks):
            is_clear = False
        elif unexplained and inside:
            dotted = walls_of(box, [], unexplained)
            is_clear = distance_to(box, inside[0], box.shares(point), dotted) < _BEHIND_WALL
    if len(inside) == 1 and is_clear:
        return inside[0]
    here = region_here(box, point, were_cycles_sought(regions))
    walls = walls_of(box, branches, unexplained) if len(box.names) == 2 else None

    def misfit(region: Region) -> tuple[bool, bool, bool, bool, float]:
        return (
            signature(region.equilibria) != signature(here.equilibria),
            attracting_sorts(region) != attracting_sorts(here),
            essence(region) != essence(here),
            not any(region is other for other in inside),
            distance_to(box, region, box.shares(point), walls),
        )

    return min(regions, key=misfit)


def walls_of(box: Box, branches: Sequence[Branch], unexplained: Sequence[Boundary]) -> Chords:
    return Chords([*map(box.curve, branches), *(box.shares(b.values) for b in unexplained)])


def places_of(box: Box, region: Region) -> Array:
    """In shares. A region that release 0.1.0 saved has only its sample."""
    return box.shares([box.point_of(region.sample)] if region._places is None else region._places)


def distance_to(box: Box, region: Region, shares: Array, walls: Chords | None) -> float:
    """To the nearest of its places. One behind a wall counts as far."""
    places = places_of(box, region)
    distances = np.linalg.norm(places - shares, axis=1)
    for k in np.argsort(distances)[:4]:
        if walls is None or not walls.part(shares, places[k]):
            return float(distances[k])
    return _BEHIND_WALL + float(distances.min())


def _between_same_curves(slicer: Slicer, regions: Sequence[Region], point: Array) -> list[Region]:
    """Those with a place over the same curves, in the nearest slice on either side."""
    left, right = slicer.stretch_around(point[0])
    places = [(x, y, r) for r in regions if r._places is not None for x, y in r._places]
    below, found = slicer.pieces_below(*point), list[Region]()
    for low, high in ((left, point[0]), (point[0], right)):
        slices = sorted(
            {x for x, _, _ in places if low <= x <= high}, key=lambda x: abs(x - point[0])
        )
        for place in slices[:_MOST_SLICES]:
            cut = slicer.slice(place)
            alike = [r for x, y, r in places if x == place and cut.pieces_below(y) == below]
            found += alike
            if alike:
                break
    return list({id(region): region for region in found}.values())
