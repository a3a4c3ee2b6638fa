"""The values of a spec's entries, from TOML or from Python, as formulas."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

from modelc._common.errors import SpecError
from modelc._compiler.spec.keys import Key, entry_name, keyword
from modelc._compiler.spec.origin import Origin
from modelc._compiler.spec.typography import plain_text

_MAX_INTEGER = 10**1000
_TRUTHS = {"true": True, "false": False}
INFINITY = "∞"
"""An open end of a domain. Unlike `inf`, it cannot be a declared name."""


def formula_text(value: object) -> str:
    """A string, a number or a SymPy expression as a formula."""
    if isinstance(value, str):
        return plain_text(value)
    if type(value).__module__.startswith("sympy") or hasattr(value, "free_symbols"):
        from modelc._compiler.spec.from_sympy import sympy_formula

        return plain_text(sympy_formula(value))
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        from reprlib import repr as brief

        raise SpecError(f"must be a number or a formula in quotes, not {brief(value)}")
    if isinstance(value, numbers.Rational):
        if max(abs(int(value.numerator)), int(value.denominator)) > _MAX_INTEGER:
            raise SpecError("this number is beyond the range of a double")
        return str(value)
    if not (value.is_finite() if isinstance(value, Decimal) else math.isfinite(value)):
        raise SpecError(f"must be finite, not {value}")
    return repr(float(value)) if type(value).__module__ == "numpy" else str(value)


def bound_text(value: object) -> str:
    """As `formula_text`, for an end of a domain, which may be infinite."""
    if isinstance(value, float | Decimal) and value in (math.inf, -math.inf):
        return INFINITY if value == math.inf else f"-{INFINITY}"
    if type(value).__name__ in ("Infinity", "NegativeInfinity"):  # SymPy's
        return str(value).replace("oo", INFINITY)
    return formula_text(value)


def table(
    value: object, key: Key, origin: Origin, spelling: Callable[[str], str] | None = None
) -> dict[str, Any]:
    """The entries by their plain names, or by what `spelling` makes of their keys."""
    if not isinstance(value, Mapping):
        raise origin.error(key, "must be a table of name = value entries")
    entries = {}
    for written, entry in value.items():
        text = str(written)
        if hasattr(written, "func"):  # SymPy users write a state as the function x(t)
            text = text.removesuffix("(t)")
        name = spelling(text) if spelling else entry_name(key[0], text)
        if name in entries:
            raise origin.error((*key, name), f"given twice, the second time as {text!r}")
        entries[name] = entry
    return entries


def formula_entry(
    value: object, key: Key, origin: Origin, as_text: Callable[[object], str] = formula_text
) -> str:
    try:
        return as_text(value)
    except SpecError as error:
        raise origin.error(key, str(error)) from None


def formula_table(value: object, key: Key, origin: Origin) -> dict[str, str]:
    entries = table(value, key, origin).items()
    return {name: formula_entry(entry, (*key, name), origin) for name, entry in entries}


def truth_entry(value: object, key: Key, origin: Origin) -> bool:
    value = _TRUTHS.get(keyword(value)) if isinstance(value, str) else value
    if not isinstance(value, bool):
        raise origin.error(key, "must be true or false")
    return value
