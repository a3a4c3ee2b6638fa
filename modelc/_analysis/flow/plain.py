"""The commonest run: one trajectory, with no events, variations or dense output.

A short one takes less time than checking its options and making its arrays, so its job is kept
for the next call with the same options. The start, the times and the parameters may all differ.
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
_MOST_SAMPLED_STATES = 128
"""A job with output times keeps no log of its steps, and takes longer to make."""

_idle: dict[Hashable, PlainJob] = {}
"""By kernels and options, oldest first. Taking one out is atomic, so threads never share it."""


def plain_job(
    model: Model, rtol: Any, atol: Any, method: Any, max_step: Any, max_steps: Any, sampled: bool
) -> PlainJob | None:
    """None if the model has events or many states. A `sampled` run has output times."""
    try:
        return _idle.pop((model._kernels, rtol, atol, method, max_step, max_steps, sampled))
    except (KeyError, TypeError, AttributeError):
        pass  # only checked options are ever keys, so these may be bad, or just not yet seen
    most = _MOST_SAMPLED_STATES if sampled else _MOST_STATES
    if check_model(model)._spec.document.events or len(model.states) > most:
        return None
    settings = check_settings(model, (0.0, 0.0), None, rtol, atol, method, max_step, max_steps)
    atol = settings.atol[0] if len(set(settings.atol)) == 1 else tuple(settings.atol)
    limits = (settings.max_step, settings.max_steps)
    key = (model._kernels, settings.rtol, atol, settings.method, *limits, sampled)
    if job := _idle.pop(key, None):
        return job
    for oldest in list(_idle)[: 1 - _MOST_IDLE]:
        _idle.pop(oldest, None)
    return PlainJob(pose(model), settings, key, sampled)


class PlainJob(Job):
    def __init__(self, problem: Problem, settings: Settings, key: Hashable, sampled: bool) -> None:
        self._key, self._parameters = key, problem.model._values.copy()
        super().__init__(problem, np.zeros((1, len(settings.atol))), self._parameters, settings)
        self._state = self.x[0]
        if not sampled:
            self._recorder = self.log_every_step()
        self._c_settings, self._tally = self._c.settings, self._c.tallies[0]
        self._methods = methods_for(problem, settings, wide=False, interpolates=sampled)
        self._c_settings.stiff_steps = self._methods.stiff_steps
        self._workspaces: dict[Any, Any] = {}  # by kernel, of which Radau has two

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
            raise self._failure(solution, start, t0, None)
        if not recorder.grown:
            _idle[self._key] = self
        return solution

    def sample(self, model: Model, start: Array, t0: float, end: float, times: Array) -> Solution:
        """As `solve`, for a job that was made for output times."""
        tally, c_settings = self._tally, self._c_settings
        c_settings.end, c_settings.direction = end, 1.0 if end >= t0 else -1.0
        self._parameters[...], self._state[...], self.t[0] = model._values, start, t0
        self._prepare_samples(times, t0)
        tally.status, tally.steps, tally.rejected = FINISHED if t0 == end else WAITING, 0, 0
        counts = self.steps_by_method = {}
        self._run_one(tally, self._methods, self._methods.first)
        assert self.samples is not None
        count = tally.sampled
        solution = Solution(
            model, times[:count], self.samples[0, :count], self._state.copy(), end, "finished",
            counts, tally.steps, tally.rejected, {}, {}, None,
        )  # fmt: skip
        self.samples = None
        if tally.status != FINISHED:
            raise self._failure(solution, start, t0, times)
        _idle[self._key] = self
        return solution

    def _failure(
        self, solution: Solution, start: Array, t0: float, times: Array | None
    ) -> IntegrationError:
        """Leaves the job with this run's problem and settings, for a second try."""
        self.problem = pose(solution.model)
        self.settings = self.settings._replace(start=t0, end=solution.final_time, times=times)
        solution.final_time = self.t.item()
        solution.status = STATUSES[final_codes(self, start)[0]]
        return IntegrationError(explain(solution, self.settings), solution)

    def _work(self, stepper: Stepper, logs: Any, failures: Sequence[BaseException]) -> None:
        """As Job's, but it keeps each workspace and has only one log. The Robertson benchmark
        needs that to meet its target: Job's own would add 6% to its instructions."""
        _, advance, workspace_bytes, _, budget = stepper
        if (workspace := self._workspaces.get(advance)) is None:
            workspace = self._workspaces[advance] = self._ffi.new("char[]", workspace_bytes)
        while progress := advance(self._c, logs, workspace, budget):
            check_cancelled()
            if progress == LOG_FULL:
                self._recorder.make_room()
