"""Interned expression nodes with exact rational constants."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from modelc._common.errors import SpecError

Rational: TypeAlias = int | Fraction
Operand: TypeAlias = "Node | Rational"

MAX_NODES = 1_000_000
MAX_CONSTANT_BITS = 50_000
MAX_MULTIPLIED_POWER = 1024


class Symbol(NamedTuple):
    """An input of the graph, named as generated C reads it: `x[2]`, `p[0]`, or the scalar `t`."""

    array: str
    position: int = 0


class Node:
    """One operation on other nodes. Equal expressions of one graph are the same object."""

    __slots__ = ("args", "graph", "number", "op", "serial", "symbol")

    def __init__(self, graph: Graph, op: str, args: tuple[Node, ...], serial: int) -> None:
        self.graph = graph
        self.op = op
        self.args = args
        self.serial = serial
        self.number: Rational | None = None
        self.symbol: Symbol | None = None

    @property
    def is_variable(self) -> bool:
        """Whether it is an input other than a parameter, such as a state or the time."""
        return self.symbol is not None and self.symbol.array != "p"

    def __add__(self, other: Operand) -> Node:
        return self.graph.add(self, self.graph.node(other))

    def __sub__(self, other: Operand) -> Node:
        return self.graph.sub(self, self.graph.node(other))

    def __rsub__(self, other: Rational) -> Node:
        return self.graph.sub(self.graph.constant(other), self)

    def __mul__(self, other: Operand) -> Node:
        return self.graph.mul(self, self.graph.node(other))

    def __truediv__(self, other: Operand) -> Node:
        return self.graph.div(self, self.graph.node(other))

    def __rtruediv__(self, other: Rational) -> Node:
        return self.graph.div(self.graph.constant(other), self)

    def __neg__(self) -> Node:
        return self.graph.mul(self.graph.minus_one, self)

    __radd__ = __add__
    __rmul__ = __mul__


class Graph:
    """Makes nodes, folding constants and sharing common subexpressions.

    Each job builds its own graph. That needs no lock, and the order of the nodes, which decides
    the generated text, does not depend on what the process did before.
    """

    def __init__(self) -> None:
        self._nodes: dict[tuple[object, ...], Node] = {}
        self.zero = self.constant(0)
        self.one = self.constant(1)
        self.minus_one = self.constant(-1)

    def constant(self, number: Rational) -> Node:
        key = ("constant", number.numerator, number.denominator)
        if (node := self._nodes.get(key)) is None:
            if _bits(number) > MAX_CONSTANT_BITS:
                raise OverflowError
            node = self._intern(key, "constant", ())
            node.number = number.numerator if number.denominator == 1 else number
        return node

    def symbol(self, array: str, position: int = 0) -> Node:
        node = self._intern(("symbol", array, position), "symbol", ())
        node.symbol = Symbol(array, position)
        return node

    def node(self, operand: Operand) -> Node:
        return operand if isinstance(operand, Node) else self.constant(operand)

    def apply(self, op: str, *operands: Operand) -> Node:
        """The node `op(*operands)`, for any operation in the table."""
        args = tuple(map(self.node, operands))
        if (simplify := _SIMPLIFIERS.get(op)) is not None:
            return simplify(self, *args)
        return self._make(op, *args)

    def add(self, a: Node, b: Node) -> Node:
        if a is self.zero or b is self.zero:
            return b if a is self.zero else a
        if a.number is not None and b.number is not None:
            return self.constant(a.number + b.number)
        if a is b:
            return self.mul(self.constant(2), a)
        if self._is_negation(b):
            return self.sub(a, b.args[1])
        if self._is_negation(a):
            return self.sub(b, a.args[1])
        return self._commutative("add", a, b)

    def sub(self, a: Node, b: Node) -> Node:
        if b is self.zero:
            return a
        if a.number is not None and b.number is not None:
            return self.constant(a.number - b.number)
        if a is self.zero:
            return -b
        if self._is_negation(b):
            return self.add(a, b.args[1])
        return self.zero if a is b else self._make("sub", a, b)

    def mul(self, a: Node, b: Node) -> Node:
        """A product; a constant factor always stands first, and a minus sign outside."""
        if b.number is not None:
            a, b = b, a
        if a.number is None:
            if self._is_negation(a) or self._is_negation(b):
                return -(self.mul(a.args[1], b) if self._is_negation(a) else self.mul(a, b.args[1]))
            return self._commutative("mul", a, b)
        if a is self.one or a is self.zero:
            return b if a is self.one else a
        if b.number is not None:
            return self.constant(a.number * b.number)
        if b.op == "mul" and (inner := b.args[0].number) is not None:
            return self.mul(self.constant(a.number * inner), b.args[1])
        return self._make("mul", a, b)

    def div(self, a: Node, b: Node) -> Node:
        if b is self.one or (a is self.zero and b is not self.zero):
            return a
        if a.number is not None and b.number:
            return self.constant(Fraction(a.number) / b.number)
        if b is self.minus_one:
            return -a
        if self._is_negation(a):
            return -self.div(a.args[1], b)
        return self._make("div", a, b)

    def power(self, base: Node, exponent: Node) -> Node:
        """Whole powers become products, which are exact at zero and for negative bases."""
        n = exponent.number
        if n == Fraction(1, 2):
            return self._make("sqrt", base)
        if not isinstance(n, int):
            return self._make("pow", base, exponent)
        if base.number:
            if abs(n) * (_bits(base.number) - 1) > MAX_CONSTANT_BITS:
                raise OverflowError
            return self.constant(Fraction(base.number) ** n)
        if abs(n) > MAX_MULTIPLIED_POWER:
            return self._make("pow", base, exponent)
        result = self.one
        for bit in f"{abs(n):b}":
            result = result * result * (base if bit == "1" else self.one)
        return result if n >= 0 else 1 / result

    def where(self, condition: Node, if_true: Node, if_false: Node) -> Node:
        if condition.number is not None:
            return if_true if condition.number else if_false
        return if_true if if_true is if_false else self._make("where", condition, if_true, if_false)

    def either(self, condition: Node, if_true: Node, if_false: Node) -> Node:
        if if_true is if_false:
            return if_true
        return self._make("either", condition, if_true, if_false)

    def copy(self, roots: Sequence[Node], replace: Mapping[Node, Node] | None = None) -> list[Node]:
        """`roots`, from any graph, rebuilt in this one with some nodes replaced."""
        new = dict(replace or {})
        for node in postorder(roots, skip=new):
            new[node] = self.rebuild(node, [new[arg] for arg in node.args])
        return [new[root] for root in roots]

    def rebuild(self, node: Node, args: Sequence[Node]) -> Node:
        """The operation of `node` on other arguments."""
        if node.number is not None:
            return self.constant(node.number)
        if node.symbol is not None:
            return self.symbol(*node.symbol)
        return self.apply(node.op, *args)

    def _is_negation(self, node: Node) -> bool:
        return node.op == "mul" and node.args[0] is self.minus_one

    def _commutative(self, op: str, a: Node, b: Node) -> Node:
        return self._intern((op, a, b) if a.serial < b.serial else (op, b, a), op, (a, b))

    def _make(self, op: str, *args: Node) -> Node:
        return self._intern((op, *args), op, args)

    def _intern(self, key: tuple[object, ...], op: str, args: tuple[Node, ...]) -> Node:
        if (node := self._nodes.get(key)) is None:
            node = self._nodes[key] = Node(self, op, args, len(self._nodes))
            if node.serial > MAX_NODES:
                raise SpecError(
                    f"the model, or this order of its derivatives, needs more than the limit of "
                    f"{MAX_NODES:,} operations"
                )
        return node


_SIMPLIFIERS: dict[str, Callable[..., Node]] = {
    "add": Graph.add,
    "sub": Graph.sub,
    "mul": Graph.mul,
    "div": Graph.div,
    "pow": Graph.power,
    "where": Graph.where,
    "either": Graph.either,
}


def _bits(number: Rational) -> int:
    return max(number.numerator.bit_length(), number.denominator.bit_length())


def postorder(roots: Iterable[Node], skip: Container[Node] = ()) -> list[Node]:
    """Every node under `roots` once, arguments first, without entering the nodes in `skip`."""
    order: list[Node] = []
    entered: set[Node] = set()
    stack = [(root, False) for root in roots][::-1]
    while stack:
        node, finished = stack.pop()
        if finished:
            order.append(node)
        elif node not in entered and node not in skip:
            entered.add(node)
            stack.append((node, True))
            for arg in reversed(node.args):
                stack.append((arg, False))
    return order


def rewritten(roots: Sequence[Node], rule: Callable[[Node, list[Node]], Node]) -> list[Node]:
    """`roots` with each node replaced by `rule(node, its new arguments)`, innermost first."""
    new: dict[Node, Node] = {}
    for node in postorder(roots):
        new[node] = rule(node, [new[arg] for arg in node.args])
    return [new[root] for root in roots]


def summands(node: Node) -> tuple[Node, Node]:
    """The two terms that a sum or a difference adds."""
    first, second = node.args
    if node.op == "sub":
        second = -second
    return first, second


def dependents(roots: Iterable[Node], arrays: Container[str]) -> set[Node]:
    """The nodes under `roots` that depend on a symbol of one of the `arrays`."""
    found: set[Node] = set()
    for node in postorder(roots):
        if (node.symbol and node.symbol.array in arrays) or not found.isdisjoint(node.args):
            found.add(node)
    return found
