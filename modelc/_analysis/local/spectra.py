"""The eigenvalues at a root: the critical ones from its block M, and the others."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from modelc._analysis.local.algebra import Matrix
from modelc._analysis.local.equations import characteristic
from modelc._analysis.local.estimates import Site


def squared_frequencies(block: Matrix) -> list[Any]:
    """omega^2 for each pair of opposite eigenvalues, largest first; negative for a real pair."""
    c = characteristic(block)
    if len(block) < 4:
        return [c[2]]
    spread = abs(c[2] * c[2] - 4 * c[4]) ** 0.5
    larger = (c[2] + spread) / 2
    return [larger, c[4] / larger if larger > 0 else (c[2] - spread) / 2]


def frequencies(block: Matrix) -> list[Any]:
    return [abs(square) ** 0.5 for square in squared_frequencies(block)]


def other_eigenvalues(site: Site) -> NDArray[np.complex128]:
    """Those of the Jacobian on the quotient by the critical subspace."""
    values: NDArray[np.complex128] = site.other_eigenvalues[0].copy()
    return values


def further_critical(site: Site, margin: float = 1) -> tuple[int, int]:
    """How many of the other eigenvalues cannot be told from zero, and from imaginary ones, if
    their errors are taken `margin` times."""
    spectra = site.other_eigenvalues
    if not spectra.size:
        return 0, 0
    distances = np.abs(np.array([spectra, spectra.real])).swapaxes(0, 1)
    distances.sort()
    # These eigenvalues are doubles even when the point has more digits.
    floor = 64 * 2.0**-52 * distances[0].max() if site.root.algebra.dtype else 0
    if site.omission is not None:
        floor += site.omission.noise
    zero, axis = (distances[0] <= margin * (site.errors(distances) + floor)).sum(axis=1).tolist()
    return zero, max(0, axis - zero)


def omission_details(site: Site) -> dict[str, str]:
    """The attribute by which a result says that it lacks eigenvalues, and what may be there."""
    if site.omission is None:
        return {}
    return {"spectrum": site.omission.statement(site.root.system.n)}


def may_hide_unstable(site: Site) -> bool:
    return site.omission is not None and not site.omission.is_complete


def all_eigenvalues(
    site: Site, omegas: list[Any], zero: int = 0, imaginary: int = 0
) -> NDArray[np.complex128]:
    """Sorted by real part. The critical ones, and so many further ones, are exactly on the axis."""
    pairs = [sign * 1j * float(omega) for omega in omegas for sign in (-1, 1)]
    zeros = [0j] * (len(site.unknowns.block) - len(pairs))
    others = other_eigenvalues(site)
    if zero or imaginary:
        others[np.argsort(np.abs(others))[:zero]] = 0
        others.real[np.argsort(np.abs(others.real))[: zero + imaginary]] = 0
    return np.sort_complex([*others, *pairs, *zeros])
