"""What all results share: printing as a short table, and conversion to plain data."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from modelc._model import Model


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


class Result:
    """The base of results, which are dataclasses with a `model`."""

    model: Model

    def __repr__(self) -> str:
        return str(self._table())

    def _table(self) -> Table:
        raise NotImplementedError

    def _model_entries(self) -> dict[str, Any]:
        model = self.model
        return {"model": model.name, "states": model.states, "parameters": model.parameters}

    def _fields(self: Any) -> dict[str, Any]:
        names = (field.name for field in dataclasses.fields(self))
        return {name: getattr(self, name) for name in names if name != "model" and name[0] != "_"}


def cell(value: Any, digits: int = 10) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, complex):
        imaginary = f" {'-' if value.imag < 0 else '+'} {abs(value.imag):.{digits}g}i"
        return cell(value.real, digits) + (imaginary if value.imag else "")
    if isinstance(value, float):
        return f"{value + 0.0:.{digits}g}"
    if hasattr(value, "free_symbols"):  # SymPy's numbers pass for mpmath's too
        return str(value)
    if hasattr(value, "_mpc_"):
        return f"{cell(value.real)} + {cell(value.imag)}i".replace("+ -", "- ")
    if hasattr(value, "_mpf_"):
        from mpmath import nstr

        return str(nstr(value, max(digits, int(0.30103 * value._mpf_[3]) - 10)))
    if isinstance(value, list | tuple | np.ndarray):
        return ", ".join(cell(entry, digits) for entry in value)
    return str(value)


def plain(entries: Mapping[str, Any]) -> dict[str, Any]:
    """Entries that JSON can hold: complex numbers become [re, im], and NaN becomes None.

    Numbers with more digits than a double become text.
    """
    return {name: _plain(value) for name, value in entries.items()}


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.dtype.kind == "f" and np.isfinite(value).all():
        return value.tolist()
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return plain(value)
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    if isinstance(value, complex) or hasattr(value, "_mpc_"):
        return [_plain(value.real), _plain(value.imag)]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return cell(value) if hasattr(value, "_mpf_") else value
