"""What the names in a formula mean."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Mapping, MutableMapping
from functools import reduce
from typing import NamedTuple

from modelc._errors import nearest, unknown
from modelc._ir.graph import Graph, Node
from modelc._ir.operations import OPERATIONS
from modelc._spec.tokens import FormulaError, Token

_BUILT_IN = {name: name for name, row in OPERATIONS.items() if row.in_formulas} | {"ln": "log"}
_ANY_NUMBER_OF_ARGUMENTS = ("min", "max")


class Function(NamedTuple):
    """A function that a spec defines: a body over placeholder symbols."""

    arguments: list[Node]
    body: Node


class Scope:
    """Declared names, which hide the built-in ones."""

    def __init__(self, graph: Graph, names: MutableMapping[str, Node | Function]) -> None:
        self.graph = graph
        self.names = names

    def within(self, arguments: Mapping[str, Node]) -> Scope:
        return Scope(self.graph, ChainMap(dict(arguments), self.names))

    def value(self, token: Token) -> Node:
        name = token.text
        meaning = self.names.get(name)
        if isinstance(meaning, Node):
            return meaning
        if meaning is not None or name in _BUILT_IN:
            raise FormulaError(f"{name!r} is a function; write {name}(...)", token)
        if name == "pi":
            return self.graph.apply("pi")
        raise FormulaError(self._unknown_value(name), token)

    def call(self, token: Token, args: list[Node]) -> Node:
        name = token.text
        meaning = self.names.get(name)
        if isinstance(meaning, Node) or (meaning is None and name == "pi"):
            raise FormulaError(
                f"{name!r} is not a function; to multiply, write {name}*(...)", token
            )
        if meaning is not None:
            _check_count(token, args, len(meaning.arguments))
            values = dict(zip(meaning.arguments, args, strict=True))
            return self.graph.copy([meaning.body], values)[0]
        if name not in _BUILT_IN:
            defined = [key for key, value in self.names.items() if isinstance(value, Function)]
            raise FormulaError(unknown("function", name, [*defined, *_BUILT_IN]), token)
        op = _BUILT_IN[name]
        if op in _ANY_NUMBER_OF_ARGUMENTS and len(args) > 2:
            return reduce(lambda a, b: self.graph.apply(op, a, b), args)
        _check_count(token, args, OPERATIONS[op].arity)
        return self.graph.apply(op, *args)

    def _unknown_value(self, name: str) -> str:
        values = [key for key, value in self.names.items() if isinstance(value, Node)]
        for cut in range(1, len(name)):
            if name[:cut] in values and name[cut:] in values:
                return f"unknown name {name!r}; did you mean {name[:cut]}*{name[cut:]}?"
        if name == "e":
            return "unknown name 'e'; for the exponential write exp(...)"
        return unknown("name", name, ["pi"] if nearest(name, [*values, "pi"]) == "pi" else values)


def _check_count(token: Token, args: list[Node], expected: int) -> None:
    if len(args) != expected:
        arguments = "1 argument" if expected == 1 else f"{expected} arguments"
        raise FormulaError(f"{token.text} takes {arguments}, not {len(args)}", token)
