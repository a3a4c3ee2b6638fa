"""States that are angles, whose values a whole turn apart are the same.

Runs and orbits stay continuous, so an angle grows along a rotation. Single states are listed
within one turn: that around the middle of the angle's domain, or around zero.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from modelc._compiler.ir.forcing import TURN
from modelc._compiler.native.function import Array
from modelc._model import Model

_PAST_EDGE = 1.37e-5
"""The turn is moved by this, so that a state on its edge, such as pi, has one clear place."""
_WELL_PAST_EDGE = 0.137
"""The same for the middle of an orbit, which is known less well."""


def are_angles(model: Model) -> NDArray[np.bool_]:
    angles = set(model.angles)
    return np.array([name in angles for name in model.states])


def edges_of(model: Model) -> dict[str, tuple[float, float]]:
    """The domain of the states that can leave it, as an angle cannot."""
    return {name: ends for name, ends in model.domain.items() if name not in model.angles}


def turn_bounds(model: Model, past_edge: float = _PAST_EDGE) -> tuple[Array, Array]:
    """For each state, the turn that it would be listed in."""
    middles = _middles(model, past_edge)
    return middles - np.pi, middles + np.pi


def whole_turns(model: Model, differences: Array) -> Array:
    """The part of these differences of states that makes none."""
    if not model.angles:
        return np.zeros(differences.shape)
    return np.where(are_angles(model), TURN * np.round(differences / TURN), 0.0)


def single_turns(model: Model) -> Array:
    """A row for one turn of each angle, in either direction."""
    turns = TURN * np.eye(len(model.states))[are_angles(model)]
    return np.vstack([turns, -turns])


def apart(model: Model, differences: Array) -> Array:
    """These differences of states, with each angle taken the short way round."""
    return differences - whole_turns(model, differences) if model.angles else differences


def wrapped(model: Model, x: NDArray[Any]) -> NDArray[Any]:
    """States of shape (..., n), each angle within its turn."""
    return x - whole_turns(model, x - _middles(model, _PAST_EDGE)) if model.angles else x


def advance_of(model: Model, path: Array) -> Array:
    """What the angles gain from the start of a closed path to its end."""
    return whole_turns(model, path[-1] - path[0])


def winding_of(model: Model, path: Array) -> dict[str, int]:
    turns = dict(zip(model.states, advance_of(model, path) / TURN, strict=True))
    return {name: round(turns[name]) for name in model.angles}


def in_place(model: Model, path: Array) -> Array:
    """A closed path, moved by whole turns: an angle that rotates starts within its turn, and one
    that swings does so about a place in it."""
    if not model.angles:
        return path
    swings = (path.min(axis=0) + path.max(axis=0)) / 2 - _middles(model, _WELL_PAST_EDGE)
    offsets = np.where(advance_of(model, path), path[0] - _middles(model, _PAST_EDGE), swings)
    return path - whole_turns(model, offsets)


def placed_ranges(
    model: Model, low: Array, high: Array, rotates: NDArray[np.bool_]
) -> tuple[Array, Array]:
    """The ranges of orbits as `in_place` moves them. An angle that rotates has its whole turn."""
    if not model.angles:
        return low, high
    shifts = whole_turns(model, (low + high) / 2 - _middles(model, _WELL_PAST_EDGE))
    first, last = turn_bounds(model, 0)
    return np.where(rotates, first, low - shifts), np.where(rotates, last, high - shifts)


def range_of(model: Model, path: Array) -> tuple[Array, Array]:
    """Of a closed path."""
    return placed_ranges(model, path.min(axis=0), path.max(axis=0), advance_of(model, path) != 0)


def _middles(model: Model, past_edge: float) -> Array:
    """Of its two edges, a turn has that nearer to zero, or else the upper."""
    middles = np.array([sum(model.domain.get(name, (0.0, 0.0))) / 2 for name in model.states])
    middles = np.where(np.isfinite(middles), middles, 0)
    return middles + np.where(middles > 0, -past_edge, past_edge)
