"""What the names in a formula mean."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Mapping, MutableMapping
from functools import reduce
from typing import NamedTuple

from modelc._common.errors import nearest, unknown
from modelc._compiler.ir.graph import Graph, Node, postorder
from modelc._compiler.ir.operations import OPERATIONS
from modelc._compiler.spec.hints import DELAYS, ONLY_ODES, Brackets, not_a_function, wrong_count
from modelc._compiler.spec.limits import MAX_EXPANSION, Allowance
from modelc._compiler.spec.tokens import FormulaError, Token

_BUILT_IN = {name: name for name, row in OPERATIONS.items() if row.in_formulas} | {"ln": "log"}
_PI = ("pi", "π")
_ANY_NUMBER_OF_ARGUMENTS = ("min", "max")


class Function(NamedTuple):
    """A function that a spec defines: a body over placeholder symbols."""

    arguments: list[Node]
    body: Node
    size: int = 0


class Scope:
    """Declared names, which hide the built-in ones."""

    def __init__(
        self, graph: Graph, names: MutableMapping[str, Node | Function], allowance: Allowance
    ) -> None:
        self.graph = graph
        self.names = names
        self._allowance = allowance

    def within(self, arguments: Mapping[str, Node]) -> Scope:
        return Scope(self.graph, ChainMap(dict(arguments), self.names), self._allowance)

    def value(self, token: Token) -> Node:
        name = token.text
        meaning = self.names.get(name)
        if isinstance(meaning, Node):
            return meaning
        if meaning is not None or name in _BUILT_IN:
            raise FormulaError(f"{name!r} is a function; write {name}(...)", token)
        if name in _PI:
            return self.graph.apply("pi")
        raise FormulaError(self._unknown_value(name), token)

    def call(self, token: Token, args: list[Node]) -> Node:
        name = token.text
        meaning = self.names.get(name)
        if isinstance(meaning, Node) or (meaning is None and name in _PI):
            is_state = (
                meaning is not None and meaning.symbol is not None and meaning.symbol.array == "x"
            )
            raise FormulaError(not_a_function(name, _brackets(args), is_state), token)
        if meaning is not None:
            _check_count(token, args, len(meaning.arguments))
            if not self._allowance.covers(meaning.size):
                limit = f"the limit of {MAX_EXPANSION:,} operations"
                raise FormulaError(f"the calls of functions expand beyond {limit}", token)
            values = dict(zip(meaning.arguments, args, strict=True))
            return self.graph.copy([meaning.body], values)[0]
        if name.lower() in DELAYS:
            raise FormulaError(f"{name}(...) is a delay, and {ONLY_ODES}", token)
        if name not in _BUILT_IN:
            defined = [key for key, value in self.names.items() if isinstance(value, Function)]
            product = self._as_product(name)
            if product and _brackets(args) is Brackets.SUM:
                raise FormulaError(f"unknown name {name!r}; did you mean {product}*(...)?", token)
            if _brackets(args) is Brackets.SHIFTED_TIME and product:
                raise FormulaError(
                    f"unknown function {name!r}; if it is a delay, {ONLY_ODES}", token
                )
            raise FormulaError(unknown("function", name, [*defined, *_BUILT_IN]), token)
        op = _BUILT_IN[name]
        if op in _ANY_NUMBER_OF_ARGUMENTS and len(args) > 2:
            return reduce(lambda a, b: self.graph.apply(op, a, b), args)
        _check_count(token, args, OPERATIONS[op].arity)
        return self.graph.apply(op, *args)

    def _unknown_value(self, name: str) -> str:
        values = [key for key, value in self.names.items() if isinstance(value, Node)]
        if product := self._as_product(name):
            return f"unknown name {name!r}; did you mean {product}?"
        if name == "e":
            return "unknown name 'e'; for the exponential write exp(...)"
        return unknown("name", name, ["pi"] if nearest(name, [*values, "pi"]) == "pi" else values)

    def _as_product(self, name: str) -> str | None:
        """b*x*y for bxy, if those are declared."""
        factors: dict[int, list[str]] = {0: []}
        for end in range(1, len(name) + 1):
            for start in list(factors):
                if isinstance(self.names.get(name[start:end]), Node):
                    factors.setdefault(end, [*factors[start], name[start:end]])
        return "*".join(factors.get(len(name), ())) or None


def _brackets(args: list[Node]) -> Brackets:
    inner, time = args[0], args[0].graph.symbol("t")
    if len(args) > 1:
        return Brackets.ARGUMENTS
    if inner is time:
        return Brackets.TIME
    if time in _added_terms(inner):
        return Brackets.SHIFTED_TIME
    is_sum = inner.op in ("add", "sub")
    return Brackets.SUM if is_sum and time not in postorder([inner]) else Brackets.OTHER


def _added_terms(node: Node) -> set[Node]:
    """Those that enter a sum with a plus."""
    added = {node}
    for part in reversed(postorder([node])):
        if part in added and part.op in ("add", "sub"):
            added.update(part.args if part.op == "add" else part.args[:1])
    return added


def _check_count(token: Token, args: list[Node], expected: int) -> None:
    if len(args) != expected:
        has_number = any(arg.number is not None for arg in args[:-1])
        hint = "; decimals take a point" if len(args) > expected and has_number else ""
        raise FormulaError(wrong_count(token.text, len(args), expected) + hint, token)
