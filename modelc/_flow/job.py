"""The arrays of a run, and the loop that hands them to a stepper."""

from __future__ import annotations

import threading

import numpy as np

from modelc._flow.methods import Stepper, first_stepper, stepper
from modelc._flow.settings import Settings
from modelc._model import Model
from modelc._native.function import Array, allocate
from modelc._native.library import interface

# As in abi.h.
WAITING, FINISHED, STEP_COLLAPSED, UNDEFINED, TOO_MANY_STEPS = range(5)
STATUS, STEPS, REJECTED, SAMPLED = range(4)
_DONE, _PAUSED, _LOG_FULL = range(3)

_FIRST_LOG_VALUES = 12_000
"""Small enough that malloc reuses it from run to run instead of mapping new pages."""


class Job:
    """Members that start at `starts`, of shape (count, n), with one row of parameters or many."""

    def __init__(self, model: Model, starts: Array, parameters: Array, settings: Settings) -> None:
        self.model = model
        self.settings = settings
        self.methods: list[str] = []
        count, n = starts.shape
        self.x = starts.copy()
        self.t = np.empty(count)
        self.t.fill(settings.start)
        self.tallies = np.zeros((count, 4), dtype=np.int64)
        self.samples: Array | None = None
        self._log: list[Array] = []
        self._ffi = ffi = interface()
        self._parameters = parameters
        self._atol = ffi.new("double[]", settings.atol)
        limits = (settings.rtol, settings.max_step, settings.max_steps, self._atol)
        self._c = c = ffi.new("FlowJob *", [(settings.end, settings.direction, *limits), count])
        c.t = ffi.from_buffer("double[]", self.t)
        c.x = ffi.from_buffer("double[]", self.x)
        c.tallies = ffi.from_buffer("Tally[]", self.tallies)
        c.parameters = ffi.from_buffer("double[]", parameters)
        c.parameter_stride = parameters.shape[1] if parameters.ndim == 2 else 0
        if settings.times is not None:
            self._prepare_samples(settings.times, n)

    def log_every_step(self) -> None:
        """For a job of one member."""
        width = self.x.shape[1] + 1
        self._extend_log(_FIRST_LOG_VALUES // width + 2)
        first = self._log[0]
        first[0, 0] = self.settings.start
        first[0, 1:] = self.x
        self._c.log_rows = 1

    def logged(self) -> Array:
        """Rows of t and x."""
        last = self._log[-1][: self._c.log_rows]
        return np.concatenate([*self._log[:-1], last]) if len(self._log) > 1 else last.copy()

    def run(self, wide: bool, threads: int = 1) -> None:
        if self.settings.start == self.settings.end:
            self.tallies[:, STATUS] = FINISHED
            return
        chosen = first_stepper(self.model, self.settings, wide)
        self._run(chosen, threads)
        if chosen.method == "taylor" and self._reopen((STEP_COLLAPSED,)):
            # The field may be defined where its series is not, as x^n is at x = 0.
            self._run(stepper(self.model, "dop853", wide), threads)

    def _reopen(self, reasons: tuple[int, ...]) -> bool:
        """Makes the members that stopped for these reasons wait again; says if there are any."""
        status = self.tallies[:, STATUS]
        if len(status) == 1 and status[0] == FINISHED:
            return False
        reopened = np.isin(status, reasons)
        status[reopened] = WAITING
        return bool(reopened.any())

    def _prepare_samples(self, times: Array, n: int) -> None:
        self.samples = allocate((len(self.x), len(times), n))
        at_start = int(np.count_nonzero(times == self.settings.start))
        self.samples[:, :at_start] = self.x[:, np.newaxis]
        self.tallies[:, SAMPLED] = at_start
        self._c.times = self._ffi.from_buffer("double[]", times)
        self._c.time_count = len(times)
        self._c.samples = self._ffi.from_buffer("double[]", self.samples)

    def _extend_log(self, rows: int) -> None:
        self._log.append(allocate((rows, self.x.shape[1] + 1)))
        self._c.log = self._ffi.from_buffer("double[]", self._log[-1])
        self._c.log_rows, self._c.log_capacity = 0, rows

    def _run(self, chosen: Stepper, threads: int) -> None:
        self.methods.append(chosen.method)
        self._c.next = 0
        if threads == 1:
            self._work(chosen, [])
            return
        interrupted: list[bool] = []
        helpers = [
            threading.Thread(target=self._work, args=(chosen, interrupted))
            for _ in range(threads - 1)
        ]
        try:
            for helper in helpers:
                helper.start()
            self._work(chosen, interrupted)
            for helper in helpers:
                helper.join()
        finally:
            interrupted.append(True)

    def _work(self, chosen: Stepper, interrupted: list[bool]) -> None:
        workspace = self._ffi.new("char[]", chosen.workspace_bytes)
        advance = chosen.library.modelc_flow_advance
        while not interrupted and (progress := advance(self._c, workspace, chosen.budget)) != _DONE:
            if progress == _LOG_FULL:
                self._extend_log(2 * len(self._log[-1]))
