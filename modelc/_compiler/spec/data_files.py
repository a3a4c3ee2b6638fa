"""Reads two columns of numbers from a text file, however a spreadsheet or a person saved it."""

from __future__ import annotations

import csv
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from modelc._common.errors import SpecError, abridged, quoted
from modelc._compiler.ir.tables import FAR
from modelc._compiler.spec.encoding import read_text
from modelc._compiler.spec.tokens import NUMBER
from modelc._compiler.spec.typography import plain_text

_MOST_BYTES = 50_000_000
"""A file may have many more columns than the two that are wanted."""
_SEPARATORS = ("\t", ";", "|", ",")
_IN_THOUSANDS = r"[-+]?[1-9][0-9]{0,2},[0-9]{3}"


class _Row(NamedTuple):
    line: int
    cells: list[str]

    def at(self, place: int) -> str:
        return self.cells[place] if place < len(self.cells) else ""


def read_columns(path: Path, wanted: Sequence[str | int] | None) -> tuple[list[float], list[float]]:
    """`wanted` are headings, or places from 1. A file of two columns needs none."""
    rows = _rows(path)
    places, rows = _chosen(path, rows, wanted)
    # Titles, headings and units come first.
    start = next((k for k, r in enumerate(rows) if any(_is_number(r.at(j)) for j in places)), None)
    if start is None:
        raise SpecError(f"{path} has no rows of numbers")
    cells = [(row.line, row.at(j)) for row in rows[start:] for j in places]
    _check_numbers(path, cells)
    numbers = [float(cell.replace(",", ".")) for _, cell in cells]
    return numbers[::2], numbers[1::2]


def _rows(path: Path) -> list[_Row]:
    numbered = enumerate(read_text(path, _MOST_BYTES).split("\n"), 1)
    lines = {n: line for n, line in numbered if line.strip() and not line.lstrip().startswith("#")}
    separator = next((s for s in _SEPARATORS if _separates(list(lines.values()), s)), None)
    if separator is None:
        rows = [_Row(number, line.split()) for number, line in lines.items()]
    else:
        numbers, reader = (
            list(lines),
            csv.reader(lines.values(), delimiter=separator, skipinitialspace=True),
        )
        try:
            rows = [_Row(numbers[reader.line_num - 1], cells) for cells in reader]
        except csv.Error as error:
            raise SpecError(f"{path}, line {numbers[reader.line_num - 1]}: {error}") from None
    rows = [_Row(line, [_plain(cell) for cell in cells]) for line, cells in rows]
    return [row for row in rows if any(row.cells)]


def _separates(lines: Sequence[str], separator: str) -> bool:
    """Whether it parts the cells of most lines. In `0,5 1,5` the commas do not."""

    def is_parted(line: str) -> bool:
        words = line.split()
        is_spaced = separator == "," and len(words) > 1 and all(map(_is_number, words))
        return separator in line and not is_spaced

    return 2 * sum(map(is_parted, lines)) > len(lines)


def _plain(cell: str) -> str:
    return cell.strip() if cell.isascii() else plain_text(cell).strip()


def _is_number(cell: str) -> bool:
    return re.fullmatch(rf"[-+]?{NUMBER}", re.sub(r",(?=[0-9])", ".", cell, count=1)) is not None


def _chosen(
    path: Path, rows: list[_Row], wanted: Sequence[str | int] | None
) -> tuple[list[int], list[_Row]]:
    """The places of the two columns, and the rows below their headings."""
    data = [row for row in rows if any(map(_is_number, row.cells))]
    if wanted is None:
        filled = sorted({j for row in data for j, cell in enumerate(row.cells) if cell})
        if data and len(filled) != 2:
            widest = max(data, key=lambda row: sum(map(bool, row.cells)))
            advice = 'choose two, as in columns = ["day", "value"] or columns = [1, 2]'
            raise SpecError(
                f"{path} has {len(filled)} columns (line {widest.line}), and a table needs two"
                + (f"; {advice}" if len(filled) > 2 else "")
            )
        return filled, rows
    names = [_plain(name).casefold() for name in wanted if isinstance(name, str)]
    for k, row in enumerate(rows):
        headings = [cell.casefold() for cell in row.cells]
        if all(headings.count(name) == 1 for name in names):
            places = [
                headings.index(_plain(c).casefold()) if isinstance(c, str) else c - 1
                for c in wanted
            ]
            if min(places) < 0:
                raise SpecError("columns are counted from 1")
            return places, rows[k + 1 :] if names else rows
    above = [row for row in rows if not data or row.line < data[0].line]
    known = (
        abridged([quoted(cell) for cell in max(above, key=lambda r: len(r.cells)).cells], 12)
        if above
        else "none"
    )
    raise SpecError(f"{path} does not have each of the headings {wanted} once; it has {known}")


def _check_numbers(path: Path, cells: Sequence[tuple[int, str]]) -> None:
    for line, cell in cells:
        if not _is_number(cell) or not abs(float(cell.replace(",", "."))) < FAR:
            what = f"{quoted(cell)} is no number" if cell else "a value is missing"
            raise SpecError(f"{path}, line {line}: {what}; give a plain number, or remove the row")
    commas = [(line, cell) for line, cell in cells if "," in cell]
    has_points = any("." in cell for _, cell in cells)
    if commas and (has_points or all(re.fullmatch(_IN_THOUSANDS, cell) for _, cell in commas)):
        line, cell = commas[0]
        raise SpecError(
            f"{path}, line {line}: the comma in {quoted(cell)} may mark decimals or thousands; "
            "save the numbers with a decimal point, and no mark for thousands"
        )
