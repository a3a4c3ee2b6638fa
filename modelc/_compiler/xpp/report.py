"""The errors and warnings of one import, each with its line."""

from __future__ import annotations

import re

from modelc._common.errors import SpecError
from modelc._compiler.spec.hints import ONLY_ODES
from modelc._compiler.spec.limits import MAX_EXPANSION, Allowance

_SHOWN_WIDTH = 100


class Report:
    def __init__(self, file: str, text: str) -> None:
        self._file = file
        self._lines = text.split("\n")
        self._warnings: dict[tuple[int, str], str] = {}
        self._allowance = Allowance()

    def error(self, line: int, message: str) -> SpecError:
        shown = self._lines[line - 1].strip()[:_SHOWN_WIDTH]
        return SpecError(f"{self._file}, line {line}: {message}\n    {shown}")

    def cause(self, error: SpecError) -> str:
        """The message of an `error`, without its place."""
        return str(error).removeprefix(self._file).partition(": ")[2].partition("\n")[0]

    def not_an_ode(self, line: int, what: str) -> SpecError:
        return self.error(line, f"{what} cannot be imported; {ONLY_ODES}")

    def warn(self, line: int, message: str) -> None:
        # The members of an array differ in their digits alone, and one warning serves them all.
        self._warnings.setdefault((line, re.sub(r"\d+", "", message)), message)

    def warnings(self) -> list[tuple[int, str]]:
        return sorted((line, message) for (line, _), message in self._warnings.items())

    def spend(self, line: int, operations: int) -> None:
        if not self._allowance.covers(operations):
            limit = f"the limit of {MAX_EXPANSION:,} operations"
            raise self.error(line, f"arrays, sums and functions expand beyond {limit}")
