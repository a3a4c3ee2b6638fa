"""All that happens along one parameter."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from modelc._analysis.branches.branch import Branch, Point
from modelc._analysis.branches.departures import Origin
from modelc._analysis.branches.findings import NON_SMOOTH
from modelc._analysis.continuation.frames import local_width
from modelc._analysis.diagrams import sampling
from modelc._analysis.diagrams.atlas import Atlas
from modelc._analysis.diagrams.slices import rows_before_zero
from modelc._analysis.kinds.queries import (
    kind_at,
)
from modelc._analysis.kinds.rows import Signal
from modelc._analysis.kinds.table import POINTS
from modelc._analysis.local.classify import classify_root
from modelc._analysis.local.equilibria import equilibrium_states
from modelc._analysis.local.gate import is_in_domain
from modelc._analysis.orbits.cycle import attracting_cycles
from modelc._analysis.orbits.paths import has_orbits, state_sizes
from modelc._analysis.orbits.planar import cycles
from modelc._analysis.orbits.results import Cycle
from modelc._analysis.orbits.saddles import nearby_equilibrium
from modelc._common.errors import ConvergenceError
from modelc._common.guard import noting
from modelc._compiler.native.function import Array
from modelc._model import Model

_MOST_DOUBLINGS = 3
_NARROW = 1e-3
"""As a share of the range."""


def spread(atlas: Atlas, name: str, model: Model, count: int) -> list[float]:
    """The model's own value, and others that avoid round numbers, where models are degenerate."""
    (low, high), own = atlas.ranges[name], model.parameters[name]
    shares = np.linspace(sampling.FIRST, sampling.LAST, count)
    values: list[float] = (low + shares * (high - low)).tolist()
    if 0 < 100 * low < high:
        values += (low * (high / low) ** shares[1:-1:2]).tolist()
    return sampling.own_if_inside(own, low, high) + values


def explore_equilibria(atlas: Atlas, model: Model, samples: int) -> None:
    (name,) = atlas.ranges
    for value in spread(atlas, name, model, samples):
        moved = model.with_parameters({name: value})
        states: list[Array] = []
        with noting(atlas.fail, f"the search for equilibria at {name}={value:.6g}"):
            states = list(equilibrium_states(moved))
        for state in states:
            with noting(atlas.fail, f"a start from an equilibrium at {name}={value:.6g}"):
                if is_in_domain(moved, state, 1e-12) and not _is_known(atlas, moved, state):
                    _start_at(atlas, moved, state)


def explore_cycles(
    atlas: Atlas, model: Model, searches: int, doublings: int = _MOST_DOUBLINGS
) -> None:
    """Those born at Hopf points, and those that a search finds at some values."""
    if not has_orbits(model):
        return
    for point in list(atlas.points):
        if "cycle" in POINTS[point.kind].born and not atlas.ends_at("cycle", point):
            _add_cycles(atlas, point, doublings)
    (name,) = atlas.ranges
    for value in spread(atlas, name, model, searches) if searches else ():
        atlas.report(f"searching for cycles at {name}={value:.6g}")
        with noting(atlas.fail, f"the search for cycles at {name}={value:.6g}"):
            for found in _search(model.with_parameters({name: value})):
                if not atlas.has("cycle", found):
                    _add_cycles(atlas, found, doublings)


def is_degenerate(point: Point) -> bool:
    """So much that the branches through it are not determined."""
    named = "degenerate" in (point.kind, getattr(point, "type", None))
    return named and not hasattr(point, "primary_slope")


def _search(model: Model) -> Sequence[Cycle]:
    return cycles(model) if len(model.states) == 2 else attracting_cycles(model)


def _add_cycles(atlas: Atlas, origin: Origin, doublings: int) -> None:
    if not (branch := atlas.add(origin, "cycle")):
        return
    (name,), left = atlas.ranges, []
    for point in atlas.new_points(branch):
        doubles = point.kind == kind_at("cycle", Signal.FLIP)
        if doubles and doublings and _ends_stable_stretch(branch, point):
            if not atlas.ends_at("cycle", point):
                _add_cycles(atlas, point, doublings - 1)
        elif POINTS[point.kind].crossed_by == "cycle":
            left.append(f"{point.parameters[name]:.6g}")
    if left:
        listed = ", ".join(left[:4])
        if len(left) > 4:
            listed += f" and {len(left) - 4} more points"
        atlas.note(f"the cycles that branch off at {name}={listed} are not followed")


def _ends_stable_stretch(branch: Branch, point: Point) -> bool:
    """One wide enough to see. Towards a saddle-focus loop, narrow ones come without end."""
    places = branch._findings.places
    k = next(k for k, other in enumerate(branch.points) if other is point)
    rows = [0, *places, len(branch) - 1][k : k + 3]
    least = _NARROW * local_width(branch.ranges[branch.free[0]], branch.values[places[k], 0])
    return any(
        branch.stable[(first + last) // 2] and np.ptp(branch.values[first : last + 1]) > least
        for first, last in pairwise(rows)
    )


def _start_at(atlas: Atlas, model: Model, state: Array) -> None:
    try:
        found = classify_root(model, state)
    except ConvergenceError:
        return  # the start was a pole or a box that the search left open
    if found.degenerate or not np.isfinite(found.eigenvalues).all():
        return
    pending = [atlas.add(found, "equilibrium")] if is_in_domain(model, found.state) else []
    while pending:
        if branch := pending.pop():
            for point in atlas.new_points(branch):
                if getattr(point, "type", None) == NON_SMOOTH:
                    continue  # the branch has gone on, on the other side of the switch
                if is_degenerate(point):
                    atlas.note(f"no branch is started at the degenerate point {atlas.place(point)}")
                elif POINTS[point.kind].crossed_by == "equilibrium":
                    pending.append(atlas.add(point, "equilibrium"))


def _is_known(atlas: Atlas, model: Model, state: Array) -> bool:
    """Branches may run closer together than their rows do, so Newton's method has the last word."""
    (name,) = atlas.ranges
    value, sizes = model.parameters[name], state_sizes(model, state)
    for branch in atlas.has_state(np.array([value]), state):
        offsets = branch.values[:, 0] - value
        for row in rows_before_zero(offsets):
            share = offsets[row] / (offsets[row] - offsets[row + 1])
            guess = branch.x[row] + share * (branch.x[row + 1] - branch.x[row])
            found = nearby_equilibrium(model, guess, sizes)
            if (np.abs((guess if found is None else found) - state) <= 1e-6 * sizes).all():
                return True
    return False
