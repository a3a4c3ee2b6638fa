"""The arrays of a run, and the loop that hands them from method to method."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from typing import Any

import numpy as np

from modelc._analysis.flow.logs import Recorder
from modelc._analysis.flow.methods import RADAUS, Methods, Stepper, methods_for
from modelc._analysis.flow.problem import Problem
from modelc._analysis.flow.settings import Settings
from modelc._analysis.local.angles import edges_of
from modelc._compiler.ir.field import most_firings
from modelc._compiler.native.function import Array, allocate
from modelc._compiler.native.library import interface

# As in abi.h.
WAITING, FINISHED, EVENT, LEFT_DOMAIN, STEP_COLLAPSED = range(5)
UNDEFINED, TOO_MANY_STEPS, CHATTERING, STIFF, NOT_STIFF = range(5, 10)
STATUS, STEPS, REJECTED, SAMPLED = range(4)
DONE, PAUSED, LOG_FULL = range(3)
COUNT, WANTED, HEADING, EXTREME, OPENING, PERIOD, FIRST, KEEPER_COLUMNS = range(8)
EVENT_COLUMNS = 3
"""A row of the events' log has the member, the event and the time before the states."""

_MOST_LANES = 32
"""The members that one thread steps at once: up to four groups of eight."""
_MEMBERS_PER_THREAD = 8
"""A thread with fewer members would leave lanes idle."""


class _ThreadState(threading.local):
    failures: Sequence[BaseException] = ()


_thread = _ThreadState()


def cancellable(failures: list[BaseException]) -> None:
    """Makes this thread's runs raise what another thread puts in `failures`, as Ctrl-C cannot."""
    _thread.failures = failures


def check_cancelled() -> None:
    if _thread.failures:
        raise _thread.failures[0]


class Job:
    """Members that start at `starts`, of shape (count, n), with one row of parameters or many."""

    samples: Array | None = None
    reductions: Array | None = None
    """Of shape (count, 3, n): the least and greatest values, and the integral over time."""
    kept: Array | None = None
    """For each member, a Keeper of abi.h and then its ring of values."""
    _stiff: Any = None
    """Whether Radau had each member last, so that it keeps them when the run goes on."""

    def __init__(self, problem: Problem, starts: Array, parameters: Array, settings: Settings):
        self.problem, self.parameters, self.settings = problem, parameters, settings
        self.steps_by_method: dict[str, int] = {}
        self.polynomials: list[Array] | None = None
        self.events: list[Array] | None = None
        count = len(starts)
        self.x = x = starts.copy()
        self.t = t = np.empty(count)
        t.fill(settings.start)
        self.tallies = np.zeros((count, 4), np.int64)
        self._ffi = ffi = interface()
        pointer = ffi.from_buffer
        atol = ffi.new("double[]", settings.atol)
        self._kept = (parameters, atol)  # the C only points to them
        direction = 1.0 if settings.end >= settings.start else -1.0
        self._c = ffi.new(
            "FlowJob *",
            (
                (
                    settings.end,
                    direction,
                    settings.rtol,
                    settings.max_step,
                    settings.max_steps,
                    0,
                    atol,
                ),
                count,
                pointer("double[]", t),
                pointer("double[]", x),
                pointer("Tally[]", self.tallies),
                pointer("double[]", parameters),
                parameters.shape[1] if parameters.ndim == 2 else 0,
            ),
        )
        self._logs = ffi.new("Logs *")
        self._steps: Recorder | None = None
        if settings.times is not None:
            self._prepare_samples(settings.times, settings.start)
        if problem.stops_at_domain:
            for name, (low, high) in edges_of(problem.model).items():
                column = x[:, problem.model.states.index(name)]
                self.tallies[(column < low) | (column > high), STATUS] = LEFT_DOMAIN

    def log_every_step(self) -> Recorder:
        """For a job of one member; the rows hold t and x."""
        self._steps = Recorder(self._logs.steps, self.x.shape[1] + 1, spare=5)
        self._steps.restart(self.settings.start, self.x[0])
        return self._steps

    def start_reducing(self) -> None:
        self.reductions = np.stack([self.x, self.x, np.zeros_like(self.x)], axis=1)
        self._c.reductions = self._ffi.from_buffer("double[]", self.reductions)

    def start_keeping(self, kept: Array, state: int, is_strobed: bool) -> None:
        self.kept, c = kept, self._c
        c.kept, c.room = self._ffi.from_buffer("double[]", kept), kept.shape[1] - KEEPER_COLUMNS
        c.kept_state, c.is_strobed = state, is_strobed

    def run(self, wide: bool, threads: int = 1, until: float | None = None) -> None:
        """Takes the members to the end time, or `until` an earlier one to go on from."""
        c, status = self._c, self.tallies[:, STATUS]
        if until is not None or self.steps_by_method or c.settings.end != self.settings.end:
            c.settings.end = self.settings.end if until is None else until
            status[(status == FINISHED) | (status == WAITING)] = WAITING
            status[(status == WAITING) & (self.t == c.settings.end)] = FINISHED
        elif self.settings.start == self.settings.end:
            status[status == WAITING] = FINISHED
            return
        looks_inside = not (
            self.samples is None and self.reductions is None and self.polynomials is None
        )
        methods = methods_for(self.problem, self.settings, wide, looks_inside)
        c.settings.stiff_steps = methods.stiff_steps
        if len(status) == 1:
            check_cancelled()
            method = "radau" if self._stiff else methods.first
            self._stiff = self._run_one(c.tallies[0], methods, method) in RADAUS
        elif len(status):
            self._run_many(methods, max(1, min(threads, len(status) // _MEMBERS_PER_THREAD)))

    def _run_one(self, tally: Any, methods: Methods, method: str) -> str:
        """As `_run_many`, without the microseconds that arrays take. Returns the last method."""
        counts, status, steps = self.steps_by_method, tally.status, tally.steps
        while status == WAITING:
            self._c.next, before = 0, steps
            self._work(stepper := methods.stepper(method), self._logs, ())
            status, steps = tally.status, tally.steps
            counts[stepper.method] = counts.get(stepper.method, 0) + steps - before
            if status != FINISHED and (heir := successor(method, status, methods.first)):
                method, status = heir, WAITING
                tally.status = WAITING
        return method

    def _run_many(self, methods: Methods, threads: int) -> None:
        status = self.tallies[:, STATUS]
        queues = {methods.first: status == WAITING}
        if methods.first != "radau" and self._stiff is not None:
            waiting = queues[methods.first]
            status[waiting] = STIFF  # a pass takes all that wait, so each queue is let in by turn
            split = {methods.first: waiting & ~self._stiff, "radau": waiting & self._stiff}
            queues = {method: members for method, members in split.items() if members.any()}
        while queues:
            method, members = queues.popitem()
            status[members] = WAITING
            if method in RADAUS:
                self._stiff = members if self._stiff is None else self._stiff | members
            elif self._stiff is not None:
                self._stiff = self._stiff & ~members
            self._pass(methods.stepper(method), threads)
            if status.max() <= LEFT_DOMAIN:
                continue
            for code in (STEP_COLLAPSED, STIFF, NOT_STIFF):
                heir, handed = successor(method, code, methods.first), members & (status == code)
                if heir and handed.any():
                    queues[heir] = queues.get(heir, False) | handed

    def _prepare_samples(self, times: Array, start: float) -> None:
        self.samples = allocate((len(self.x), len(times), self.x.shape[1]))
        at_start = int(np.count_nonzero(times == start))
        self.samples[:, :at_start] = self.x[:, np.newaxis]
        self.tallies[:, SAMPLED] = at_start
        self._c.settings.times = self._ffi.from_buffer("double[]", times)
        self._c.settings.time_count = len(times)
        self._c.samples = self._ffi.from_buffer("double[]", self.samples)

    def _pass(self, stepper: Stepper, threads: int) -> None:
        """Lets one method take every waiting member as far as it can."""
        check_cancelled()
        self._c.next = 0
        if threads == 1:
            self._work(stepper, self._logs, ())
        else:
            self._work_in_threads(stepper, threads)
        counts, method = self.steps_by_method, stepper.method
        taken = int(self.tallies[:, STEPS].sum()) - sum(counts.values())
        counts[method] = counts.get(method, 0) + taken

    def _work_in_threads(self, stepper: Stepper, threads: int) -> None:
        failures: list[BaseException] = []

        def work() -> None:
            try:
                self._work(stepper, self._ffi.new("Logs *"), failures)
            except BaseException as failure:  # it stops the other threads, and is raised below
                failures.append(failure)

        helpers = [threading.Thread(target=work) for _ in range(threads - 1)]
        try:
            for helper in helpers:
                helper.start()
            work()
            for helper in helpers:
                helper.join()
        except BaseException as failure:
            failures.append(failure)
        if failures:
            raise failures[0]

    def _work(self, stepper: Stepper, logs: Any, failures: Sequence[BaseException]) -> None:
        recorders, n = [], self.x.shape[1]
        if self._steps:
            recorders.append(self._steps)
        if self.events is not None:
            spare = 2 * _MOST_LANES * self.problem.kernels.get(most_firings)
            events = Recorder(logs.events, EVENT_COLUMNS + n, spare)
            recorders.append(events)
        if self.polynomials is not None:
            polynomials = Recorder(logs.polynomials, 2 + (stepper.degree + 1) * n, spare=1)
            recorders.append(polynomials)
        workspace = self._ffi.new("char[]", stepper.workspace_bytes)
        while not failures:
            progress = stepper.advance(self._c, logs, workspace, stepper.budget)
            if progress == DONE:
                break
            check_cancelled()
            if progress == LOG_FULL:
                for recorder in recorders:
                    recorder.make_room()
        if self.events is not None:
            self.events.append(events.rows())
        if self.polynomials is not None:
            self.polynomials.append(polynomials.rows())


def successor(method: str, status: int, first: str) -> str | None:
    """The method that takes over a member which stopped for this reason."""
    if status == STIFF:
        return "pivoting" if method == "radau" else "radau"
    if status == NOT_STIFF:
        return first
    # The field may be defined where its series is not, as x^n is at x = 0.
    return "dop853" if status == STEP_COLLAPSED and method == "taylor" else None
