"""What stands between a public function and its caller."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import ParamSpec, TypeVar

import numpy as np

from modelc._errors import ConvergenceError, ModelcError

P = ParamSpec("P")
T = TypeVar("T")

BREAKDOWNS = (ArithmeticError, np.linalg.LinAlgError)
"""What NumPy, SciPy and mpmath raise at a singular matrix or a number that is not finite."""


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
        except (*BREAKDOWNS, ValueError) as error:  # SciPy refuses a NaN with a ValueError
            name = function.__name__.lstrip("_")
            raise ConvergenceError(f"the arithmetic of {name} broke down: {error}") from error

    return call
