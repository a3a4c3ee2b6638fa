"""A table as plain data, and as text."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

_DIGITS_PER_BIT = 0.30103


class Table(NamedTuple):
    title: str
    header: tuple[str, ...]
    rows: Sequence[Sequence[object]]
    notes: Sequence[str] = ()

    def __str__(self) -> str:
        lines = [[cell(value) for value in row] for row in self.rows]
        if self.header and lines:
            lines.insert(0, list(self.header))
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        body = ("  " + "  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
        return "\n".join([self.title, *body, *self.notes])


def cell(value: Any, digits: int = 10) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, complex):
        if not value.imag:
            return cell(value.real, digits)
        sign = "-" if value.imag < 0 else "+"
        return f"{cell(value.real, digits)} {sign} {abs(value.imag):.{digits}g}i"
    if isinstance(value, float):
        return f"{value + 0.0:.{digits}g}"  # adding zero takes the sign off -0.0
    if hasattr(value, "free_symbols"):  # SymPy's numbers pass for mpmath's too
        return str(value)
    if hasattr(value, "_mpc_"):
        return f"{cell(value.real)} + {cell(value.imag)}i".replace("+ -", "- ")
    if hasattr(value, "_mpf_"):
        from mpmath import nstr

        held = int(_DIGITS_PER_BIT * value._mpf_[3])
        return str(nstr(value, max(digits, held - 10)))
    if isinstance(value, list | tuple | np.ndarray):
        return ", ".join(cell(entry, digits) for entry in value)
    return str(value)
