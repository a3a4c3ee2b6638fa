"""A process that computes, as the server sees it.

A thread would not do: it cannot be stopped inside a compiler or a solver, and it would hold
Python's lock against the page.
"""

from __future__ import annotations

import os
import pickle
import signal
import subprocess
import sys
import threading
from asyncio import AbstractEventLoop, TimerHandle
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

from modelc._apps.explorer import tasks
from modelc._common.forks import starting_process

_PATIENCE_SECONDS = 4.0
"""For so long a later job waits for an earlier one to give way. A new process starts cold."""
_NOTICED_SECONDS = 0.5
"""The progress of shorter work would only flicker."""
_KEEPING_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**23), "MALLOC_TRIM_THRESHOLD_": str(2**24)}
"""Or glibc would give a portrait's arrays back to the system, and fetch their pages again for the
next one, which takes a tenth of its time."""


class Worker:
    """All calls, to it and from it, are on the thread of `loop`. `changed` is called when
    `progress` or `error` has."""

    def __init__(self, loop: AbstractEventLoop, changed: Callable[[], None]) -> None:
        self._loop, self._changed = loop, changed
        self._process: _Process | None = None
        self._number, self._job = 0, b""
        self._receivers: dict[int, Callable[[Any], None]] = {}
        self._running: int | None = None
        self._patience: TimerHandle | None = None
        self._notice: TimerHandle | None = None
        self._doing, self._is_noticed = "", False
        self.error = ""
        """Why the latest job failed."""

    @property
    def is_busy(self) -> bool:
        return self._number in self._receivers

    @property
    def progress(self) -> str:
        return self._doing if self._is_noticed else ""

    def submit(self, doing: str, job: tasks.Job, receive: Callable[[Any], None]) -> None:
        """It supersedes all earlier jobs, whose last results may still come."""
        self._number += 1
        self._job, self._receivers[self._number] = pickle.dumps(job), receive
        self._doing, self.error = doing, ""
        self._notice = self._notice or self._loop.call_later(_NOTICED_SECONDS, self._be_noticed)
        self._send()
        self._watch_for_delay()

    def stop(self) -> None:
        """At once. An idle process stays, with all that it has compiled."""
        if self.is_busy:
            self.close()
        self.error = ""

    def close(self) -> None:
        """The next job starts a new process."""
        self._end_process()
        self._be_idle("")

    def _send(self) -> None:
        try:
            self._process = self._process or _Process(self._loop, self._receive)
        except OSError as error:
            self._be_idle(f"cannot start a process to compute in: {error}")
        else:
            self._process.send((self._number, self._job))

    def _receive(self, process: _Process, message: tuple[int, str, Any] | None) -> None:
        if process is not self._process:
            return
        if message is None:
            was_busy = self.is_busy
            self._end_process()
            self._be_idle("the process that computed this has ended" if was_busy else self.error)
            self._changed()
            return
        number, kind, value = message
        if kind == tasks.BEGAN:
            self._running = number
            self._receivers = {n: each for n, each in self._receivers.items() if n >= number}
            self._watch_for_delay()
        elif kind == tasks.RESULT:
            self._receivers[number](value)
        elif kind == tasks.PROGRESS and number == self._number:
            self._doing = value
            if self._is_noticed:
                self._changed()
        elif kind == tasks.ENDED:
            self._be_patient()
            if number == self._number:
                self._be_idle(value)
                self._changed()

    def _watch_for_delay(self) -> None:
        if self._running not in (None, self._number) and self._patience is None:
            self._patience = self._loop.call_later(_PATIENCE_SECONDS, self._start_again)

    def _start_again(self) -> None:
        self._end_process()
        self._send()

    def _be_noticed(self) -> None:
        self._is_noticed = True
        self._changed()

    def _be_patient(self) -> None:
        if self._patience is not None:
            self._patience.cancel()
        self._running = self._patience = None

    def _be_idle(self, error: str) -> None:
        if self._notice is not None:
            self._notice.cancel()
        self._notice, self._is_noticed, self.error = None, False, error
        self._receivers.clear()

    def _end_process(self) -> None:
        self._be_patient()
        if self._process is not None:
            self._process.kill()
            self._process = None


class _Process:
    """Threads serve its pipes, which may be full. `receive` gets None when it has ended."""

    def __init__(self, loop: AbstractEventLoop, receive: Callable[[_Process, Any], None]) -> None:
        self._loop, self._receive = loop, receive
        self._outbox: SimpleQueue[object] = SimpleQueue()
        path = os.pathsep.join(map(os.path.abspath, sys.path))
        # Not multiprocessing's, which would run the user's main script again.
        with starting_process:
            self._child = subprocess.Popen(
                [sys.executable, "-P", "-c", f"import {tasks.__name__} as tasks; tasks.serve()"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env={**_KEEPING_MEMORY, **os.environ, "PYTHONPATH": path},
                start_new_session=True,  # Ctrl-C is for the server, and `kill` for the compiler too
            )
        for serve in (self._write, self._read):
            threading.Thread(target=serve, daemon=True).start()

    def send(self, message: object) -> None:
        self._outbox.put(message)

    def kill(self) -> None:
        with suppress(OSError):
            if sys.platform == "win32":
                self._child.kill()
            else:
                os.killpg(self._child.pid, signal.SIGKILL)
        self._child.wait()
        self._outbox.put(None)

    def _write(self) -> None:
        assert self._child.stdin is not None
        with suppress(OSError), self._child.stdin as pipe:
            while (message := self._outbox.get()) is not None:
                pickle.dump(message, pipe)
                pipe.flush()

    def _read(self) -> None:
        assert self._child.stdout is not None
        with suppress(RuntimeError), self._child.stdout as pipe:  # the loop may have closed
            with suppress(EOFError, pickle.UnpicklingError):
                while True:
                    self._loop.call_soon_threadsafe(self._receive, self, pickle.load(pipe))
            self._loop.call_soon_threadsafe(self._receive, self, None)
