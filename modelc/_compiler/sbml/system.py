"""What an SBML model says, with its species and reactions reduced to rates and rules."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from modelc._compiler.sbml.formulas import Formula


class Event(NamedTuple):
    name: str
    trigger: Formula
    assignments: dict[str, Formula]
    remembered: dict[str, Formula]
    priority: Formula | None
    at_start: bool
    persistent: bool
    line: int
    remark: str

    def formulas(self) -> list[Formula]:
        priority = [self.priority] if self.priority else []
        return [self.trigger, *self.assignments.values(), *self.remembered.values(), *priority]


@dataclass
class System:
    """Each quantity has a rule, or else a start; one that changes by itself has a rate too."""

    taken: set[str]
    """Every id that is in use."""
    starts: dict[str, Formula] = field(default_factory=dict)
    rules: dict[str, Formula] = field(default_factory=dict)
    rates: dict[str, Formula] = field(default_factory=dict)
    events: list[Event] = field(default_factory=list)
    kinds: dict[str, str] = field(default_factory=dict)
    """What each quantity is, such as "species". Their order is that of the spec."""
    given: set[str] = field(default_factory=set)
    """Those whose start is a number in the file, though perhaps in other terms."""
    shown: set[str] = field(default_factory=set)
    """Those that results list beside the states."""
    lines: dict[str, int] = field(default_factory=dict)
    remarks: dict[str, str] = field(default_factory=dict)

    def fresh(self, name: str) -> str:
        """This id, or one like it that was not in use."""
        while name in self.taken:
            name += "_"
        self.taken.add(name)
        return name

    def declare(self, name: str, kind: str, line: int, remark: str = "") -> str:
        self.kinds[name], self.lines[name], self.remarks[name] = kind, line, remark
        return name

    def derive(self, name: str, ending: str, kind: str, remark: str = "") -> str:
        """Declares a quantity that belongs to another."""
        return self.declare(self.fresh(f"{name}_{ending}"), kind, self.lines[name], remark)


def reached(first: Iterable[str], edges: Mapping[str, Iterable[str]]) -> set[str]:
    found = set(first)
    pending = list(found)
    while pending:
        new = set(edges.get(pending.pop(), ())) - found
        found |= new
        pending += new
    return found


def readers_of(first: Iterable[str], reads: Mapping[str, Iterable[str]]) -> set[str]:
    """The `first`, and all that read them, however indirectly."""
    readers = defaultdict(list)
    for name, used in reads.items():
        for other in used:
            readers[other].append(name)
    return reached(first, readers)
