"""What a name of a model means at given states."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from modelc._common.errors import SpecError, unknown
from modelc._compiler.ir.field import Field
from modelc._compiler.native.function import Array, BatchFunction, allocate
from modelc._compiler.spec.spec import Spec
from modelc._model.model import Model
from modelc._model.removed import removed_values

_VALUES_AT_ONCE = 1_000_000
"""A kernel computes all outputs or definitions, which for a long run of a network would not fit."""


def parameter_table(model: Model, varied: Mapping[str, Array], shape: tuple[int, ...]) -> Array:
    """A row of all parameters for each place in `shape`, or one row for all if none is varied."""
    if not varied:
        return model._values
    table = allocate((*shape, len(model._values)))
    for j, (name, value) in enumerate(model.parameters.items()):
        table[..., j] = varied.get(name, value)
    return table


def column(model: Model, name: str, t: ArrayLike, x: Array, varied: Mapping[str, Array]) -> Array:
    """What a name means at these states. The `varied` parameters broadcast like `t`."""
    spec, shape = model._spec, x.shape[:-1]
    name = spec.declared(str(name))
    if name in model.states:
        return x[..., model.states.index(name)]
    if name in model._constants and spec.document.outputs.get(name, name) == name:
        return np.array(np.broadcast_to(varied.get(name, model._constants[name].double), shape))
    if name in spec.removed:
        table = parameter_table(model, varied, shape)
        return removed_values(model, x, table)[..., spec.removed.index(name)]
    if name in model.outputs:
        names, function = model.outputs, model._kernels.outputs()
    elif name in spec.document.definitions and "(" not in name:
        names, function = model._kernels.get(_definitions, spec.original)
    else:
        known = (*model.states, *model.outputs, *spec.document.definitions, *spec.parameter_names)
        raise SpecError(unknown("state or output", name, (n for n in known if "(" not in n)))
    table = parameter_table(model, varied, shape)
    times = np.array(np.broadcast_to(t, shape), dtype=float, order="C").reshape(-1)
    states, values = x.reshape(-1, x.shape[-1]), np.empty(len(times))
    place, count = names.index(name), max(1, _VALUES_AT_ONCE // len(names))
    for first in range(0, len(times), count):
        rows = slice(first, first + count)
        parameters = table.reshape(len(times), -1)[rows] if varied else table
        found = function(times[rows], np.ascontiguousarray(states[rows]), parameters)
        values[rows] = found[:, place]
    return values.reshape(shape)


def _definitions(field: Field, spec: Spec) -> tuple[tuple[str, ...], BatchFunction]:
    from modelc._compiler.emit.tensors import values_header

    defined = spec.defined()
    header = values_header(field.graph.copy(list(defined.values())))
    return tuple(defined), BatchFunction({"functions.h": header}, (len(defined),))
