"""The states that a reduced model has as outputs: their values, domains, and words on them."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from modelc._common.errors import abridged
from modelc._compiler.ir.derivatives import partials
from modelc._compiler.ir.field import Field
from modelc._compiler.ir.graph import Node
from modelc._compiler.ir.numbers import DOUBLES, evaluate
from modelc._compiler.native.function import Array, BatchFunction
from modelc._model.model import Model

_OUTSIDE = 1e-11
_INSIDE = 8 * 2.0**-52
"""A removed state is a difference, and so is known only to a share of its terms. Within these
shares of them, outside an edge of its domain and inside, it is on that edge."""
_MOST_TOTALS_NAMED = 6
_LONGEST_SUM_SHOWN = 60


def all_states(model: Model) -> tuple[str, ...]:
    """Those of the model that this one was reduced from, or else its own."""
    return model._spec.document.reduction.states or model.states


def in_all_states(model: Model, x: NDArray[Any]) -> NDArray[Any]:
    """States of shape (..., n), with the removed ones put in their places."""
    if not model._spec.removed:
        return x
    names = (*model.states, *model._spec.removed)
    whole = np.concatenate([x, removed_values(model, x.astype(float))], axis=-1)
    return whole[..., list(map(names.index, all_states(model)))]


def removed_values(model: Model, x: Array, parameters: Array | None = None) -> Array:
    """`parameters` may have a row for each state."""
    values, sizes = _values_and_sizes(model, x, parameters)
    for edge, inward in zip(removed_bounds(model), (1, -1), strict=True):
        depth = inward * (values - edge)
        values = np.where((-_OUTSIDE * sizes <= depth) & (depth <= _INSIDE * sizes), edge, values)
    return values


def removed_bounds(model: Model) -> tuple[Array, Array]:
    domain, everything = model._spec.removed_domain, (-np.inf, np.inf)
    low, high = np.reshape(
        [domain.get(name, everything) for name in model._spec.removed], (-1, 2)
    ).T
    return low, high


def removed_excess(model: Model, x: Array, parameters: Array | None = None) -> Array:
    """How far each removed state is outside its domain, as a share of the terms that it is the
    difference of. It is negative inside."""
    (values, sizes), (low, high) = _values_and_sizes(model, x, parameters), removed_bounds(model)
    excess: Array = np.maximum(low - values, values - high) / np.maximum(sizes, 1e-300)
    return excess


def keeps_removed_in_domain(model: Model, x: Array, share: float = _OUTSIDE) -> NDArray[np.bool_]:
    """For each state of shape (..., n), to within this share of the terms."""
    if not model._spec.removed_domain:
        return np.ones(x.shape[:-1], dtype=bool)
    return np.asarray(~(removed_excess(model, x) > share).any(axis=-1))


def linear_form(model: Model) -> tuple[Array, Array]:
    """The removed states are `offsets + slopes @ x`."""
    field, nodes, entries = model._kernels.get(_slopes, removed_places(model))
    known = dict(zip(field.parameters, model._values.tolist(), strict=True))
    values = evaluate(
        [*nodes, *entries.values()], known | dict.fromkeys(field.states, 0.0), DOUBLES
    )
    slopes = np.zeros((len(nodes), len(field.states)))
    for place, node in entries.items():
        slopes[place] = values[node]
    return np.array([values[node] for node in nodes]), slopes


def removed_places(model: Model) -> tuple[int, ...]:
    """Among the outputs."""
    return tuple(map(model.outputs.index, model._spec.removed))


def reduction_notes(model: Model, varied: Collection[str] = ()) -> list[str]:
    """What every result of a reduced model says."""
    reduction, notes = model._spec.document.reduction, []
    if reduction.idle:
        notes.append(f"the equations do not depend on t at {_held(model, reduction.idle)}")
    if reduction.totals:
        where = f" at {_held(model, reduction.held)}" if reduction.held else ""
        totals = list(_totals(model, varied))
        if len(totals) > _MOST_TOTALS_NAMED:
            totals[_MOST_TOTALS_NAMED:] = [f"and {len(totals) - _MOST_TOTALS_NAMED} more"]
        removed = abridged(model._spec.removed, 8)
        notes.append(f"conserved{where}: {'; '.join(totals)}")
        notes.append(f"the model was reduced by these totals, which determine {removed}")
    if reduction.jumps:
        notes.append("what events add to a total or take from it is left out")
    return notes


def _totals(model: Model, varied: Collection[str]) -> Iterator[str]:
    for name, formula in model._spec.document.reduction.totals:
        if len(formula) > _LONGEST_SUM_SHOWN:
            formula = formula[:_LONGEST_SUM_SHOWN].rpartition(" ")[0] + " ..."
        words = name if name == formula else f"{name} = {formula}"
        if name in varied:
            yield f"{words}, which varies"
        elif name in model._constants:
            yield f"{words} = {model._constants[name].double:.10g}"
        else:
            yield f"{words}, as in the initial state"


def _held(model: Model, names: tuple[str, ...]) -> str:
    definitions = model._spec.document.definitions
    return abridged([f"{name} = {definitions[name]}" for name in names], 8)


def _values_and_sizes(model: Model, x: Array, parameters: Array | None) -> tuple[Array, Array]:
    function = model._kernels.get(_kernel, removed_places(model))
    parameters = model._values if parameters is None else parameters
    both = function(0.0, np.ascontiguousarray(x, dtype=float), parameters)
    return both[..., 0, :], both[..., 1, :]


def _slopes(
    field: Field, places: tuple[int, ...]
) -> tuple[Field, list[Node], dict[tuple[int, int], Node]]:
    nodes = [field.outputs[k] for k in places]
    entries = partials(nodes, field.states, 1)[1]
    return field, nodes, {(k, j): slope for (k, (j,)), slope in entries.items()}


def _kernel(field: Field, places: tuple[int, ...]) -> BatchFunction:
    from modelc._compiler.emit.tensors import values_header

    graph, (_, nodes, entries) = field.graph, _slopes(field, places)
    sizes = [graph.apply("abs", node) for node in nodes]
    for (k, j), slope in entries.items():
        sizes[k] += graph.apply("abs", slope * field.states[j])
    return BatchFunction({"functions.h": values_header([*nodes, *sizes])}, (2, len(nodes)))
