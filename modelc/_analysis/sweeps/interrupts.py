"""Passes Ctrl-C on to the threads of a sweep; Python gives it to the main thread alone."""

from __future__ import annotations

import ctypes
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from modelc._analysis.flow.job import cancellable, check_cancelled


class Interruptible:
    """A pool of threads, the user's or the sweep's own, whose work for this sweep can be ended."""

    def __init__(self, pool: ThreadPoolExecutor) -> None:
        self._pool = pool
        self._lock = threading.Lock()
        self._busy: set[int] = set()
        self._cancelled: list[BaseException] = []

    def submit(self, work: Any, *arguments: Any) -> Future[Any]:
        # A pool that is interrupted while it starts a thread loses track of it, and Python then
        # cannot exit. Work that waits for the lock does not prolong that moment.
        with self._lock:
            return self._pool.submit(self._run, work, *arguments)

    def interrupt(self) -> None:
        """Raises KeyboardInterrupt in each busy thread, as soon as that runs Python code."""
        with self._lock:
            self._cancelled.append(KeyboardInterrupt())
            for thread in self._busy:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(
                    ctypes.c_ulong(thread), ctypes.py_object(KeyboardInterrupt)
                )

    def _run(self, work: Any, *arguments: Any) -> Any:
        # Under the lock, no thread is interrupted once it has gone on to other work.
        try:
            with self._lock:
                self._busy.add(threading.get_ident())
            cancellable(self._cancelled)
            check_cancelled()
            return work(*arguments)
        finally:
            try:
                with self._lock:
                    self._busy.discard(threading.get_ident())
            finally:
                cancellable([])
