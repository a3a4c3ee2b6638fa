"""A wedge, open to the left, that holds all the eigenvalues of a real matrix.

They lie in its numerical range. That lies in Re z + slope |Im z| < slope height if a Hermitian
matrix is positive definite, which one sparse factorisation tells.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.linalg import splu

from modelc._analysis.local.sparse.factors import norm, shifted

_LEAST_HEIGHT = 1e-9
"""As a share of the matrix, and well above the rounding of the factorisation."""
_LEAST_SLOPE = 1e-3
_TIGHT = 2
"""The factor to within which the height is found."""


class Wedge(NamedTuple):
    height: float
    """Where its side crosses the imaginary axis."""
    slope: float

    @property
    def tip(self) -> float:
        return self.slope * self.height

    def height_at(self, real: float) -> float:
        return self.height - real / self.slope

    def holds(self, matrix: Any) -> bool:
        turned = matrix * complex(-0.5, 0.5 * self.slope)
        hermitian = shifted(turned + turned.conj().T, -self.tip).tocsc()
        try:
            lu = splu(hermitian, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
        except RuntimeError:
            return False
        return bool((lu.perm_r == lu.perm_c).all() and (lu.U.diagonal().real > 0).all())


def low_wedge(matrix: Any) -> Wedge:
    """One that leaves little of the imaginary axis to be searched."""
    high = norm(matrix) + norm(matrix.T)  # this one holds, by Gershgorin's discs
    low = least = _LEAST_HEIGHT * high
    while high > _TIGHT * low:
        middle = float(np.sqrt(low) * np.sqrt(high))
        if Wedge(middle, 1.0).holds(matrix):
            high = middle
        else:
            low = middle
    wedge = Wedge(high, 1.0)
    # The eigenvalues of transport lie on a parabola, which a steep side fits better.
    while wedge.slope > _LEAST_SLOPE and wedge.tip > 8 * least:
        steeper = Wedge(wedge.height / 2, wedge.slope / 4)
        if not steeper.holds(matrix):
            break
        wedge = steeper
    return wedge
