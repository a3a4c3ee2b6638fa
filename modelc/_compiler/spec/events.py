"""Events, as they are written and as triggers."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from modelc._common.errors import unknown
from modelc._compiler.ir.field import Trigger
from modelc._compiler.ir.graph import Node
from modelc._compiler.ir.operations import CONDITIONS
from modelc._compiler.spec.keys import Key, keyword
from modelc._compiler.spec.origin import Origin
from modelc._compiler.spec.values import formula_entry, formula_table, table, truth_entry

_KEYS = ("name", "when", "direction", "set", "stop", "cascade")
_DIRECTIONS: dict[object, int] = {"up": 1, "down": -1, "both": 0, 1: 1, -1: -1, 0: 0}
_DIRECTIONS |= {"1": 1, "-1": -1, "0": 0}
_SIDES_OF_ZERO = {"lt": -1, "le": 1}
"""Where its two sides are equal, a strict inequality is still false and the other kind true."""


class Event(NamedTuple):
    name: str
    when: str
    direction: int | None
    assignments: tuple[tuple[str, str], ...]
    stop: bool
    cascade: bool = False
    """Whether the assignments of other events can fire it."""


def check_events(entries: Any, origin: Origin, first_number: int = 1) -> tuple[Event, ...]:
    """Each entry is a formula or a table; one entry may stand alone."""
    if not isinstance(entries, list | tuple):
        entries = [entries]
    events: list[Event] = []
    for place, entry in enumerate(entries):
        key = ("events", str(place + 1))
        words = table(
            entry if isinstance(entry, Mapping) else {"when": entry}, key, origin, keyword
        )
        for word in words:
            if word not in _KEYS:
                raise origin.error((*key, str(word)), unknown("key", word, _KEYS))
        if "when" not in words:
            raise origin.error(key, 'an event needs a condition, such as when = "v > 1"')
        name = words.get("name", f"event{place + first_number}")
        if not isinstance(name, str) or name in [event.name for event in events]:
            raise origin.error((*key, "name"), "must be text that no other event has")
        stop = truth_entry(words.get("stop", False), (*key, "stop"), origin)
        cascade = truth_entry(words.get("cascade", False), (*key, "cascade"), origin)
        direction = words.get("direction")
        direction = keyword(direction) if isinstance(direction, str) else direction
        if direction not in (None, *_DIRECTIONS):
            raise origin.error((*key, "direction"), 'must be "up", "down" or "both"')
        when = formula_entry(words["when"], (*key, "when"), origin)
        values = formula_table(words["set"], (*key, "set"), origin) if "set" in words else {}
        assignments = tuple(values.items())
        events.append(Event(name, when, _DIRECTIONS.get(direction), assignments, stop, cascade))
    return tuple(events)


def lower_events(
    events: Sequence[Event],
    states: Sequence[str],
    parse: Callable[[str, Key], Node],
    origin: Origin,
) -> list[Trigger]:
    triggers = []
    for place, event in enumerate(events, 1):
        key = ("events", str(place))
        assignments = {}
        for name, formula in event.assignments:
            if name not in states:
                hint = "; to change a parameter, make it a state with the equation 0"
                raise origin.error(
                    (*key, "set", name), unknown("state", name, states).rstrip("?") + hint
                )
            assignments[states.index(name)] = parse(formula, (*key, "set", name))
        condition = parse(event.when, (*key, "when"))
        function, direction, continuous = _crossing(condition)
        if event.direction is not None:
            direction = event.direction
        trigger = Trigger(function, direction, assignments, event.stop, continuous)
        if event.cascade:
            side = _SIDES_OF_ZERO.get(condition.op, 0)
            trigger = trigger._replace(cascade=True, side_of_zero=side)
        triggers.append(trigger)
    return triggers


def _crossing(condition: Node) -> tuple[Node, int, bool]:
    """A function that crosses zero, the direction meant, and whether it is continuous."""
    if condition.op in ("lt", "le"):
        return condition.args[1] - condition.args[0], 1, True
    if condition.op == "eq" and condition.args[0].op not in CONDITIONS:
        return condition.args[0] - condition.args[1], 0, True
    if condition.op in CONDITIONS:
        return condition - Fraction(1, 2), 1, False
    return condition, 0, True
