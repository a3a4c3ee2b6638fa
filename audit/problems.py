"""A model together with its true equilibria."""

import math
from typing import NamedTuple

import numpy as np

import modelc

ROUNDING = 2.0**-40
"""Four thousand roundings: what a result may be off by, relative to the terms that it rests on."""


class Root(NamedTuple):
    state: np.ndarray
    blur: np.ndarray
    """How far from each coordinate rounding hides the difference."""
    multiplicity: int
    jacobian: np.ndarray
    """Or any matrix that is similar to it."""


class Problem(NamedTuple):
    model: modelc.Model
    roots: list[Root]
    """Those outside the domain may be left out."""


def wide_domain(random, places, unit):
    """Tight, with roots on its edges, far wider than the roots, or without an end."""
    low, high, kind = min(places), max(places), random.random()
    size = max(abs(low), abs(high), unit)
    if kind < 0.25:
        return low - size * random.uniform(0.01, 1), high + size * random.uniform(0.01, 1)
    if kind < 0.4:
        return low, (high if high > low + 1e-3 * size else low + size)
    if kind < 0.7:
        reach = size * 10 ** random.uniform(1, 12)
        return random.choice((0.0, -reach * random.uniform(0.1, 1))), reach
    return random.choice((0.0, -math.inf)), math.inf
