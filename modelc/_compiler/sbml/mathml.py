"""libSBML's syntax trees as formulas, with the model's functions."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from decimal import Decimal
from functools import reduce
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any, NamedTuple

import libsbml

from modelc._common.errors import SpecError, quoted
from modelc._compiler.sbml.formulas import (
    ONE,
    TIME,
    ZERO,
    Formula,
    fold,
    infix,
    made,
    named,
    negated,
    number,
    parts,
    replaced,
    word,
)
from modelc._compiler.sbml.report import Report
from modelc._compiler.spec.limits import MAX_FUNCTION_SIZE

_CONSTANTS = {
    libsbml.AST_NAME_TIME: TIME,
    libsbml.AST_NAME_AVOGADRO: number(6.02214179e23),  # SBML fixes the value of 2006
    libsbml.AST_CONSTANT_E: word("exp", ONE),
    libsbml.AST_CONSTANT_PI: word("pi"),
    libsbml.AST_CONSTANT_TRUE: ONE,
    libsbml.AST_CONSTANT_FALSE: ZERO,
}
_TRIGONOMETRIC = [
    name + ending for name in ("sin", "cos", "tan", "sec", "csc", "cot") for ending in ("", "h")
]
_FUNCTIONS = {
    getattr(libsbml, f"AST_FUNCTION_{mathml.upper()}"): (spec, arity)
    for mathml, spec, arity in [
        *((name, name, 1) for name in ("abs", "exp", "floor", "ceiling", "factorial")),
        *((name, name, 1) for name in _TRIGONOMETRIC),
        *((f"arc{name}", f"a{name}", 1) for name in _TRIGONOMETRIC),
        *((name, name, 2) for name in ("quotient", "rem")),
        ("ln", "log", 1),
    ]
}
_CHAINS = {
    libsbml.AST_PLUS: ("+", ZERO),
    libsbml.AST_TIMES: ("*", ONE),
    libsbml.AST_LOGICAL_AND: ("&", ONE),
    libsbml.AST_LOGICAL_OR: ("|", ZERO),
}
"""The operator, and the value with no operand."""
_RELATIONS = {
    libsbml.AST_RELATIONAL_EQ: "==",
    libsbml.AST_RELATIONAL_NEQ: "!=",
    libsbml.AST_RELATIONAL_LT: "<",
    libsbml.AST_RELATIONAL_LEQ: "<=",
    libsbml.AST_RELATIONAL_GT: ">",
    libsbml.AST_RELATIONAL_GEQ: ">=",
}
_DISTRIBUTIONS = {getattr(libsbml, name) for name in dir(libsbml) if name.startswith("AST_DISTRIB")}

# Before SBML had words for these, programs marked a function that stands in for one.
_MARK_OF_DISTRIBUTION = "sbml.org/annotations/distribution"
_MARK_OF_RATE = "en.wikipedia.org/wiki/Derivative"


class Function(NamedTuple):
    arguments: list[str]
    body: Formula
    is_written_out: bool
    """Whether calls are replaced by the body, since it has no argument or reads something else."""


class MathReader:
    def __init__(self, definitions: Any, ids: Collection[str], report: Report) -> None:
        self._ids, self._report = ids, report
        self.functions: dict[str, Function] = {}
        self._faults: dict[str, SpecError] = {}
        """Those of functions, which count only if they are called."""
        by_id = {definition.getId(): definition for definition in definitions}
        calls = {name: _calls(entry.getBody()) & by_id.keys() for name, entry in by_id.items()}
        try:
            order = list(TopologicalSorter({k: sorted(v) for k, v in calls.items()}).static_order())
        except CycleError as error:
            name = error.args[1][0]
            raise report.error(by_id[name].getLine(), f"the function {name} calls itself") from None
        for name in order:
            try:
                self.functions[name] = self._function(by_id[name])
            except SpecError as fault:
                self._faults[name] = fault

    def formula(self, tree: Any, line: int, local: Mapping[str, Formula] | None = None) -> Formula:
        """`local` names hide the model's own."""

        def join(node: Any, args: list[Formula]) -> Formula:
            kind = node.getType()
            if kind == libsbml.AST_NAME:
                return self._name(node.getName().strip(), local or {}, line)
            if kind == libsbml.AST_FUNCTION:
                return self._call(node.getName(), args, line)
            if kind == libsbml.AST_FUNCTION_DELAY:
                raise self._report.not_an_ode(line, "a delay")
            if kind in _DISTRIBUTIONS:
                raise self._report.not_an_ode(line, "a random number (the package distrib)")
            found = _number(node, kind) or _operation(kind, args)
            if found is None:
                name = quoted(node.getName() or node.getOperatorName() or "?")
                raise self._report.error(line, f"SBML has no {name} with {len(args)} arguments")
            return found

        return fold(tree, _children, join)

    def _name(self, name: str, local: Mapping[str, Formula], line: int) -> Formula:
        if name in local:
            return local[name]
        if name not in self._ids:
            raise self._report.error(line, f"a formula reads {quoted(name)}, which is not declared")
        return named(name)

    def _function(self, definition: Any) -> Function:
        line, count = definition.getLine(), definition.getNumArguments()
        arguments = [definition.getArgument(k).getName() for k in range(count)]
        local = {name: Formula("argument", name) for name in arguments}
        annotation = definition.getAnnotationString()
        if _MARK_OF_DISTRIBUTION in annotation:
            raise self._report.not_an_ode(line, f"a random number ({definition.getId()})")
        if _MARK_OF_RATE in annotation and count == 1:
            return Function(arguments, made("rate", "", list(local.values())), True)
        if definition.getBody() is None:
            raise self._report.error(line, f"the function {definition.getId()} has no formula")
        if len(local) < count:
            raise self._report.error(line, "two arguments have the same name")
        body = self.formula(definition.getBody(), line, local)
        reads_more = any(part.kind in ("id", "time", "rate") for part in parts([body]))
        return Function(arguments, body, reads_more or not arguments)

    def _call(self, name: str, args: list[Formula], line: int) -> Formula:
        if name in self._faults:
            raise self._faults[name]
        if name not in self.functions:
            raise self._report.error(line, f"the function {quoted(name)} is not defined")
        arguments, body, is_written_out = self.functions[name]
        if len(args) != len(arguments):
            message = f"{name} takes {len(arguments)} arguments, and is given {len(args)}"
            raise self._report.error(line, message)
        if not is_written_out:
            return made("call", name, args)
        values = dict(zip(arguments, args, strict=True))
        found = replaced(body, lambda part: values[part.text] if part.kind == "argument" else part)
        if found.size > MAX_FUNCTION_SIZE:
            limit = f"the limit of {MAX_FUNCTION_SIZE:,} operations"
            raise self._report.error(line, f"the calls of {name} expand beyond {limit}")
        self._report.spend(line, found.size)
        return found


def _children(node: Any) -> list[Any]:
    return [node.getChild(k) for k in range(node.getNumChildren())]


def _calls(tree: Any) -> set[str]:
    found, stack = set(), [] if tree is None else [tree]
    while stack:
        node = stack.pop()
        if node.getType() == libsbml.AST_FUNCTION:
            found.add(node.getName())
        stack += _children(node)
    return found


def _number(node: Any, kind: int) -> Formula | None:
    if kind == libsbml.AST_INTEGER:
        return number(node.getInteger())
    if kind == libsbml.AST_REAL:
        return number(node.getReal())
    if kind == libsbml.AST_REAL_E:  # libSBML's own product would be rounded twice
        mantissa = node.getMantissa()
        if not Decimal(mantissa).is_finite():
            return number(mantissa)
        return number(float(f"{Decimal(repr(mantissa)):f}e{node.getExponent()}"))
    if kind == libsbml.AST_RATIONAL:
        return infix("/", number(node.getNumerator()), number(node.getDenominator()))
    return _CONSTANTS.get(kind)


def _operation(kind: int, args: list[Formula]) -> Formula | None:
    """None if there is no such operation with so many arguments."""
    if kind in _CHAINS:
        operator, empty = _CHAINS[kind]
        if len(args) == 1 and operator in "&|":
            args = [*args, empty]  # a number becomes a truth
        return infix(operator, *args) if args else empty
    if kind in _RELATIONS:
        return infix("&", *[infix(_RELATIONS[kind], a, b) for a, b in pairwise(args)] or [ONE])
    if kind in _FUNCTIONS:
        name, arity = _FUNCTIONS[kind]
        return word(name, *args) if len(args) == arity else None
    match kind, args:
        case libsbml.AST_MINUS, [only]:
            return negated(only)
        case libsbml.AST_MINUS, [a, b]:
            return infix("-", a, b)
        case libsbml.AST_DIVIDE, [a, b]:
            return infix("/", a, b)
        case libsbml.AST_POWER | libsbml.AST_FUNCTION_POWER, [a, b]:
            return word("exp", b) if a is _CONSTANTS[libsbml.AST_CONSTANT_E] else infix("^", a, b)
        case libsbml.AST_FUNCTION_ROOT, [only] | [Formula("number", "2"), only]:
            return word("sqrt", only)
        case libsbml.AST_FUNCTION_ROOT, [Formula("number", "3"), only]:
            return word("cbrt", only)
        case libsbml.AST_FUNCTION_ROOT, [degree, only]:
            return infix("^", only, infix("/", ONE, degree))
        case libsbml.AST_FUNCTION_LOG, [only] | [Formula("number", "10"), only]:
            return word("log10", only)
        case libsbml.AST_FUNCTION_LOG, [base, only]:
            return infix("/", word("log", only), word("log", base))
        case libsbml.AST_FUNCTION_MIN | libsbml.AST_FUNCTION_MAX, [first, *others]:
            name = "min" if kind == libsbml.AST_FUNCTION_MIN else "max"
            return word(name, *args) if others else first
        case libsbml.AST_FUNCTION_PIECEWISE, _:
            return _piecewise(args)
        case libsbml.AST_LOGICAL_NOT, [only]:
            return made("prefix", "not", [only])
        case libsbml.AST_LOGICAL_IMPLIES, [a, b]:
            return infix("|", made("prefix", "not", [a]), b)
        case libsbml.AST_LOGICAL_XOR, _:
            padded = args + [ZERO] * (2 - len(args))
            return reduce(lambda a, b: word("xor", a, b), padded)
        case libsbml.AST_FUNCTION_RATE_OF, [only]:
            return made("rate", "", [only])
    return None


def _piecewise(args: list[Formula]) -> Formula:
    """They are values and conditions by turns, and perhaps a last value for all other cases."""
    result = args[-1] if len(args) % 2 else word("undefined")
    for value, condition in reversed(list(zip(args[::2], args[1::2], strict=False))):
        result = word("where", condition, value, result)
    return result
