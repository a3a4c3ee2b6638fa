"""Keeps a process that forks, as a pool of workers does, clear of its other threads' work.

The child has only the forking thread, so a lock that another held would stay locked for ever.
"""

from __future__ import annotations

import os
import sys
import threading
import time
from collections.abc import Callable
from types import FrameType
from typing import Any, Generic, TypeVar
from weakref import WeakSet

T = TypeVar("T")

_LONGEST_IMPORT_SECONDS = 10

starting_process = threading.RLock()
"""No fork happens while it is held. A child would keep the pipe open on which `subprocess` waits to
hear that its program has started."""

_locks: WeakSet[ForkSafeLock] = WeakSet()


class ForkSafeLock:
    """A reentrant lock that is free in a forked child, which does the work behind it again."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        _locks.add(self)

    def __enter__(self) -> None:
        self._lock.acquire()

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    def _renew(self) -> None:
        if self._lock.acquire(blocking=False):  # it is free, or the forking thread's own
            self._lock.release()
        else:
            self._lock = threading.RLock()


class cached_property(Generic[T]):
    """That of functools has one lock for all instances, before Python 3.12."""

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self._compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> T:
        if instance is None:
            return self  # type: ignore[return-value]
        value: T = vars(instance).setdefault(self._compute.__name__, self._compute(instance))
        return value


def _before_fork() -> None:
    # Python has a lock for each module that is being imported, and modelc imports late.
    deadline = time.monotonic() + _LONGEST_IMPORT_SECONDS
    while _another_thread_imports() and time.monotonic() < deadline:
        time.sleep(0.001)
    starting_process.acquire()


def _another_thread_imports() -> bool:
    frames = sys._current_frames()
    del frames[threading.get_ident()]
    return any(map(_imports_for_modelc, frames.values()))


def _imports_for_modelc(frame: FrameType | None) -> bool:
    importing = False
    while frame is not None:
        if importing and str(frame.f_globals.get("__name__")).partition(".")[0] == "modelc":
            return True
        importing = importing or frame.f_code.co_filename == "<frozen importlib._bootstrap>"
        frame = frame.f_back
    return False


def _in_child() -> None:
    for lock in _locks:
        lock._renew()
    starting_process.release()


if sys.platform != "win32":
    os.register_at_fork(
        before=_before_fork, after_in_parent=starting_process.release, after_in_child=_in_child
    )
