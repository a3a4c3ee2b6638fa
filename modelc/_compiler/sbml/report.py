"""The errors and warnings of one import."""

from __future__ import annotations

from modelc._common.errors import SpecError
from modelc._compiler.spec.hints import ONLY_ODES
from modelc._compiler.spec.limits import MAX_EXPANSION, Allowance


class Report:
    """A line of 0 is none, as for what flattening has made."""

    def __init__(self, file: str, has_lines: bool) -> None:
        self._file, self.has_lines = file, has_lines
        self._allowance = Allowance()
        self.warnings: list[str] = []

    def error(self, line: int, message: str) -> SpecError:
        place = f", line {line}" if line and self.has_lines else ""
        return SpecError(f"{self._file}{place}: {message}")

    def not_an_ode(self, line: int, what: str) -> SpecError:
        return self.error(line, f"{what} cannot be imported; {ONLY_ODES}")

    def spend(self, line: int, operations: int) -> None:
        if not self._allowance.covers(operations):
            limit = f"the limit of {MAX_EXPANSION:,} operations"
            raise self.error(line, f"functions and rules expand beyond {limit}")
