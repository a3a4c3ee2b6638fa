"""What the returns of orbits to a section tell of the sets that they are on."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from modelc._analysis.census.windows import Window
from modelc._compiler.native.function import Array

_CLOSED = 2e-4
"""The share of its extents to within which a cycle comes back."""
_MOST_CUTS = 64
"""A cycle may cut the section so many times before it closes."""
_EBB = 5
"""A ratio counts so many times less than a share of the extents."""
_NEARLY_CLOSED = 0.05
_RECURS = 0.15
"""The share of the returns' spread to within which a late one comes back to an early one."""
_LEAST_SPREAD = 1e-3
"""As a share of the states' sizes. Returns that differ by less are those of a slow drift."""
_STEADY = 0.1


def distances(window: Window, sizes: Array, relative: NDArray[np.bool_]) -> Array:
    """From each member's last return to the earlier ones, in its extents. A population at its ebb
    is too small to show so, and those that are `relative` are compared by their ratio as well."""
    floors = np.maximum(1e-2 * np.abs(window.final), 1e-4 * sizes)
    units = np.maximum(window.high - window.low, np.minimum(floors, 1e-2 * sizes))
    last = window.returns[:, :1]
    ebbs = np.where(relative, _EBB * np.abs(last[:, 0]) + 1e-300, np.inf)
    gaps: Array = (np.abs(window.returns - last) / np.fmin(units, ebbs)[:, np.newaxis]).max(axis=2)
    return gaps


def cuts_per_period(gaps: Array, count: NDArray[np.intp]) -> NDArray[np.intp]:
    """0 where there is no period. It must hold over half of the window, so that a slow drift does
    not pass for one."""
    cuts, ages = np.zeros(len(gaps), dtype=np.intp), np.arange(gaps.shape[1])
    for k in range(min(_MOST_CUTS, (gaps.shape[1] - 1) // 2), 0, -1):
        members = np.flatnonzero(gaps[:, 2 * k] < _CLOSED)
        compared = ages[k::k] <= np.maximum(2 * k, count[members, np.newaxis] // 2)
        holds = ((gaps[members, k::k] < _CLOSED) | ~compared).all(axis=1)
        cuts[members[holds]] = k
    return cuts


def nearly_closing_cuts(gaps: Array, is_wild: bool) -> list[int]:
    """For one member, the numbers of cuts after which it may close once it has settled. Chaos comes
    close to some of its returns by chance, but not to every k-th."""
    cuts = range(1, min(_MOST_CUTS, int(np.isfinite(gaps).sum()) - 1) + 1)
    misses = {k: np.nanmax(gaps[k::k]) if is_wild else gaps[k] for k in cuts}
    near = [k for k in cuts if misses[k] < _NEARLY_CLOSED and (not is_wild or 3 * k < len(gaps))]
    return list(dict.fromkeys([*near[:1], *sorted(near, key=misses.__getitem__)[:1]]))


def recurs(returns: Array, sizes: Array) -> bool:
    """Whether one member's returns fill a set again and again, and neither drift nor shrink."""
    returns = returns[np.isfinite(returns).all(axis=1)] / sizes
    third = len(returns) // 3
    if third < 8:
        return False
    late, early = returns[:third], returns[-third:]
    spreads = [np.linalg.norm(part.std(axis=0)) for part in (late, early)]
    nearest = np.linalg.norm(late[:, np.newaxis] - early, axis=2).min(axis=1)
    # Few returns of a wild orbit fill its set unevenly, but come no closer to each other either.
    is_wild = np.ptp(returns, axis=0).max() > _STEADY
    is_steady = abs(np.log(spreads[0] / spreads[1])) < (1 if is_wild else _STEADY * 2)
    reach = np.linalg.norm(np.ptp(returns, axis=0))
    return bool(
        is_steady and reach > _LEAST_SPREAD and np.quantile(nearest, 0.25) < _RECURS * reach
    )
