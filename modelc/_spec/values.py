"""The values of a spec's entries, from TOML or from Python, as formulas."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from modelc._errors import SpecError
from modelc._spec.origin import Key, Origin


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


def table(value: object, key: Key, origin: Origin) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise origin.error(key, "must be a table of name = value entries")
    # SymPy users write a state as the function x(t).
    return {
        str(name).removesuffix("(t)" * hasattr(name, "func")): entry
        for name, entry in value.items()
    }


def formula_entry(value: object, key: Key, origin: Origin) -> str:
    try:
        return formula_text(value)
    except SpecError as error:
        raise origin.error(key, str(error)) from None


def formula_table(value: object, key: Key, origin: Origin) -> dict[str, str]:
    entries = table(value, key, origin).items()
    return {name: formula_entry(entry, (*key, name), origin) for name, entry in entries}
