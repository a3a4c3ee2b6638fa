"""Pieces of spec formulas, put together with the brackets that a spec needs and no more."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from modelc._compiler.ir.numbers import DOUBLES

_OR, _AND, _NOT, _COMPARISON, _SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(9)

_INFIX = {
    "|": (_OR, " or ", "or"),
    "&": (_AND, " and ", "and"),
    "<": (_COMPARISON, " < ", "lt"),
    "<=": (_COMPARISON, " <= ", "le"),
    "==": (_COMPARISON, " == ", "eq"),
    ">": (_COMPARISON, " > ", "not le"),
    ">=": (_COMPARISON, " >= ", "not lt"),
    "!=": (_COMPARISON, " != ", "not eq"),
    "+": (_SUM, " + ", "add"),
    "-": (_SUM, " - ", "sub"),
    "*": (_PRODUCT, "*", "mul"),
    "/": (_PRODUCT, "/", "div"),
    "^": (_POWER, "^", "pow"),
}


class Term(NamedTuple):
    text: str
    value: float | None = None
    """At the file's parameter values, if it is known not to move."""
    parameters: frozenset[str] = frozenset()
    """Those that the value depends on."""
    level: int = _ATOM

    @property
    def is_never_negative(self) -> bool:
        """By its form, as a truth or a remainder."""
        return self.level <= _COMPARISON or (self.level == _ATOM and self.text.startswith("mod("))

    def within(self, least_level: int) -> str:
        return self.text if self.level >= least_level else f"({self.text})"


def number(text: str) -> Term:
    return Term(text, float(text), level=_SIGN if text.startswith("-") else _ATOM)


def prefixed(operator: str, term: Term) -> Term:
    if operator == "+":
        return term
    if operator == "not":
        value = None if term.value is None else float(not term.value)
        return Term(f"not {term.within(_ATOM)}", value, term.parameters, _NOT)
    value = None if term.value is None else -term.value
    return Term(f"-{term.within(_POWER)}", value, term.parameters, _SIGN)


def chain(terms: Sequence[Term], operators: Sequence[str]) -> Term:
    """Grouped from the left, whatever the operators."""
    pieces, value, level, opened = [terms[0].text], terms[0].value, terms[0].level, 0
    for operator, term in zip(operators, terms[1:], strict=True):
        new_level, mark, op = _INFIX[operator]
        # A spec does not group a < b < c or a^b^c from the left, so those need brackets too.
        if level < new_level or (level == new_level and level in (_COMPARISON, _POWER)):
            pieces.append(")")
            opened += 1
        pieces += [mark, term.within(_ATOM if term.text[0] == "-" else new_level + 1)]
        value, level = _value(op, value, term.value), new_level
    return Term("(" * opened + "".join(pieces), value, _parameters(terms), level)


def call(name: str, terms: Sequence[Term], op: str | None = None) -> Term:
    """`op` is the operation that gives its value, if it is built in."""
    value = _value(op, *(term.value for term in terms)) if op else None
    return Term(f"{name}({', '.join(term.text for term in terms)})", value, _parameters(terms))


def _value(op: str, *values: float | None) -> float | None:
    if None in values:
        return None
    value: float = DOUBLES.apply(op.removeprefix("not "), *values)
    return 1 - value if op.startswith("not ") else value


def _parameters(terms: Sequence[Term]) -> frozenset[str]:
    return frozenset().union(*(term.parameters for term in terms))
