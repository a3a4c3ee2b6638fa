"""Parses formulas straight into graph nodes, with explicit stacks so that depth costs nothing."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

from modelc._common.errors import MOST_QUOTED, quoted
from modelc._compiler.ir.graph import Node
from modelc._compiler.ir.numbers import DOUBLES
from modelc._compiler.spec.limits import MAX_DEPTH
from modelc._compiler.spec.scope import Scope
from modelc._compiler.spec.tokens import FormulaError, Token

_BRACKET, _OR, _AND, _NOT, _COMPARISON, _SUM, _PRODUCT, _SIGN, _POWER = range(9)

_INFIX = {
    "or": (_OR, "or"),
    "and": (_AND, "and"),
    **{mark: (_COMPARISON, mark) for mark in ("<", "<=", ">", ">=", "==", "!=")},
    "+": (_SUM, "add"),
    "-": (_SUM, "sub"),
    "*": (_PRODUCT, "mul"),
    "/": (_PRODUCT, "div"),
    "^": (_POWER, "pow"),
    "**": (_POWER, "pow"),
}

_MAX_LITERAL_LENGTH = 1000


class _Pending(NamedTuple):
    """An operator or an open bracket that waits for its operands."""

    precedence: int
    token: Token
    first_operand: int = 0


def parse(tokens: list[Token], scope: Scope) -> Node:
    return _Parser(scope).parse(tokens)


class _Parser:
    def __init__(self, scope: Scope) -> None:
        self._scope = scope
        self._graph = scope.graph
        self._operands: list[Node] = []
        self._pending: list[_Pending] = []

    def parse(self, tokens: list[Token]) -> Node:
        wants_operand, position = True, 0
        while position < len(tokens):
            token = tokens[position]
            if len(self._pending) > MAX_DEPTH:
                raise FormulaError(f"nested deeper than the limit of {MAX_DEPTH:,} levels", token)
            if not wants_operand:
                wants_operand = self._after_operand(token, tokens[position - 1])
            elif token.kind == "name" and tokens[position + 1].text == "(" and not self._not(token):
                self._pending.append(_Pending(_BRACKET, token, len(self._operands)))
                position += 1
            else:
                wants_operand = self._before_operand(token)
            position += 1
        return self._operands[0]

    def _not(self, token: Token) -> bool:
        return token.text == "not" and "not" not in self._scope.names

    def _before_operand(self, token: Token) -> bool:
        """Takes a token where a value should start; says whether one still should."""
        if token.text == "(":
            self._pending.append(_Pending(_BRACKET, token, len(self._operands)))
        elif token.text in ("+", "-") or self._not(token):
            self._pending.append(_Pending(_NOT if token.text == "not" else _SIGN, token))
        elif token.kind in ("number", "name"):
            is_number = token.kind == "number"
            self._operands.append(self._number(token) if is_number else self._scope.value(token))
            return False
        elif token.kind == "end":
            problem = "ends where a value should follow" if self._pending else "is empty"
            raise FormulaError(f"the formula {problem}", token)
        else:
            raise FormulaError(f"a value should stand before {token.text!r}", token)
        return True

    def _after_operand(self, token: Token, previous: Token) -> bool:
        """Takes a token that follows a value; says whether a value should come next."""
        if token.text in _INFIX:
            self._push_infix(token)
            return True
        if token.text not in (",", ")", ""):
            raise FormulaError(
                f"an operator is missing before {quoted(token.text)}; "
                f"to multiply, write {previous.text[-MOST_QUOTED:]}*{token.text[:MOST_QUOTED]}",
                token,
            )
        self._reduce(_OR)
        bracket = self._pending[-1] if self._pending else None
        if token.text == ",":
            if bracket is None or bracket.token.text == "(":
                raise FormulaError("a comma outside a function call; decimals take a point", token)
            return True
        if token.text == ")":
            if bracket is None:
                raise FormulaError("this bracket closes nothing", token)
            self._close_bracket()
        elif bracket is not None:
            raise FormulaError("the bracket opened here is never closed", bracket.token)
        return False

    def _push_infix(self, token: Token) -> None:
        precedence = _INFIX[token.text][0]
        self._reduce(precedence + 1)
        if precedence == _COMPARISON and self._pending and self._pending[-1][0] == _COMPARISON:
            # a < b < c is a < b and b < c.
            middle = self._operands[-1]
            self._reduce(_COMPARISON)
            self._operands.append(middle)
            self._pending.append(_Pending(_NOT, token._replace(text="and")))
        elif precedence != _POWER:
            self._reduce(precedence)
        self._pending.append(_Pending(precedence, token))

    def _close_bracket(self) -> None:
        _, token, first = self._pending.pop()
        if token.text != "(":
            try:
                self._operands[first:] = [self._scope.call(token, self._operands[first:])]
            except OverflowError:
                raise FormulaError("a number here is too large", token) from None

    def _reduce(self, least_precedence: int) -> None:
        while self._pending and self._pending[-1].precedence >= least_precedence:
            precedence, token, _ = self._pending.pop()
            last = self._operands.pop()
            if precedence == _SIGN:
                result = -last if token.text == "-" else last
            elif token.text == "not":
                result = self._graph.apply("eq", last, 0)
            else:
                result = self._infix(token, self._operands.pop(), last)
            self._operands.append(result)

    def _infix(self, token: Token, a: Node, b: Node) -> Node:
        precedence, op = _INFIX[token.text]
        apply = self._graph.apply
        if op == "div" and b.number == 0:
            raise FormulaError("division by zero", token)
        if op in ("==", "!="):
            return apply("eq", a, b) if op == "==" else apply("eq", apply("eq", a, b), 0)
        if precedence == _COMPARISON:
            if op in (">", ">="):
                a, b = b, a
            return apply("le" if op in ("<=", ">=") else "lt", a, b)
        try:
            return _finite(apply(op, a, b))
        except OverflowError:
            raise FormulaError("the result is beyond the range of a double", token) from None

    def _number(self, token: Token) -> Node:
        text = token.text
        if not text.lower().partition("e")[0].strip("0."):
            return self._graph.zero
        if len(text) > _MAX_LITERAL_LENGTH or not 0 < float(text) < math.inf:
            raise FormulaError("this number is beyond the range of a double", token)
        return self._graph.constant(int(text) if text.isdigit() else Fraction(text))


def _finite(node: Node) -> Node:
    if node.number is not None and math.isinf(DOUBLES.rational(node.number)):
        raise OverflowError
    return node
