"""Which state tells most about branches in one parameter."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from modelc._compiler.native.function import Array
from modelc._model import Model

_NOTHING = 1e-9
"""A share of a state's greatest value that counts as zero."""
_ROUNDING = 1e-14
"""The same, as a share of the greatest value of any state."""


class Visited(NamedTuple):
    """The states along one branch."""

    model: Model
    x: Array
    stable: NDArray[np.bool_]
    at_rest: bool


def states_by_interest(model: Model, branches: Sequence[Visited]) -> list[str]:
    """First come those with a threshold: zero at some equilibria and not at others, above all at
    stable ones. Of these, one that depletes others leads, as the infectious do and the exposed
    and recovered do not. Constant states come last, and ties keep the model's order."""
    if not branches:
        return list(model.states)
    x = np.vstack([branch.x for branch in branches])
    sizes = np.abs(x).max(axis=0)
    zero = np.maximum(_NOTHING * sizes, _ROUNDING * sizes.max())
    at_rest = np.concatenate([np.full(len(branch.x), branch.at_rest) for branch in branches])
    stable = np.concatenate([branch.stable for branch in branches])
    absent = np.abs(x) <= zero
    has_threshold = _takes_both(absent[at_rest])
    presence = sum((np.abs(branch.x) > zero).any(axis=0).astype(int) for branch in branches)
    merits = np.column_stack(
        [
            _takes_both(absent[at_rest & stable]),
            has_threshold,
            has_threshold & _depletes(branches, zero),
            np.where(has_threshold, presence, 0),
            np.ptp(x, axis=0) > zero,
        ]
    ).tolist()
    order = sorted(range(len(model.states)), key=merits.__getitem__, reverse=True)
    return [model.states[i] for i in order]


def _takes_both(flags: NDArray[np.bool_]) -> NDArray[np.bool_]:
    return np.asarray(flags.any(axis=0) & ~flags.all(axis=0))


def _depletes(branches: Sequence[Visited], zero: Array) -> NDArray[np.bool_]:
    """Whether a little of each state, where it is absent, lowers the rate of one that is there."""
    found = np.zeros(len(zero), dtype=bool)
    for branch in (branch for branch in branches if branch.at_rest):
        patterns, rows = np.unique(np.abs(branch.x) <= zero, axis=0, return_index=True)
        for absent, x in zip(patterns, branch.x[rows], strict=True):
            if absent.any() and not absent.all():
                jacobian = branch.model.jacobian(np.where(absent, 0, x))
                found |= absent & (jacobian[~absent] < 0).any(axis=0)
    return found
