"""Formulas as trees in the operations of a spec, and their text. Nothing here recurses."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeVar

from modelc._compiler.spec import terms
from modelc._compiler.spec.terms import Term

T = TypeVar("T")
R = TypeVar("R")

HELPERS = {
    "infinity": "exp(1000)",
    "undefined": "log(-1)",
    "ceiling(u)": "-floor(-u)",
    "quotient(a, b)": "where(a/b < 0, -floor(-a/b), floor(a/b))",
    "rem(a, b)": "a - b*quotient(a, b)",
    "xor(a, b)": "(not a) != (not b)",
    "sec(u)": "1/cos(u)",
    "csc(u)": "1/sin(u)",
    "cot(u)": "cos(u)/sin(u)",
    "sech(u)": "1/cosh(u)",
    "csch(u)": "1/sinh(u)",
    "coth(u)": "1/tanh(u)",
    "asec(u)": "acos(1/u)",
    "acsc(u)": "asin(1/u)",
    "acot(u)": "atan(1/u)",
    "asech(u)": "acosh(1/u)",
    "acsch(u)": "asinh(1/u)",
    "acoth(u)": "atanh(1/u)",
    "ten_factors(u)": "*".join(f"max(1, u - {k})" for k in range(10)),
    # 171! is beyond the doubles.
    "factorial(u)": "where(u >= 0 and u == floor(u), "
    + "*".join(f"ten_factors(u - {k})" for k in range(0, 171, 10))
    + ", undefined)",
}
"""The definitions of what MathML has and a spec lacks."""


class Formula(NamedTuple):
    kind: str
    """"number", "id", "argument", "time", "word" (a spec's function or constant, or a helper),
    "call" (of the model's own function), "infix", "prefix" or "rate"."""
    text: str
    args: tuple[Formula, ...] = ()
    size: int = 1


def made(kind: str, text: str, args: Sequence[Formula] = ()) -> Formula:
    if kind == "infix" and text == "/" and args[1].kind == "number" and not float(args[1].text):
        return infix("*", args[0], word("infinity"))  # a spec refuses a plain division by zero
    return Formula(kind, text, tuple(args), 1 + sum(arg.size for arg in args))


def number(value: float) -> Formula:
    if math.isfinite(value):
        return Formula("number", repr(value + 0).removesuffix(".0"))
    if math.isnan(value):
        return word("undefined")
    return word("infinity") if value > 0 else negated(word("infinity"))


def named(name: str) -> Formula:
    return Formula("id", name)


def word(text: str, *args: Formula) -> Formula:
    return made("word", text, args)


def infix(operator: str, first: Formula, *others: Formula) -> Formula:
    for other in others:
        first = made("infix", operator, (first, other))
    return first


def negated(formula: Formula) -> Formula:
    return made("prefix", "-", (formula,))


ZERO, ONE, TIME = number(0), number(1), Formula("time", "t")


def fold(root: T, children: Callable[[T], Sequence[T]], join: Callable[[T, list[R]], R]) -> R:
    """`join(node, the results of its children)`, from the leaves up."""
    results: list[R] = []
    stack = [(root, -1)]
    while stack:
        node, first = stack.pop()
        if first >= 0:
            results[first:] = [join(node, results[first:])]
        elif inner := children(node):
            stack.append((node, len(results)))
            stack += [(child, -1) for child in reversed(inner)]
        else:
            results.append(join(node, []))
    return results[0]


def parts(formulas: Iterable[Formula]) -> Iterator[Formula]:
    stack = list(formulas)
    while stack:
        part = stack.pop()
        yield part
        stack += part.args


def ids_in(*formulas: Formula) -> set[str]:
    return {part.text for part in parts(formulas) if part.kind == "id"}


def replaced(formula: Formula, rule: Callable[[Formula], Formula]) -> Formula:
    """With `rule` applied to each part, innermost first."""

    def join(part: Formula, args: list[Formula]) -> Formula:
        return rule(made(part.kind, part.text, args) if args else part)

    return fold(formula, _args, join)


def term_of(formula: Formula, spell: Callable[[Formula], str]) -> Term:
    """`spell` gives the text of ids, arguments, functions and words."""

    def join(part: Formula, args: list[Term]) -> Term:
        if part.kind == "number":
            return terms.number(part.text)
        if part.kind == "infix":
            return terms.chain(args, [part.text])
        if part.kind == "prefix":
            return terms.prefixed(part.text, args[0])
        return terms.call(spell(part), args) if args else Term(spell(part))

    return fold(formula, _args, join)


def with_helpers(words: Iterable[str]) -> tuple[set[str], dict[str, str]]:
    """The words with those that their helpers use, and the definitions of the helpers."""
    used, definitions = set(words), {}
    for key, body in reversed(HELPERS.items()):
        if key.partition("(")[0] in used:
            used.update(re.findall(r"[a-z_]{3,}", body))
            definitions[key] = body
    return used, definitions


def _args(formula: Formula) -> Sequence[Formula]:
    return formula.args
