"""The solutions of the variational equation that define the bifurcations of cycles."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from modelc._analysis.continuation.shape import Shape
from modelc._compiler.emit.curves import DEGREE, gauss_rule, lagrange_basis
from modelc._compiler.native.function import Array
from modelc._model import Model

Unknowns = tuple[list[float], list[Array]]
"""The further scalars and functions of a system of cycle.h, at the nodes of a cycle's shape."""
Variations = Callable[[Model, float, Shape], Unknowns]

_MOST_GROWTH = 4 * 32
"""Rate times duration of an interval: floquet.h takes up to 32 steps in it, each good for 4."""


def no_variations(model: Model, period: float, shape: Shape) -> Unknowns:
    return [], []


def at_one(model: Model, period: float, shape: Shape) -> Unknowns:
    """The generalised eigenfunction of a second multiplier 1."""
    if len(model.states) == 2:
        return [0.0], [np.outer(_divergence_integral(model, period, shape), [1, 0])]
    sigma, v = neutral_change(model, period, shape)
    return [sigma], [v]


def neutral_change(model: Model, period: float, shape: Shape) -> tuple[float, Array]:
    """Of the period and the nodes, which at a multiplier 1 leaves a cycle one to first order."""
    extents, fundamental, monodromy = _scaled_flow(model, period, shape)
    rates = model.rhs(shape.nodes)
    speed = np.linalg.norm(rates[0] / extents)
    flow = rates[0] / extents / speed
    bordered = np.block([[monodromy - np.eye(len(flow)), flow[:, np.newaxis]], [flow, 0]])
    null = np.linalg.svd(bordered)[2][-1]
    sigma = float(null[-1] / speed)
    return sigma, fundamental @ null[:-1] + sigma * shape.times[:, np.newaxis] * rates


def at_minus_one(model: Model, period: float, shape: Shape) -> Unknowns:
    """The eigenfunction that changes its sign in one turn."""
    _, fundamental, monodromy = _scaled_flow(model, period, shape)
    values, vectors = np.linalg.eig(monodromy)
    return [], [fundamental @ vectors[:, np.argmin(np.abs(values + 1))].real]


def on_circle(model: Model, period: float, shape: Shape) -> Unknowns:
    """The cosine of the angle of the pair nearest to the unit circle, and its eigenfunctions."""
    _, fundamental, monodromy = _scaled_flow(model, period, shape)
    values, vectors = np.linalg.eig(monodromy)
    chosen = np.argmin(np.abs(np.abs(values) - 1) + np.where(values.imag > 0, 0, 1e9))
    turn, v = np.exp(1j * np.angle(values[chosen])), fundamental @ vectors[:, chosen]
    return [float(turn.real)], [v.real, (turn * v).real]


def outgrows_mesh(model: Model, period: float, shape: Shape) -> bool:
    """Whether a direction grows somewhere faster than the multipliers' steps can follow."""
    jacobians = model.jacobian(shape((shape.mesh[:-1] + shape.mesh[1:]) / 2))
    values = np.linalg.eigvals(np.nan_to_num(jacobians, posinf=0, neginf=0))
    rates = values.real.max(axis=1)
    return bool((rates * period * np.diff(shape.mesh) > _MOST_GROWTH).any())


def _scaled_flow(model: Model, period: float, shape: Shape) -> tuple[Array, Array, Array]:
    """The cycle's extents, the fundamental matrix that starts from them, and the monodromy matrix
    in states that are divided by them."""
    extents = np.ptp(shape.nodes, axis=0)
    extents = np.where(extents > 1e-9 * extents.max(), extents, extents.max())
    fundamental = fundamental_matrix(model, period, shape) * extents
    return extents, fundamental, fundamental[-1] / extents[:, np.newaxis]


def _divergence_integral(model: Model, period: float, shape: Shape) -> Array:
    """Up to each node, made periodic and of mean zero."""
    times, traces = shape.times, np.trace(model.jacobian(shape.nodes), axis1=1, axis2=2)
    integral = period * np.append(0, np.cumsum(np.diff(times) * (traces[1:] + traces[:-1]) / 2))
    integral -= times * integral[-1]
    centred: Array = integral - shape._replace(nodes=integral).mean()
    return centred


def fundamental_matrix(model: Model, period: float, shape: Shape) -> Array:
    """At each node, by the same collocation as the orbit."""
    points, n, widths = gauss_rule()[0], len(model.states), np.diff(shape.mesh)
    jacobians = model.jacobian(shape(shape.mesh[:-1, np.newaxis] + np.outer(widths, points)))
    blocks = np.einsum("gk,ij->gikj", lagrange_basis(points, 1), np.eye(n)) - np.einsum(
        "m,gk,mgij->mgikj", period * widths, lagrange_basis(points), jacobians
    )
    blocks = blocks.reshape(len(widths), DEGREE * n, (DEGREE + 1) * n)
    steps = -np.linalg.solve(blocks[:, :, n:], blocks[:, :, :n]).reshape(-1, DEGREE, n, n)
    found = [np.eye(n)[np.newaxis]]
    for step in steps:
        found.append(step @ found[-1][-1])
    return np.concatenate(found)
