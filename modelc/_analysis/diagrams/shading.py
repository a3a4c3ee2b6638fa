"""Shades a diagram by what attracts.

A region is known by one sample, so its outline is taken from the curves as they are drawn. An area
that can be seen but holds no sample is examined here. What stays unknown is left blank.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from modelc._analysis.branches.branch import Branch
from modelc._analysis.branches.members import parameters_between
from modelc._analysis.continuation.frames import Range, spans_decades
from modelc._analysis.diagrams.attracting import Attracting, attracting, stable_equilibria
from modelc._analysis.diagrams.faces import Face, Strip, faces_of
from modelc._analysis.diagrams.regions import Region, cycles_if
from modelc._analysis.diagrams.slices import rows_before_zero
from modelc._analysis.diagrams.unmarked import split
from modelc._analysis.local.equilibria import Equilibria, equilibria
from modelc._analysis.orbits.planar import NOT_SOUGHT
from modelc._common.errors import ModelcError
from modelc._compiler.native.function import Array
from modelc._model import Model
from modelc._show.picture import Band, Link, Part, Shape
from modelc._show.scales import Scale

_VISIBLE = 5e-4
"""A smaller share of the picture is hidden by the lines around it."""
_CHORD_ERROR = 3e-3
"""The share of the ranges by which a drawn curve may be off the true one."""

Shaded = tuple[Attracting, Part]


class _Box(NamedTuple):
    """The free parameters as shares of their axes."""

    model: Model
    scales: dict[str, Scale]
    with_cycles: bool

    def shares(self, values: Array) -> Array:
        return np.stack([s.share(values[..., k]) for k, s in enumerate(self.scales.values())], -1)

    def values(self, shares: Array) -> Array:
        return np.stack([s.value(shares[..., k]) for k, s in enumerate(self.scales.values())], -1)

    def shares_of(self, parameters: Mapping[str, float]) -> Array:
        return self.shares(np.array([parameters[name] for name in self.scales], dtype=float))

    def equilibria_at(self, shares: Array) -> Equilibria:
        values = dict(zip(self.scales, self.values(shares).tolist(), strict=True))
        return equilibria(self.model.with_parameters(values))

    def attracting_at(self, shares: Array) -> Attracting | None:
        try:
            found = self.equilibria_at(shares)
            around = cycles_if(self.with_cycles, found)
        except ModelcError:
            return None
        return attracting(found, around)


def shading(
    model: Model,
    ranges: Mapping[str, Range],
    branches: Sequence[Branch],
    regions: Sequence[Region],
    axis: int,
) -> list[Part]:
    """The first parameter runs along this axis of the picture."""
    scales = {name: Scale(*span, spans_decades(span)) for name, span in ranges.items()}
    box = _Box(model, scales, all(NOT_SOUGHT not in region.cycles.notes for region in regions))
    shade = _on_line if len(ranges) == 1 else _in_plane
    found = list(shade(box, branches, regions, axis))
    kinds = sorted({kind for kind, _ in found if kind.number}, key=lambda kind: (kind.number, kind))
    return [
        replace(part, variant=kinds.index(kind), legend=kind.legend)
        if kind.number
        else replace(part, role="empty region", legend=kind.legend)
        for kind, part in found
    ]


def _attracting_in(region: Region) -> Attracting:
    return attracting(region.equilibria, region.cycles)


def _on_line(
    box: _Box, branches: Sequence[Branch], regions: Sequence[Region], axis: int
) -> Iterator[Shaded]:
    edges = [0.0, 1.0]
    for branch in branches:
        edges += [box.shares_of(point.parameters).item() for point in branch.points]
        for row, end in zip((0, -1), branch.ends, strict=True):
            if end.point is None and end.reason != "closed":
                edges.append(box.shares(branch.values[row]).item())
    samples = [box.shares_of(region.sample).item() for region in regions]
    for low, high in pairwise(np.unique(np.clip(edges, 0, 1))):
        inside = [k for k, sample in enumerate(samples) if low < sample < high]
        kinds: set[Attracting | None] = {_attracting_in(regions[k]) for k in inside}
        if not inside and high - low > _VISIBLE:
            kinds = {box.attracting_at(np.array([(low + high) / 2]))}
        if len(kinds) == 1 and (kind := kinds.pop()):
            ends = box.values(np.array([[low], [high]]))[:, 0]
            link = Link(("regions", inside[0])) if inside else None
            yield kind, Band(axis, ends[0], ends[1], role="region", link=link)


def _in_plane(
    box: _Box, branches: Sequence[Branch], regions: Sequence[Region], axis: int
) -> Iterator[Shaded]:
    samples = [_among_chords(box, branches, region.sample) for region in regions]
    for face in faces_of([_curve(box, branch) for branch in branches]):
        inside = [k for k, sample in enumerate(samples) if face.holds(sample.place)]
        inside = [k for k in inside if samples[k].is_clear] or inside
        for kind, strips in _kinds_in(box, face, [regions[k] for k in inside]).items():
            if kind is not None:
                outlines = [box.values(strip.outline)[:, [axis, 1 - axis]] for strip in strips]
                own = [k for k in inside if _attracting_in(regions[k]) == kind]
                link = Link(("regions", own[0])) if own else None
                yield kind, Shape(outlines, role="region", link=link)


def _curve(box: _Box, branch: Branch) -> Array:
    head, tail = ([box.shares_of(end.point.parameters)] if end.point else [] for end in branch.ends)
    return np.array([*head, *box.shares(branch.values), *tail])


class _Sample(NamedTuple):
    place: Array
    is_clear: bool
    """Whether it is too far from all curves to be on the wrong side of one."""


def _among_chords(box: _Box, branches: Sequence[Branch], sample: Mapping[str, float]) -> _Sample:
    """A thin region's sample is moved to lie between the drawn curves as it does between the true
    ones. Where the drawn ones have changed places it has no place, which is NaN."""
    (x, y), first = box.shares_of(sample), sample[next(iter(box.scales))]
    floor, ceiling, is_clear = 0.0, 1.0, True
    for branch in branches:
        curve = box.shares(branch.values)
        for row in rows_before_zero(curve[:, 0] - x).tolist():
            run, rise = curve[row + 1] - curve[row]
            drawn = true = curve[row, 1] + (x - curve[row, 0]) * rise / run
            if abs(drawn - y) < _CHORD_ERROR * np.hypot(1, rise / run):
                true = box.shares(parameters_between(branch, row, 0, first, exact=True))[1]
                is_clear = False
            if true < y:
                floor = max(floor, drawn)
            else:
                ceiling = min(ceiling, drawn)
    if not floor < y < ceiling:
        y = (floor + ceiling) / 2 if floor < ceiling else np.nan
    return _Sample(np.array([x, y]), is_clear)


def _kinds_in(
    box: _Box, face: Face, regions: Sequence[Region]
) -> dict[Attracting | None, list[Strip]]:
    kinds = {_attracting_in(region) for region in regions}
    if len(kinds) == 1:
        return {kinds.pop(): face.strips}
    if face.area < _VISIBLE:
        return {}
    if not kinds:
        return {box.attracting_at(face.middle): face.strips}
    # The samples disagree. Equilibria are quick to find, and may tell whose side a point is on.
    sides: dict[object, set[Attracting]] = {}
    for region in regions:
        sides.setdefault(_signature(region.equilibria), set()).add(_attracting_in(region))
    known = {signature: side.pop() for signature, side in sides.items() if len(side) == 1}

    def kind_at(x: float, y: float) -> Attracting | None:
        try:
            return known.get(_signature(box.equilibria_at(np.array([x, y]))))
        except ModelcError:
            return None

    found: dict[Attracting | None, list[Strip]] = {}
    for strip in face.strips if known else ():
        for kind, part in split(strip, kind_at):
            found.setdefault(kind, []).append(part)
    return found


def _signature(found: Equilibria) -> object:
    unstable = sorted(int(np.count_nonzero(point.eigenvalues.real > 0)) for point in found)
    return tuple(unstable), stable_equilibria(found)
