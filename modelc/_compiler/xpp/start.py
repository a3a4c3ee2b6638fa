"""The initial values of a file: numbers first, and then the formulas of arrays."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from modelc._common.errors import SpecError, unknown
from modelc._compiler.spec import terms
from modelc._compiler.spec.terms import Term
from modelc._compiler.xpp.lines import Line
from modelc._compiler.xpp.names import DEFINITIONS, Names
from modelc._compiler.xpp.report import Report
from modelc._compiler.xpp.statements import Entry
from modelc._compiler.xpp.syntax import words
from modelc._compiler.xpp.translator import Context, Translator


class Start:
    def __init__(
        self, states: Mapping[str, Entry], names: Names, translator: Translator, report: Report
    ) -> None:
        """`states` include the parameters that events change."""
        self._names, self._translator, self._report = names, translator, report
        self._states = names.of_kind("state")
        self.values = {
            key: terms.number("0" if entry.kind == "state" else entry.text)
            for key, entry in states.items()
        }
        self.lines: dict[str, Line] = {}
        """Where each value was given, if anywhere."""

    def context(self, line: int) -> Context:
        """Makes a formula one in the parameters alone, for the values as they are now."""
        return Context(line, {}, self.values | {"t": terms.number("0")}, DEFINITIONS)

    def put(self, key: str, value: Term, line: Line) -> None:
        self.values[key], self.lines[key] = value, line

    def take(self, numbers: Sequence[Entry], formulas: Sequence[Entry]) -> None:
        for entry in numbers:
            if entry.name.lower() not in self._states:
                known = (state.name for state in self._states.values())
                raise self._report.error(entry.line.number, unknown("state", entry.name, known))
            self.put(entry.name.lower(), terms.number(entry.text), entry.line)
        # Every formula sees the numbers, and none the result of another.
        context = self.context(0)._replace(takes_means=True)
        computed = {entry.name.lower() for entry in formulas}
        for entry in formulas:
            self._take_formula(entry, context._replace(line=entry.line.number), computed)

    def _take_formula(self, entry: Entry, context: Context, computed: set[str]) -> None:
        key, line = entry.name.lower(), entry.line.number
        if key not in self._states:
            self._report.warn(line, f"{entry.name} is no state, so its initial value is ignored")
            return
        try:
            value = self._translator.formula(entry.text.rstrip(";, \t"), context)
        except SpecError as error:
            self._report.spend(line, 0)  # a limit is no fault of one formula
            self._report.warn(line, f"this initial value is ignored: {self._report.cause(error)}")
            return
        if key in self.lines and self.lines[key].number > line:
            message = (
                f"as in XPPAUT, the formula on {self._report.place(line)} overrides this value "
                f"of {entry.name}"
            )
            self._report.warn(self.lines[key].number, message)
        self._check_formula(entry, computed)
        self.put(key, value, entry.line)

    def _check_formula(self, entry: Entry, computed: set[str]) -> None:
        line = entry.line.number
        for key in sorted(
            self._names.reached(words(entry.text), line) & self._names.entries.keys()
        ):
            read = self._names.entries[key]
            if read.kind == "fixed":
                message = f"XPPAUT takes {read.name} for 0 in an initial value, and modelc does not"
                self._report.warn(line, message)
            elif key in computed and key != entry.name.lower():
                message = f"as in XPPAUT, {read.name} here is its value before any array's formula"
                self._report.warn(line, message)
        # A remark, a mark at the end, or a sign where XPPAUT allows none.
        if entry.line.remark or re.search(
            r"[;,]$|(^|[(,])\+|[-+*/^<>=][-+]", "".join(entry.text.split())
        ):
            message = "XPPAUT cannot read this formula and ignores it, and modelc takes it"
            self._report.warn(line, message)
