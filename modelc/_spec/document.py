"""The sections of a spec as plain text, checked for shape but not yet for meaning."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from modelc._errors import SpecError, unknown
from modelc._spec.origin import Key, Origin

FORMAT = 1

_TEXTS = ("name", "description", "source")
_FORMULA_SECTIONS = ("equations", "parameters", "definitions", "initial")
_ENTRIES = ("format", *_TEXTS, *_FORMULA_SECTIONS, "domain", "presets")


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


def check_document(data: Mapping[str, Any], origin: Origin, default_name: str) -> Document:
    _check_format(data.get("format", FORMAT), origin)
    for entry in data:
        if entry not in _ENTRIES:
            raise origin.error((entry,), unknown("section or key", entry, _ENTRIES))
    for entry in _TEXTS:
        if not isinstance(data.get(entry, ""), str):
            raise origin.error((entry,), "must be text in quotes")
    equations, parameters, definitions, initial = (
        _formulas(data.get(section, {}), (section,), origin) for section in _FORMULA_SECTIONS
    )
    if not equations:
        raise origin.error((), 'a model needs [equations] with at least one, such as x = "-x"')
    domain = _table(data.get("domain", {}), ("domain",), origin)
    presets = _table(data.get("presets", {}), ("presets",), origin)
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
        {name: _formulas(values, ("presets", name), origin) for name, values in presets.items()},
    )


def formula_text(value: object) -> str:
    """A string, a number or a SymPy expression as a formula."""
    if isinstance(value, str):
        return value
    if type(value).__module__.startswith("sympy") or hasattr(value, "free_symbols"):
        from modelc._spec.from_sympy import sympy_formula

        return sympy_formula(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise SpecError(f"must be a number or a formula in quotes, not {value!r}")
    if isinstance(value, numbers.Rational):
        return str(value)
    if not (value.is_finite() if isinstance(value, Decimal) else math.isfinite(value)):
        raise SpecError(f"must be finite, not {value}")
    return repr(float(value)) if type(value).__module__ == "numpy" else str(value)


def _check_format(number: object, origin: Origin) -> None:
    if type(number) is not int or number < 1:
        raise origin.error(("format",), f"must be a whole number such as {FORMAT}")
    if number > FORMAT:
        message = f"this spec has format {number}, but this modelc reads up to {FORMAT}; upgrade it"
        raise origin.error(("format",), message)


def _table(value: object, key: Key, origin: Origin) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise origin.error(key, "must be a table of name = value entries")
    # SymPy users write a state as the function x(t).
    return {
        str(name).removesuffix("(t)" * hasattr(name, "func")): entry
        for name, entry in value.items()
    }


def _formula(value: object, key: Key, origin: Origin) -> str:
    try:
        return formula_text(value)
    except SpecError as error:
        raise origin.error(key, str(error)) from None


def _formulas(value: object, key: Key, origin: Origin) -> dict[str, str]:
    entries = _table(value, key, origin).items()
    return {name: _formula(entry, (*key, name), origin) for name, entry in entries}


def _bounds(pair: Any, key: Key, origin: Origin) -> tuple[str, str]:
    if isinstance(pair, str | Mapping) or not hasattr(pair, "__len__") or len(pair) != 2:
        raise origin.error(key, "must be a pair [low, high]")
    low, high = (_formula(bound, key, origin) for bound in pair)
    return low, high
