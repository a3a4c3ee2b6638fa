"""What the Floquet multipliers are at each bifurcation of cycles."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from modelc._compiler.native.function import Array


def _nothing_more(_: complex) -> dict[str, Any]:
    return {}


class Multipliers(NamedTuple):
    misses: Callable[[NDArray[Any]], Array]
    """How far each multiplier is from being critical."""
    critical: int = 1
    """How many are."""
    describe: Callable[[complex], dict[str, Any]] = _nothing_more
    """The point's further attributes, from the nearest one."""


def _from_circle(multipliers: NDArray[Any]) -> Array:
    """A real multiplier is no candidate, however near it is."""
    misses: Array = np.abs(np.abs(multipliers) - 1) + np.where(multipliers.imag == 0, 1, 0)
    return misses


def _angle(multiplier: complex) -> dict[str, Any]:
    return {"angle": abs(float(np.angle(multiplier)))}


AT_ONE = Multipliers(lambda multipliers: np.abs(multipliers - 1))
AT_MINUS_ONE = Multipliers(lambda multipliers: np.abs(multipliers + 1))
PAIR_ON_CIRCLE = Multipliers(_from_circle, critical=2, describe=_angle)
