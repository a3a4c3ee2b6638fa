"""The eigenvalues of a large Jacobian that decide its stability, and whether those are all."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from modelc._analysis.local.sparse.balancing import balanced, split
from modelc._analysis.local.sparse.discs import Complexes, Discs
from modelc._analysis.local.sparse.factors import norm
from modelc._analysis.local.sparse.wedge import Wedge, low_wedge
from modelc._compiler.native.function import Array

_SMALL_GROUP = 100
"""Up to so many states, all eigenvalues cost less than a search."""
_FILLED = 0.1
"""The same for a matrix with this share of its entries."""
_MOST_DENSE = 2000
"""All eigenvalues of so many states take some seconds."""
_MOST_RUNS = 80
_STATES_PER_RUN = 30
"""Where all eigenvalues can be had, a search may cost about as much as they do."""
_FEW_RUNS = 4
"""A wedge that needed no more is kept for the next matrix, if it still holds."""
_FURTHER_RUNS, _NEARLY = 16, 0.99
"""To show that no stable eigenvalue is nearer to the axis than this share of the nearest found."""
_NOISE = 16 * 2.0**-52
_CLUSTER = 4
"""The most eigenvalues that meet at a special point."""
_BESIDE = 1e-2
"""How far from an expected eigenvalue it is sought, as a share of its size or spacing."""


class NearAxis(NamedTuple):
    values: Complexes
    """Sorted by real part."""
    edge: float
    """All with a greater real part are among them. It is infinite if that could not be shown."""
    noise: float
    """A real part below this has no sign."""

    @property
    def is_complete(self) -> bool:
        """Whether none is missing on the imaginary axis or to its right."""
        return self.edge <= 0

    def statement(self, states: int) -> str:
        listed = f"{len(self.values)} of {states} eigenvalues were computed"
        if not self.is_complete:
            return f"{listed}; others may be unstable, or on the imaginary axis"
        if self.edge < -self.noise:
            return f"{listed}; the others have real parts of at most {self.edge:.3g}"
        return f"{listed}; the others are stable, but may be nearer to the imaginary axis"


class Search:
    """For the Jacobians of one branch or one point, each of which tells much about the next."""

    def __init__(self, sizes: Array, most_dense: int = _MOST_DENSE) -> None:
        """With up to `most_dense` states, all eigenvalues are computed where a search fails."""
        self._logarithms, self._most_dense = np.log(sizes), most_dense
        self._wedge: Wedge | None = None
        self._count = 0

    def __call__(
        self, jacobian: Any, expected: Sequence[complex] = (), leading: bool = False
    ) -> NearAxis:
        """If `leading`, it also tries to make sure of the stable one that is nearest to the axis.

        Raises LinAlgError if the matrix is not finite.
        """
        jacobian = csr_array(jacobian)
        if not np.isfinite(jacobian.data).all():
            raise np.linalg.LinAlgError("the Jacobian is not finite")
        small, states, matrix = split(jacobian, _SMALL_GROUP)
        # These sums are those of the balanced matrix, or less, in any units.
        noise = _NOISE * norm(abs(jacobian * jacobian.T).sqrt())
        values, edge = np.empty(0, dtype=complex), -np.inf
        if n := len(states):
            matrix, self._logarithms[states] = balanced(matrix, self._logarithms[states])
            noise, can_have_all = max(noise, _NOISE * norm(matrix)), n <= self._most_dense
            if not (can_have_all and matrix.nnz > _FILLED * n * n):
                budget = min(n // _STATES_PER_RUN, _MOST_RUNS) if can_have_all else _MOST_RUNS
                values, edge = self._searched(matrix, budget, -noise, expected, leading)
            if can_have_all and not -np.inf < edge < (-noise if leading else 0):
                values, edge = np.linalg.eigvals(matrix.toarray()), -np.inf
        return NearAxis(np.sort_complex(np.concatenate([small, values])), edge, noise)

    def repeats(self, own: NearAxis, jacobians: Sequence[Any]) -> Complexes:
        """A row for each of some Jacobians that differ from that of `own` by rounding, with what
        its eigenvalues have become. Rounding is then the lesser doubt if `own` is not complete."""
        table = np.tile(own.values, (len(jacobians), 1))
        if own.is_complete and len(own.values):
            for row, jacobian in zip(table, jacobians, strict=True):
                try:
                    row[:] = _matched(own, self(jacobian).values)
                except np.linalg.LinAlgError:
                    row[:] = np.nan
        return table

    def _searched(
        self, matrix: Any, budget: int, edge: float, expected: Sequence[complex], leading: bool
    ) -> tuple[Complexes, float]:
        wedge = self._wedge if self._wedge and self._wedge.holds(matrix) else low_wedge(matrix)
        self._count += 1
        discs = Discs(matrix, budget, self._count)
        for value in expected:
            if value.imag > wedge.height * _BESIDE**2:
                discs.look_around(value + _BESIDE * abs(value), edge)
        is_complete = discs.cover(wedge, edge)
        self._wedge = wedge if discs.runs <= _FEW_RUNS else None
        if not is_complete:
            return discs.eigenvalues, np.inf
        discs.find_stable(edge)
        stable = discs.eigenvalues.real[discs.eigenvalues.real < edge]
        if leading and len(stable):
            discs.budget = min(budget, discs.runs + _FURTHER_RUNS)
            if discs.cover(wedge, further := _NEARLY * float(stable.max())):
                edge = min(edge, further)
        return discs.eigenvalues, edge


def _matched(own: NearAxis, found: Complexes) -> Complexes:
    """A search finds all that are not stable again, but of the others only some. Those that it
    does not are left as they were."""
    values = own.values.copy()
    if not len(found):
        return values
    is_stable = values.real < -own.noise
    for k, value in enumerate(own.values):
        nearest = found[np.abs(found - value).argmin()]
        spacing = np.append(np.sort(np.abs(own.values - value)), [np.inf] * _CLUSTER)[_CLUSTER]
        if not is_stable[k] or abs(nearest - value) <= _BESIDE * spacing:
            values[k] = nearest
    for value in found[found.real >= -own.noise]:
        if is_stable[k := int(np.abs(own.values - value).argmin())]:
            values[k] = value
    return values
