"""Where in a range a diagram takes its samples, as shares of that range.

Models are degenerate at round values of their parameters, and ranges have round ends, so each
share is a little off a round one.
"""

import numpy as np

MIDDLE = 0.4987
FIRST, LAST = 0.0031, 0.9967
"""Of the values along one parameter."""


def lattice(steps: int) -> list[float]:
    """Of the lines across a plane. They keep farther from the edges, where cycles are extreme."""
    even = np.linspace(0, 1, steps + 1)
    shares: list[float] = (0.0113 + 0.9758 * even + 0.0045 * np.sin(np.pi * even)).tolist()
    return shares


def lattice_steps(states: int) -> int:
    """A multiple of four. A census of a large model is dear."""
    if states <= 4:
        return 12
    return 8 if states <= 12 else 4


def own_if_inside(own: float, low: float, high: float) -> list[float]:
    """The model's own value comes first among the samples, since its author chose it."""
    return [own] if low < own < high else []
