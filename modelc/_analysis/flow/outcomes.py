"""Says why a trajectory stopped, and which events it met."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from modelc._analysis.flow.job import (
    EVENT_COLUMNS,
    LEFT_DOMAIN,
    STATUS,
    STEP_COLLAPSED,
    UNDEFINED,
    Job,
)
from modelc._analysis.flow.results import STATUSES, Occurrences, Solution
from modelc._analysis.flow.retries import DOUBTFUL, is_loose
from modelc._analysis.flow.settings import Settings
from modelc._analysis.local.angles import edges_of
from modelc._common.guard import guarded
from modelc._compiler.native.function import Array

_BLEW_UP = STATUSES.index("blew up")
_BLOW_UP_GROWTH = 1e4
"""A failed trajectory that has grown by this factor is said to have blown up."""
_AT_EDGE = 1e-6
"""Steps that collapse within this share of the domain from its edge have met a pole on it."""
_MOST_NAMED = 6
"""The states or events in one message."""


@guarded
def final_codes(job: Job, starts: Array) -> NDArray[np.uint8]:
    """The members' places in STATUSES. Those that left the domain are put exactly on its edge."""
    codes, model = job.tallies[:, STATUS].astype(np.uint8), job.problem.model
    if not len(codes) or codes.max() < LEFT_DOMAIN:
        return codes
    x = job.x[:, : len(model.states)]
    failed = (codes == STEP_COLLAPSED) | (codes == UNDEFINED)
    if job.problem.stops_at_domain:
        _settle_on_edges(job, starts, codes, failed)
    before = np.abs(starts[..., : x.shape[1]]).max(axis=-1, initial=1.0)
    grown = np.abs(x).max(axis=1) / _BLOW_UP_GROWTH > before
    codes[failed & grown & (codes != LEFT_DOMAIN)] = _BLEW_UP
    return codes


def _settle_on_edges(
    job: Job, starts: Array, codes: NDArray[np.uint8], failed: NDArray[np.bool_]
) -> None:
    """A member that failed at an edge has left the domain, and one just beyond is put on it."""
    model = job.problem.model
    for name, (low, high) in edges_of(model).items():
        i = model.states.index(name)
        column, began = job.x[:, i], np.broadcast_to(starts, job.x.shape)[:, i]
        width = np.full(len(column), high - low)
        if np.isinf(high - low):  # the way from the start to the one edge takes its place
            width = np.nan_to_num(np.minimum(began - low, high - began), posinf=0)
        for edge in (low, high):
            reached = (np.abs(column - edge) < _AT_EDGE * width) & (began != edge)
            codes[failed & reached] = LEFT_DOMAIN
        inside = np.clip(column, low, high)
        is_close = np.abs(column - inside) < 16 * max(job.settings.atol) + 1e-12 * width
        crossed = (codes == LEFT_DOMAIN) & is_close
        column[crossed] = inside[crossed]


def explain(solution: Solution, settings: Settings) -> str:
    states, final = solution.model.states, solution.final
    shown = sorted(np.argsort(-np.abs(final))[:_MOST_NAMED])
    state = ", ".join(f"{states[i]}={final[i]:.6g}" for i in shown)
    place = f"t={solution.final_time:.8g}, where {state}"
    reason = {
        "blew up": f"the solution blew up near {place}",
        "undefined": f"the equations are undefined (infinite or NaN) at {place}",
        "step collapsed": f"the step size collapsed near {place}: the solution blows up, or the "
        "equations are singular or undefined just ahead",
        "too many steps": f"max_steps={settings.max_steps} was used up at {place}",
        "chattering": f"chattering at {place}: an event or a switch fires again and again while "
        "time stands still, as in a sliding motion or at the end of infinitely many bounces",
    }[solution.status]
    names = _repeated_at_end(solution)
    if solution.status == "chattering" and len(names) > 1:
        reason = (
            f"chattering at {place}: the events {', '.join(names[:_MOST_NAMED])} fire again and "
            "again while time stands still, as when they fire one another in a loop"
        )
    if solution.status in DOUBTFUL and solution.steps and is_loose(settings):
        reason += "; tolerances this loose can cause that, above all an atol larger than a state"
    return reason


def _repeated_at_end(solution: Solution) -> list[str]:
    end = solution.final_time
    return [name for name, found in solution.events.items() if np.sum(found.t == end) > 1]


def occurrences(job: Job) -> dict[str, Occurrences]:
    if job.events is None:
        return {}
    rows = np.concatenate([np.empty((0, EVENT_COLUMNS + job.x.shape[1])), *job.events])
    if len(job.x) > 1:
        rows = rows[np.argsort(rows[:, 0], kind="stable")]
    found, n = {}, len(job.problem.model.states)
    fired, members = set(rows[:, 1].tolist()), rows[:, 0].astype(np.int64)
    t, x = rows[:, 2], rows[:, EVENT_COLUMNS : EVENT_COLUMNS + n]
    for j, name in enumerate(job.problem.event_names):
        own = rows[:, 1] == j if j in fired else slice(0)
        found[name] = Occurrences(t=t[own], x=x[own], member=members[own])
    return found
