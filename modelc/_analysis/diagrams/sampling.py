"""Where in a range a diagram takes its samples, as shares of that range.

Models are degenerate at round values of their parameters, and ranges have round ends, so each
share is a little off a round one.
"""

MIDDLE = 0.4987
FIRST, LAST = 0.0031, 0.9967
"""Of the values along one parameter."""
LINES = (0.5037, 0.0113, 0.9871, 0.2519, 0.7523)
"""Of the lines across a plane. Large models take only the first three."""


def own_if_inside(own: float, low: float, high: float) -> list[float]:
    """The model's own value comes first among the samples, since its author chose it."""
    return [own] if low < own < high else []
