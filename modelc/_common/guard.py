"""What stands between a public function and its caller."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import ParamSpec, TypeVar

import numpy as np

from modelc._common.errors import ConvergenceError, ModelcError

P = ParamSpec("P")
T = TypeVar("T")

BREAKDOWNS = (ArithmeticError, np.linalg.LinAlgError)
"""What NumPy, SciPy and mpmath raise at a singular matrix or a number that is not finite."""
FAILURES = (ConvergenceError, ValueError, *BREAKDOWNS)
"""How one start of a search can fail. SciPy, and modelc's own checks, refuse a NaN with a
ValueError."""


def guarded(function: Callable[P, T]) -> Callable[P, T]:
    """Keeps NumPy's warnings in, and turns a library's numerical error into a ConvergenceError.

    Solvers meet infinities and NaN in the normal course of their work, and test for them.
    """

    @functools.wraps(function)
    def call(*args: P.args, **keywords: P.kwargs) -> T:
        try:
            with np.errstate(all="ignore"):
                return function(*args, **keywords)
        except ModelcError:
            raise
        except FAILURES as error:
            name = function.__name__.strip("_").replace("_", " ")
            raise ConvergenceError(f"the arithmetic of {name} broke down: {error}") from error

    return call


@contextmanager
def noting(note: Callable[[str], None], task: str) -> Iterator[None]:
    """Lets a search go on after this task has failed, and tells `note` of it."""
    try:
        yield
    except FAILURES as error:
        note(f"{task} failed: {error}")
