"""The ways in which people write the key of an entry."""

from __future__ import annotations

import re

from modelc._compiler.spec.typography import plain_text

Key = tuple[str, ...]
"""The path to an entry of a spec, such as ("presets", "cusp", "m")."""

_DECORATED = {
    "equations": r"(\w+) *'(?: *\(t\))?|d *(\w+)(?:\(t\))? */ *d *t",
    "initial": r"(\w+) *\( *0 *\)",
}


def keyword(written: str) -> str:
    """A section's name, or another word of the format."""
    return plain_text(written).strip().lower()


def entry_name(section: str, written: str) -> str:
    """The name that a key stands for: x for `x'` and `dx/dt`, and for `x(0)` in [initial]."""
    name = plain_text(written).strip()
    if name.isidentifier() or section not in _DECORATED:
        return name
    match = re.fullmatch(_DECORATED[section], name)
    return match[match.lastindex or 0] if match else name
