"""Rewrites what is nearly TOML, where its meaning is plain, as TOML with the same line numbers."""

from __future__ import annotations

import re

from modelc._compiler.spec.tokens import NUMBER
from modelc._compiler.spec.typography import plain_text

_GAP = re.compile(r"(?:[^\S\n]|[\u200b-\u200f\u2060])+|#.*|```\w*")
_HEADER = re.compile(r"(\[\[?)([^\[\]\n]+)(\]\]?)")
_KEY_PART = (
    r"""\s*+("[^"\n]*"|'[^'\n]*'|[“„‘][^”“’\n]*[”“’]|(?:[^."#=\n()\[\]{},]|\([^()\n]*\))++)"""
)
_KEY = re.compile(rf"((?:{_KEY_PART}\s*+\.)*+{_KEY_PART})[^\S\n]*=".replace(r"\s*+", r"[^\S\n]*+"))
_STRING = re.compile(
    r'''"""(?:[^\\]|\\[\s\S])*?"{3,5}|\'\'\'[\s\S]*?'{3,5}|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*\''''
)
_CURLY_STRING = re.compile(r"""[“„”"]([^“”"\n]*)[“”"]|[‘’]([^‘’\n]*)’""")
_LONG_STRING = re.compile(
    # Lines that could be entries or headers mean that a quote was forgotten instead.
    r"""["'“]((?:[^"'“”=\[]|[<>=!]=)*+)["'”](?=[^\S\n]*(?:[#,}\n]|\Z))"""
)
_BARE_VALUE = re.compile(r"[^,\]}#\n]+|[\s\S]")
_NUMBER = re.compile(rf"[-+]? *{NUMBER}(?: *\* *10\^[-+]?[0-9]+)?")


def repaired(text: str) -> str:
    """Quotes keys and unusual numbers, mends strings, and drops the comments."""
    pieces: list[str] = []
    brackets: list[str] = []
    position, wants_key = 0, True
    while position < len(text):
        character = text[position]
        if match := _GAP.match(text, position):
            piece = " "
        elif wants_key and not brackets and (match := _HEADER.match(text, position)):
            piece = match[1] + _quoted_key(match[2]) + match[3]
        elif wants_key and character != "\n" and (match := _KEY.match(text, position)):
            piece, wants_key = _quoted_key(match[1]) + " =", False
        elif character in "[]{},\n":
            if character in "[{":
                brackets.append(character)
            elif character in "]}":
                del brackets[-1:]
            wants_key = brackets[-1] == "{" if brackets else character == "\n"
            piece = character
        else:
            (match, piece), wants_key = _value(text, position), False
        pieces.append(piece)
        position = match.end() if match else position + 1
    return "".join(pieces)


def key_parts(dotted: str) -> list[str]:
    parts = (part.strip() for part in re.findall(_KEY_PART, dotted))
    return [part[1:-1] if part[0] in "\"'“„‘" else part for part in parts if part]


def _quoted_key(dotted: str) -> str:
    return ".".join(f'"{part}"' for part in key_parts(dotted))


def _value(text: str, position: int) -> tuple[re.Match[str], str]:
    if match := _STRING.match(text, position):
        return match, match[0]
    if match := _CURLY_STRING.match(text, position):
        return match, f'"{match[1] or match[2] or ""}"'
    if match := _LONG_STRING.match(text, position):
        return match, f'"""{match[1]}"""'
    match = _BARE_VALUE.match(text, position)
    assert match is not None
    word = plain_text(match[0]).strip()
    if word.lower() in ("true", "false"):
        return match, word.lower()
    return match, f'"{word}"' if _NUMBER.fullmatch(word) else match[0]
