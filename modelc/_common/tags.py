"""JSON in which each object is a tag, {tag: content}, for a type that JSON lacks.

Saved results and sweep checkpoints have these tags in common, so both formats depend on them.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

PLAIN_ARRAY_KINDS = "biufcU"
"""NumPy's letters for the arrays that hold truths, numbers or text, and no objects."""

READERS: dict[str, Callable[[Any], Any]] = {
    "complex": lambda parts: complex(*parts),
    "tuple": tuple,
    "dict": dict,
}
"""By tag: makes the value from its decoded content."""


class TagEncoder:
    """The base of each format's encoder."""

    def encode(self, value: Any) -> Any:
        if isinstance(value, np.generic):
            value = value.item()
        if value is None or isinstance(value, bool | int | str):
            return value
        if isinstance(value, float) and math.isfinite(value):
            return value
        if isinstance(value, list):
            return [self.encode(entry) for entry in value]
        if isinstance(value, complex):
            return {"complex": self.encode([value.real, value.imag])}
        if isinstance(value, tuple):
            return {"tuple": self.encode(list(value))}
        if isinstance(value, Mapping):
            return {"dict": [self.encode([key, entry]) for key, entry in value.items()]}
        return self.encode_other(value)

    def encode_other(self, value: Any) -> Any:
        """What the formats write differently: arrays, floats that are not finite, and the rest."""
        raise NotImplementedError
