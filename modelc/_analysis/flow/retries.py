"""When `method="auto"` gives a failed run a second try.

At a loose tolerance an explicit step may throw a small, fast state to where the equations do blow
up, before any stiffness has shown. That step cannot be told afterwards, so Radau starts anew.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from modelc._analysis.flow.results import STATUSES
from modelc._analysis.flow.settings import Settings

_LOOSE = 1e-6
_MOST_STATES = 200
_MOST_STEPS = 100_000
"""With these two, a true failure is not made to wait long for Radau to confirm it."""
DOUBTFUL = ("step collapsed", "undefined", "blew up")


def is_loose(settings: Settings) -> bool:
    return max(settings.rtol, *settings.atol) > _LOOSE


def second_try(settings: Settings) -> Settings | None:
    if settings.method != "auto" or len(settings.atol) > _MOST_STATES or not is_loose(settings):
        return None
    return settings._replace(method="radau", max_steps=min(settings.max_steps, _MOST_STEPS))


def doubtful(codes: NDArray[np.uint8]) -> NDArray[np.intp]:
    """The members whose failure may be the method's."""
    return np.flatnonzero(np.isin(codes, [STATUSES.index(status) for status in DOUBTFUL]))
