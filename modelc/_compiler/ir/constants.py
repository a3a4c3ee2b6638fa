"""Parameter values, kept exact beside their nearest doubles."""

from __future__ import annotations

from decimal import Context, Decimal, localcontext
from fractions import Fraction
from typing import Any, NamedTuple

from modelc._compiler.ir.graph import Graph, Node, Rational, postorder
from modelc._compiler.ir.numbers import DOUBLES, Numbers, evaluate, multiprecision
from modelc._compiler.ir.operations import OPERATIONS, OwnOperation

_Step = Rational | tuple[str, tuple[int, ...]]

GUARD_DIGITS = 60
"""Closed forms such as (41*sqrt(17) - 169)/2 cancel digits, so they are rounded only at the end."""

_SURD_OPERATIONS = ("constant", "add", "sub", "mul", "div", "sqrt")


class _Surds:
    """Decimals suffice for most closed forms, and spare the start-up the import of mpmath."""

    def rational(self, number: Rational) -> Decimal:
        return Decimal(number.numerator) / number.denominator

    def apply(self, op: str, *args: Any) -> Any:
        return args[0].sqrt() if op == "sqrt" else OPERATIONS[op].value(None, *args)


class Bounded:
    """mpmath would work for ever on exp(exp(exp(99))), so such a function of a giant is NaN."""

    def __init__(self) -> None:
        self._reals = multiprecision(GUARD_DIGITS)
        self._bound = self._reals.rational(10**1000)

    def rational(self, number: Rational) -> Any:
        return self._reals.rational(number)

    def apply(self, op: str, *args: Any) -> Any:
        if op not in (*_SURD_OPERATIONS, "log") and any(abs(arg) > self._bound for arg in args):
            return self._reals.library.nan
        return self._reals.apply(op, *args)


class Constant(NamedTuple):
    """A number. With no `steps`, its exact value is the shortest decimal that gives the double."""

    double: float
    steps: tuple[_Step, ...] = ()
    """A closed formula as a flat list, which pickles without recursion."""

    @staticmethod
    def from_node(root: Node) -> Constant:
        if root.number is not None:
            return Constant(DOUBLES.rational(root.number), (root.number,))
        order = postorder([root])
        if any(isinstance(node.op, OwnOperation) for node in order):  # no step can name a table
            return Constant(float(evaluate([root], {}, Bounded())[root]))
        place = {node: i for i, node in enumerate(order)}
        steps = tuple(
            (node.op, tuple(place[arg] for arg in node.args))
            if node.number is None
            else node.number
            for node in order
        )
        if all(node.op in _SURD_OPERATIONS for node in order):
            with localcontext(Context(prec=GUARD_DIGITS, traps=[])):
                return Constant(float(evaluate([root], {}, _Surds())[root]), steps)
        return Constant(float(evaluate([root], {}, Bounded())[root]), steps)

    def to_node(self, graph: Graph) -> Node:
        nodes: list[Node] = []
        for step in self.steps or (Fraction(repr(self.double)),):
            if isinstance(step, tuple):
                nodes.append(graph.apply(step[0], *[nodes[i] for i in step[1]]))
            else:
                nodes.append(graph.constant(step))
        return nodes[-1]

    def value(self, numbers: Numbers) -> Any:
        node = self.to_node(Graph())
        return evaluate([node], {}, numbers)[node]
