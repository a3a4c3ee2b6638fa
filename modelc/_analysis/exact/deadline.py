"""A time limit for computer algebra, which has no checkpoints of its own."""

from __future__ import annotations

import ctypes
import threading
from collections.abc import Callable
from typing import TypeVar

from modelc._common.errors import ConvergenceError, SpecError
from modelc._model.arguments import finite_number

T = TypeVar("T")

_RETRY_SECONDS = 0.05


def within(timeout: float | None, work: Callable[[], T]) -> T:
    """`work()`, in a thread that has ended when this returns or raises.

    Signals reach only the main thread, and a new process would import SymPy for every call.
    """
    if timeout is None:
        return work()
    seconds = finite_number(timeout, "timeout")
    if seconds <= 0:
        raise SpecError(f"timeout must be a positive number of seconds or None, not {timeout!r}")
    results: list[T] = []
    errors: list[Exception] = []
    finished = threading.Event()

    def run() -> None:
        try:
            results.append(work())
        except Exception as error:
            errors.append(error)
        except SystemExit:
            pass  # from _interrupt
        finally:
            finished.set()

    worker = threading.Thread(target=run, name="modelc.exact", daemon=True)
    worker.start()
    try:
        in_time = finished.wait(min(seconds, threading.TIMEOUT_MAX))
    finally:  # also on Ctrl-C
        while worker.is_alive() and not finished.is_set():
            _interrupt(worker)
            finished.wait(_RETRY_SECONDS)
        worker.join()
    if not in_time:
        raise ConvergenceError(
            f"the exact computation did not finish in {seconds:g} s; "
            "give numbers for some of the symbols, or raise timeout"
        )
    if errors:
        raise errors[0]
    return results[0]


def _interrupt(worker: threading.Thread) -> None:
    """SystemExit passes through the `except Exception` of libraries."""
    identity = ctypes.c_ulong(worker.ident or 0)
    ctypes.pythonapi.PyThreadState_SetAsyncExc(identity, ctypes.py_object(SystemExit))
