"""XPPAUT's tables: equally spaced points, between and beyond which it draws straight lines."""

from __future__ import annotations

import math
import re
from fractions import Fraction
from typing import Any, NamedTuple

from modelc._common.errors import quoted
from modelc._compiler.spec import terms
from modelc._compiler.spec.limits import MAX_TABLE_ROWS
from modelc._compiler.spec.terms import Term
from modelc._compiler.spec.tokens import NUMBER
from modelc._compiler.xpp.names import DEFINITIONS, Names, unused
from modelc._compiler.xpp.report import Report
from modelc._compiler.xpp.statements import Entry, TableSource
from modelc._compiler.xpp.syntax import words
from modelc._compiler.xpp.translator import Context, Translator

_SIGNED = rf"[-+]?{NUMBER}"


class Translated(NamedTuple):
    """As entries of the spec's sections."""

    tables: dict[str, Any]
    definitions: dict[str, str]


class _Grid(NamedTuple):
    size: int
    low: Fraction
    high: Fraction

    @property
    def step(self) -> Fraction:
        return (self.high - self.low) / (self.size - 1)

    def points(self) -> list[float]:
        return [float(self.low + k * self.step) for k in range(self.size)]


class Tables:
    def __init__(self, names: Names, translator: Translator, report: Report) -> None:
        self._names, self._translator, self._report = names, translator, report
        self._taken = {*names.entries, *(output.name.lower() for output in names.outputs)}
        self._u, self._k, self._s = (self._new_name(word) for word in "uks")

    def translated(self, entry: Entry, source: TableSource) -> Translated:
        name = self._names.in_spec(entry.name)
        if source.file:
            return self._from_file(name, entry.line.number, source.file)
        return self._from_formula(name, entry, self._grid(entry.line.number, *source.grid))

    def _new_name(self, wanted: str) -> str:
        name = unused(wanted, self._taken)
        self._taken.add(name.lower())
        return name

    def _grid(self, line: int, count: str, low: str, high: str) -> _Grid:
        if not 2 <= float(count) <= MAX_TABLE_ROWS:
            raise self._report.error(line, f"a table has from 2 to {MAX_TABLE_ROWS:,} points")
        if not -math.inf < float(low) < float(high) < math.inf:
            message = f"a table's low end, {low[:40]}, must be below its high end, {high[:40]}"
            raise self._report.error(line, message)
        return _Grid(int(float(count)), *(Fraction(repr(float(end))) for end in (low, high)))

    def _from_formula(self, name: str, entry: Entry, grid: _Grid) -> Translated:
        line, names = entry.line.number, self._names
        for key in sorted(
            names.reached(words(entry.text), line, DEFINITIONS) & names.entries.keys()
        ):
            read = names.entries[key]
            if read.kind == "state":
                raise self._report.error(line, f"a table cannot read the state {read.name}")
            if read.kind == "fixed":
                message = f"XPPAUT takes {read.name} for 0 in a table, and modelc does not"
                self._report.warn(line, message)

        def at(point: Term) -> Term:
            return self._translator.formula(
                entry.text, Context(line, {}, {"t": point}, DEFINITIONS)
            )

        values = []
        for x in grid.points():
            term = at(terms.number(repr(x)))
            if term.value is None or term.parameters:
                # XPPAUT fills such a table again whenever a parameter changes.
                point = Term(f"({grid.low} + {self._k}*{grid.step})")
                return self._by_formulas(name, grid, at(point).text, cubic=False)
            if not math.isfinite(term.value):
                raise self._report.error(line, f"this table is no finite number at t={x:g}")
            values.append(term.value)
        return Translated({name: {"x": grid.points(), "y": values, "outside": "linear"}}, {})

    def _from_file(self, name: str, line: int, file: str) -> Translated:
        """Its lines hold the number of points, the low end, the high end, and then the values."""
        text = self._report.text_beside(line, file).strip()
        way = text[:1].lower() if text[:1] in "iIsS" else ""
        count, low, high, *values = self._numbers(line, file, text[len(way) :])
        grid = self._grid(line, count, low, high)
        if len(values) < grid.size:
            message = f"{file} announces {grid.size} values, one to a line, but has {len(values)}"
            raise self._report.error(line, message)
        if len(values) > grid.size:
            self._report.warn(line, f"{file} has more than the {grid.size} values that are read")
        table = {
            "x": grid.points(),
            "y": list(map(float, values[: grid.size])),
            "outside": "linear",
        }
        if way != "s":
            return Translated({name: table | {"between": "steps" if way else "linear"}}, {})
        data = self._new_name(f"{name}_values")
        formulas = self._by_formulas(name, grid, f"{data}({self._k})", cubic=True)
        return formulas._replace(tables={data: table | {"x": list(range(grid.size))}})

    def _numbers(self, line: int, file: str, text: str) -> list[str]:
        """The one at the head of each line."""
        found = []
        for number, row in enumerate(text.split("\n"), 1):
            place = f"{file}, line {number}"
            if match := re.match(_SIGNED, row.strip()):
                found.append(match[0])
                if re.match(r"[,.]?[0-9]|\s*[,;]?\s*[-+.]?[0-9]", row.strip()[match.end() :]):
                    message = (
                        f"{place}: {quoted(row.strip())} is not one number with a decimal point"
                    )
                    raise self._report.error(line, message)
            elif row.strip():
                raise self._report.error(line, f"{place}: {quoted(row.strip())} is no number")
            else:
                self._report.warn(line, f"{place} is empty: XPPAUT reads 0, and modelc skips it")
        if len(found) < 3:
            message = f"{file} should begin with the number of points, the low end and the high end"
            raise self._report.error(line, message)
        return found

    def _by_formulas(self, name: str, grid: _Grid, at_point: str, cubic: bool) -> Translated:
        """`at_point` is the value at the point numbered k, from 0."""
        u, k, s = self._u, self._k, self._s
        at, piece = self._new_name(f"{name}_at"), self._new_name(f"{name}_piece")
        between = f"{at}({k}) + ({at}({k} + 1) - {at}({k}))*{s}"
        if cubic:  # through the four nearest points, except in the first and the last piece
            between = (
                f"where(1 <= {k} <= {grid.size - 3}, "
                f"({at}({k} + 2)*({s} + 1) - {at}({k} - 1)*({s} - 2))*{s}*({s} - 1)/6 + "
                f"({at}({k})*({s} - 1) - {at}({k} + 1)*{s})*({s} + 1)*({s} - 2)/2, {between})"
            )
        place = f"({u} - ({grid.low}))/({grid.step})"
        number = f"floor(max(0.5, min({place}, {grid.size - 1.5})))"
        definitions = {
            f"{name}({u})": f"{piece}({number}, {place} - {number})",
            f"{piece}({k}, {s})": between,
            f"{at}({k})": at_point,
        }
        return Translated({}, definitions)
