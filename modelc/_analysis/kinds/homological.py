"""The normal form engine of cycles: the homological equation with periodic coefficients.

It finds x = x0(t) + H(t, w) and w' = G(w) with dH/dt + DH G = f(x0 + H) - f(x0), degree by degree,
as in Kuznetsov, Govaerts, Doedel and Dhooge (2005), SIAM J. Numer. Anal. 43, but for any critical
multipliers. Two things differ. The time is that of floquet.py, so the phase needs no equation, and
G is the change of w with the phase. And each w turns with its multiplier, so G has no linear part
but a Jordan block, and a monomial's coefficient in H comes back times its multipliers' product.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from modelc._analysis.kinds.floquet import Floquet, Function, Mode
from modelc._analysis.kinds.series import JetsAlong, meets_switch
from modelc._common.errors import ConvergenceError
from modelc._compiler.ir.jets import Monomial, Polynomial, accumulate

_RESONANT = 1e-9
"""Multipliers that differ by less are the same."""
_NOTHING = 1e-6
"""A share that may be an error of the mesh."""
_SCRAMBLES = 2


class Terms(NamedTuple):
    """What is read off a normal form. The w are numbered as the critical multipliers are, with the
    conjugate of a complex one after it."""

    dynamics: dict[tuple[int, Monomial], Any]
    paces: Polynomial
    """Of the time that a unit of phase takes."""
    multipliers: Sequence[complex]
    period: float = math.nan
    reach: float = math.nan
    """How far the first w moves the states, as a share of their extents."""
    missing: float = 0.0

    def term(self, component: int, *monomial: int) -> Any:
        """The coefficient in w_component' of the product of the listed variables."""
        return self.dynamics.get((component, tuple(sorted(monomial))), np.float64(self.missing))

    def pace(self, *monomial: int) -> Any:
        return np.real(self.paces.get(monomial, np.float64(self.missing)))


class PeriodicForm:
    def __init__(self, cycle: Floquet, multipliers: Sequence[complex], order: int) -> None:
        """`multipliers` are the critical ones, without conjugates. A Jordan block lists its own
        twice, and then w0' = w1."""
        if meets_switch(cycle.model, cycle.points):
            raise ConvergenceError("a cycle that meets a switch of the field")
        self._cycle, self._order = cycle, order
        self._nilpotent = len(multipliers) == 2 and multipliers[0] == multipliers[1]
        self.modes = _jordan_block(cycle, multipliers[0]) if self._nilpotent else []
        for multiplier in () if self._nilpotent else multipliers:
            mode = _normalized(cycle, cycle.mode(multiplier))
            self.modes += [mode, mode.conjugate()] if multiplier.imag else [mode]
        self.miss = self.modes[1].miss if self._nilpotent else max(m.miss for m in self.modes)
        """A relative error of the terms."""
        self.sizes: dict[tuple[int, Monomial], float] = {}
        """For each term of G, what it would be if nothing cancelled in its integral."""
        self._dynamics: dict[tuple[int, Monomial], Any] = {}
        self._products: dict[tuple[Monomial, Monomial], Monomial | None] = {}
        self._jets = JetsAlong(cycle.model, cycle.points, order, self._multiply)
        self._manifold: list[Polynomial] = [{}]
        self._field: list[Polynomial] = [{}]
        self._paces: list[Polynomial] = [{}]
        self._append({(j,): mode.values for j, mode in enumerate(self.modes)})
        for degree in range(2, order + 1):
            part = self._solve(self._remainder(degree), degree)
            if degree < order:
                self._jets.retreat()
                self._append(part)

    def terms(self) -> Terms:
        cycle, multipliers = self._cycle, [mode.multiplier for mode in self.modes]
        paces = {m: cycle.weights @ pace for part in self._paces for m, pace in part.items()}
        reach = _reach(cycle, self.modes[0].values)
        return Terms(self._dynamics, paces, multipliers, cycle.period, reach)

    def pushes(self, free: tuple[int, ...]) -> Function:
        """The derivatives of w' by these parameters, at a fold."""
        parts = self._cycle.resonant_parts(self._cycle.pushes(free), self.modes, self.modes)
        return parts.ravel()

    def _append(self, part: Polynomial) -> None:
        """Takes the next degree of H."""
        self._manifold.append(part)
        self._field.append(self._advance(part))
        self._paces.append({m: _dot(self._cycle.pace, values) for m, values in part.items()})

    def _advance(self, part: Polynomial) -> Polynomial:
        """The next degree of f(x0 + H), if `part` is that of H."""
        columns = {monomial: values.T.copy() for monomial, values in part.items()}
        states = enumerate(self._jets.states)
        rows = self._jets.advance({x: {m: c[i] for m, c in columns.items()} for i, x in states})
        zero = np.zeros(len(self._cycle.points))
        monomials = sorted({monomial for row in rows for monomial in row})
        return {m: np.stack([row.get(m, zero) for row in rows], axis=1) for m in monomials}

    def _multiply(self, a: Monomial, b: Monomial) -> Monomial | None:
        """Of the last degree, only the resonant terms are of use, and not their conjugates."""
        if (a, b) not in self._products:
            monomial = tuple(sorted(a + b))
            is_read = bool(self._resonant(monomial)) and self._multiplier(monomial).imag >= 0
            self._products[a, b] = monomial if len(monomial) < self._order or is_read else None
        return self._products[a, b]

    def _conjugate(self, monomial: Monomial) -> Monomial:
        return tuple(sorted(j + int(np.sign(self.modes[j].multiplier.imag)) for j in monomial))

    def _multiplier(self, monomial: Monomial) -> complex:
        product = complex(math.prod(self.modes[j].multiplier for j in monomial))
        return product if abs(product.imag) > _RESONANT else complex(product.real)

    def _resonant(self, monomial: Monomial) -> list[int]:
        own = self._multiplier(monomial)
        return [j for j, mode in enumerate(self.modes) if abs(mode.multiplier - own) < _RESONANT]

    def _remainder(self, degree: int) -> Polynomial:
        """This degree of f(x0 + H) (1 + pace.H) - DH G, as far as it comes from lower ones."""
        remainder = self._advance({})
        for lower in range(1, degree):
            for first, field in self._field[lower].items():
                for second, pace in self._paces[degree - lower].items():
                    if monomial := self._multiply(first, second):
                        accumulate(remainder, {monomial: field}, pace[:, np.newaxis])
        for (j, other), rate in self._dynamics.items():
            for first, values in self._manifold[degree + 1 - len(other)].items():
                if j in first and (monomial := self._multiply(_without(first, j), other)):
                    accumulate(remainder, {monomial: values}, -rate * first.count(j))
        return remainder

    def _solve(self, remainder: Polynomial, degree: int) -> Polynomial:
        """Notes this degree of G, and returns that of H unless it is the last."""
        part: Polynomial = {}
        for monomial in sorted(remainder):
            source, components = remainder[monomial], self._resonant(monomial)
            kept = gauges = [self.modes[j] for j in components]
            if self._nilpotent and 1 in monomial:
                earlier = (0, *_without(monomial, 1))
                source = source - earlier.count(0) * part[earlier]
            if self._nilpotent and components:
                components, kept, gauges = [1], kept[1:], gauges[:1]
            if components:
                self._note(monomial, source, components, kept, gauges)
            if (twin := self._conjugate(monomial)) in part:
                part[monomial] = part[twin].conj()
            elif degree < self._order or self._nilpotent:
                multiplier = self._multiplier(monomial)
                part[monomial] = self._cycle.solve(source, multiplier, kept, gauges)
        return part

    def _note(
        self,
        monomial: Monomial,
        source: Function,
        components: list[int],
        kept: list[Mode],
        gauges: list[Mode],
    ) -> None:
        """With random signs a sum is about the root of its terms' number times their size."""
        signs = np.random.default_rng(0).integers(2, size=(_SCRAMBLES, *source.shape)) * 2 - 1
        found = self._cycle.resonant_parts([source, *(signs * source)], kept, gauges)
        for j, (term, *scrambled) in zip(components, found, strict=True):
            self._dynamics[j, monomial] = term
            self.sizes[j, monomial] = float(np.abs(scrambled).max() * len(source) ** 0.5)


def _jordan_block(cycle: Floquet, multiplier: complex) -> list[Mode]:
    first = _normalized(cycle, cycle.mode(multiplier))
    second = cycle.second_mode(first)
    if second is None:
        raise ConvergenceError("a double multiplier with two eigenfunctions")
    return [first, second]


def in_model_time(cycle: Floquet, mode: Mode) -> Function:
    """The eigenfunction, for a multiplier other than 1. It differs from the mode by the flow times
    the lag which the other time has gathered."""
    pace = _dot(cycle.pace, mode.values)
    lag = cycle.integral(pace) + cycle.period * (cycle.weights @ pace) / (mode.multiplier - 1)
    v: Function = mode.values - lag[:, np.newaxis] * cycle.rates
    return v


def _normalized(cycle: Floquet, mode: Mode) -> Mode:
    """So that the eigenfunction v in the model's own time has the mean square 1. For the multiplier
    1 the lag grows, by the shear, and v is taken normal to the flow in the mean."""
    mean, flow = cycle.weights, cycle.rates
    if mode.multiplier != 1:
        return mode.times(float(mean @ np.sum(np.abs(in_model_time(cycle, mode)) ** 2, 1)) ** -0.5)
    pace = _dot(cycle.pace, mode.values)
    shear, v = mean @ pace, mode.values
    if cycle.pace.any():
        v = v - cycle.integral(pace - shear)[:, np.newaxis] * flow
        v -= flow * (mean @ _dot(v, flow) / (mean @ _dot(flow, flow)))
    scaled, outward = v / cycle.extents, (cycle.states - mean @ cycle.states) / cycle.extents
    marks = np.array([shear, mean @ _dot(scaled, outward), *(mean @ scaled), *scaled[0]])
    sign = np.sign(marks[np.argmax(np.abs(marks) > _NOTHING * _reach(cycle, mode.values))]) or 1
    return mode.times(sign * float(mean @ _dot(v, v)) ** -0.5)


def _reach(cycle: Floquet, values: Function) -> float:
    return float(np.abs(values / cycle.extents).max())


def _dot(a: Function, b: Function) -> Function:
    products: Function = np.einsum("pi,pi->p", a, b)
    return products


def _without(monomial: Monomial, variable: int) -> Monomial:
    place = monomial.index(variable)
    return monomial[:place] + monomial[place + 1 :]
