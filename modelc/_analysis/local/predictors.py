"""The fold, Hopf and homoclinic curves of the truncated normal form at a Bogdanov-Takens point.

Each is solved for in the truncation itself, not expanded by hand. The scaling by epsilon is that of
Bosschaert and Kuznetsov (arXiv:2109.12570): w0 and mu are of order epsilon^2, and beta1 of order
epsilon^4. The normal form keeps the model's time, so no time map is left to undo.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial as Series

from modelc._analysis.local.algebra import Matrix
from modelc._analysis.local.expansion import Expansion
from modelc._analysis.local.takens import parameter_form
from modelc._common.errors import ConvergenceError
from modelc._compiler.native.function import Array

_ORDER = 6
"""The parameters count twice, so this has all the terms of third order in w0 and mu."""
_SPEED_DEGREE = 8
_PROFILE_POINTS = 401
_PROFILE_REACH = 10.0
"""In epsilon*t; there the orbit is within 1e-8 of its size from the saddle."""


class Predicted(NamedTuple):
    offsets: Array
    state: Array
    omega: float | None = None
    t: Array | None = None
    x: Array | None = None


class Truncation:
    """w0' = w1, w1' = g(w0, mu) + f(w0, mu) w1, and the way back to the model's states."""

    def __init__(self, expansion: Expansion, jacobian: Array) -> None:
        form = parameter_form(expansion, _ORDER)
        self.a, self.b = float(form.term(1, 0, 0)), float(form.term(1, 0, 1))
        self._jacobian = jacobian
        self._origin = np.array(expansion.state)
        variables = range(2 + len(jacobian))
        self._powers, self._terms, self._manifold_powers, self._manifold = (
            np.array(column)
            for parts in (form.dynamics, form.manifold)
            for column in zip(
                *(([m.count(j) for j in variables], v) for part in parts for m, v in part.items()),
                strict=True,
            )
        )

    def at(self, offsets: Matrix) -> tuple[Series, Series]:
        """g and f as polynomials in w0."""
        values = self._terms[:, 1] * np.prod(offsets ** self._powers[:, 2:], axis=1)
        table = np.zeros((2, _ORDER + 1), dtype=values.dtype)
        np.add.at(table, (self._powers[:, 1], self._powers[:, 0]), values)
        return Series(table[0]), Series(table[1])

    def states(self, w0: Array, w1: Array, offsets: Array) -> Array:
        variables = np.column_stack([w0, w1, np.tile(offsets, (len(w0), 1))])
        monomials = np.prod(variables[:, np.newaxis] ** self._manifold_powers, axis=2)
        states: Array = self._origin + monomials @ self._manifold
        return states

    def state(self, w0: float, offsets: Array) -> Array:
        state: Array = self.states(np.array([w0]), np.zeros(1), offsets)[0]
        return state

    def betas(self, offsets: Array) -> Array:
        """g, f and, in codimension 3, f', at the w0 where g' vanishes."""
        g, f = self.at(offsets)
        w0 = 0.0
        for _ in range(20):
            w0 -= g.deriv()(w0) / g.deriv(2)(w0)
        return np.array([g(w0), f(w0), f.deriv()(w0)][: len(offsets)])

    def offsets(self, beta1: complex, beta2: complex) -> Matrix:
        """To first order."""
        return np.linalg.solve(self._jacobian, np.array([beta1, beta2]))


class _Scaled:
    """The truncation in variables of size one: w0 = size*u, and time in units of 1/epsilon."""

    def __init__(self, form: Truncation, epsilon: float) -> None:
        self.form, self.epsilon, self.size = form, abs(epsilon), epsilon * epsilon / form.a
        if not 0 < abs(self.size * self.size) < np.inf:
            raise _too_far(epsilon)

    def offsets(self, v: Matrix) -> Matrix:
        """The first two unknowns stand for beta1 and beta2."""
        return self.form.offsets(v[0] * self.size * self.epsilon**2, v[1] * self.epsilon**2)

    def functions(self, v: Matrix) -> tuple[Series, Series]:
        """G = u^2 + ... and F in u'' = G(u) + epsilon F(u) u'."""
        g, f = self.form.at(self.offsets(v))
        stretch: Matrix = self.size ** np.arange(_ORDER + 1) / self.epsilon**2
        return Series(stretch * g.coef / self.size), Series(stretch * f.coef)

    def start(self, beta1: float, beta2: float, u: float) -> list[float]:
        """Unknowns for these scaled betas and this distance from the extremum of G."""
        g, _ = self.functions(np.array([0, beta2]))
        shift = -g.coef[1] / 2
        return [beta1 - g(shift), beta2, shift + u]


def fold(form: Truncation, epsilon: float) -> Predicted:
    scaled = _Scaled(form, epsilon)
    # Its half for positive epsilon lies alongside the other two curves.
    damping = float(np.sign(epsilon) * (2 * form.b / form.a or 2))

    def equations(v: Matrix) -> Matrix:
        g, f = scaled.functions(v)
        return np.array([g(v[2]), g.deriv()(v[2]), f(v[2]) / damping - 1])

    v = _solve(equations, scaled.start(0, damping, 0), epsilon)
    return Predicted(scaled.offsets(v), form.state(scaled.size * v[2], scaled.offsets(v)))


def hopf(form: Truncation, epsilon: float) -> Predicted:
    scaled, ratio = _Scaled(form, epsilon), form.b / form.a

    def equations(v: Matrix) -> Matrix:
        g, f = scaled.functions(v)
        return np.array([g(v[2]), g.deriv()(v[2]) + 4, f(v[2]) / ratio])

    v = _solve(equations, scaled.start(-4, 2 * ratio, -2), epsilon)
    offsets = scaled.offsets(v)
    return Predicted(offsets, form.state(scaled.size * v[2], offsets), omega=2 * epsilon)


def homoclinic(form: Truncation, epsilon: float) -> Predicted:
    """The orbit is u = saddle - 6 (1 - z^2) with z' = (1 - z^2) speed(z), for z from -1 to 1.

    This change of time (Algaba, Chung, Qin and Rodriguez-Luis, in the paper above) makes the
    unknown `speed` a polynomial near 1, which is found by collocation.
    """
    scaled, ratio = _Scaled(form, epsilon), form.b / form.a
    z = np.cos(np.pi * (np.arange(_SPEED_DEGREE + 3) + 0.5) / (_SPEED_DEGREE + 3))
    gap = 1 - z * z

    def equations(v: Matrix) -> Matrix:
        g, f = scaled.functions(v)
        speed, u = Series(v[3:]), v[2] - 6 * gap
        slope = Series([0, 12, 0, -12]) * speed
        force = (g(u) - g(v[2])) / gap + epsilon * f(u) * 12 * z * speed(z)
        return np.append(speed(z) * slope.deriv()(z) - force, g(v[2]))

    v = _solve(equations, [*scaled.start(-4, 10 / 7 * ratio, 2), 1, *[0] * _SPEED_DEGREE], epsilon)
    speed, offsets = Series(v[3:]), scaled.offsets(v)
    phase = np.linspace(-_PROFILE_REACH, _PROFILE_REACH, _PROFILE_POINTS)
    z = np.tanh(phase)
    if speed(z).min() <= 0:
        raise _too_far(epsilon)
    nodes, weights = np.polynomial.legendre.leggauss(3)
    half = (phase[1] - phase[0]) / 2
    pieces = half / speed(np.tanh(phase[:-1, np.newaxis] + half * (1 + nodes))) @ weights
    t = np.append(0, np.cumsum(pieces)) / epsilon
    w0 = scaled.size * (v[2] - 6 * (1 - z * z))
    w1 = scaled.size * epsilon * 12 * z * (1 - z * z) * speed(z)
    saddle, profile = form.state(scaled.size * v[2], offsets), form.states(w0, w1, offsets)
    return Predicted(offsets, saddle, t=t - t[_PROFILE_POINTS // 2], x=profile)


def _solve(equations: Callable[[Matrix], Matrix], start: list[float], epsilon: float) -> Array:
    """Newton's method. The equations are polynomials, so a complex step differentiates exactly."""
    v, last = np.array(start, dtype=float), np.inf
    for _ in range(40):
        columns = [equations(v + 1e-40j * unit).imag * 1e40 for unit in np.eye(len(v))]
        try:
            step = np.linalg.solve(np.transpose(columns), equations(v))
        except np.linalg.LinAlgError:
            break
        v, size = v - step, np.abs(step / (1 + np.abs(v))).max()
        if size < 1e-13 or last / 2 < size < 1e-4:
            return v
        last = size
    raise _too_far(epsilon)


def _too_far(epsilon: float) -> ConvergenceError:
    return ConvergenceError(f"epsilon={epsilon:g} is beyond the reach of the normal form")
