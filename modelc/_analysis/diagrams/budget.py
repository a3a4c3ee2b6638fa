"""The time that a diagram may take, and what it had to leave."""

from __future__ import annotations

import math
import time
from contextlib import AbstractContextManager

from modelc._common.deadline import computing_for, is_overdue, until

_DEFAULT_SECONDS = 80
"""For up to ten states. A bursting or chaotic model has endless branches of cycles."""
_LEAST_SECONDS = 2
"""For the equilibria, without which nothing is known."""


class Budget:
    def __init__(self, seconds: float | None, states: int) -> None:
        self._is_given, self._start = seconds is not None, time.monotonic()
        self._seconds = seconds or _DEFAULT_SECONDS * max(1, states / 10) ** 2
        self._left: dict[str, None] = {}

    def up_to(self, share: float) -> AbstractContextManager[None]:
        """For work that must end by this share of the time, so that later work has some."""
        return until(self._start + share * self._seconds)

    def for_equilibria(self) -> AbstractContextManager[None]:
        """They wait for nothing else, and only the user's own budget cuts them short."""
        return computing_for(max(self._seconds, _LEAST_SECONDS) if self._is_given else math.inf)

    def for_regions(self) -> AbstractContextManager[None]:
        """By default they have some time even if the equilibria took all."""
        if self._is_given:
            return self.up_to(1)
        return until(max(self._start + self._seconds, time.monotonic() + self._seconds / 4))

    def for_one_branch(self) -> AbstractContextManager[None]:
        """Of orbits, lest an endless one take the time of all."""
        return until(time.monotonic() + self._seconds / 5)

    def allows(self, task: str) -> bool:
        """If not, the task is remembered as left."""
        if is_overdue():
            self.leave(task)
            return False
        return True

    def leave(self, task: str) -> None:
        self._left[task] = None

    def notes(self) -> list[str]:
        if not self._left:
            return []
        which = "budget" if self._is_given else "default budget"
        return [
            f"the {which} of {self._seconds:g} s did not suffice, so the diagram is incomplete. "
            f"Left out: {'; '.join(self._left)}"
        ]
