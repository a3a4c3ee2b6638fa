"""Splits a formula into tokens."""

from __future__ import annotations

import re
from typing import NamedTuple

from modelc._compiler.spec.limits import MAX_NAME_LENGTH

NUMBER = r"(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"

_TOKEN = re.compile(
    rf"""(?P<number>{NUMBER})
      | (?P<name>[^\W\d]\w*)
      | (?P<mark>\*\*|[<>=!]=|[-+*/^<>(),])
      | (?P<comment>\#.*|\\[ \t]*\n)
      | (?P<stray>\S)""",
    re.VERBOSE,
)

_FIXES = {
    "=": "give only the right-hand side, or write == to compare",
    "&": "write 'and'",
    "|": "write 'or', or abs(...) for an absolute value",
    "%": "write mod(a, b)",
    "!": "write 'not'",
    "·": "write . for a decimal point or * for a product",
    "√": "write sqrt(...)",
    "'": "a formula cannot use a derivative; name its right-hand side in [definitions]",
    ";": "a formula needs no semicolon",
    "\ufffd": "the file was saved in an encoding that lacks this sign; type it again",
    **dict.fromkeys("\\\b", "write formulas without LaTeX"),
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
        if token.kind == "name" and len(token.text) > MAX_NAME_LENGTH:
            raise FormulaError(f"a name has at most {MAX_NAME_LENGTH} characters", token)
        if token.kind == "stray":
            fix = f"; {_FIXES[token.text]}" if token.text in _FIXES else ""
            raise FormulaError(f"unexpected character {token.text!r}{fix}", token)
    tokens = [token for token in tokens if token.kind != "comment"]
    return [*tokens, Token("end", "", len(formula.rstrip()))]


def is_name(text: str) -> bool:
    match = _TOKEN.fullmatch(text)
    is_word = match is not None and match.lastgroup == "name"
    return is_word and text.isidentifier() and len(text) <= MAX_NAME_LENGTH
