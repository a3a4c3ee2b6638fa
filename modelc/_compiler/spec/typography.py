"""Typeset text, as it comes out of a PDF or a word processor, in the plain form that it means."""

from __future__ import annotations

import re
import unicodedata

_SIGNS = str.maketrans(
    dict.fromkeys("−–—‐‑‒﹣", "-")
    | dict.fromkeys("×·⋅∙•∗\u2062", "*")
    | dict.fromkeys("÷∕⁄", "/")
    | dict.fromkeys("≤⩽≦", "<=")
    | dict.fromkeys("≥⩾≧", ">=")
    | dict.fromkeys("′’ʹ´", "'")
    | {"≠": "!=", "ˆ": "^", "µ": "μ", "∆": "Δ", "ℎ": "h"}
    | dict.fromkeys("\u200b\u200c\u200d\u200e\u200f\u2060\u2061\ufeff", "")
)
_RESTYLED = r"[\U0001d400-\U0001d7ff\uff01-\uff5e\ufb00-\ufb06₀-₉]"
"""Mathematical alphabets, full-width forms, ligatures and subscript digits."""
_EXPONENT = r"([⁺⁻]?[⁰¹²³⁴-⁹]+)([\w.])?"
_RAISED_POINT = r"((?<![\w.^])[0-9]+·(?!10\s*(?:\^|\*\*|[⁺⁻⁰¹²³⁴-⁹]))[0-9]+)"
"""Older books write 2·5 for 2.5, so this is left for the parser to ask about."""


def plain_text(text: str) -> str:
    if text.isascii():
        return text
    pieces = re.split(_RAISED_POINT, re.sub(_RESTYLED, _unstyled, text))
    pieces[::2] = [piece.translate(_SIGNS) for piece in pieces[::2]]
    text = re.sub(r"[^\S\n]", " ", re.sub(_EXPONENT, _exponent, "".join(pieces)))
    return unicodedata.normalize("NFC", text)


def _unstyled(match: re.Match[str]) -> str:
    """One step only: NFKC would go on to merge ϵ with ε, which a model may tell apart."""
    codes = unicodedata.decomposition(match[0]).split()[1:]
    return "".join(chr(int(code, 16)) for code in codes) or match[0]


def _exponent(match: re.Match[str]) -> str:
    # The space keeps x²e3 from becoming x^2e3.
    following = f" {match[2]}" if match[2] else ""
    return "^" + unicodedata.normalize("NFKC", match[1]).replace("−", "-") + following
