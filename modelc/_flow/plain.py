"""The commonest run: one trajectory, recorded at every step, with no events or variations.

A short one takes less time than making its arrays and C structures, so those are used again.
"""

from __future__ import annotations

import numpy as np

from modelc._flow.job import LOG_FULL, WAITING, Job, check_cancelled, successor
from modelc._flow.methods import Stepper, methods_for
from modelc._flow.problem import Problem
from modelc._flow.settings import Settings
from modelc._native.function import Array

_idle: dict[tuple[int, int], PlainJob] = {}
"""By the numbers of states and parameters. Taking one out is atomic, so threads never share it."""


class PlainJob(Job):
    def __init__(self, problem: Problem, settings: Settings) -> None:
        n, m = self._shape = len(settings.atol), len(problem.model._values)
        self._parameters = np.empty(m)
        super().__init__(problem, np.zeros((1, n)), self._parameters, settings)
        self._recorder = self.log_every_step()
        self._state, self._tally = self.x[0], self._c.tallies[0]
        self._atol = self._kept[1]

    @staticmethod
    def take(problem: Problem, settings: Settings) -> PlainJob:
        job = _idle.pop((len(settings.atol), len(problem.model._values)), None)
        job = job or PlainJob(problem, settings)
        job.problem, job.settings = problem, settings
        return job

    def release(self) -> None:
        if not self._recorder.grown:
            _idle[self._shape] = self

    def run_from(self, start: Array) -> tuple[int, int, int, Array]:
        """The status, the numbers of steps and of rejected ones, and rows of t and x."""
        c, tally, settings = self._c, self._tally, self.settings
        t0, end, _, rtol, atol, _, max_step, max_steps = settings
        methods = methods_for(self.problem, settings, False, False)
        direction = 1.0 if end > t0 else -1.0
        c.settings = (end, direction, rtol, max_step, max_steps, methods.stiff_steps, self._atol)
        self._atol[0 : len(atol)] = atol
        self._parameters[:], self._state[:], c.t[0] = self.problem.model._values, start, t0
        self._recorder.restart(t0, start)
        counts = self.steps_by_method = {}
        method: str | None = methods.first
        tally.steps = tally.rejected = steps = 0
        while method:
            tally.status, c.next = WAITING, 0
            self._advance(methods.stepper(method))
            counts[method] = counts.get(method, 0) - steps + (steps := tally.steps)
            method = successor(method, tally.status, methods.first)
        return tally.status, steps, tally.rejected, self._recorder.rows()

    def _advance(self, stepper: Stepper) -> None:
        workspace = self._ffi.new("char[]", stepper.workspace_bytes)
        while progress := stepper.advance(self._c, self._logs, workspace, stepper.budget):
            check_cancelled()
            if progress == LOG_FULL:
                self._recorder.make_room()
