"""The types of equilibria that have no eigenvalue on the imaginary axis."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from modelc._analysis.local.degenerate import Verdict
from modelc._compiler.native.function import Array


def clear_verdicts(jacobians: Array, nearby: Array) -> list[Verdict | None]:
    """For each Jacobian, its type if the `nearby` one and rounding leave no doubt of it."""
    errors = np.abs(nearby - jacobians)
    jacobians = np.where(np.isfinite(jacobians), jacobians, 0.0)  # their errors stay NaN
    spectra = np.sort_complex(np.linalg.eigvals(jacobians))
    if jacobians.shape[1] == 2:  # so that the units of the states do not matter
        factors = _balancing_factors(jacobians)
        jacobians, errors = jacobians * factors, errors * factors
    sizes = np.abs(jacobians).max(axis=(1, 2))
    blur = errors.max(axis=(1, 2)) + 2.0**-50 * sizes
    # Even a double eigenvalue moves by no more than the root of the matrix's error.
    doubts = 100 * np.sqrt(blur * sizes)
    gaps = np.abs(np.diff(spectra)).min(axis=1, initial=np.inf)
    clear = np.minimum(np.abs(spectra.real).min(axis=1), gaps) > doubts
    return [
        hyperbolic_verdict(values, repeated=False) if is_clear else None
        for values, is_clear in zip(spectra, clear, strict=True)
    ]


def _balancing_factors(jacobians: Array) -> Array:
    upper, lower = np.abs(jacobians[:, 0, 1]), np.abs(jacobians[:, 1, 0])
    factors = np.ones_like(jacobians)
    factors[:, 0, 1] = np.sqrt(np.where(upper * lower > 0, lower / upper, 1.0))
    factors[:, 1, 0] = 1 / factors[:, 0, 1]
    return factors


def hyperbolic_verdict(eigenvalues: NDArray[np.complex128], repeated: bool) -> Verdict:
    """A node or a focus is named after the eigenvalues nearest to the imaginary axis."""
    if repeated:
        eigenvalues = np.full(2, eigenvalues.real.mean(), dtype=complex)
    left = [value for value in eigenvalues.tolist() if value.real < 0]
    right = [value for value in eigenvalues.tolist() if not value.real < 0]
    turning = any(abs(value.imag) > 1e-7 * abs(value) for value in left[-1:] + right[:1])
    if left and right:
        return Verdict("saddle-focus" if turning else "saddle", False, eigenvalues)
    shape = "degenerate node" if repeated else "focus" if turning else "node"
    return Verdict(f"{'stable' if left else 'unstable'} {shape}", bool(left), eigenvalues)
