"""Says why a trajectory stopped."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from modelc._flow.job import STATUS, STEP_COLLAPSED, UNDEFINED, Job
from modelc._flow.results import Solution
from modelc._flow.settings import Settings
from modelc._native.function import Array

_NAMES = np.array(
    ["waiting", "finished", "step collapsed", "undefined", "too many steps", "blew up"]
)
_BLOW_UP_GROWTH = 1e4
"""A failed trajectory that has grown by this factor is said to have blown up."""


def status_names(job: Job, starts: Array) -> NDArray[np.str_]:
    codes = job.tallies[:, STATUS].copy()
    failed = np.flatnonzero((codes == STEP_COLLAPSED) | (codes == UNDEFINED))
    before = np.abs(np.broadcast_to(starts, job.x.shape)[failed]).max(axis=1, initial=1.0)
    codes[failed[np.abs(job.x[failed]).max(axis=1) > _BLOW_UP_GROWTH * before]] = len(_NAMES) - 1
    names: NDArray[np.str_] = _NAMES[codes]
    return names


def explain(solution: Solution, settings: Settings) -> str:
    largest = np.argsort(-np.abs(solution.final))[:6]
    state = ", ".join(
        f"{solution.model.states[i]}={solution.final[i]:.6g}" for i in sorted(largest)
    )
    place = f"t={solution.final_time:.8g}, where {state}"
    return {
        "blew up": f"the solution blew up near {place}",
        "undefined": f"the equations are undefined (infinite or NaN) at {place}",
        "step collapsed": f"the step size collapsed near {place}: the solution blows up, or the "
        "equations are singular or undefined just ahead",
        "too many steps": f"max_steps={settings.max_steps} was used up at {place}",
    }[solution.status]
