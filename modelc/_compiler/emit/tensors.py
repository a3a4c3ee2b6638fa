"""C functions for the field, its derivative tensors and its multilinear forms."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from textwrap import wrap

from modelc._compiler.emit.code import Parameter, Writer, defines
from modelc._compiler.emit.loops import FEWEST_STATEMENTS, LoopWriter
from modelc._compiler.ir.derivatives import Partials, multilinear_form, partials
from modelc._compiler.ir.field import Field
from modelc._compiler.ir.graph import Node

SIGNATURE = (
    Parameter("double ", "t"),
    Parameter("const double *", "x"),
    Parameter("const double *", "p"),
    Parameter("double *", "out"),
)
"""That of every function that evaluate.c calls."""
_HEAD = "static void model_function"


def tensor_function(
    writer: Writer, head: str, entries: Partials, rows: int, width: int, order: int
) -> str:
    """Fills the dense array of shape (rows, width, ..., width) in row-major order."""
    offsets = {key: reduce(lambda at, j: at * width + j, key[1], key[0]) for key in entries}
    assignments = [(f"out[{offsets[key]}]", node) for key, node in entries.items()]
    size = rows * width**order
    before = [f"mc_clear(out, {size});"] if len(entries) < size else []
    after = []
    if mixed := [str(offset) for (_, index), offset in offsets.items() if len(set(index)) > 1]:
        after = [
            "static const size_t mixed[] = {",
            *wrap(", ".join(mixed), 92, initial_indent="    ", subsequent_indent="    "),
            "};",
            f"mc_mirror(out, {width}, {order}, mixed, {len(mixed)});",
        ]
    return writer.function(head, SIGNATURE, assignments, before, after)


def tensor_header(field: Field, order: int) -> str:
    entries = partials(field.rhs, field.states, order)[order]
    n = len(field.states)
    return _header(tensor_function(Writer(), _HEAD, entries, n, n, order))


def parameter_jacobian_header(field: Field) -> str:
    entries = partials(field.rhs, field.parameters, 1)[1]
    rows, width = len(field.states), len(field.parameters)
    return _header(tensor_function(Writer(), _HEAD, entries, rows, width, 1))


def form_header(field: Field, order: int) -> str:
    return values_header(form_of_field(field, order))


def form_of_field(field: Field, order: int) -> list[Node]:
    """Its derivative of this order, applied to vectors that follow the state in `x`."""
    n = len(field.states)
    vectors = [[field.graph.symbol("x", k * n + i) for i in range(n)] for k in range(1, order + 1)]
    return multilinear_form(field.rhs, field.states, vectors)


def values_header(nodes: Sequence[Node]) -> str:
    assignments = [(f"out[{i}]", node) for i, node in enumerate(nodes)]
    return _header(Writer().function(_HEAD, SIGNATURE, assignments))


def many_values_header(nodes: Sequence[Node]) -> str:
    """As `values_header`, but quicker to compile and slower to run if they are hundreds."""
    if len(nodes) < FEWEST_STATEMENTS:
        return values_header(nodes)
    assignments = [(f"out[{i}]", node) for i, node in enumerate(nodes)]
    writer = LoopWriter(wide=False)
    function = writer.looped_function(_HEAD, SIGNATURE, assignments)
    return _header(f"typedef double real;\n{writer.prelude()}\n{function}")


def directional_derivative(field: Field) -> list[Node]:
    """That of the field, in a direction of states and parameters that follows the state in `x`."""
    n, variables = len(field.states), [*field.states, *field.parameters]
    direction = [field.graph.symbol("x", n + j) for j in range(len(variables))]
    slopes = [field.graph.zero] * n
    for (i, (j,)), slope in partials(field.rhs, variables, 1)[1].items():
        # The gate keeps out the NaN of a derivative by a parameter that the direction leaves fixed.
        slopes[i] += (
            field.graph.apply("gate", direction[j], slope) if j >= n else direction[j] * slope
        )
    return slopes


def _header(function: str) -> str:
    return '#include "modelc_math.h"\n\n' + function + defines(MODEL_FUNCTIONS="model_function")
