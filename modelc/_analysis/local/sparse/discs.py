"""Finds all eigenvalues in the right end of a wedge, by covering that with discs.

Arnoldi's method on the inverse about a disc's centre gives the nearest eigenvalues, and tells how
far off the others are. Those that are found are divided out, so that none is found twice, and a
multiple one as often as it counts. Only the upper half plane is covered.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from modelc._analysis.local.sparse.factors import Factors, shifted
from modelc._analysis.local.sparse.wedge import Wedge

Complexes = NDArray[np.complex128]

_STEPS = 40
_CONVERGED = 1e-11
_CLEAR = 0.85
"""The share of the distance to the unconverged values that counts as free of eigenvalues. One that
near would have outgrown the others by some 1e5 in these steps, from a random start."""
_SWAMPED = 1e-4
"""Of the inverse's largest eigenvalue. Smaller ones wait until that is divided out."""
_SAME = 1e-7
"""As a share of the distance from the centre: eigenvalues this close may pass for one."""
_NEARLY_REAL = 1e-4
"""The same for an imaginary part that may be the error of an ill-conditioned real eigenvalue."""
_PARTNERS = 1e-6
"""The same for how far from conjugate the two of a pair may come out."""
_RIM = 8
"""A box that is smaller than a disc by this factor is not cut further to fit it."""
_CLOSER = 0.05
"""The share of its distance from a cluster of eigenvalues that a centre keeps as it closes in."""


class _Box(NamedTuple):
    low: complex
    high: complex

    @property
    def centre(self) -> complex:
        return (self.low + self.high) / 2

    def reach_from(self, point: complex) -> float:
        """The distance to its farthest corner."""
        gap, half = self.centre - point, (self.high - self.low) / 2
        return abs(complex(abs(gap.real), abs(gap.imag)) + half)

    def halves(self) -> list[_Box]:
        """The lower or left one last."""
        low, high, centre = self.low, self.high, self.centre
        if (high - low).real > (high - low).imag:
            cut = complex(centre.real, low.imag), complex(centre.real, high.imag)
        else:
            cut = complex(low.real, centre.imag), complex(high.real, centre.imag)
        return [_Box(cut[0], high), _Box(low, cut[1])]


class Discs:
    def __init__(self, matrix: Any, budget: int, seed: int) -> None:
        """`budget` is the most runs of Arnoldi's method."""
        self.runs, self._matrix, self.budget = 0, matrix, budget
        self._random = np.random.default_rng(seed)
        self._found: list[tuple[complex, float]] = []
        """Each with its distance from the centre that it was found from."""
        self._basis = np.empty((0, matrix.shape[0]), dtype=complex)
        """Orthonormal rows that span the invariant subspace of what was found."""
        self._discs: list[tuple[complex, float]] = []
        self._next_nearest = 0j

    @property
    def eigenvalues(self) -> Complexes:
        """Of a pair, one may have been found or both."""
        values: list[complex] = []
        left = sorted(self._found, key=lambda entry: abs(entry[0].imag))
        while left:
            value, distance = left.pop()
            if abs(value.imag) <= _SAME * distance:
                values.append(value.real)
                continue
            gaps = [abs(other - value.conjugate()) for other, _ in left]
            if min(gaps, default=np.inf) < min(abs(value.imag), _PARTNERS * distance):
                del left[gaps.index(min(gaps))]
            elif abs(value.imag) <= _NEARLY_REAL * distance:
                values.append(value.real)
                continue
            values += [value, value.conjugate()]
        return np.array(values, dtype=complex)

    def cover(self, wedge: Wedge, edge: float) -> bool:
        """Whether all eigenvalues with a real part above `edge` are found within the budget."""
        boxes = [_Box(complex(edge, 0), complex(wedge.tip, wedge.height_at(edge)))]
        while boxes:
            box = boxes.pop()
            if box.low.imag > wedge.height_at(box.low.real) or any(
                box.reach_from(centre) < radius for centre, radius in self._discs
            ):
                continue
            size = abs(box.high - box.low)
            if any(abs(box.centre - at) < radius < _RIM * size for at, radius in self._discs):
                boxes += box.halves()
            elif self.look_around(box.centre, edge):
                boxes.append(box)
            else:
                return False
        return True

    def find_stable(self, edge: float) -> None:
        """Goes on until one eigenvalue to the left of `edge` is found, if the budget allows."""
        while self._discs and not (self.eigenvalues.real < edge).any():
            centre, nearest = self._discs[-1][0], self._next_nearest
            if not self.look_around(nearest + _CLOSER * (centre - nearest), edge):
                break

    def look_around(self, centre: complex, edge: float) -> bool:
        """Adds a disc, unless the budget runs out."""
        if self.runs == self.budget:
            return False
        factors = Factors(shifted(self._matrix, centre))
        while self.runs < self.budget and len(self._basis) + _STEPS < self._basis.shape[1]:
            self.runs += 1
            offsets, radius = self._run(factors, centre)
            # One run finds a multiple eigenvalue once, so those that count need another.
            if not ((centre + offsets).real + _SAME * np.abs(offsets) > edge).any():
                self._discs.append((centre, radius))
                return True
        return False

    def _run(self, factors: Factors, centre: complex) -> tuple[Complexes, float]:
        """The new eigenvalues less the centre, and the radius within which there is no other."""
        vectors, hessenberg = self._arnoldi(factors)
        values, parts = np.linalg.eig(hessenberg[:-1])
        sizes, misfits = np.abs(values), np.abs(hessenberg[-1, -1] * parts[-1])
        is_found = (misfits <= _CONVERGED * sizes) & (sizes >= _SWAMPED * sizes.max())
        offsets = 1 / values[is_found]
        self._found += [(centre + offset, abs(offset)) for offset in offsets.tolist()]
        if is_found.any():
            found = np.linalg.qr(parts[:, is_found])[0].T @ vectors
            self._basis = np.concatenate([self._basis, found])
        # If all have converged, others may lie just beyond the farthest.
        bounds = np.where(is_found, sizes.min(), sizes + misfits)
        self._next_nearest = centre + 1 / values[np.where(is_found, 0, sizes).argmax()]
        return offsets, _CLEAR / bounds.max()

    def _arnoldi(self, factors: Factors) -> tuple[Complexes, Complexes]:
        known, n = self._basis.shape
        rows = np.concatenate([self._basis, np.empty((_STEPS + 1, n), dtype=complex)])
        hessenberg = np.zeros((_STEPS + 1, _STEPS), dtype=complex)
        _extend(rows, known, self._random.standard_normal(2 * n).view(complex))
        for k in range(_STEPS):
            column = _extend(rows, known + k + 1, factors.solve_roughly(rows[known + k]))[known:]
            hessenberg[: k + 2, k] = column
            if abs(column[-1]) <= 2.0**-50 * np.abs(column).max():  # no further eigenvalue differs
                return rows[known : known + k + 1], hessenberg[: k + 2, : k + 1]
        return rows[known:-1], hessenberg


def _extend(rows: Complexes, count: int, vector: Complexes) -> Complexes:
    """Makes of the vector the next orthonormal row, and gives its coordinates in the rows."""
    earlier, coordinates = rows[:count], np.zeros(count + 1, dtype=complex)
    for _ in range(2):
        parts = earlier.dot(vector.conj()).conj()
        vector -= parts.dot(earlier)
        coordinates[:count] += parts
    coordinates[count] = length = np.vdot(vector, vector).real ** 0.5
    rows[count] = vector * (1 / length if length else 0)
    return coordinates
