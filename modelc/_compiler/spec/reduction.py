"""The section in which a reduced model remembers what it was reduced from."""

from __future__ import annotations

from typing import Any, NamedTuple

from modelc._common.errors import unknown
from modelc._compiler.spec.keys import keyword
from modelc._compiler.spec.origin import Origin
from modelc._compiler.spec.values import formula_table, table, truth_entry

SECTION = "reduced"


class Reduction(NamedTuple):
    states: tuple[str, ...] = ()
    """All, in their order. Those without an equation are outputs, and may have a domain."""
    totals: tuple[tuple[str, str], ...] = ()
    """The name of each, and its sum of states."""
    idle: tuple[str, ...] = ()
    """Parameters that became definitions, since t drops out of the equations at their values."""
    held: tuple[str, ...] = ()
    """The same, since only at their values all the totals are conserved."""
    jumps: bool = False
    """Whether an event may have changed a total, which it now leaves as it is."""


def check_reduction(value: Any, origin: Origin) -> Reduction:
    entries = table(value, (SECTION,), origin, keyword)
    for word in entries:
        if word not in Reduction._fields:
            raise origin.error((SECTION, word), unknown("key", word, Reduction._fields))

    def names(word: str) -> tuple[str, ...]:
        listed = entries.get(word, [])
        if not isinstance(listed, list) or not all(isinstance(name, str) for name in listed):
            raise origin.error((SECTION, word), "must be a list of names in quotes")
        return tuple(listed)

    totals = formula_table(entries.get("totals", {}), (SECTION, "totals"), origin)
    jumps = truth_entry(entries.get("jumps", False), (SECTION, "jumps"), origin)
    return Reduction(names("states"), tuple(totals.items()), names("idle"), names("held"), jumps)
