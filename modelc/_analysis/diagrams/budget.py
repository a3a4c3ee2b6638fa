"""The time that a diagram may take, and what it had to leave."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from modelc._common.deadline import computing_for, is_overdue, until

_DEFAULT_SECONDS = 75
"""For up to ten states. A bursting or chaotic model has endless branches of cycles, and a symmetric
one very many of equilibria."""
_LEAST_SECONDS = 2
"""For the equilibria, without which nothing is known."""


class Budget:
    def __init__(self, seconds: float | None, states: int) -> None:
        self._is_given = seconds is not None
        self._seconds = seconds or _DEFAULT_SECONDS * max(1, states / 10) ** 2
        self.clock = time.monotonic if self._is_given else time.process_time
        """The default counts neither the C compiler nor the machine's other work."""
        self._start, self._rest = self.clock(), self._seconds
        self._left: dict[str, None] = {}

    @contextmanager
    def for_equilibria(self) -> Iterator[None]:
        """They may take all of a user's budget, and half of the default."""
        share = 1 if self._is_given else 0.5
        with computing_for(max(share * self._seconds, _LEAST_SECONDS)):
            yield
        now = self.clock()
        rest = max(self._seconds - (now - self._start), (1 - share) * self._seconds)
        self._start, self._rest = now, rest

    def up_to(self, share: float) -> AbstractContextManager[None]:
        """Of what the equilibria have left, so that later work has some too."""
        return until(self._start + share * self._rest)

    def for_one_branch(self) -> AbstractContextManager[None]:
        """Of orbits, lest an endless one take the time of all."""
        return computing_for(self._rest / 8)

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
