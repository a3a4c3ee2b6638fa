"""What the Floquet multipliers are at each bifurcation of cycles."""

from __future__ import annotations

import cmath
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from modelc._common.errors import ConvergenceError

_TWIN = 0.05
"""Two multipliers this near to each other have the square root of the error of their sum."""


class Split(NamedTuple):
    critical: list[complex]
    """Exactly on the unit circle, and without their conjugates."""
    others: NDArray[np.complex128]
    miss: float
    """How far the worst is from being critical."""

    @property
    def is_double(self) -> bool:
        return len(self.critical) == 2 and self.critical[0] == self.critical[1]

    @property
    def angles(self) -> dict[str, float]:
        """As a point's attributes."""
        found = [cmath.phase(value) for value in self.critical if value.imag]
        names = ("angle",) if len(found) < 2 else ("angle1", "angle2")
        return dict(zip(names, found, strict=False))


class Multipliers(NamedTuple):
    places: tuple[complex | None, ...]
    """Of the critical ones. A complex number stands for its pair, and None for any pair on the unit
    circle."""

    @property
    def critical(self) -> int:
        """How many are."""
        return sum(2 if place is None or place.imag else 1 for place in self.places)

    @property
    def turns(self) -> int:
        """After which all that are roots of unity have come round to 1."""
        angles = (cmath.phase(place) for place in self.places if place and place != 1)
        return max((round(2 * math.pi / angle) for angle in angles), default=1)

    def split(self, multipliers: NDArray[Any], angle: float | None = None) -> Split:
        """`angle` is that of the first free pair, if it is known."""
        if len(multipliers) < self.critical:
            raise ConvergenceError(f"a cycle with only {len(multipliers)} multipliers")
        others = multipliers.astype(complex).tolist()
        fixed, pairs, misses = [], [], []
        for place in self.places:
            if place is not None:
                fixed.append(complex(place))
                misses.append(_take(others, fixed[-1]))
                continue
            nearest = min(others, key=_from_circle)
            own = abs(cmath.phase(nearest)) if angle is None else angle
            pairs.append(cmath.exp(1j * own))
            miss = _take_pair(others, pairs[-1])
            misses.append(_from_circle(nearest) if angle is None else miss)
            angle = None
        pairs.sort(key=cmath.phase, reverse=True)
        return Split([*fixed, *pairs], np.array(others, complex), max(misses))


def _distance(value: complex, place: complex) -> float:
    """One that has overflowed is far from all."""
    distance = math.hypot(value.real - place.real, value.imag - place.imag)
    return distance if distance < math.inf else math.inf


def _from_circle(value: complex) -> float:
    """A real multiplier is no candidate, however near it is."""
    return abs(_distance(value, 0) - 1) + (0 if value.imag else 1)


def _take(others: list[complex], place: complex) -> float:
    """Removes those that belong to this place, and returns their distance from it."""
    if place.imag:
        return _take_pair(others, place)
    nearest = _pop(others, place)
    if others and _distance(nearest, others[0]) < _TWIN:
        others[0] = complex((nearest + others[0] - place).real)
    return _distance(nearest, place)


def _take_pair(others: list[complex], place: complex) -> float:
    return max(_distance(_pop(others, side), side) for side in (place, place.conjugate()))


def _pop(others: list[complex], place: complex) -> complex:
    """The nearest. The next nearest is then the first."""
    others.sort(key=lambda value: _distance(value, place))
    return others.pop(0)


AT_ONE = Multipliers((1,))
AT_MINUS_ONE = Multipliers((-1,))
PAIR_ON_CIRCLE = Multipliers((None,))
THIRD_TURN = cmath.exp(2j * math.pi / 3)
