"""Error estimates, from redoing a computation with its rounding errors drawn afresh.

Each repeat blurs the parameters and every operation, moves the point as far as the blurred
equations would move it, and evaluates there. This is the idea of Vignes's CESTAC method: an
estimate with a wide margin, not a bound.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from modelc._analysis.local.algebra import Algebra, Blurred, Matrix
from modelc._analysis.local.coefficients import Values
from modelc._analysis.local.expansion import Expansion
from modelc._analysis.local.newton import NOISE_FACTOR, Root, determinant
from modelc._analysis.local.rounding import field_with_errors
from modelc._analysis.local.system import Unknowns

_REPEATS = 4
_MARGIN = 10
_WEAK = 1e-6
_MOST_SHORTENINGS = 10


class Sample(NamedTuple):
    unknowns: Unknowns
    expansion: Expansion


class Estimates(NamedTuple):
    values: Values
    errors: dict[str, Any]

    def sign(self, name: str) -> int | None:
        return decided_sign(self.values[name], self.errors[name])


class Site:
    """A root, and the nearby points at which rounding might as well have put it."""

    def __init__(self, root: Root) -> None:
        self.root = root
        self.own = self._sample(root.z, root.algebra)
        decomposition = np.linalg.svd(root.system.matrix(root.z), full_matrices=False)
        others = [Blurred(root.algebra, seed) for seed in range(_REPEATS)]
        self._others = [self._sample(self._moved(other, decomposition), other) for other in others]

    def estimate(self, compute: Callable[[Sample], Values]) -> Estimates:
        """Numbers or arrays with their errors, which are infinite if a repeat broke down."""
        values = compute(self.own)
        errors = {name: abs(value) * self.root.algebra.epsilon for name, value in values.items()}
        for sample in self._others:
            try:
                repeat = compute(sample)
            except (ArithmeticError, np.linalg.LinAlgError):
                repeat = dict.fromkeys(values, math.inf)
            is_mirrored = _is_mirrored(values, repeat)
            for name, value in values.items():
                deviation = abs(repeat[name] - value)
                if is_mirrored and np.sum(abs(repeat[name] + value)) < np.sum(deviation):
                    deviation = abs(repeat[name] + value)
                errors[name] = _larger(errors[name], _MARGIN * deviation)
        return Estimates(values, errors)

    def _sample(self, z: Matrix, algebra: Algebra) -> Sample:
        return Sample(self.root.system.unpack(z), self.root.system.expansion(z, algebra))

    def _moved(self, blurred: Blurred, decomposition: Any) -> Matrix:
        system, z, _, test, tangent, slope = self.root
        left, values, right = decomposition
        misfits = left.T @ system.residual(blurred.blur(z), blurred)
        # Along a weak direction, any residual that passes for a solution may be far from the root,
        # and only the higher terms limit how far: those of a double root, or else of a triple one.
        floor = NOISE_FACTOR * blurred.epsilon
        power = 1 / 2 if test is determinant else 1 / 3
        shifts = []
        for misfit, value in zip(misfits, values.tolist(), strict=True):
            size = abs(misfit) + (floor if value < _WEAK else 0)
            shift = min(size / value, size**power) if value else size**power
            shifts.append(shift if misfit > 0 else -shift)
        weak = np.where(values < _WEAK, blurred.array(shifts), 0)
        slide = (right.T @ weak) * system.columns
        if weak.any() and not system.free:
            slide = _within_rounding(self.root, slide)
        moved: Matrix = z - slide - (right.T @ (blurred.array(shifts) - weak)) * system.columns
        if test is not None and test is not determinant and tangent is not None:
            moved = moved - (tangent * system.columns) * (test(system, moved, blurred) / slope)
        return moved


def _is_mirrored(values: Values, repeat: Values) -> bool:
    """Noise in the component that fixes an eigenvector's sign may turn the vector round, and with
    it the signs of some coefficients. That is no error of theirs."""
    vectors = (name for name in ("q", "q0") if name in values)
    return any(np.sum(values[name] * np.conjugate(repeat[name])).real < 0 for name in vectors)


def _within_rounding(root: Root, move: Matrix) -> Matrix:
    """As much of a move as leaves the weakest combination of the rates lost in rounding.

    The system's sizes may be far larger than the scale on which the field bends.
    """
    system, n = root.system, root.system.n
    model, state = system.model, root.z[:n].astype(float)
    weights = np.linalg.svd(system.matrix(root.z)[:n, :n])[0][:, -1] / system.rows[:n]
    for _ in range(_MOST_SHORTENINGS):
        rates, errors = field_with_errors(model, state - move[:n].astype(float), model._values)
        if abs(weights @ rates) <= np.abs(weights) @ errors:
            return move
        move = move / 8
    return move * 0


def decided_sign(value: Any, error: Any) -> int | None:
    """1 or -1, or None if the error is too large to tell."""
    return (1 if value.real > 0 else -1) if abs(value.real) > error else None


def _larger(error: Any, deviation: Any) -> Any:
    if isinstance(deviation, np.ndarray):
        return np.array([_larger(a, b) for a, b in zip(error, deviation, strict=True)])
    return max(error, deviation) if deviation == deviation else math.inf
