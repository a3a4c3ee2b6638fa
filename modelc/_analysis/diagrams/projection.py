"""What a model of more than two states holds, seen in two of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from modelc._analysis.census.attractors import Held
from modelc._analysis.census.motions import POINT
from modelc._analysis.local.equilibria import Equilibria
from modelc._analysis.orbits.paths import run_from
from modelc._analysis.orbits.pictures import plane_picture
from modelc._analysis.orbits.planar import Cycles
from modelc._analysis.orbits.portrait import equilibrium_marker
from modelc._show.picture import Line, Link, Markers, Part, Picture

_STEPS = 1500


def projection(found: Equilibria, cycles: Cycles, others: Sequence[Held], title: str) -> Picture:
    """In the first two states that are not the same on all of it."""
    model = found.model
    paths = [
        run_from(model, held.state, 1e300, np.maximum(-held.low, held.high), max_steps=_STEPS).x
        if held.kind != POINT
        else held.state[np.newaxis]
        for held in others
    ]
    x = np.vstack(
        [
            *(point.state for point in found),
            *(orbit.x for orbit in cycles),
            *paths,
            np.empty((0, len(model.states))),
        ]
    )
    varies = np.ptp(x, axis=0) > 1e-9 * np.abs(x).max() if len(x) else np.ones(len(model.states))
    shown = np.sort(np.argsort(~varies.astype(bool), kind="stable")[:2])
    parts: list[Part] = [
        Markers(path[:, shown], role="stable equilibrium", legend=held.type)
        if held.kind == POINT
        else Line(path[:, shown], role="sample orbit", legend=held.type)
        for held, path in zip(others, paths, strict=True)
    ]
    for line, orbit in zip(cycles._lines(("cycles",)), cycles, strict=True):
        parts.append(replace(line, points=orbit.x[:, shown]))
    for k, point in enumerate(found):
        marker = equilibrium_marker(point, Link(("equilibria", k)))
        parts.append(replace(marker, points=point.state[np.newaxis, shown]))
    return plane_picture(title, [model.states[i] for i in shown], parts)
