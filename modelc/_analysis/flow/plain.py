"""The commonest run: one trajectory, recorded at every step, with no events or variations.

A short one takes less time than checking its options and making its arrays, so its job is kept
for the next call with the same options. The start, the span and the parameters may all differ.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from modelc._analysis.flow.job import FINISHED, LOG_FULL, WAITING, Job, check_cancelled
from modelc._analysis.flow.methods import Stepper, methods_for
from modelc._analysis.flow.outcomes import explain, final_codes
from modelc._analysis.flow.problem import Problem, pose
from modelc._analysis.flow.results import STATUSES, IntegrationError, Solution
from modelc._analysis.flow.settings import Settings, check_settings
from modelc._compiler.native.function import Array
from modelc._model import Model, check_model

_MOST_IDLE = 16
_MOST_STATES = 32
"""With these two, idle jobs hold a few megabytes. Larger models would gain nothing."""

_idle: dict[Hashable, PlainJob] = {}
"""By kernels and options, oldest first. Taking one out is atomic, so threads never share it."""


def plain_job(
    model: Model, rtol: Any, atol: Any, method: Any, max_step: Any, max_steps: Any
) -> PlainJob | None:
    """None if the model has events or many states."""
    try:
        return _idle.pop((model._kernels, rtol, atol, method, max_step, max_steps))
    except (KeyError, TypeError, AttributeError):
        pass  # only checked options are ever keys, so these may be bad, or just not yet seen
    if check_model(model)._spec.document.events or len(model.states) > _MOST_STATES:
        return None
    settings = check_settings(model, (0.0, 0.0), None, rtol, atol, method, max_step, max_steps)
    atol = settings.atol[0] if len(set(settings.atol)) == 1 else tuple(settings.atol)
    limits = (settings.max_step, settings.max_steps)
    key = (model._kernels, settings.rtol, atol, settings.method, *limits)
    if job := _idle.pop(key, None):
        return job
    for oldest in list(_idle)[: 1 - _MOST_IDLE]:
        _idle.pop(oldest, None)
    return PlainJob(pose(model), settings, key)


class PlainJob(Job):
    def __init__(self, problem: Problem, settings: Settings, key: Hashable) -> None:
        self._key, self._parameters = key, problem.model._values.copy()
        super().__init__(problem, np.zeros((1, len(settings.atol))), self._parameters, settings)
        self._recorder, self._state = self.log_every_step(), self.x[0]
        self._c_settings, self._tally = self._c.settings, self._c.tallies[0]
        self._methods = methods_for(problem, settings, wide=False, interpolates=False)
        self._c_settings.stiff_steps = self._methods.stiff_steps
        self._workspaces: dict[str, Any] = {}

    def solve(self, model: Model, start: Array, t0: float, end: float) -> Solution:
        """After a success the job is idle, and no longer the caller's."""
        tally, recorder, c_settings = self._tally, self._recorder, self._c_settings
        c_settings.end, c_settings.direction = end, 1.0 if end >= t0 else -1.0
        self._parameters[...], self._state[...], self.t[0] = model._values, start, t0
        recorder.restart(t0, start)
        tally.status, tally.steps, tally.rejected = FINISHED if t0 == end else WAITING, 0, 0
        counts = self.steps_by_method = {}
        self._run_one(tally, self._methods, self._methods.first)
        rows, final = recorder.rows(), self._state.copy()
        solution = Solution(
            model, rows[:, 0], rows[:, 1:], final, end, "finished", counts,
            tally.steps, tally.rejected, {}, {}, None,
        )  # fmt: skip
        if tally.status != FINISHED:
            self.problem, self.settings = pose(model), self.settings._replace(start=t0, end=end)
            solution.final_time = self.t.item()
            solution.status = STATUSES[final_codes(self, start)[0]]
            raise IntegrationError(explain(solution, self.settings), solution)
        if not recorder.grown:
            _idle[self._key] = self
        return solution

    def _work(self, stepper: Stepper, logs: Any, failures: Sequence[BaseException]) -> None:
        """As Job's, but it keeps each workspace and has only one log. The Robertson benchmark
        needs that to meet its target: Job's own would add 6% to its instructions."""
        method, advance, workspace_bytes, _, budget = stepper
        if (workspace := self._workspaces.get(method)) is None:
            workspace = self._workspaces[method] = self._ffi.new("char[]", workspace_bytes)
        while progress := advance(self._c, logs, workspace, budget):
            check_cancelled()
            if progress == LOG_FULL:
                self._recorder.make_room()
