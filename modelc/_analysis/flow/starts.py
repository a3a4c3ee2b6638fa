"""Starts that follow the parameters, for calls that vary those within one model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from modelc._common.labels import by_label
from modelc._compiler.ir.field import Field
from modelc._compiler.ir.graph import Node
from modelc._compiler.ir.numbers import DOUBLES, evaluate
from modelc._compiler.native.function import Array, BatchFunction
from modelc._compiler.spec.spec import Spec
from modelc._model import Model
from modelc._model.arguments import StateLike, finite_array


def following_states(model: Model, x0: StateLike | None) -> tuple[str, ...]:
    """The states that `x0` leaves to initial values which follow the parameters."""
    spec = model._spec
    if x0 is None or not spec.following:
        return tuple(spec.following)
    given = by_label(x0, spec.states)
    if not isinstance(given, Mapping):
        return ()
    named = spec.by_declared(given)
    return tuple(state for state in spec.following if state not in named)


def followed_starts(model: Model, starts: Array, table: Array, following: Sequence[str]) -> Array:
    """`starts`, with the `following` states at their values for each row of parameters."""
    if not following or table.ndim == 1:
        return starts
    spec, starts = model._spec.original, np.array(starts, order="C")
    values = model._kernels.get(_initial_values, spec)(0.0, starts, table)
    for column, state in enumerate(spec.following):
        if state in following:
            what = f"the initial value of {state}"
            starts[:, spec.states.index(state)] = finite_array(values[:, column], what)
    return starts


def start_slopes(model: Model, varied: Sequence[str], following: Sequence[str]) -> Array:
    """A row for each of the `varied` states and parameters: the derivative of the start by it."""
    slopes = np.array([[float(name == state) for state in model.states] for name in varied])
    if not following:
        return slopes
    spec = model._spec.original
    field, nodes = model._kernels.get(_initial_slopes, spec)
    known = dict(zip(field.parameters, model._values.tolist(), strict=True))
    for (state, parameter), node in nodes.items():
        if state in following and parameter in varied:
            slope = evaluate([node], known, DOUBLES)[node]
            slopes[varied.index(parameter), spec.states.index(state)] = slope
    return finite_array(slopes, "the derivative of the initial state")


def _initial_values(field: Field, spec: Spec) -> BatchFunction:
    from modelc._compiler.emit.tensors import values_header

    nodes = field.graph.copy(list(spec.following.values()))
    return BatchFunction({"functions.h": values_header(nodes)}, (len(nodes),))


def _initial_slopes(field: Field, spec: Spec) -> tuple[Field, dict[tuple[str, str], Node]]:
    from modelc._compiler.ir.derivatives import partials

    states, nodes = list(spec.following), field.graph.copy(list(spec.following.values()))
    slopes = partials(nodes, field.parameters, 1)[1]
    return field, {(states[i], spec.parameter_names[j]): node for (i, (j,)), node in slopes.items()}
