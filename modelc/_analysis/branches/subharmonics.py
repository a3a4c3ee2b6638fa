"""The cycles of three or four turns next to a 1:3 or 1:4 resonance, from its normal form.

That is w' = beta w + C w|w|^2 + B conj(w)^(turns - 1), where beta moves with the parameters. Each
small w is at rest for one beta, and stands for a cycle that goes round so many times.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator

import numpy as np

from modelc._analysis.branches.curve_starts import Guess
from modelc._analysis.continuation.frames import with_free
from modelc._analysis.continuation.shape import Shape
from modelc._analysis.kinds.floquet import Floquet
from modelc._analysis.kinds.homological import PeriodicForm, in_model_time
from modelc._analysis.kinds.rows import Extra
from modelc._analysis.kinds.table import BRANCHES, POINTS
from modelc._analysis.local.points import SpecialPoint
from modelc._analysis.orbits.points import multipliers_of
from modelc._analysis.orbits.solving import Orbit, solve_orbit
from modelc._common.errors import ConvergenceError, SpecError
from modelc._compiler.native.function import Array

_DETUNINGS = (2e-3, 3e-4, 4e-5, 1e-2, 5e-6)
"""Of the multiplier from its root of unity, at the first cycle. With less, the errors of the mesh
matter as much as the resonant term."""
_LARGEST = 0.15
"""The share of the extents by which the turns may lie apart, for the normal form to be of use."""
_STEP = 1e-6
"""As a share of a parameter's size. The slopes of beta only serve a guess."""


class Subharmonics:
    def __init__(self, point: SpecialPoint, free: tuple[int, ...], sizes: Array) -> None:
        """`sizes` are those of the free parameters."""
        self._title, condition = POINTS[point.kind].title, multipliers_of(point.kind)
        self._orbit, self._free, self._turns = point.cycle._orbit, free, condition.turns
        if point.sign("b") is None:
            raise SpecError(
                f"no cycles of {self._turns} turns are known to leave this {self._title}: its "
                "coefficient b cannot be told from zero"
            )
        self._root = cmath.exp(2j * math.pi / self._turns)
        self._cycle = Floquet(*self._orbit)
        form = PeriodicForm(self._cycle, [self._root], 3)
        self._cubic = complex(form.terms().term(0, 0, 0, 1))
        self._resonant = complex(form.terms().term(0, *[1] * (self._turns - 1)))
        self._wave = in_model_time(self._cycle, form.modes[0])
        self._slopes = np.array([self._slope(*own) for own in zip(free, sizes, strict=True)])

    def sides(self, kind: str) -> list[Iterator[Guess]]:
        """For each half of this kind of branch, guesses to be tried in turn."""
        return [self._guesses(kind, phase) for phase in self._phases(kind)]

    def _phases(self, kind: str) -> list[float]:
        """Of w. With psi = 4 arg w - arg B, beta is -|B w^2| (A + exp(-i psi)) for four turns."""
        if self._turns == 3:
            psi = -cmath.phase(self._slopes[0])
            angles = [psi, psi + math.pi]
        else:
            angles = self._angles_of_four(kind, self._cubic / abs(self._resonant))
        return [(psi + cmath.phase(self._resonant)) / self._turns for psi in angles]

    def _angles_of_four(self, kind: str, ratio: complex) -> list[float]:
        if BRANCHES[kind].extra is Extra.COSINE:  # the trace vanishes
            return [math.copysign(math.acos(ratio.real), ratio.imag)]
        if kind != "cycle":  # the determinant does
            return [side * math.acos(-1 / abs(ratio)) - cmath.phase(ratio) for side in (1, -1)]
        bearing = cmath.phase(self._slopes[0])
        sine = (ratio * cmath.exp(-1j * bearing)).imag
        if not abs(sine) < 1:
            name = self._orbit.model._spec.parameter_names[self._free[0]]
            raise SpecError(
                f"no cycles of 4 turns leave this {self._title} as {name} alone varies: they lie "
                "in a tongue that points another way. Follow its folds in two parameters"
            )
        return [math.asin(sine) - bearing, math.pi - math.asin(sine) - bearing]

    def _guesses(self, kind: str, phase: float) -> Iterator[Guess]:
        period, reach = self._orbit.period, 2 * np.abs(self._wave / self._cycle.extents).max()
        unit = cmath.exp(1j * phase)
        rate = max(abs(self._resonant), abs(self._cubic) if self._turns == 4 else 0) * period
        sizes = ((detuning / rate) ** (1 / (self._turns - 2)) for detuning in _DETUNINGS)
        for size in dict.fromkeys(min(size, _LARGEST / reach) for size in sizes):
            orbit, growth = self._cycle_at(size * unit)
            if kind == "cycle":
                yield Guess(orbit, growth)
                continue
            for place in self._free:
                if solved := solve_orbit("cycle", orbit, [place], growth, mesh_tolerance=1e-9):
                    yield Guess(solved.orbit, growth)

    def _cycle_at(self, w: complex) -> tuple[Orbit, Shape]:
        """And the part of it that grows with w."""
        (model, period, shape), turns = self._orbit, self._turns
        beta = -self._cubic * abs(w) ** 2 - self._resonant * w.conjugate() ** (turns - 1) / w
        slopes = np.array([self._slopes.real, self._slopes.imag])
        shift = np.linalg.lstsq(slopes, [beta.real, beta.imag])[0]
        moved = with_free(model, self._free, model._values[list(self._free)] + shift)
        laps = np.arange(-1, turns + 1)
        known = np.add.outer(laps, self._cycle.points[:, -1] / period).ravel() / turns
        waves = 2 * np.vstack([w * self._root**lap * self._wave for lap in laps.tolist()]).real
        mesh = np.append(np.add.outer(np.arange(turns), shape.mesh[:-1]) / turns, 1)
        growth = Shape.of(lambda t: np.stack([np.interp(t, known, x) for x in waves.T], 1), mesh)
        nodes = self._orbit.around(turns * growth.times) + growth.nodes
        return Orbit(moved, turns * period, Shape(mesh, nodes)), growth

    def _slope(self, place: int, size: float) -> complex:
        model, step, multipliers = self._orbit.model, _STEP * float(size), []
        for value in model._values[place] + np.array([-step, step]):
            moved = self._orbit._replace(model=with_free(model, [place], np.array([value])))
            if not (solved := solve_orbit("cycle", moved, (), mesh_tolerance=0)):
                raise ConvergenceError(f"the cycle of the {self._title} is lost next to it")
            spectrum = solved.spectrum("cycle")
            multipliers.append(spectrum[np.nanargmin(np.abs(spectrum - self._root))])
        return complex(np.log(multipliers[1] / multipliers[0]) / (2 * step * self._orbit.period))
