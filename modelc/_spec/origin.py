"""Where a spec came from, for messages that point into it."""

from __future__ import annotations

import re
from typing import NamedTuple

from modelc._errors import SpecError
from modelc._spec.tokens import FormulaError

Key = tuple[str, ...]
"""The path to an entry of a spec, such as ("presets", "cusp", "m")."""

_KEY_PART = r"""(?:"[^"]*"|'[^']*'|[^\s.=\[\]#"']+)"""
_DOTTED_KEY = rf"{_KEY_PART}(?:\s*\.\s*{_KEY_PART})*"
_SHOWN_WIDTH = 40
"""How much of a long formula is shown on each side of a fault."""


class Origin(NamedTuple):
    """A file's name and text; both are empty for a model made in Python."""

    file: str = ""
    text: str = ""

    def error(self, key: Key, message: str) -> SpecError:
        return SpecError(self._place(self._line_of(key), key) + message)

    def formula_error(self, key: Key, formula: str, fault: FormulaError) -> SpecError:
        start = fault.token.start
        line_start = formula.rfind("\n", 0, start) + 1
        line = formula[line_start:].partition("\n")[0]
        column = start - line_start
        left = max(0, column - _SHOWN_WIDTH)
        shown = line[left : column + _SHOWN_WIDTH].replace("\t", " ")
        marker = " " * (column - left) + "^" * min(max(1, len(fault.token.text)), _SHOWN_WIDTH)
        number = self._line_of(key)
        if number and "\n" in formula:
            later = enumerate(self.text.split("\n")[number - 1 :], number)
            number = next((i for i, text in later if line.strip() in text), number)
        place = self._place(number, key, f", column {column + 1}")
        return SpecError(f"{place}{fault}\n    {shown}\n    {marker}")

    def _place(self, line: int | None, key: Key, column: str = "") -> str:
        file = self.file + (f", line {line}" if line else "")
        entry = f"[{'.'.join(key[:-1])}] {key[-1]}" if len(key) > 1 else "".join(key)
        return "".join(f"{part}: " for part in (file, entry + column if entry else "") if part)

    def _line_of(self, key: Key) -> int | None:
        """The line that sets `key`, or else the nearest table around it. tomllib keeps no lines."""
        table: Key = ()
        best, best_depth, events = None, 0, 0
        for number, line in enumerate(self.text.split("\n"), 1):
            if header := re.match(rf"\s*\[+\s*({_DOTTED_KEY})\s*\]", line):
                path = table = _split(header[1])
                if table[0] == "events":
                    events += len(table) == 1
                    path = table = ("events", str(events), *table[1:])
            elif entry := re.match(rf"\s*({_DOTTED_KEY})\s*=", line):
                path = table + _split(entry[1])
            else:
                continue
            depth = min(len(path), len(key))
            if depth > best_depth and path[:depth] == key[:depth]:
                best, best_depth = number, depth
        return best


def _split(dotted: str) -> Key:
    return tuple(part.strip("\"'") for part in re.findall(_KEY_PART, dotted))
