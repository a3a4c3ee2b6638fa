"""The errors and warnings of one import, each with its line."""

from __future__ import annotations

import re
from typing import NamedTuple

from modelc._common.errors import SpecError
from modelc._compiler.spec.beside import file_beside
from modelc._compiler.spec.encoding import read_text
from modelc._compiler.spec.hints import ONLY_ODES
from modelc._compiler.spec.limits import MAX_EXPANSION, MAX_FILE_BYTES, Allowance

_SHOWN_WIDTH = 100
_MOST_INCLUDED = 100


class _Included(NamedTuple):
    name: str
    first: int
    own_line: int


class Report:
    """The lines of included files are numbered on from the end of the model's own."""

    def __init__(self, file: str, text: str, noise: bool = True) -> None:
        self._file = file
        self.noise = noise
        """Whether the model is wanted with its noise, for which it is then refused."""
        self._lines = text.split("\n")
        self._included: list[_Included] = []
        self._letters_left = MAX_FILE_BYTES
        self._warnings: dict[tuple[int, str], str] = {}
        self._allowance = Allowance()

    def text_beside(self, line: int, name: str) -> str:
        """Of a file that this line names."""
        try:
            text = read_text(file_beside(self._file, name.strip("\"'<>")))
        except SpecError as error:
            raise self.error(line, str(error)) from None
        self._letters_left -= len(text)
        if self._letters_left < 0:
            limit = f"the limit of {MAX_FILE_BYTES // 10**6} MB"
            raise self.error(line, f"the files that this model reads have more than {limit}")
        return text

    def include(self, line: int, name: str) -> tuple[str, int]:
        """The text of a file, and the number that its first line gets."""
        if len(self._included) >= _MOST_INCLUDED:
            message = f"more than {_MOST_INCLUDED} files are included; does one include itself?"
            raise self.error(line, message)
        text, first = self.text_beside(line, name), len(self._lines) + 1
        self._included.append(_Included(name, first, self.own_line(line)))
        self._lines += text.split("\n")
        return text, first

    def own_line(self, line: int) -> int:
        """In the model's own file: for an included line, the one that brought it in."""
        part = self._part(line)
        return part.own_line if part else line

    def place(self, line: int) -> str:
        part = self._part(line)
        return f"line {line - part.first + 1} of {part.name}" if part else f"line {line}"

    def _part(self, line: int) -> _Included | None:
        return next((part for part in reversed(self._included) if part.first <= line), None)

    def error(self, line: int, message: str) -> SpecError:
        shown = self._lines[line - 1].strip()[:_SHOWN_WIDTH]
        return SpecError(f"{self._file}, {self.place(line)}: {message}\n    {shown}")

    def cause(self, error: SpecError) -> str:
        """The message of an `error`, without its place."""
        return str(error).removeprefix(self._file).partition(": ")[2].partition("\n")[0]

    def not_an_ode(self, line: int, what: str) -> SpecError:
        return self.error(line, f"{what} cannot be imported; {ONLY_ODES}")

    def check_noise_is_off(self, line: int, what: str) -> None:
        if self.noise:
            advice = "to load the model with its noise off, give noise=False or --no-noise"
            raise self.error(line, f"{what} cannot be imported; {ONLY_ODES}; {advice}")

    def warn(self, line: int, message: str) -> None:
        # The members of an array differ in their digits alone, and one warning serves them all.
        self._warnings.setdefault((line, re.sub(r"\d+", "", message)), message)

    def warnings(self) -> list[tuple[int, str]]:
        return sorted((line, message) for (line, _), message in self._warnings.items())

    def spend(self, line: int, operations: int) -> None:
        if not self._allowance.covers(operations):
            limit = f"the limit of {MAX_EXPANSION:,} operations"
            raise self.error(line, f"arrays, sums and functions expand beyond {limit}")
