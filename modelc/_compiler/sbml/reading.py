"""The System of a flat model, complete: every quantity has a value, and no `rateOf` is left."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from modelc._common.errors import abridged
from modelc._compiler.sbml.events import Events
from modelc._compiler.sbml.formulas import ONE, ZERO, Formula, ids_in, parts, word
from modelc._compiler.sbml.mathml import Function
from modelc._compiler.sbml.network import Network
from modelc._compiler.sbml.report import Report
from modelc._compiler.sbml.species import Species
from modelc._compiler.sbml.system import System, reached, readers_of

_MOST_NAMED = 6


def read_system(model: Any, report: Report) -> tuple[System, dict[str, Function]]:
    network = Network(model, report)
    system, species = network.system, Species(model, network, report)
    events = Events(model, network, report)
    states = {*system.rates, *species.reacting, *events.assigned}
    species.place(changing(system, states, species.homes))
    system.events = events.in_states(species)
    for event in system.events:
        system.rates |= {name: ZERO for name in event.assignments if name not in system.rates}
    _replace_rates(system, species.with_rates)
    _fill_gaps(system, report)
    return system, network.math.functions


def changing(system: System, states: set[str], homes: Mapping[str, str]) -> set[str]:
    """The `states`, and the quantities that follow them or the time, by a rule or by dilution."""
    reads, moving = {name: {home} for name, home in homes.items()}, set(states)
    for name, formula in system.rules.items():
        reads[name] = ids_in(formula)
        if any(part.kind in ("time", "rate") for part in parts([formula])):
            moving.add(name)
    return readers_of(moving, reads)


def _replace_rates(system: System, with_rates: Callable[[Formula, int], Formula]) -> None:
    def replace(table: dict[str, Formula], line: int = 0) -> bool:
        names = [name for name, formula in table.items() if _has_rate(formula)]
        for name in names:
            table[name] = with_rates(table[name], line or system.lines[name])
        return bool(names)

    for place, event in enumerate(system.events):
        system.events[place] = event._replace(
            trigger=with_rates(event.trigger, event.line),
            priority=event.priority and with_rates(event.priority, event.line),
        )
        replace(event.assignments, event.line)
        replace(event.remembered, event.line)
    replace(system.starts)
    replace(system.rates)
    while replace(system.rules):  # each new rule may hold more
        pass


def _has_rate(formula: Formula) -> bool:
    return any(part.kind == "rate" for part in parts([formula]))


def _fill_gaps(system: System, report: Report) -> None:
    """SBML lets values be left out. What has none, and is not needed, is NaN."""
    gaps = [name for name in system.kinds if name not in system.starts and name not in system.rules]
    if not gaps:
        return
    reads: dict[str, set[str]] = {}
    for table in (system.starts, system.rules, system.rates):
        for name, formula in table.items():
            reads.setdefault(name, set()).update(ids_in(formula))
    in_events = ids_in(*(formula for event in system.events for formula in event.formulas()))
    needed = reached({*system.rates, *in_events}, reads)
    read = needed.union(*reads.values())
    defaults = {"compartment": (ONE, "size"), "species": (ZERO, "initial value")}
    for kind, (value, what) in defaults.items():
        if names := [name for name in gaps if system.kinds[name] == kind and name in read]:
            system.starts |= dict.fromkeys(names, value)
            listed = abridged(names, _MOST_NAMED)
            report.warnings.append(f"there is no {what} for {listed}, so {value.text} is taken")
    for name in gaps:
        if name not in system.starts:
            if name in needed:
                raise report.error(system.lines[name], f"the model needs {name}, but has no value")
            system.starts[name] = word("undefined")
