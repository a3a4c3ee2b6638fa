"""The field and its Jacobian in the interval arithmetic of interval.h."""

from __future__ import annotations

from modelc._emit.code import Parameter, Writer, defines, literal
from modelc._ir.derivatives import partials
from modelc._ir.field import Field
from modelc._ir.graph import Node
from modelc._ir.operations import OPERATIONS

_SIGNATURE = (
    Parameter("const interval *", "x"),
    Parameter("const interval *", "p"),
    Parameter("interval *", "out"),
)


class _IntervalWriter(Writer):
    real = "interval"

    def _expression(self, node: Node, args: list[tuple[str, int]]) -> tuple[str, int]:
        texts = [text for text, _ in args]
        if node.symbol is not None:
            return super()._expression(node, args)
        if node.number is not None:
            return f"rounded({literal(node.number)})", 0
        if node.op == "mul" and node.args[0] is node.args[1]:
            return f"interval_square({texts[0]})", 0
        if node.op == "mul" and node.args[0] is node.graph.minus_one:
            return f"interval_neg({texts[1]})", 0
        if rule := OPERATIONS[node.op].interval:
            return rule.format(*texts), 0
        return f"interval_{node.op}({', '.join(texts)})", 0


def interval_header(field: Field) -> str:
    n = len(field.states)
    entries = partials(field.rhs, field.states, 1)[1]
    jacobian = [entries.get((i, (j,)), field.graph.zero) for i in range(n) for j in range(n)]
    functions = (
        _IntervalWriter().function(
            f"static void interval_{name}",
            _SIGNATURE,
            [(f"out[{i}]", node) for i, node in enumerate(nodes)],
        )
        for name, nodes in (("field", field.rhs), ("jacobian", jacobian))
    )
    return "\n".join([defines(STATES=n, PARAMETERS=len(field.parameters)), *functions])
