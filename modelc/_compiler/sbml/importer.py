"""Puts the System of an SBML file together as the document of a spec."""

from __future__ import annotations

import math
import warnings
from collections import defaultdict
from pathlib import Path
from typing import Any

from modelc._compiler.sbml.documents import read_flat
from modelc._compiler.sbml.formulas import (
    ZERO,
    Formula,
    ids_in,
    named,
    parts,
    replaced,
    term_of,
    with_helpers,
)
from modelc._compiler.sbml.mathml import Function
from modelc._compiler.sbml.reading import changing, read_system
from modelc._compiler.sbml.report import Report
from modelc._compiler.sbml.sources import Files
from modelc._compiler.sbml.system import Event, System, reached
from modelc._compiler.spec.document import check_document
from modelc._compiler.spec.imported import Imported
from modelc._compiler.spec.keys import Key
from modelc._compiler.spec.limits import MAX_NAME_LENGTH
from modelc._compiler.spec.origin import Origin

_RESERVED = ("t", "and", "or", "not")


def import_model(files: Files, source_text: str, name: str) -> Imported:
    """Warns of what the file leaves open."""
    markup = files.markup(main := files.main())
    sbml = read_flat(files, main)  # it owns the model's memory
    model, report = sbml.getModel(), Report(markup.file, has_lines=not markup.links)
    sections = _Sections(*read_system(model, report))
    origin = Origin(markup.file, source_text, sections.lines if report.has_lines else {})
    data = {"description": model.getName(), "initial_follows": True, **sections.data()}
    notes = [f"Converted from {Path(markup.file).name}."]
    for message in report.warnings:
        warnings.warn(f"{markup.file}: {message}", stacklevel=6)
        notes.append(f"Warning: {message}.")
    return Imported(check_document(data, origin, name), sections.comments | {("format",): notes})


class _Sections:
    def __init__(self, system: System, functions: dict[str, Function]) -> None:
        self._system = system
        self._moving = changing(system, set(system.rates), {})
        self._starts = self._in_parameters()
        self._functions = self._called(functions)
        bodies = [function.body for function in self._functions.values()]
        words = {part.text for part in parts([*self._formulas(), *bodies]) if part.kind == "word"}
        self._words, self._helpers = with_helpers(words)
        self._words = (self._words | set(_RESERVED)) - {"pi"}
        self._spellings = self._respelled()
        self._tables: dict[str, dict[str, Any]] = defaultdict(dict)
        self.lines: dict[Key, int] = {}
        self.comments: dict[Key, list[str]] = {}

    def data(self) -> dict[str, Any]:
        system = self._system
        for name, function in self._functions.items():
            self._add_function(name, function)
        for name in system.kinds:
            if name in system.rates:
                self._add_state(name)
            else:
                self._add_value(name)
        if not system.rates:
            clock = system.fresh("time")
            self._tables["equations"][clock], self._tables["initial"][clock] = "1", "0"
            self.comments["equations", clock] = ["A clock, since the model has no state."]
        self._tables["definitions"] |= self._helpers
        self._tables["aliases"] = {k: v for k, v in self._spellings.items() if k in system.kinds}
        events = [self._event(event, place) for place, event in enumerate(system.events, 1)]
        return {**self._tables, "events": events}

    def _in_parameters(self) -> dict[str, Formula]:
        """The starts. Where one reads a quantity that changes, it reads a new constant instead."""
        system, at_start = self._system, {}
        pending = [name for name in system.starts if name not in system.rules]

        def frozen(part: Formula) -> Formula:
            if part.kind == "time":
                return ZERO
            if part.kind != "id" or part.text not in self._moving:
                return part
            if (name := part.text) not in at_start:
                constant = at_start[name] = system.derive(name, "initial", "start")
                system.starts[constant] = system.starts.get(name) or system.rules[name]
                pending.append(constant)
            return named(at_start[name])

        starts = {}
        while pending:
            name = pending.pop()
            starts[name] = replaced(system.starts[name], frozen)
        return starts | {name: named(new) for name, new in at_start.items() if name in system.rates}

    def _formulas(self) -> list[Formula]:
        system = self._system
        in_events = [formula for event in system.events for formula in event.formulas()]
        return [*self._starts.values(), *system.rules.values(), *system.rates.values(), *in_events]

    def _called(self, functions: dict[str, Function]) -> dict[str, Function]:
        def calls(formulas: list[Formula]) -> set[str]:
            return {part.text for part in parts(formulas) if part.kind == "call"}

        inner = {name: calls([function.body]) for name, function in functions.items()}
        used = reached(calls(self._formulas()), inner)
        return {name: function for name, function in functions.items() if name in used}

    def _respelled(self) -> dict[str, str]:
        """New names for the ids that a spec cannot have, or that would hide one of its words."""
        system = self._system
        remembered = (name for event in system.events for name in event.remembered)
        names = dict.fromkeys([*system.kinds, *self._functions, *remembered])
        system.taken |= self._words
        return {
            name: system.fresh(name[: MAX_NAME_LENGTH // 2])
            for name in names
            if name in self._words or len(name) > MAX_NAME_LENGTH
        }

    def _name(self, name: str) -> str:
        return self._spellings.get(name, name)

    def _text(self, formula: Formula, arguments: dict[str, str] | None = None) -> str:
        def spell(part: Formula) -> str:
            if part.kind in ("id", "call"):
                return self._name(part.text)
            if part.kind == "argument" and arguments:
                return arguments[part.text]
            is_hidden = "pi" in self._system.taken or "pi" in (arguments or ())
            return "π" if part.text == "pi" and is_hidden else part.text

        return term_of(formula, spell).text

    def _put(self, section: str, name: str, text: str, remark: str = "") -> None:
        key = (section, self._name(name))
        self._tables[section][key[1]], self.lines[key] = text, self._system.lines[name]
        self.comments[key] = [remark]

    def _add_function(self, name: str, function: Function) -> None:
        hidden = (self._words - {"t"}) | set(map(self._name, self._functions))
        arguments = {}
        for argument in function.arguments:
            spelling = argument
            while spelling in hidden or (spelling != argument and spelling in function.arguments):
                spelling += "_"
            arguments[argument] = spelling
            hidden.add(spelling)
        signature = f"{self._name(name)}({', '.join(arguments.values())})"
        self._tables["definitions"][signature] = self._text(function.body, arguments)

    def _add_state(self, name: str) -> None:
        system, start = self._system, self._starts[name]
        self._put("equations", name, self._text(system.rates[name]), system.remarks[name])
        self._put("initial", name, self._text(start))
        is_negative = name in system.given and any(
            part.text.startswith("-") for part in parts([system.starts[name]])
        )
        if system.kinds[name] == "species" and not is_negative:
            self._tables["domain"][self._name(name)] = (0, math.inf)

    def _add_value(self, name: str) -> None:
        system = self._system
        formula = system.rules.get(name) or self._starts[name]
        section = "definitions"
        if name not in system.rules and self._is_free(name, formula):
            section = "parameters"
        self._put(section, name, self._text(formula), system.remarks[name])
        if name in system.shown:
            self._put("outputs", name, self._name(name))

    def _is_free(self, name: str, formula: Formula) -> bool:
        """Whether a constant is a finite number of its own, as against one that follows others."""
        if ids_in(formula):
            return name in self._system.given
        value = term_of(formula, lambda part: part.text).value
        return value is not None and math.isfinite(value)

    def _event(self, event: Event, place: int) -> dict[str, Any]:
        key = ("events", str(place))
        self.lines[key], self.comments[key] = event.line, [event.remark]
        table = {
            "name": event.name,
            "when": self._text(event.trigger),
            "queued": True,
            "at_start": event.at_start,
            "persistent": event.persistent,
            "remember": {self._name(k): self._text(v) for k, v in event.remembered.items()},
            "set": {self._name(k): self._text(v) for k, v in event.assignments.items()},
        }
        return table | ({"priority": self._text(event.priority)} if event.priority else {})
