"""The time by which long work is to give up, and return what it has."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_deadline = ContextVar("deadline", default=math.inf)


@contextmanager
def until(moment: float) -> Iterator[None]:
    """`moment` is a reading of time.monotonic. An earlier deadline stays in force."""
    token = _deadline.set(min(moment, _deadline.get()))
    try:
        yield
    finally:
        _deadline.reset(token)


def is_overdue() -> bool:
    return time.monotonic() > _deadline.get()
