"""Refuses a normal form where the field has no derivatives to take it from."""

from __future__ import annotations

from typing import Any

import numpy as np

from modelc._analysis.local.algebra import DOUBLE
from modelc._analysis.local.coefficients import Values
from modelc._analysis.local.estimates import Site
from modelc._analysis.local.expansion import Expansion
from modelc._analysis.local.samples import Sample
from modelc._common.errors import ConvergenceError
from modelc._compiler.emit.curves import switches_of
from modelc._compiler.ir.field import Field
from modelc._compiler.ir.graph import Node
from modelc._compiler.ir.numbers import Numbers, evaluate
from modelc._compiler.ir.operations import CONDITIONS, OPERATIONS
from modelc._compiler.native.function import Array
from modelc._model import Model


class NotSmooth(ConvergenceError):
    """The point lies on a kink or a jump."""


def check_smooth(site: Site) -> None:
    field, switches = site.root.system.model._kernels.get(_switches)
    if not switches:
        return
    own = site.own.expansion
    in_force = [
        node for node in _in_force(field, own.point(field), own.algebra) if node in switches
    ]
    estimates = site.estimate(_distances, *(switches[node] for node in in_force))
    for i, node in enumerate(in_force):
        if estimates.sign(str(i)) is None:
            raise NotSmooth(f"a point on {switch_name(node)}, where no normal form exists")


def _distances(sample: Sample, *switches: Node) -> Values:
    expansion = sample.expansion
    field, _ = expansion.model._kernels.get(_switches)
    values = evaluate(switches, expansion.point(field), expansion.algebra)
    return {str(i): abs(values[switch]) for i, switch in enumerate(switches)}


def switch_values(model: Model, state: Array) -> dict[Node, float]:
    """For each switch in force here, the value whose sign chooses its side."""
    field, switches = model._kernels.get(_switches)
    if not switches:
        return {}
    point = Expansion(model, state.tolist(), model._values.tolist(), (), DOUBLE).point(field)
    in_force = [node for node in _in_force(field, point, DOUBLE) if node in switches]
    values = evaluate([switches[node] for node in in_force], point, DOUBLE)
    return {node: float(values[switches[node]]) for node in in_force}


def check_finite(values: Values) -> None:
    for name, value in values.items():
        entries = value.tolist() if isinstance(value, np.ndarray) else [value]
        if not all(abs(entry) < np.inf for entry in entries):
            raise NotSmooth(f"a point where the derivatives that {name} needs are not finite")


def switch_name(node: Node) -> str:
    if node.op in CONDITIONS:
        return "the switch of a comparison, as in where()"
    if node.op not in OPERATIONS:
        return "a knot of a table"
    return f"the {'kink' if node.op in ('abs', 'min', 'max') else 'jump'} of {node.op}()"


def _switches(field: Field) -> tuple[Field, dict[Node, Node]]:
    return field, switches_of(field)


def _in_force(field: Field, point: dict[Node, Any], numbers: Numbers) -> list[Node]:
    """The nodes of the field without the branches that `where` does not take."""
    values = evaluate(field.rhs, point, numbers)
    found: dict[Node, None] = {}
    stack = list(field.rhs)
    while stack:
        if (node := stack.pop()) not in found:
            found[node] = None
            args = node.args
            stack += (args[0], args[1 if values[args[0]] else 2]) if node.op == "where" else args
    return list(found)
