"""Stops a branch where a state that a total determines leaves its domain. The engine knows only
bounds on its own unknowns, so the run is made again with such a bound at that place."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from modelc._analysis.continuation.engine import Frame, Stop, System, Trace
from modelc._analysis.continuation.frames import DOMAIN_SLACK
from modelc._compiler.native.function import Array
from modelc._model import Model
from modelc._model.removed import removed_excess

_ATTEMPTS = 3


def within_removed_domain(
    model: Model,
    system: System,
    free: Sequence[int],
    frame: Frame,
    run_in: Callable[[Frame], Trace],
) -> Trace:
    """For equilibria and their bifurcations. The `bound` of a run that is stopped so counts on from
    the states through the removed ones."""
    run, width = run_in(frame), len(frame.low)
    for attempt in range(_ATTEMPTS + 1):
        parameters = np.tile(model._values, (len(run.rows), 1))
        parameters[:, list(free)] = run.rows[:, : len(free)]
        excess = removed_excess(model, run.rows[:, system.scalars : width], parameters)
        outside = np.flatnonzero((excess > 2 * DOMAIN_SLACK).any(axis=1))
        if not len(outside) or outside[0] == 0:
            break
        row = outside[0]
        which = int(np.nanargmax(excess[row]))
        before, after = excess[row - 1 : row + 1, which]
        share = (DOMAIN_SLACK - before) / (after - before)
        tighter = _bounded_at(frame, run.rows[: row + 1, :width], share) if share > 0 else None
        again = run_in(tighter) if tighter and attempt < _ATTEMPTS else None
        if again is None or again.stop != Stop.BOUND:
            again = run._replace(
                arclength=run.arclength[:row], events=run.events[:row], rows=run.rows[:row]
            )
        run = again._replace(stop=Stop.BOUND, bound=width + which)
    return run


def _bounded_at(frame: Frame, rows: Array, share: float) -> Frame | None:
    """With a bound at this share of the last step, on an unknown that has not been so far yet."""
    step = rows[-1] - rows[-2]
    place = rows[-2] + share * step
    is_new = (place > rows[:-1].max(axis=0)) | (place < rows[:-1].min(axis=0))
    if not is_new.any():
        return None
    i = int(np.argmax(is_new * np.abs(step) / np.maximum(np.abs(place), frame.floors)))
    low, high = frame.low.copy(), frame.high.copy()
    (high if step[i] > 0 else low)[i] = place[i]
    return frame._replace(low=low, high=high)
