"""Parses a formula by XPPAUT's rules: comparisons bind like powers, and all groups to the left."""

from __future__ import annotations

import re
from typing import NamedTuple

from modelc._common.errors import quoted
from modelc._compiler.spec.tokens import NUMBER, is_name
from modelc._compiler.xpp.report import Report

MAX_NESTING = 100
COMPARISONS = ("<", ">", "<=", ">=", "==", "!=")
SUM_INDEX = "i'"

_TOKEN = re.compile(rf"(?>{NUMBER})(?!\w)|[iI]'|\d*+[^\W\d]\w*|{NUMBER}|\*\*|[<>=!]=|.")
_LEVELS = (("+", "-", "|"), ("*", "/", "&"), ("^", "**", *COMPARISONS))
_CLAUSES = {"if": ("then", "else"), "sum": ("of",)}


class Expression(NamedTuple):
    kind: str
    """One of number, name, call, prefix, brackets and chain."""
    text: str = ""
    operands: tuple[Expression, ...] = ()
    operators: tuple[str, ...] = ()
    """Those between the operands of a chain."""


def is_word(text: str) -> bool:
    """Whether XPPAUT takes it as a name. Published models have some like 2B."""
    return bool(text) and is_name(f"_{text}") and not re.fullmatch(NUMBER, text)


def words(formula: str) -> list[str]:
    """The names in a formula, in lower case."""
    return [token.lower() for token in _tokens(formula) if is_word(token)]


def parse(formula: str, line: int, report: Report) -> Expression:
    return _Parser(formula, line, report).parse()


def _tokens(formula: str) -> list[str]:
    return _TOKEN.findall("".join(formula.split()))


class _Parser:
    def __init__(self, formula: str, line: int, report: Report) -> None:
        self._tokens = ["", *reversed(_tokens(formula))]
        self._line, self._report = line, report
        self._depth = 0
        if re.search(r"\w\s+\w", formula):
            report.warn(line, "XPPAUT joins words and numbers that only blanks separate")

    def parse(self) -> Expression:
        expression = self._chain(0)
        self._expect("")
        return expression

    def _chain(self, level: int) -> Expression:
        operands, operators = [], []
        while True:
            is_last = level == len(_LEVELS) - 1
            if level > 0 and self._tokens[-1].lower() in ("-", "+", "not") and self._is_prefix():
                operands.append(self._prefixed(is_last))
            else:
                operands.append(self._primary() if is_last else self._chain(level + 1))
            if self._tokens[-1] not in _LEVELS[level]:
                break
            operators.append(self._tokens.pop().replace("**", "^"))
        if not operators:
            return operands[0]
        self._check_grouping(operands, operators, level)
        return Expression("chain", "", tuple(operands), tuple(operators))

    def _is_prefix(self) -> bool:
        return self._tokens[-1] in ("-", "+") or self._tokens[-2] == "("

    def _prefixed(self, in_power: bool) -> Expression:
        operator = self._tokens.pop().lower()
        self._descend(1)
        operand = self._primary() if in_power else self._chain(len(_LEVELS) - 1)
        self._descend(-1)
        if operator == "-":
            self._check_grouping([operand], [], 0)
        return Expression("prefix", operator, (operand,))

    def _check_grouping(self, operands: list[Expression], operators: list[str], level: int) -> None:
        if level == len(_LEVELS) - 1:
            surprises = len(operators) > 1
        else:
            beside = [operators[max(0, k - 1) : k + 1] or ["-"] for k in range(len(operands))]
            surprises = any(
                set(operand.operators) & set(COMPARISONS) and set(marks) - {"&", "|"}
                for operand, marks in zip(operands, beside, strict=True)
            )
        if surprises:
            self._report.warn(
                self._line,
                "as in XPPAUT, comparisons and powers bind first and from the left, so that a+b<c "
                "is a+(b<c) and a^b^c is (a^b)^c; brackets would make sure",
            )

    def _primary(self) -> Expression:
        token = self._tokens[-1]
        if token == "(":
            inner = self._arguments()
            if len(inner) > 1:
                raise self._report.error(self._line, "a comma outside a function call")
            return Expression("brackets", "", inner)
        if re.fullmatch(NUMBER, token):
            return Expression("number", self._tokens.pop())
        if not is_word(token) and token.lower() != SUM_INDEX:
            place = f"before {quoted(token)}" if token else "at the end"
            raise self._report.error(self._line, f"a value is missing {place}")
        self._tokens.pop()
        if self._tokens[-1] != "(":
            return Expression("name", token)
        arguments = self._arguments()
        for clause in _CLAUSES.get(token.lower(), ()):
            self._expect(clause)
            arguments += self._arguments()
        return Expression("call", token, arguments)

    def _arguments(self) -> tuple[Expression, ...]:
        self._expect("(")
        self._descend(1)
        found = [self._chain(0)]
        while self._tokens[-1] == ",":
            self._tokens.pop()
            found.append(self._chain(0))
        self._descend(-1)
        self._expect(")")
        return tuple(found)

    def _descend(self, levels: int) -> None:
        self._depth += levels
        if self._depth > MAX_NESTING:
            raise self._report.error(self._line, f"nested deeper than the limit of {MAX_NESTING}")

    def _expect(self, wanted: str) -> None:
        found = self._tokens[-1]
        if found.lower() == wanted:
            self._tokens.pop()
        elif wanted in ("", ")") and re.match(r"[\w(.]", found):
            raise self._report.error(self._line, f"an operator is missing before {quoted(found)}")
        elif wanted:
            place = f"before {quoted(found)}" if found else "at the end"
            raise self._report.error(self._line, f"{wanted!r} is missing {place}")
        else:
            raise self._report.error(self._line, f"unexpected {found!r}")
