"""The solutions of the variational equation that define the bifurcations of cycles."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from modelc._analysis.continuation.shape import Shape
from modelc._analysis.kinds.periodic import Variational, extents_of
from modelc._analysis.local.clocks import is_planar
from modelc._analysis.local.system import SHIFT
from modelc._compiler.emit.curves import DEGREE, gauss_rule, lagrange_basis
from modelc._compiler.native.function import Array
from modelc._model import Model

Unknowns = tuple[list[float], list[Array]]
"""The further scalars and functions of a system of cycle.h, at the nodes of a cycle's shape."""
Variations = Callable[[Model, float, Shape, Array], Unknowns]
"""From a cycle, and the `shift` of cycle.h as a change of all parameters."""

_MOST_GROWTH = 4 * 32
"""Rate times duration of an interval: floquet.h takes up to 32 steps in it, each good for 4."""


def no_variations(model: Model, period: float, shape: Shape, shift: Array) -> Unknowns:
    return [], []


def at_one(model: Model, period: float, shape: Shape, shift: Array) -> Unknowns:
    """The eigenfunction of a second multiplier 1."""
    if is_planar(model):
        return [0.0], [np.outer(_divergence_integral(model, period, shape), [1, 0])]
    sigma, v = Variational(model, period, shape, 1, damped=True).neutral()
    return [sigma], [v]


def at_crossing(model: Model, period: float, shape: Shape, shift: Array) -> Unknowns:
    """That eigenfunction, and how the cycle can follow the shift of the parameters."""
    equation, moved = Variational(model, period, shape, 1), np.flatnonzero(shift)
    push = equation.pushes()[..., moved] @ shift[moved]
    neutral, drift = equation.neutral(), equation.response(push)
    return [neutral.period, drift.period, 0.0], [neutral.nodes, drift.nodes]


def shift_of_crossing(
    model: Model, period: float, shape: Shape, free: Sequence[int], sizes: Array
) -> Array:
    """A change of the free parameters that the cycle can follow. Any will do if the branch point
    persists, and else only the one that does not break it up."""
    if len(free) == 1:
        return sizes
    equation = Variational(model, period, shape, 1)
    slopes = equation.pushes()
    pushes = [slopes[..., place] * size for place, size in zip(free, sizes, strict=True)]
    if not any(map(equation.is_obstructed, pushes)):
        return sizes * SHIFT
    first, second = map(equation.obstruction, pushes)
    shift: Array = sizes * [second, -first] / math.hypot(first, second)
    return shift


def at_minus_one(model: Model, period: float, shape: Shape, shift: Array) -> Unknowns:
    """The eigenfunction that changes its sign in one turn."""
    return [], [Variational(model, period, shape, -1, damped=True).neutral().nodes]


def on_circle(
    model: Model, period: float, shape: Shape, shift: Array, angle: float | None = None
) -> Unknowns:
    """The cosine of the angle of a pair, and its eigenfunctions. It is the nearest to the unit
    circle, or to the place on it that has this `angle`."""
    extents = extents_of(shape, model)
    fundamental = fundamental_matrix(model, period, shape) * extents
    values, vectors = np.linalg.eig(fundamental[-1] / extents[:, np.newaxis])
    misses = np.abs(values) - 1 if angle is None else values - np.exp(1j * angle)
    chosen = np.argmin(np.abs(misses) + np.where(values.imag > 0, 0, 1e9))
    turn, v = np.exp(1j * np.angle(values[chosen])), fundamental @ vectors[:, chosen]
    return [float(turn.real)], [v.real, (turn * v).real]


def decades_of_growth(model: Model, period: float, shape: Shape) -> float:
    """By which the stretches of a cycle that repel may magnify an error."""
    rates = np.maximum(_growth_rates(model, period, shape), 0)
    return float(period * rates @ np.diff(shape.mesh) / np.log(10))


def _growth_rates(model: Model, period: float, shape: Shape) -> Array:
    """The greatest in the middle of each interval."""
    middles = (shape.mesh[:-1] + shape.mesh[1:]) / 2
    jacobians = model.jacobian(shape(middles), period * middles)
    values = np.linalg.eigvals(np.nan_to_num(jacobians, posinf=0, neginf=0))
    rates: Array = values.real.max(axis=1)
    return rates


def outgrows_mesh(model: Model, period: float, shape: Shape) -> bool:
    """Whether a direction grows somewhere faster than the multipliers' steps can follow."""
    rates = _growth_rates(model, period, shape)
    return bool((rates * period * np.diff(shape.mesh) > _MOST_GROWTH).any())


def _divergence_integral(model: Model, period: float, shape: Shape) -> Array:
    """Up to each node, made periodic and of mean one. Its size is its scale in cycle.h, and the
    integral alone vanishes on a round cycle."""
    times, traces = shape.times, np.trace(model.jacobian(shape.nodes), axis1=1, axis2=2)
    integral = period * np.append(0, np.cumsum(np.diff(times) * (traces[1:] + traces[:-1]) / 2))
    integral -= times * integral[-1]
    centred: Array = 1 + integral - shape._replace(nodes=integral).mean()
    return centred


def fundamental_matrix(model: Model, period: float, shape: Shape) -> Array:
    """At each node."""
    found = [np.eye(len(model.states))[np.newaxis]]
    for step in transfer_matrices(model, period, shape):
        found.append(step @ found[-1][-1])
    return np.concatenate(found)


def transfer_matrices(model: Model, period: float, shape: Shape) -> Array:
    """From the start of each interval to its other nodes, by the same collocation as the orbit."""
    points, n, widths = gauss_rule()[0], len(model.states), np.diff(shape.mesh)
    times = shape.mesh[:-1, np.newaxis] + np.outer(widths, points)
    jacobians = model.jacobian(shape(times), period * times)
    blocks = np.einsum("gk,ij->gikj", lagrange_basis(points, 1), np.eye(n)) - np.einsum(
        "m,gk,mgij->mgikj", period * widths, lagrange_basis(points), jacobians
    )
    blocks = blocks.reshape(len(widths), DEGREE * n, (DEGREE + 1) * n)
    steps: Array = -np.linalg.solve(blocks[:, :, n:], blocks[:, :, :n])
    return steps.reshape(-1, DEGREE, n, n)
