"""The time by which long work is to give up, and return what it has."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Clock = Callable[[], float]

_clock: ContextVar[Clock] = ContextVar("clock", default=time.monotonic)
_deadline = ContextVar("deadline", default=math.inf)
_processor_deadline = ContextVar("processor_deadline", default=math.inf)


class OverdueError(Exception):
    """Ends work of which a part is of no use. Whoever set the deadline catches it."""


@contextmanager
def on_clock(clock: Clock) -> Iterator[None]:
    token = _clock.set(clock)
    try:
        yield
    finally:
        _clock.reset(token)


def now() -> float:
    return _clock.get()()


@contextmanager
def until(moment: float) -> Iterator[None]:
    """`moment` is a reading of `now`. An earlier deadline stays in force."""
    token = _deadline.set(min(moment, _deadline.get()))
    try:
        yield
    finally:
        _deadline.reset(token)


@contextmanager
def computing_for(seconds: float) -> Iterator[None]:
    """Of this process's own time, which leaves out that of the C compiler."""
    token = _processor_deadline.set(min(time.process_time() + seconds, _processor_deadline.get()))
    try:
        yield
    finally:
        _processor_deadline.reset(token)


def is_overdue() -> bool:
    return now() > _deadline.get() or time.process_time() > _processor_deadline.get()


def check_in_time() -> None:
    if is_overdue():
        raise OverdueError


def share_of_rest(share: float) -> float:
    """The moment at which this share of the time that is left has passed."""
    return (1 - share) * now() + share * _deadline.get()
