"""The sections of a spec as plain text, checked for shape but not yet for meaning."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from modelc._errors import unknown
from modelc._spec.events import Event, check_events
from modelc._spec.origin import Key, Origin
from modelc._spec.values import formula_entry, formula_table, table

FORMAT = 1

_TEXTS = ("name", "description", "source")
_FORMULA_SECTIONS = ("equations", "parameters", "definitions", "initial", "outputs")
_ENTRIES = ("format", *_TEXTS, *_FORMULA_SECTIONS, "domain", "presets", "events")


class Document(NamedTuple):
    """Every value is a formula's text, numbers too."""

    origin: Origin
    name: str
    description: str
    source: str
    equations: dict[str, str]
    parameters: dict[str, str]
    definitions: dict[str, str]
    initial: dict[str, str]
    domain: dict[str, tuple[str, str]]
    presets: dict[str, dict[str, str]]
    outputs: dict[str, str]
    events: tuple[Event, ...]


def check_document(data: Mapping[str, Any], origin: Origin, default_name: str) -> Document:
    _check_format(data.get("format", FORMAT), origin)
    for entry in data:
        if entry not in _ENTRIES:
            raise origin.error((entry,), unknown("section or key", entry, _ENTRIES))
    for entry in _TEXTS:
        if not isinstance(data.get(entry, ""), str):
            raise origin.error((entry,), "must be text in quotes")
    equations, parameters, definitions, initial, outputs = (
        formula_table(data.get(section, {}), (section,), origin) for section in _FORMULA_SECTIONS
    )
    if not equations:
        raise origin.error((), 'a model needs [equations] with at least one, such as x = "-x"')
    domain = table(data.get("domain", {}), ("domain",), origin)
    presets = table(data.get("presets", {}), ("presets",), origin)
    return Document(
        origin,
        data.get("name") or default_name,
        data.get("description", ""),
        data.get("source", ""),
        equations,
        parameters,
        definitions,
        initial,
        {state: _bounds(pair, ("domain", state), origin) for state, pair in domain.items()},
        {
            name: formula_table(values, ("presets", name), origin)
            for name, values in presets.items()
        },
        outputs,
        check_events(data.get("events", []), origin),
    )


def _check_format(number: object, origin: Origin) -> None:
    if type(number) is not int or number < 1:
        raise origin.error(("format",), f"must be a whole number such as {FORMAT}")
    if number > FORMAT:
        message = f"this spec has format {number}, but this modelc reads up to {FORMAT}; upgrade it"
        raise origin.error(("format",), message)


def _bounds(pair: Any, key: Key, origin: Origin) -> tuple[str, str]:
    if isinstance(pair, str | Mapping) or not hasattr(pair, "__len__") or len(pair) != 2:
        raise origin.error(key, "must be a pair [low, high]")
    low, high = (formula_entry(bound, key, origin) for bound in pair)
    return low, high
