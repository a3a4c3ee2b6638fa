"""A compiled function of time, state and parameters, called on batches of points."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from modelc._common.errors import SpecError
from modelc._compiler.native.library import interface, load_library

Array: TypeAlias = NDArray[np.float64]


class BatchFunction:
    def __init__(self, generated: Mapping[str, str], shape: tuple[int, ...], number: int = 0):
        """`number` picks among the header's MODEL_FUNCTIONS; `shape` is that of one result."""
        library = load_library("common/evaluate.c", generated)
        self.address = library.modelc_function(number)
        """For other C to call."""
        self._evaluate = library.modelc_evaluate
        self._pointer = interface().from_buffer
        self._doubles = interface().typeof("double[]")
        self._number = number
        self._shape = shape
        self._size = math.prod(shape)

    def __call__(self, t: float | Array, x: Array, parameters: Array) -> Array:
        """`x` is contiguous with the right last axis. Arrays of times, or of rows of parameters,
        have its other axes."""
        pointer, doubles = self._pointer, self._doubles
        out = allocate((*x.shape[:-1], *self._shape))
        times, time_stride = ([t], 0) if isinstance(t, float) else (pointer(doubles, t), 1)
        self._evaluate(
            self._number,
            x.size // x.shape[-1],
            times,
            time_stride,
            pointer(doubles, x),
            x.shape[-1],
            pointer(doubles, parameters),
            parameters.shape[-1] if parameters.ndim > 1 else 0,
            pointer(doubles, out),
            self._size,
        )
        return out


def allocate(shape: tuple[int, ...]) -> Array:
    """An empty array, or a clear refusal if the machine cannot hold it."""
    if math.prod(shape) > 2**24:
        check_fits(shape)
    return np.empty(shape)


def check_fits(shape: tuple[int, ...]) -> None:
    size = 8 * math.prod(shape)
    if size > _memory():
        raise SpecError(
            f"a result of shape {shape} needs {size / 1e9:.3g} GB, more than this machine has"
        )


def _memory() -> int:
    import os

    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError):
        return 2**40
