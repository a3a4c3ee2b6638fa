"""Equilibria on a switch of the field, such as the kink of `min`."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from modelc._analysis.branches.rows import Rows
from modelc._analysis.continuation.engine import Controls, Start, trace
from modelc._analysis.continuation.frames import frame_at, with_free
from modelc._analysis.kinds.queries import kind_at
from modelc._analysis.kinds.rows import Signal
from modelc._analysis.kinds.table import BRANCHES
from modelc._analysis.local.linearisation import natural_sizes
from modelc._analysis.local.points import SpecialPoint
from modelc._analysis.local.smoothness import switch_name, switch_values
from modelc._analysis.local.solving import polished_equilibrium
from modelc._analysis.special.describing import special_point
from modelc._common.errors import ConvergenceError
from modelc._common.guard import FAILURES
from modelc._compiler.ir.graph import Node
from modelc._compiler.native.function import Array
from modelc._model import Model

NON_SMOOTH = "non-smooth"
"""The type of a point that lies on a switch."""
ON_SWITCH = kind_at("equilibrium", Signal.SWITCH)
"""The kind of such a point, and of a curve of them."""
_BESIDE = 1e-6
"""In natural sizes: how far from a state on a switch its two sides are taken."""
_NO_RATE = 1e-4
"""The share of a branch's rates that an eigenvalue may have so far from its zero."""


def collision(model: Model, free: tuple[int, ...], state: Array) -> SpecialPoint:
    """The equilibrium on the nearest switch, as one parameter varies."""
    system = BRANCHES[ON_SWITCH].system
    u = np.concatenate([model._values[list(free)], [0.0], state])
    start = Start(u, np.eye(len(u))[1])  # the system's second parameter has no effect, and is held
    frame = frame_at(model, system, free, state)
    rows = trace(model, system, free, start, frame, Controls(1, tolerance=1e-13)).rows
    if not len(rows):
        raise ConvergenceError("no equilibrium on a switch next to it")
    moved = with_free(model, free, rows[0])
    return _point(ON_SWITCH, moved, free, rows[0, system.scalars : len(u)])


def is_rounding_across_switch(branch: Rows, row: int) -> bool:
    """Whether the branch runs along a switch here, and only seems to change its side."""
    state = _on_invariant_switch(branch, row)
    return state is not None and not _has_zero_eigenvalue(branch, row, state)


def point_on_switch(branch: Rows, rows: list[int], node: Node) -> SpecialPoint:
    """In the middle one of three rows of a branch of equilibria."""
    model, state = branch._model_at(rows[1]), branch.x[rows[1]]
    if (emptied := _on_invariant_switch(branch, rows[1])) is not None:
        kind, reason = kind_at(branch.kind, Signal.BRANCHING), "two branches cross"
        return _point(kind, model, branch._places, emptied, f"{reason} on {switch_name(node)}")
    with suppress(*FAILURES):
        point = collision(model, branch._places, state)
        shift = point.parameters[branch.free[0]] - branch.values[rows[1], 0]
        if abs(shift) <= np.ptp(branch.values[rows]):
            return point
    return _point(ON_SWITCH, model, branch._places, state)


def switch_beside(
    model: Model, state: Array, margins: Array | None = None
) -> tuple[Node, list[Array]] | None:
    """The switch that this state lies on or within `margins` of, and a state on either side."""
    if not switch_values(model, state):
        return None
    if margins is None:
        margins = _BESIDE * natural_sizes(model, state, model._values, ())
    for move in np.diag(margins):
        sides = [state - move, state + move]
        before, after = (switch_values(model, side) for side in sides)
        for node in before:
            if before[node] * after.get(node, 0) < 0:
                return node, sides
    return None


def _on_invariant_switch(branch: Rows, row: int) -> Array | None:
    """This row's state with the absent ones at zero, if those stay zero and that is on a switch."""
    model, state = branch._model_at(row), branch.x[row]
    absent = np.abs(state) <= _BESIDE * np.abs(branch.x).max(axis=0)
    emptied = np.where(absent, 0, state)
    if not absent.any() or 0 not in switch_values(model, emptied).values():
        return None
    for moved in (model, branch._model_at(0), branch._model_at(len(branch) - 1)):
        if moved.rhs(emptied)[absent].any():
            return None
    return emptied


def _has_zero_eigenvalue(branch: Rows, row: int, state: Array) -> bool:
    """On either side of the switch."""
    model = branch._model_at(row)
    found = switch_beside(model, state)
    values = np.linalg.eigvals(model.jacobian(np.array(found[1] if found else [state])))
    return bool(np.abs(values.real).min() < _NO_RATE * branch._largest_rate(slice(None)))


def _what_happens(model: Model, state: Array) -> str:
    if (found := switch_beside(model, state)) is None:
        raise ConvergenceError("an equilibrium on a switch that is not in force")
    node, sides = found
    first, last = (np.linalg.eigvals(model.jacobian(np.array(sides))).real > 0).sum(axis=1)
    if first == last:
        return f"an equilibrium passes {switch_name(node)}, and keeps its stability"
    # Both sides have their equilibrium at the same parameters if det A changes sign.
    what = "two equilibria meet" if (last - first) % 2 else "the eigenvalues jump"
    return f"{what} on {switch_name(node)}"


def _point(
    kind: str, model: Model, free: tuple[int, ...], state: Array, reason: str | None = None
) -> SpecialPoint:
    model, state = polished_equilibrium(model, free, state)
    return special_point(
        kind,
        model,
        state=state,
        free=tuple(model._spec.parameter_names[j] for j in free),
        eigenvalues=np.sort_complex(np.linalg.eigvals(model.jacobian(state)).astype(complex)),
        residual=float(np.abs(model.rhs(state)).max()),
        attributes={"type": NON_SMOOTH, "reason": reason or _what_happens(model, state)},
    )
