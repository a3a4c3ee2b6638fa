"""Finds heyoka's best settings with few compilations, of which each may take seconds."""

import math
from functools import cache, partial
from typing import NamedTuple

from benchmarks import peers
from benchmarks.method import Entry, race

BATCH_SIZES = (4, 8, 16, 32)
MOST_UNROLLED_STATES = 30
"""With more, heyoka takes minutes to compile anything but its compact mode."""


class Setting(NamedTuple):
    order: int
    size: int | None
    """Of a batch."""
    fast_math: bool = True
    compact: bool = False

    def __str__(self):
        words = [f"order {self.order}"]
        if self.size:
            words.append(f"batch {self.size}")
        if self.compact:
            words.append("compact")
        return ", ".join(words)


class TunedHeyoka:
    """`error(solve)` is that of a solver, and `trial` holds the arguments to time it with."""

    def __init__(self, workload, error, trial, batches=False):
        self._workload, self._trial, self._batches = workload, trial, batches
        self.solver = cache(self._solver)
        self._error = cache(lambda setting: error(self.solver(setting)))

    def entries(self, target, *arguments):
        if (setting := self.best(target)) is None:
            return []
        return [Entry("heyoka", str(setting), partial(self.solver(setting), *arguments))]

    def best(self, target):
        """From the lowest order that meets the target, it improves one option at a time."""
        if (lowest := self._lowest(target)) is None:
            return None
        best = lowest
        if len(self._workload.equations) <= MOST_UNROLLED_STATES:
            unrolled = lowest._replace(compact=False)
            best = self._fastest(target, best, unrolled, unrolled._replace(fast_math=True))
        if self._batches:
            best = self._fastest(target, best, *(best._replace(size=n) for n in BATCH_SIZES))
        if best.compact:
            best = self._fastest(target, best, best._replace(fast_math=True))
        while best != (higher := self._fastest(target, best, best._replace(order=best.order + 1))):
            best = higher
        return best

    def _lowest(self, target):
        """That at which it and the next meet the target, in the mode that compiles quickly."""

        def setting(order):
            return Setting(order, BATCH_SIZES[0] if self._batches else None, False, True)

        def meets(order):
            return all(self._error(setting(k)) <= target for k in (order, order + 1))

        order = math.ceil(1 - math.log(target) / 2)  # heyoka's own for this tolerance
        while not meets(order):
            order += 1
            if order >= peers.HEYOKA_ORDERS[-1]:
                return None
        while order > peers.HEYOKA_ORDERS[0] and meets(order - 1):
            order -= 1
        return setting(order)

    def _fastest(self, target, *settings):
        good = [setting for setting in dict.fromkeys(settings) if self._error(setting) <= target]
        best = race([Entry(s, "", partial(self.solver(s), *self._trial)) for s in good], rounds=3)
        return min(best, key=best.get)

    def _solver(self, setting):
        order, size, fast_math, compact = setting
        if size:
            return peers.heyoka_batch(self._workload, order, fast_math, size, compact_mode=compact)
        return peers.heyoka_single(self._workload, order, fast_math, compact_mode=compact)
