"""Where a spec came from, for messages that point into it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from modelc._common.errors import SpecError
from modelc._compiler.spec.keys import Key
from modelc._compiler.spec.tokens import FormulaError

_SHOWN_WIDTH = 40
"""How much of a long formula is shown on each side of a fault."""


class Origin(NamedTuple):
    """A file's name and text; both are empty for a model made in Python."""

    file: str = ""
    text: str = ""
    lines: Mapping[Key, int] | None = None
    """The line of each entry, if the text is not TOML."""

    def error(self, key: Key, message: str) -> SpecError:
        return SpecError(self.placed(key, message))

    def placed(self, key: Key, message: str) -> str:
        """The message after the file, the line and the entry."""
        return self._place(self._line_of(key), key) + message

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
        key = tuple(part if len(part) <= 60 else part[:57] + "..." for part in key)
        entry = f"[{'.'.join(key[:-1])}] {key[-1]}" if len(key) > 1 else "".join(key)
        return "".join(f"{part}: " for part in (file, entry + column if entry else "") if part)

    def _line_of(self, key: Key) -> int | None:
        if self.lines is not None:
            return self.lines.get(key) or self.lines.get(key[:2])
        from modelc._compiler.spec.toml_faults import line_of

        return line_of(self.text, key)
