"""The model header that the steppers in the runtime include."""

from __future__ import annotations

from collections.abc import Sequence

from modelc._emit.code import LaneWriter, Parameter, defines
from modelc._emit.taylor import TaylorRecurrences
from modelc._ir.field import Field
from modelc._ir.graph import Node, dependents, postorder

_INLINED_OPERATIONS = 60
"""A larger field is called: its dozen copies in a Runge-Kutta step would outgrow the caches."""

_TIME = Parameter("real ", "t")
_STATE = Parameter("const real *restrict ", "x")
_CONSTANTS = Parameter("const real *restrict ", "c")
_SERIES = Parameter("Series *restrict ", "row")


def flow_sources(field: Field, method: str, wide: bool, order: int) -> dict[str, str]:
    """The generated files that flow.c needs."""
    smooth = field.smooth
    rhs = _with_reciprocals(field.rhs) if smooth else field.rhs
    series = TaylorRecurrences(field, rhs, order) if method == "taylor" else None
    writer = LaneWriter(wide, {node: f"c[{j}]" for j, node in enumerate(field.parameters)})
    functions = [_constants(writer, [*rhs, *(series.roots() if series else ())])]
    sizes = defines(STATES=len(rhs), PARAMETERS=len(field.parameters), CONSTANTS=len(writer.names))
    inlined = operation_count(field) <= _INLINED_OPERATIONS
    functions.append(
        writer.function(
            f"{'INLINE' if inlined else 'OUTLINE'} void model_field",
            [_TIME, _STATE, _CONSTANTS, Parameter("real *restrict ", "f")],
            [(f"f[{i}]", node) for i, node in enumerate(rhs)],
        )
    )
    if series:
        functions += series.functions(writer, [_TIME, _STATE, _CONSTANTS, _SERIES])
    return {
        "config.h": defines(WIDE=wide, METHOD_HEADER=f'"{method}.h"'),
        "model.h": "\n".join([sizes + defines(SMOOTH=smooth), writer.prelude(), *functions]),
    }


def operation_count(field: Field) -> int:
    """The operations in one evaluation of the field, without those on parameters alone."""
    return sum(bool(node.args) for node in dependents(field.rhs, ("t", "x")))


def _with_reciprocals(rhs: Sequence[Node]) -> list[Node]:
    """Divides by a constant once for each run, not once for each stage."""
    moving = dependents(rhs, ("t", "x"))
    new: dict[Node, Node] = {}
    for node in postorder(rhs):
        args = [new[arg] for arg in node.args]
        if node.op == "div" and node in moving and node.args[1] not in moving:
            new[node] = args[0] * (1 / args[1])
        else:
            new[node] = node.graph.rebuild(node, args)
    return [new[node] for node in rhs]


def _constants(writer: LaneWriter, roots: Sequence[Node]) -> str:
    """Computes what depends on the parameters alone, and has the writer read it from then on."""
    moving = dependents(roots, ("t", "x", "s", "k"))
    read = [*roots, *(arg for node in postorder(roots) if node in moving for arg in node.args)]
    fixed = dict.fromkeys(node for node in read if node.args and node not in moving)
    places = {node: f"c[{j}]" for j, node in enumerate(fixed, len(writer.names))}
    assignments = [(place, node) for node, place in places.items()]
    text = writer.function("INLINE void model_constants", [Parameter("real *", "c")], assignments)
    writer.names |= places
    return text
