"""All that happens along one parameter."""

from __future__ import annotations

import numpy as np

from modelc._branches.findings import Point
from modelc._diagrams.atlas import Atlas
from modelc._errors import ConvergenceError
from modelc._local.classify import classify_root
from modelc._local.equilibria import equilibrium_states
from modelc._local.points import SpecialPoint
from modelc._model import Model
from modelc._native.function import Array
from modelc._orbits.paths import has_orbits, state_sizes
from modelc._orbits.planar import cycles
from modelc._orbits.saddles import nearby_equilibrium

_MOST_DOUBLINGS = 3


def spread(atlas: Atlas, name: str, model: Model, count: int) -> list[float]:
    """The model's own value, and others that avoid round numbers, where models are degenerate."""
    (low, high), own = atlas.ranges[name], model.parameters[name]
    shares = np.linspace(0.0031, 0.9967, count)
    values: list[float] = (low + shares * (high - low)).tolist()
    if 0 < 100 * low < high:
        values += (low * (high / low) ** shares[1:-1:2]).tolist()
    return [own] * (low < own < high) + values


def explore_equilibria(atlas: Atlas, model: Model, samples: int) -> None:
    (name,) = atlas.ranges
    for value in spread(atlas, name, model, samples):
        moved = model.with_parameters({name: value})
        for state in equilibrium_states(moved):
            if _is_in_domain(moved, state) and not _is_known(atlas, moved, state):
                _start_at(atlas, moved, state)


def explore_cycles(
    atlas: Atlas, model: Model, searches: int, doublings: int = _MOST_DOUBLINGS
) -> None:
    """Those born at Hopf points, and in the plane those that a search finds at some values."""
    if not has_orbits(model):
        return
    for point in list(atlas.points):
        if point.kind == "hopf" and not atlas.ends_at("cycle", point):
            _add_cycles(atlas, point, doublings)
    (name,) = atlas.ranges
    for value in (
        spread(atlas, name, model, searches) if searches and len(model.states) == 2 else ()
    ):
        atlas.report(f"searching for cycles at {name}={value:.6g}")
        for found in cycles(model.with_parameters({name: value})):
            if not atlas.has("cycle", found) and (branch := atlas.add(found, "cycle")):
                atlas.new_points(branch)


def _add_cycles(atlas: Atlas, origin: Point, doublings: int) -> None:
    if not (branch := atlas.add(origin, "cycle")):
        return
    for point in atlas.new_points(branch):
        if point.kind == "period_doubling" and doublings:
            _add_cycles(atlas, point, doublings - 1)
        elif point.kind == "cycle_branch_point" or (
            point.kind == "period_doubling" and doublings == 0
        ):
            atlas.note(f"the cycles that branch off at {atlas.place(point)} are not followed")


def _start_at(atlas: Atlas, model: Model, state: Array) -> None:
    try:
        found = classify_root(model, state)
    except ConvergenceError:
        return  # the start was a pole or a box that the search left open
    if found.degenerate or not np.isfinite(found.eigenvalues).all():
        return
    pending = [atlas.add(found, "equilibrium")] if _is_in_domain(model, found.state) else []
    while pending:
        if branch := pending.pop():
            for point in atlas.new_points(branch):
                if (
                    isinstance(point, SpecialPoint)
                    and point.kind == "branch_point"
                    and point.type != "degenerate"
                ):
                    pending.append(atlas.add(point, "equilibrium"))


def _is_known(atlas: Atlas, model: Model, state: Array) -> bool:
    """Branches may run closer together than their rows do, so Newton's method has the last word."""
    (name,) = atlas.ranges
    value, sizes = model.parameters[name], state_sizes(model, state)
    for branch in atlas.has_state(np.array([value]), state):
        offsets = branch.values[:, 0] - value
        for row in np.flatnonzero(
            (offsets[:-1] * offsets[1:] <= 0) & (offsets[:-1] != offsets[1:])
        ):
            share = offsets[row] / (offsets[row] - offsets[row + 1])
            guess = branch.x[row] + share * (branch.x[row + 1] - branch.x[row])
            found = nearby_equilibrium(model, guess, sizes)
            if (np.abs((guess if found is None else found) - state) <= 1e-6 * sizes).all():
                return True
    return False


def _is_in_domain(model: Model, state: Array) -> bool:
    bounds = (model.domain.get(name, (-np.inf, np.inf)) for name in model.states)
    return all(
        low - 1e-12 <= x <= high + 1e-12 for x, (low, high) in zip(state, bounds, strict=True)
    )
