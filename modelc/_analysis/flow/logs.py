"""The growing buffers in which a stepper records steps, polynomials and events."""

from __future__ import annotations

from typing import Any

import numpy as np

from modelc._compiler.native.function import Array, check_fits
from modelc._compiler.native.library import interface

_FIRST_VALUES = 12_000
"""Small enough that malloc reuses it from run to run instead of mapping new pages."""


class Recorder:
    """Feeds one `Log` of abi.h. `spare` is the most rows that a step can add."""

    __slots__ = ("_blocks", "_first_state", "_log", "_spare", "_width")

    def __init__(self, log: Any, width: int, spare: int) -> None:
        self._log, self._width, self._spare = log, width, spare
        self._blocks: list[Array] = []
        self._add_block(_FIRST_VALUES // width + spare)
        self._first_state = self._blocks[0][0, 1:]

    @property
    def grown(self) -> bool:
        return len(self._blocks) > 1

    def restart(self, t: float, x: Array) -> None:
        """Makes these the only row of a log that has not grown."""
        self._blocks[0][0, 0], self._first_state[...], self._log.rows = t, x, 1

    def make_room(self) -> None:
        log = self._log
        if log.rows + self._spare > log.capacity:
            self._blocks[-1] = self._blocks[-1][: log.rows]
            # All the blocks, and their copy in one piece, have to fit.
            check_fits((8 * log.capacity, self._width))
            self._add_block(2 * log.capacity)

    def rows(self) -> Array:
        last = self._blocks[-1][: self._log.rows]
        return np.concatenate([*self._blocks[:-1], last]) if len(self._blocks) > 1 else last.copy()

    def _add_block(self, rows: int) -> None:
        block, log = np.empty((rows, self._width)), self._log
        self._blocks.append(block)
        log.values, log.rows, log.capacity = interface().from_buffer("double[]", block), 0, rows
