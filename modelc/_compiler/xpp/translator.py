"""Turns XPPAUT's formulas into those of a spec, with sums and shifts written out."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

from modelc._common.errors import unknown
from modelc._compiler.ir.operations import OPERATIONS
from modelc._compiler.spec import terms
from modelc._compiler.spec.hints import Brackets, not_a_function, wrong_count
from modelc._compiler.spec.terms import Term
from modelc._compiler.xpp.names import ANY_MOD, DEFINITIONS, FUNCTIONS, Names
from modelc._compiler.xpp.report import Report
from modelc._compiler.xpp.statements import Entry
from modelc._compiler.xpp.syntax import SUM_INDEX, Expression, parse

ANY_MOD_DEFINITION = {
    f"{ANY_MOD}(a, b)": "where(b > 0 or a >= 0, mod(a, abs(b)), mod(a, b) + b*(mod(a, b) < 0))"
}
"""XPPAUT's remainder, which differs from a spec's for a negative divisor."""

_RANDOM = {"ran": 1, "normal": 2, "poisson": 1}
"""With the numbers of their arguments."""
_NOT_ODES = {name: f"a delay ({name})" for name in ("delay", "del_shft")}
_OF_CONSTANTS = {"lgamma": "gammaln", "besselj": "jv", "bessely": "yv", "besseli": "iv"}
"""Functions that specs lack, with their names in SciPy."""
_ARITIES = {name: OPERATIONS[op].arity for name, op in FUNCTIONS.items()}
_ARITIES |= dict.fromkeys(_OF_CONSTANTS, 2) | {
    "lgamma": 1,
    "erfc": 1,
    "if": 3,
    "sum": 3,
    "shift": 2,
}


class Context(NamedTuple):
    line: int
    arguments: Mapping[str, Term] = {}
    assigned: Mapping[str, Term] = {}
    """New values of global names, which the bodies of functions see too."""
    written_out: tuple[str, ...] = ()
    """The kinds of definitions that are replaced by their formulas."""
    takes_means: bool = False
    """Whether a random number is replaced by its mean, even with the noise on."""


class Translator:
    def __init__(self, names: Names, moving: set[str], report: Report) -> None:
        """`moving` are the parameters that events change."""
        self._names, self._report = names, report
        self._parsed: dict[str, Expression] = {}
        self._values: dict[str, Term] = {}
        self.frozen: set[str] = set()
        """The parameters that decide which terms there are, and so cannot be changed."""
        self.needs_any_mod = False
        for key, entry in names.of_kind("parameter", "number").items():
            if key not in moving:
                depends_on = frozenset([key] if entry.kind == "parameter" else [])
                self._values[key] = Term("", float(entry.text), depends_on)
        self.unrolled = {
            key
            for key, entry in names.of_kind("function").items()
            if names.reached([key], entry.line.number) & ({"sum", "shift"} - names.entries.keys())
        }
        """The functions with a sum or a shift, whose terms may depend on the arguments."""

    def definition(self, key: str) -> str:
        entry = self._names.entries[key]
        arguments = {word.lower(): Term(self._names.in_spec(word)) for word in entry.arguments}
        term = self.formula(entry.text, Context(entry.line.number, arguments))
        if not arguments:
            self._values[key] = term
        return term.text

    def formula(self, text: str, context: Context) -> Term:
        try:
            return self._term(self._expression(text, context.line), context)
        except RecursionError:
            message = "the functions here call themselves, or are nested too deeply"
            raise self._report.error(context.line, message) from None

    def meaning(self, term: Term) -> Term:
        """For the name of a definition, its formula; for any other term, itself."""
        return self._values.get(term.text.lower(), term)

    def _expression(self, text: str, line: int) -> Expression:
        if text not in self._parsed:
            self._parsed[text] = parse(text, line, self._report)
        return self._parsed[text]

    def _term(self, expression: Expression, context: Context) -> Term:
        kind, text, operands, operators = expression
        if kind == "number":
            term = terms.number(text)
        elif kind == "name":
            term = self._name(text, context)
        elif kind == "call":
            term = self._call(text, operands, context)
        else:
            parts = [self._term(operand, context) for operand in operands]
            term = (
                terms.prefixed(text, *parts) if kind == "prefix" else terms.chain(parts, operators)
            )
        self._report.spend(context.line, 1 + len(term.text) // 100)
        return term

    def _name(self, name: str, context: Context) -> Term:
        key = name.lower()
        if term := context.arguments.get(key) or context.assigned.get(key):
            return term
        entry = self._names.entries.get(key)
        if entry is None and key in ("t", "pi"):
            return Term(key, math.pi if key == "pi" else None)
        if entry is None:
            raise self._report.error(context.line, self._unknown_name(name))
        if entry.kind in ("function", "table"):
            raise self._report.error(context.line, f"{name!r} is a function; write {name}(...)")
        if entry.kind in context.written_out:
            return self._body(entry, [], context)
        known = self._values.get(key, Term(""))
        return Term(self._names.in_spec(entry.name), known.value, known.parameters)

    def _unknown_name(self, name: str) -> str:
        if name.lower() == SUM_INDEX:
            return f"{SUM_INDEX} has a meaning only inside sum(...)of(...)"
        if any(name.lower() == output.name.lower() for output in self._names.outputs):
            return f"{name!r} is an aux output, which no formula can use; define it without aux too"
        if product := re.fullmatch(r"([0-9]+)(\w+)", name):
            return f"unknown name {name!r}; to multiply, write {product[1]}*{product[2]}"
        return unknown("name", name, (entry.name for entry in self._names.entries.values()))

    def _call(self, name: str, operands: tuple[Expression, ...], context: Context) -> Term:
        key, entry = name.lower(), self._names.entries.get(name.lower())
        if entry and entry.kind == "function":
            self._check_count(name, len(operands), len(entry.arguments), context)
            values = [self._term(operand, context) for operand in operands]
            if key in self.unrolled or "function" in context.written_out:
                return self._body(entry, values, context)
            return terms.call(self._names.in_spec(entry.name), values)
        if entry and entry.kind == "table":
            self._check_count(name, len(operands), 1, context)
            return terms.call(self._names.in_spec(entry.name), [self._term(operands[0], context)])
        if key in _RANDOM:
            return self._mean(key, operands, context)
        if key in _NOT_ODES:
            raise self._report.not_an_ode(context.line, _NOT_ODES[key])
        if key not in _ARITIES:
            if entry:
                message = not_a_function(name, _brackets(operands), entry.kind == "state")
            else:
                message = unknown("function", name, [*_ARITIES, *self._names.of_kind("function")])
            raise self._report.error(context.line, message)
        self._check_count(name, len(operands), _ARITIES[key], context)
        if special := {"if": self._if, "sum": self._sum, "shift": self._shift}.get(key):
            return special(operands, context)
        if key in _OF_CONSTANTS:
            return self._of_constants(key, operands, context)
        return self._built_in(key, [self._term(operand, context) for operand in operands])

    def _mean(self, key: str, operands: tuple[Expression, ...], context: Context) -> Term:
        if context.takes_means:
            message = f"XPPAUT draws {key}(...) at random, and modelc starts from its mean"
            self._report.warn(context.line, message)
        else:
            self._report.check_noise_is_off(context.line, f"a random number ({key})")
        self._check_count(key, len(operands), _RANDOM[key], context)
        first = self._term(operands[0], context)
        return terms.chain([first, terms.number("2")], "/") if key == "ran" else first

    def _check_count(self, name: str, count: int, expected: int, context: Context) -> None:
        if count != expected:
            raise self._report.error(context.line, wrong_count(name, count, expected))

    def _body(self, entry: Entry, values: list[Term], context: Context) -> Term:
        arguments = dict(zip(map(str.lower, entry.arguments), values, strict=True))
        inner = context._replace(line=entry.line.number, arguments=arguments)
        return self._term(self._expression(entry.text, inner.line), inner)

    def _built_in(self, key: str, values: list[Term]) -> Term:
        if key == "erfc":
            return terms.chain([terms.number("1"), terms.call("erf", values, "erf")], "-")
        if key == "mod" and not (values[1].value or 0) > 0:
            self.needs_any_mod = True
            return terms.call(ANY_MOD, values)
        return terms.call(FUNCTIONS[key], values, FUNCTIONS[key])

    def _if(self, operands: tuple[Expression, ...], context: Context) -> Term:
        condition = self._term(operands[0], context)
        if condition.value is not None and not condition.parameters:
            # At the ends of an array, the other branch may divide by zero or shift too far.
            return self._term(operands[1 if condition.value else 2], context)
        branches = [self._term(operand, context) for operand in operands[1:]]
        return terms.call("where", [condition, *branches], "where")

    def _sum(self, operands: tuple[Expression, ...], context: Context) -> Term:
        low, high = (int(self._constant(bound, "a sum", context)) for bound in operands[:2])
        self._report.spend(context.line, max(0, high - low))
        parts = []
        for index in range(low, high + 1):
            arguments = {**context.arguments, SUM_INDEX: terms.number(str(index))}
            parts.append(self._term(operands[2], context._replace(arguments=arguments)))
        return terms.chain(parts or [terms.number("0")], "+" * (len(parts) - 1))

    def _shift(self, operands: tuple[Expression, ...], context: Context) -> Term:
        start = operands[0]
        if start.kind != "name" or start.text.lower() not in self._names.entries:
            raise self._report.error(context.line, "shift needs a declared name to start from")
        places = int(self._constant(operands[1], "a shift", context))
        key = self._names.shifted(start.text.lower(), places)
        if key is None:
            message = f"nothing of its kind is declared {places} places after {start.text}"
            raise self._report.error(context.line, message)
        return self._name(key, context._replace(arguments={}))

    def _of_constants(self, key: str, operands: tuple[Expression, ...], context: Context) -> Term:
        from scipy import special

        values = [self._constant(operand, key, context) for operand in operands]
        value = float(getattr(special, _OF_CONSTANTS[key])(*values))
        if not math.isfinite(value):
            raise self._report.error(context.line, f"this {key} is not a finite number")
        return terms.number(repr(value))

    def _constant(self, expression: Expression, user: str, context: Context) -> float:
        term = self._term(expression, context._replace(written_out=DEFINITIONS))
        if term.value is None or not math.isfinite(term.value):
            message = f"{user} can be imported only with arguments that stay the same during a run"
            raise self._report.error(context.line, message)
        for key in term.parameters - self.frozen:
            name = self._names.entries[key].name
            self._report.warn(context.line, f"{user} depends on {name}, so it becomes a constant")
        self.frozen |= term.parameters
        return term.value


def _brackets(operands: tuple[Expression, ...]) -> Brackets:
    inner = operands[0]
    is_sum = inner.kind == "chain" and inner.operators[0] in "+-"
    if len(operands) > 1:
        return Brackets.ARGUMENTS
    if inner.kind == "name" and inner.text.lower() == "t":
        return Brackets.TIME
    if is_sum and inner.operands[0].kind == "name" and inner.operands[0].text.lower() == "t":
        return Brackets.SHIFTED_TIME
    return Brackets.SUM if is_sum and not _reads_time(inner) else Brackets.OTHER


def _reads_time(expression: Expression) -> bool:
    return expression.text.lower() == "t" or any(map(_reads_time, expression.operands))
