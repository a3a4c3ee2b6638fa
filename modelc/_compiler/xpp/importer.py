"""Puts the statements of a file together as the document of a spec."""

from __future__ import annotations

import warnings
from collections import defaultdict
from pathlib import Path
from typing import Any

from modelc._common.errors import SpecError
from modelc._compiler.spec.document import check_document
from modelc._compiler.spec.imported import Imported
from modelc._compiler.spec.keys import Key
from modelc._compiler.spec.origin import Origin
from modelc._compiler.xpp.events import Events
from modelc._compiler.xpp.lines import Line
from modelc._compiler.xpp.names import DEFINITIONS, Names, unused
from modelc._compiler.xpp.report import Report
from modelc._compiler.xpp.start import Start
from modelc._compiler.xpp.statements import Entry, Statements
from modelc._compiler.xpp.translator import ANY_MOD_DEFINITION, Context, Translator

_DEFAULT_TOTAL = "20"


def import_model(file: str, text: str, name: str, noise: bool = True) -> Imported:
    """Warns of each line that may not mean what its author meant."""
    report = Report(file, text, noise)
    sections = _Sections(Statements(text, report), report)
    if not sections.tables["equations"]:
        raise SpecError(f"{file}: there is no differential equation, such as x'=-x")
    origin = Origin(file, text, {key: report.own_line(n) for key, n in sections.lines.items()})
    document = check_document(sections.data(), origin, name)._replace(any_case=True)
    notes = [f"Converted from {Path(file).name}{'' if noise else ', with any noise off'}."]
    for line, message in report.warnings():
        warnings.warn(f"{file}, {report.place(line)}: {message}", stacklevel=5)
        notes.append(f"Warning for its {report.place(line)}: {message}.")
    return Imported(document, sections.comments | {("format",): notes + sections.heading[1:]})


class _Sections:
    def __init__(self, statements: Statements, report: Report) -> None:
        self._statements, self._report = statements, report
        self._options = {option.name: option for option in statements.options}
        if (method := self._options.get("meth")) and method.text.startswith("d"):
            raise report.not_an_ode(method.line.number, "a map (meth=discrete)")
        self._names = Names(statements, report)
        self._states = self._names.of_kind("state") | self._moving_parameters()
        self._translator = Translator(self._names, set(self._states), report)
        self.heading = list(statements.heading)
        self.tables: dict[str, dict[str, Any]] = defaultdict(dict)
        self.lines: dict[Key, int] = {}
        self.comments: dict[Key, list[str]] = {}
        self._events: list[dict[str, Any]] = []
        self._add_formulas()
        self._add_tables()
        self._add_outputs()
        self._add_start_and_events()
        self._add_constants()
        self._add_presets()

    def data(self) -> dict[str, Any]:
        description = "".join(self.heading[:1])
        return {
            "description": description,
            "time": self._time(),
            "events": self._events,
            **self.tables,
        }

    def _put(self, section: str, name: str, value: Any, line: Line) -> None:
        self.tables[section][name] = value
        self.lines[section, name] = line.number
        self.comments[section, name] = [*line.comments, line.remark]

    def _name(self, key: str) -> str:
        return self._names.spelling(key)

    def _option(self, name: str, default: str) -> str:
        return self._options[name].text if name in self._options else default

    def _time(self) -> tuple[str, str]:
        start, total = self._option("t0", "0"), self._option("total", _DEFAULT_TOTAL)
        backward = self._option("dt", "1").startswith("-")
        if "total" in self._options:
            self.lines["time",] = self._options["total"].line.number
        if float(start) == 0 and not backward:
            return "0", total
        return start, f"{start} {'-' if backward else '+'} {total}"

    def _moving_parameters(self) -> dict[str, Entry]:
        parameters = self._names.of_kind("parameter", "number")
        moving = {}
        for event in self._statements.events:
            for assignment in event.assignments:
                if (key := assignment.name.lower()) in parameters and key not in moving:
                    moving[key] = parameters[key]
                    message = f"an event changes {assignment.name}, so it becomes a further state"
                    self._report.warn(event.line.number, message)
        return moving

    def _add_formulas(self) -> None:
        translator, defined = self._translator, self._names.of_kind(*DEFINITIONS)
        formulas = {k: translator.definition(k) for k in defined if k not in translator.unrolled}
        for key, formula in formulas.items():
            arguments = ", ".join(map(self._names.in_spec, defined[key].arguments))
            signature = self._name(key) + (f"({arguments})" if arguments else "")
            self._put("definitions", signature, formula, defined[key].line)
        for key, entry in self._states.items():
            slope = entry.text if entry.kind == "state" else "0"
            formula = translator.formula(slope, Context(entry.line.number)).text
            self._put("equations", self._name(key), formula, entry.line)

    def _add_tables(self) -> None:
        if not self._statements.tables:
            return
        from modelc._compiler.xpp.tables import Tables

        tables = Tables(self._names, self._translator, self._report)
        for key, entry in self._names.of_kind("table").items():
            line, translated = entry.line, tables.translated(entry, self._statements.tables[key])
            for section, entries in translated._asdict().items():
                for name, value in entries.items():
                    self._put(section, name, value, line)
                    line = line._replace(comments=(), remark="")

    def _add_outputs(self) -> None:
        taken = {"t", *(self._name(key).lower() for key in self._states)}
        for entry in self._names.outputs:
            # One spelling for each name, or a caller's could not be matched with it.
            key = entry.name.lower()
            name = unused(self._name(key) if key in self._names.entries else entry.name, taken)
            taken.add(name.lower())
            formula = self._translator.formula(entry.text, Context(entry.line.number)).text
            self._put("outputs", name, formula, entry.line)

    def _add_start_and_events(self) -> None:
        names, translator, report = self._names, self._translator, self._report
        start = Start(self._states, names, translator, report)
        start.take(self._statements.initial, self._statements.initial_formulas)
        events = Events(self._statements.events, start, names, translator, report)
        for line, entry in events.imported(float(self._option("t0", "0"))):
            self._events.append(entry)
            key = ("events", str(len(self._events)))
            self.lines[key], self.comments[key] = line.number, list(line.comments)
        for state, value in start.values.items():
            self.tables["initial"][self._name(state)] = value.text
            if state in start.lines:
                self._put("initial", self._name(state), value.text, start.lines[state])

    def _add_constants(self) -> None:
        formulas = self.tables.pop("definitions", {})
        for key, entry in self._names.of_kind("parameter", "number").items():
            if key not in self._states:
                is_free = entry.kind == "parameter" and key not in self._translator.frozen
                section = "parameters" if is_free else "definitions"
                self._put(section, self._name(key), entry.text, entry.line)
        self.tables["definitions"] |= formulas
        if self._translator.needs_any_mod:
            self.tables["definitions"] |= ANY_MOD_DEFINITION

    def _add_presets(self) -> None:
        for name, entries in self._statements.sets.items():
            values = {}
            for entry in entries:
                if (key := entry.name.lower()) not in self._names.entries:
                    continue  # an option of XPPAUT's own
                if self._name(key) in self.tables["parameters"]:
                    values[self._name(key)] = self._statements.set_value(entry)
                else:
                    message = f"a preset holds only parameters, so {entry.name} is left out of it"
                    self._report.warn(entry.line.number, message)
            if values:
                self.tables["presets"][name] = values
                self.lines["presets", name] = entries[0].line.number
