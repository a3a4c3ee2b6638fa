"""The eigenvalues at a root: the critical ones from its block M, and the others."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from modelc._analysis.local.algebra import Matrix
from modelc._analysis.local.coefficients import Values
from modelc._analysis.local.estimates import Sample, Site
from modelc._analysis.local.system import characteristic
from modelc._compiler.ir.numbers import multiprecision
from modelc._compiler.native.function import Array

_SWAMPED = 1e-11
_REFINED_DIGITS = 80
_MOST_REFINED = 12


def squared_frequencies(block: Matrix) -> list[Any]:
    """omega^2 for each pair of opposite eigenvalues, largest first; negative for a real pair."""
    c = characteristic(block)[0]
    if len(block) < 4:
        return [c[2]]
    spread = abs(c[2] * c[2] - 4 * c[4]) ** 0.5
    larger = (c[2] + spread) / 2
    return [larger, c[4] / larger if larger > 0 else (c[2] - spread) / 2]


def frequencies(block: Matrix) -> list[Any]:
    return [abs(square) ** 0.5 for square in squared_frequencies(block)]


def other_eigenvalues(site: Site, sample: Sample) -> NDArray[np.complex128]:
    """Those of the Jacobian on the quotient by the critical subspace."""
    sizes = site.root.system.sizes[: site.root.system.n]
    scaled = sample.expansion.jacobian.astype(float) * sizes / sizes[:, np.newaxis]
    basis = sample.unknowns.basis.astype(float) / sizes
    across = np.linalg.svd(basis)[2][len(basis) :] if len(basis) else np.eye(len(sizes))
    return _eigenvalues(across @ scaled @ across.T)


def _eigenvalues(matrix: Array) -> NDArray[np.complex128]:
    """In doubles an eigenvalue errs by a share of the largest, which may swamp a slow rate."""
    values = np.linalg.eigvals(matrix).astype(complex)
    sizes = np.abs(values)
    if not 1 < len(matrix) <= _MOST_REFINED or sizes.min() >= _SWAMPED * sizes.max():
        return values
    context = multiprecision(_REFINED_DIGITS).library
    found = context.eig(context.matrix(matrix.tolist()), left=False, right=False)
    values = np.array([complex(value) for value in found])
    values[np.abs(values) < 10.0 ** (20 - _REFINED_DIGITS) * sizes.max()] = 0
    values.imag[np.abs(values.imag) < 2.0**-52 * np.abs(values)] = 0
    return values


def further_critical(site: Site) -> tuple[int, int]:
    """How many of the other eigenvalues cannot be told from zero, and from imaginary ones."""

    def distances(sample: Sample) -> Values:
        values = other_eigenvalues(site, sample)
        return {"zero": np.sort(np.abs(values)), "axis": np.sort(np.abs(values.real))}

    values, errors = site.estimate(distances)
    # These eigenvalues are doubles even when the point has more digits.
    floor = 64 * 2.0**-52 * values["zero"].max(initial=0) if site.root.algebra.dtype else 0
    zero, axis = (int(np.sum(values[name] <= errors[name] + floor)) for name in ("zero", "axis"))
    return zero, max(0, axis - zero)


def all_eigenvalues(
    site: Site, omegas: list[Any], zero: int = 0, imaginary: int = 0
) -> NDArray[np.complex128]:
    """Sorted by real part. The critical ones, and so many further ones, are exactly on the axis."""
    pairs = [sign * 1j * float(omega) for omega in omegas for sign in (-1, 1)]
    zeros = [0j] * (len(site.own.unknowns.block) - len(pairs))
    others = other_eigenvalues(site, site.own)
    others[np.argsort(np.abs(others))[:zero]] = 0
    others.real[np.argsort(np.abs(others.real))[: zero + imaginary]] = 0
    return np.sort_complex([*others, *pairs, *zeros])
