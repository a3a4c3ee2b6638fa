"""SBML's events as queued events of a spec."""

from __future__ import annotations

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any

from modelc._compiler.sbml.formulas import Formula, ids_in, infix, named, parts, replaced
from modelc._compiler.sbml.network import Network
from modelc._compiler.sbml.report import Report
from modelc._compiler.sbml.species import Species
from modelc._compiler.sbml.system import Event, reached, readers_of


class Events:
    def __init__(self, model: Any, network: Network, report: Report) -> None:
        self._network, self._system, self._report = network, network.system, report
        self._names = {event.getId() for event in model.getListOfEvents()}
        self._memories: dict[str, str] = {}
        self._read = [
            (self._event(event, place), bool(event.getUseValuesFromTriggerTime()))
            for place, event in enumerate(model.getListOfEvents(), 1)
            if event.isSetTrigger() and event.getTrigger().isSetMath()
        ]
        self.assigned = {name for event, _ in self._read for name in event.assignments}

    def in_states(self, species: Species) -> list[Event]:
        """The events, with assignments to the states that hold the species."""
        reads = {name: ids_in(formula) for name, formula in self._system.rules.items()}
        states = {species.amounts.get(name, name) for name in self.assigned}
        jumping = readers_of(states, reads)
        diluted = {name for name, home in species.homes.items() if home in jumping}
        jumping = readers_of(states | diluted, reads)
        events = []
        for event, uses_trigger_time in self._read:
            # Only another event can come between the triggering of one and its firing.
            if uses_trigger_time and len(self._read) > 1:
                event = self._remembering(event, jumping)
            events.append(event._replace(assignments=self._by_state(event, species, reads)))
        return events

    def _event(self, event: Any, place: int) -> Event:
        name, line = event.getId(), event.getLine()
        if not name:
            name = f"event{place}"
            while name in self._names:
                name += "_"
        delay = self._formula(event.getDelay())
        if delay is not None and (delay.kind != "number" or float(delay.text)):
            raise self._report.error(line, f"the delay of the event {name} cannot be imported")
        assignments = {}
        for entry in event.getListOfEventAssignments():
            if (value := self._formula(entry)) is not None:
                target = self._network.target(entry, entry.getVariable())
                if target in self._system.rules or target in assignments:
                    message = f"{target} is set here, and also by a rule or another assignment"
                    raise self._report.error(entry.getLine(), message)
                assignments[target] = value
        trigger = event.getTrigger()
        return Event(
            name,
            self._network.math.formula(trigger.getMath(), trigger.getLine()),
            assignments,
            remembered={},
            priority=self._formula(event.getPriority()),
            at_start=not trigger.getInitialValue(),
            persistent=trigger.getPersistent(),
            line=line,
            remark=event.getName(),
        )

    def _formula(self, element: Any) -> Formula | None:
        if element is None or not element.isSetMath():
            return None
        return self._network.math.formula(element.getMath(), element.getLine())

    def _remembering(self, event: Event, jumping: set[str]) -> Event:
        assignments, remembered = dict(event.assignments), {}
        for target, value in event.assignments.items():
            if any(part.kind == "rate" or part.text in jumping for part in parts([value])):
                if target not in self._memories:
                    self._memories[target] = self._system.fresh(f"new_{target}")
                name = self._memories[target]
                remembered[name], assignments[target] = value, named(name)
        return event._replace(assignments=assignments, remembered=remembered)

    def _by_state(
        self, event: Event, species: Species, reads: Mapping[str, set[str]]
    ) -> dict[str, Formula]:
        """A new concentration is one at the old size, and a new size keeps the amounts."""
        values = {}
        for name, value in event.assignments.items():
            if name in species.amounts:
                values[species.amounts[name]] = infix("*", value, named(species.homes[name]))
            else:
                values[name] = value
        moved, diluted = readers_of(values, reads), {}
        for name, home in species.homes.items():
            if home in moved and name not in species.amounts:
                size = self._after(home, values, moved, event.line)
                amount = infix("*", values.get(name, named(name)), named(home))
                diluted[name] = infix("/", amount, size)
        return values | diluted

    def _after(
        self, name: str, values: Mapping[str, Formula], moved: set[str], line: int
    ) -> Formula:
        """A quantity once the states have these `values`, in terms of their old ones."""
        rules, known = self._system.rules, dict(values)
        needed = {other: ids_in(rules[other]) & moved for other in moved - values.keys()}
        inner = reached([name], needed) - values.keys()
        try:
            order = list(TopologicalSorter({k: needed[k] & inner for k in inner}).static_order())
        except CycleError:
            raise self._report.error(line, f"{name} is defined in terms of itself") from None
        for other in order:
            known[other] = replaced(
                rules[other], lambda part: known.get(part.text, part) if part.kind == "id" else part
            )
            self._report.spend(line, known[other].size)
        return known[name]
