"""Takes a root from double precision to more digits, and its numbers back to the user."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import numpy as np

from modelc._analysis.local.algebra import Multiprecision
from modelc._analysis.local.angles import wrapped
from modelc._analysis.local.newton import Root, determinant, is_solution, newton
from modelc._analysis.local.two_tests import zero_of
from modelc._common.errors import ConvergenceError
from modelc._compiler.ir.constants import Constant
from modelc._model.arguments import whole_number

_GUARD_DIGITS = 10


def check_digits(digits: int | None) -> int | None:
    return None if digits is None else whole_number(digits, "digits", 1, 2000)


def refine(root: Root, digits: int) -> Root:
    """Newton's method goes on with residuals in mpmath, and the model's exact parameter values."""
    system, algebra = root.system, Multiprecision(max(digits, 16) + _GUARD_DIGITS)
    start = root.z.copy()
    start[: system.n] = wrapped(system.model, start[: system.n])  # later, a turn would cost digits
    z = newton(system, algebra.lift(start), algebra, root.tangent)
    refined: Root | None = Root(system, z, algebra)
    if root.test is not None and root.test is not determinant:
        refined = zero_of(system, z, root.test, algebra)
    if refined is None or not is_solution(system, refined.z, algebra):
        raise ConvergenceError(
            f"the point was found in double precision, but not to {digits} digits: it is a "
            "multiple root, or the parameters meet its conditions to fewer digits than that"
        )
    return refined


def exported(value: Any) -> Any:
    """Python's own numbers for NumPy's, and mpmath's global types for those of our context."""
    if isinstance(value, np.ndarray):
        return np.array(list(map(exported, value)), object) if value.dtype == object else value
    if isinstance(value, np.generic):
        return value.item()
    if hasattr(value, "_mpf_") or hasattr(value, "_mpc_"):
        from mpmath import mp

        return mp.make_mpf(value._mpf_) if hasattr(value, "_mpf_") else mp.make_mpc(value._mpc_)
    return value


def as_constant(value: Any) -> Constant:
    if not hasattr(value, "_mpf_"):
        return Constant(float(value))
    negative, mantissa, exponent, _ = value._mpf_
    return Constant(float(value), ((-1) ** negative * int(mantissa) * Fraction(2) ** exponent,))
