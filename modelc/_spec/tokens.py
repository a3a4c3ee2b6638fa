"""Splits a formula into tokens."""

from __future__ import annotations

import re
from typing import NamedTuple

_TOKEN = re.compile(
    r"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
      | (?P<name>[^\W\d]\w*)
      | (?P<mark>\*\*|[<>=!]=|[-+*/^<>(),])
      | (?P<stray>\S)""",
    re.VERBOSE,
)

_FIXES = {
    "=": "write == to compare",
    "&": "write 'and'",
    "|": "write 'or', or abs(...) for an absolute value",
    "%": "write mod(a, b)",
    "!": "write 'not'",
    **dict.fromkeys("[]{}", "use round brackets"),
}


class Token(NamedTuple):
    kind: str
    """One of "number", "name", "mark" and "end"."""
    text: str
    start: int


class FormulaError(Exception):
    """A fault at one token. Whoever knows the file and the line makes a SpecError of it."""

    def __init__(self, message: str, token: Token) -> None:
        super().__init__(message)
        self.token = token


def tokenize(formula: str) -> list[Token]:
    tokens = [Token(str(m.lastgroup), m.group(), m.start()) for m in _TOKEN.finditer(formula)]
    for token in tokens:
        if token.kind == "stray":
            fix = f"; {_FIXES[token.text]}" if token.text in _FIXES else ""
            raise FormulaError(f"unexpected character {token.text!r}{fix}", token)
    return [*tokens, Token("end", "", len(formula.rstrip()))]


def is_name(text: str) -> bool:
    match = _TOKEN.fullmatch(text)
    return match is not None and match.lastgroup == "name" and text.isidentifier()
