"""Turns each `global` into an event of a spec, or into initial values if it fires at the start."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from modelc._compiler.spec.terms import Term
from modelc._compiler.xpp.lines import Line
from modelc._compiler.xpp.names import DEFINITIONS, Names
from modelc._compiler.xpp.report import Report
from modelc._compiler.xpp.start import Start
from modelc._compiler.xpp.statements import Global
from modelc._compiler.xpp.syntax import words
from modelc._compiler.xpp.translator import Context, Translator

_STOP = "arret"
_OUTPUT_SWITCHES = ("out_put", "no_interp")
"""What an event may assign to steer XPPAUT's own recording."""


class _Event(NamedTuple):
    written: Global
    condition: Term
    reads: set[str]
    """The names in its condition, and in the definitions that the condition uses."""

    @property
    def line(self) -> int:
        return self.written.line.number

    @property
    def assigns(self) -> set[str]:
        return {assignment.name.lower() for assignment in self.written.assignments}


class Events:
    def __init__(
        self,
        events: Sequence[Global],
        start: Start,
        names: Names,
        translator: Translator,
        report: Report,
    ) -> None:
        self._start, self._names, self._translator, self._report = start, names, translator, report
        self._events = [
            _Event(
                event,
                translator.formula(event.condition, Context(event.line.number)),
                self._reads(event),
            )
            for event in events
        ]

    def imported(self, start_time: float) -> list[tuple[Line, dict[str, Any]]]:
        """The tables of the spec's events. Those that fire at the start change the Start."""
        starting, running = [], []
        for event in self._events:
            # `global 0 t {...}` is how XPPAUT's users give formulas as initial values.
            if event.written.sign == 0 and event.condition.text == "t" and start_time == 0:
                starting.append(event)
            else:
                running.append(event)
        self._fire_at_start(starting, running)
        writers = Counter(key for event in running for key in event.assigns)
        tables = []
        for event in running:
            self._check_condition(event, start_time)
            # It cascades if an event other than itself assigns what its condition reads.
            own = Counter(event.assigns)
            cascade = any(writers[key] > own[key] for key in event.reads)
            tables.append((event.written.line, self._table(event) | {"cascade": cascade}))
        return tables

    def _reads(self, event: Global) -> set[str]:
        reached = self._names.reached(words(event.condition), event.line.number, DEFINITIONS)
        if "shift" in reached - self._names.entries.keys():  # it may land on any state
            return reached | self._start.values.keys()
        return reached

    def _table(self, event: _Event) -> dict[str, Any]:
        values = self._assignments(event, Context(event.line))
        if values != self._assignments(event, Context(event.line), one_by_one=False):
            message = "as in XPPAUT, each assignment here sees the new values of those before it"
            self._report.warn(event.line, message)
        stop = Term("0", 0)
        if _STOP not in self._start.values:  # a state of that name is only a state
            stop = values.pop(_STOP, stop)
        if stop.value is None or stop.parameters:
            message = f"{_STOP} can be imported only with a constant value"
            raise self._report.error(event.line, message)
        return {
            "when": event.condition.text,
            "direction": event.written.sign,
            "stop": stop.value != 0,
            "set": {self._names.spelling(key): value.text for key, value in values.items()},
        }

    def _check_condition(self, event: _Event, start_time: float) -> None:
        if event.written.sign == 0:
            message = "XPPAUT fires sign 0 only on an exact zero, and modelc on every crossing"
            if start_time == 0 and self._at_start(event) == 0:
                message += ", so not at the start, where this condition is zero"
            self._report.warn(event.line, message)
        elif self._translator.meaning(event.condition).is_never_negative:
            message = (
                "this condition is never below zero, so XPPAUT does not fire it as time passes; "
                "modelc does"
            )
            self._report.warn(event.line, message)

    def _at_start(self, event: _Event) -> float | None:
        context = self._start.context(event.line)
        return self._translator.formula(event.written.condition, context).value

    def _fire_at_start(self, firing: list[_Event], others: list[_Event]) -> None:
        """Then those of the `others` that this sets off, each once."""
        while firing:
            assigned = set().union(*(event.assigns for event in firing))
            touched = [(e, self._at_start(e)) for e in others if not assigned.isdisjoint(e.reads)]
            for event in firing:
                self._assign_at_start(event)
            firing = [event for event, before in touched if self._is_set_off(event, before)]
            fired = {id(event) for event in firing}
            others = [event for event in others if id(event) not in fired]

    def _is_set_off(self, event: _Event, before: float | None) -> bool:
        after, sign = self._at_start(event), event.written.sign
        if before is None or after is None:
            message = "XPPAUT may fire this at the start, after `global 0 t`, and modelc does not"
            self._report.warn(event.line, message)
            return False
        rises, falls = before <= 0 <= after, before >= 0 >= after
        if before == after:
            fires = False
        elif sign == 0:
            fires = before != 0 and (rises or falls)
        else:
            fires = rises if sign == 1 else falls
        if fires:
            message = "`global 0 t` fires this at the start, so it is part of the initial values"
            if _STOP in event.assigns:
                message += f", though its {_STOP} does not stop the run there"
            self._report.warn(event.line, message)
        return fires

    def _assign_at_start(self, event: _Event) -> None:
        for key, value in self._assignments(event, self._start.context(event.line)).items():
            if key in self._start.values:
                self._start.put(key, value, event.written.line)
            if value.parameters:
                message = "these initial values are computed once, and do not follow the parameters"
                self._report.warn(event.line, message)
        again = self._assignments(event, self._start.context(event.line))
        values = self._start.values
        if event.condition.text == "t" and any(
            again[key].value != values[key].value for key in again.keys() & values.keys()
        ):
            message = "XPPAUT 6.11 makes these assignments twice at the start, and modelc once"
            self._report.warn(event.line, message)

    def _assignments(
        self, event: _Event, context: Context, one_by_one: bool = True
    ) -> dict[str, Term]:
        values: dict[str, Term] = {}
        states = self._start.values
        for assignment in event.written.assignments:
            key = assignment.name.lower()
            if key not in states and key in _OUTPUT_SWITCHES:
                continue
            if key not in states and key != _STOP:
                message = f"an event can set states and parameters, but not {assignment.name!r}"
                raise self._report.error(context.line, message)
            if values.keys() & self._names.reached(words(assignment.text), context.line):
                assigned = {**context.assigned, **values} if one_by_one else context.assigned
                kinds = (*context.written_out, "function")
                context = context._replace(assigned=assigned, written_out=kinds)
            values[key] = self._translator.formula(assignment.text, context)
        return values
