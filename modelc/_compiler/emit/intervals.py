"""The field and its Jacobian in the interval arithmetic of interval.h and scaled.h."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

from modelc._compiler.emit.code import Parameter, Writer, defines, literal
from modelc._compiler.ir.consequences import consequences, shortened_total
from modelc._compiler.ir.derivatives import partials
from modelc._compiler.ir.field import Field
from modelc._compiler.ir.graph import Node, postorder
from modelc._compiler.ir.numbers import DOUBLES
from modelc._compiler.ir.operations import OPERATIONS

_SCALED_COST = 3
"""Of an operation in scaled.h, in operations on plain intervals."""

Limit = tuple[int, float, float]
"""The place of an output, and the range that it must lie in at a root that is wanted."""


class _IntervalWriter(Writer):
    real = "interval"

    def _expression(self, node: Node, args: list[tuple[str, int]]) -> tuple[str, int]:
        if node.symbol is not None:
            return super()._expression(node, args)
        texts = [text for text, _ in args]
        if node.op == "mul" and node.args[0] is node.args[1]:
            return f"{self.real}_square({texts[0]})", 0
        if node.op == "mul" and node.args[0] is node.graph.minus_one:
            return f"{self.real}_neg({texts[1]})", 0
        return self._call(node, texts), 0

    def _call(self, node: Node, args: list[str]) -> str:
        if node.number is not None:
            is_double = DOUBLES.rational(node.number) == node.number
            return f"{'exactly' if is_double else 'rounded'}({literal(node.number)})"
        if rule := OPERATIONS[node.op].interval:
            return rule.format(*args)
        return f"interval_{node.op}({', '.join(args)})"


class _ScaledWriter(_IntervalWriter):
    real = "scaled"

    def _call(self, node: Node, args: list[str]) -> str:
        if node.args and OPERATIONS[node.op].scaled:
            return f"scaled_{node.op}(size, {', '.join(args)})"
        return f"unscaled({super()._call(node, [f'plain(size, {arg})' for arg in args])})"


def interval_header(field: Field, thorough: bool, limits: Sequence[Limit] = ()) -> str:
    """A `thorough` search has many combinations of the equations, to exclude far parts with."""
    n, conditions = len(field.states), [*field.rhs, *_excesses(field, limits)]
    entries = partials(field.rhs, field.states, 1)[1]
    jacobian = [entries.get((i, (j,)), field.graph.zero) for i in range(n) for j in range(n)]
    vanishing = [*field.rhs, *(consequences(field) if thorough else shortened_total(field))]
    sizes = defines(
        STATES=n,
        PARAMETERS=len(field.parameters),
        CONDITIONS=len(conditions),
        CONSEQUENCES=len(vanishing),
        FIELD_COST=_cost(conditions),
        NEWTON_COST=_cost(field.rhs) + _cost(jacobian) + 2 * n**3 + 8 * n**2,
        SCALED_COST=_SCALED_COST * _cost(vanishing),
    )
    parameters = {p: f"unscaled(p[{j}])" for j, p in enumerate(field.parameters)}
    size = Parameter("interval ", "size")
    return "\n".join(
        [
            sizes,
            _function(_IntervalWriter(), "interval_field", conditions),
            _function(_IntervalWriter(), "interval_jacobian", jacobian),
            _function(_ScaledWriter(parameters), "scaled_consequences", vanishing, size),
        ]
    )


def _excesses(field: Field, limits: Sequence[Limit]) -> Iterator[Node]:
    """Each is zero just where its output keeps to one end of its range."""
    for place, low, high in limits:
        output = field.outputs[place]
        if low > -math.inf:
            yield field.graph.apply("min", output - Fraction(repr(low)), 0)
        if high < math.inf:
            yield field.graph.apply("max", output - Fraction(repr(high)), 0)


def _function(writer: Writer, name: str, nodes: Sequence[Node], *first: Parameter) -> str:
    signature = (
        *first,
        Parameter(f"const {writer.real} *", "x"),
        Parameter("const interval *", "p"),
        Parameter(f"{writer.real} *", "out"),
    )
    assignments = [(f"out[{i}]", node) for i, node in enumerate(nodes)]
    return writer.function(f"OUTLINE void {name}", signature, assignments)


def _cost(nodes: Sequence[Node]) -> int:
    return len(postorder(nodes))
