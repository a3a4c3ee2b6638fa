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
from modelc._compiler.spec.tokens import is_name
from modelc._compiler.spec.values import formula_entry, formula_table, table, truth_entry

_QUEUE_KEYS = ("at_start", "persistent", "remember", "priority")
_KEYS = ("name", "when", "direction", "set", "stop", "cascade", "queued", *_QUEUE_KEYS)
_DIRECTIONS: dict[object, int] = {"up": 1, "down": -1, "both": 0, 1: 1, -1: -1, 0: 0}
_DIRECTIONS |= {"1": 1, "-1": -1, "0": 0}
_SIDES_OF_ZERO = {"lt": -1, "le": 1}
"""Where its two sides are equal, a strict inequality is still false and the other kind true."""

Parser = Callable[[str, Key, Sequence[str]], Node]
"""From a formula, its place, and the names of what its event remembers, which are `r[k]`."""


class Event(NamedTuple):
    name: str
    when: str
    direction: int | None
    assignments: tuple[tuple[str, str], ...]
    stop: bool
    cascade: bool = False
    """Whether the assignments of other events can fire it."""
    queued: bool = False
    """Whether it fires as SBML's events do. Only then do the fields below count."""
    at_start: bool = False
    persistent: bool = True
    remembered: tuple[tuple[str, str], ...] = ()
    priority: str | None = None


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
        event = Event(name, when, _DIRECTIONS.get(direction), assignments, stop, cascade)
        events.append(_with_queue_keys(event, words, key, origin))
    return tuple(events)


def _with_queue_keys(event: Event, words: Mapping[str, Any], key: Key, origin: Origin) -> Event:
    if not truth_entry(words.get("queued", False), (*key, "queued"), origin):
        if stray := next((word for word in _QUEUE_KEYS if word in words), None):
            raise origin.error((*key, stray), "only an event with queued = true has this")
        return event
    if stray := next((word for word in ("direction", "cascade") if word in words), None):
        message = "a queued event has none; it fires whenever its condition becomes true"
        raise origin.error((*key, stray), message)
    remembered = formula_table(words.get("remember", {}), (*key, "remember"), origin)
    for name in remembered:
        if not is_name(name):
            raise origin.error((*key, "remember", name), "this is not a name")
    if "priority" in words:
        priority = formula_entry(words["priority"], (*key, "priority"), origin)
        event = event._replace(priority=priority)
    return event._replace(
        queued=True,
        at_start=truth_entry(words.get("at_start", False), (*key, "at_start"), origin),
        persistent=truth_entry(words.get("persistent", True), (*key, "persistent"), origin),
        remembered=tuple(remembered.items()),
    )


def lower_events(
    events: Sequence[Event],
    states: Sequence[str],
    parse: Parser,
    origin: Origin,
) -> list[Trigger]:
    triggers = []
    for place, event in enumerate(events, 1):
        key = ("events", str(place))
        assignments, remembered = {}, [name for name, _ in event.remembered]
        for name, formula in event.assignments:
            if name not in states:
                hint = "; to change a parameter, make it a state with the equation 0"
                raise origin.error(
                    (*key, "set", name), unknown("state", name, states).rstrip("?") + hint
                )
            assignments[states.index(name)] = parse(formula, (*key, "set", name), remembered)
        condition = parse(event.when, (*key, "when"), ())
        if event.queued:
            triggers.append(_queued(event, condition, assignments, parse, key))
            continue
        function, direction, continuous = _crossing(condition)
        if event.direction is not None:
            direction = event.direction
        trigger = Trigger(function, direction, assignments, event.stop, continuous)
        if event.cascade:
            side = _SIDES_OF_ZERO.get(condition.op, 0)
            trigger = trigger._replace(cascade=True, side_of_zero=side)
        triggers.append(trigger)
    return triggers


def _queued(
    event: Event, condition: Node, assignments: dict[int, Node], parse: Parser, key: Key
) -> Trigger:
    if condition.op not in CONDITIONS:
        apply = condition.graph.apply
        condition = apply("eq", apply("eq", condition, 0), 0)
    remembered = (parse(text, (*key, "remember", name), ()) for name, text in event.remembered)
    return Trigger(
        condition - Fraction(1, 2),
        1,
        assignments,
        event.stop,
        continuous=False,
        queued=True,
        at_start=event.at_start,
        persistent=event.persistent,
        remembered=tuple(remembered),
        priority=None if event.priority is None else parse(event.priority, (*key, "priority"), ()),
    )


def _crossing(condition: Node) -> tuple[Node, int, bool]:
    """A function that crosses zero, the direction meant, and whether it is continuous."""
    if condition.op in ("lt", "le"):
        return condition.args[1] - condition.args[0], 1, True
    if condition.op == "eq" and condition.args[0].op not in CONDITIONS:
        return condition.args[0] - condition.args[1], 0, True
    if condition.op in CONDITIONS:
        return condition - Fraction(1, 2), 1, False
    return condition, 0, True
