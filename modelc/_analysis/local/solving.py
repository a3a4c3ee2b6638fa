"""From one start to a root of a defining system."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from modelc._analysis.local.algebra import DOUBLE, Matrix
from modelc._analysis.local.estimates import Site
from modelc._analysis.local.gate import check_equilibrium
from modelc._analysis.local.kinds import OtherPoint
from modelc._analysis.local.linearisation import jacobian_at, natural_sizes
from modelc._analysis.local.newton import (
    Root,
    Test,
    determinant,
    is_solution,
    newton,
    zero_beside,
)
from modelc._analysis.local.precision import as_constant
from modelc._analysis.local.spectra import further_critical
from modelc._analysis.local.subspaces import critical_subspaces
from modelc._analysis.local.system import ANY, DefiningSystem, Spectrum
from modelc._analysis.local.two_tests import zero_of
from modelc._common.guard import BREAKDOWNS
from modelc._compiler.native.function import Array
from modelc._model import Model

_NEARLY_SINGULAR = 1e-6
_MILD_STATES = 50
_SINGULAR = 1e-13
_STEEPEST = 1e6
"""Derivatives that grew by this factor from the start have a pole. A slow state's begin large."""

SINGULAR_POINT = (
    "a singular point of the equations (a pole, or 0/0), where equilibria can collide "
    "but no smooth bifurcation exists"
)

_WITH_MORE_EIGENVALUES = {
    (2, 0): "a double zero eigenvalue, as at a Bogdanov-Takens point",
    (1, 2): "a zero-Hopf point",
    (0, 4): "a double Hopf point",
}


def systems_at(
    model: Model,
    spectrum: Spectrum,
    free: tuple[int, ...],
    point: Array,
    sizes: Array | None = None,
) -> Iterator[DefiningSystem]:
    """A system for each likely critical subspace at `point`: the states and free parameters."""
    n = len(model.states)
    parameters = model._values.copy()
    parameters[list(free)] = point[n:]
    _, jacobian, is_finite = jacobian_at(model, point[:n], parameters)
    if is_finite:
        if sizes is None:
            sizes = natural_sizes(model, point[:n], parameters, free)
        for subspace in critical_subspaces(jacobian, sizes[:n], spectrum):
            yield DefiningSystem(model, spectrum, free, point, sizes, subspace)


def solve(system: DefiningSystem, test: Test | None) -> Root | None:
    """None if the iteration fails. Raises OtherPoint if it ends in a singularity of the field."""
    try:
        z = newton(system, system.start)
        if _is_at_singularity(system, z):
            raise OtherPoint(SINGULAR_POINT)
        if not is_solution(system, z):
            return None
        if test is not None:
            root = zero_of(system, z, test, DOUBLE)
            return snapped(root) if root and is_solution(system, root.z) else None
        return snapped(_sharpened(Root(system, z)))
    except BREAKDOWNS:
        return None


def snapped(root: Root) -> Root:
    """Makes exactly zero the states and parameters that are so but for rounding."""
    system, epsilon = root.system, root.algebra.epsilon
    has_small = (np.abs(root.z[: len(system.sizes)]) < epsilon**0.5 * system.sizes).any()
    if not has_small and system.is_equilibrium(root.z):
        return root
    z = _zeroed(root, 16 * epsilon)
    if system.spectrum.branching and system.spectrum.size > 1 and has_small:
        # This root is a multiple one, which Newton's method would move off the edge again.
        z = _zeroed(root, epsilon**0.5)
        on_edge = np.eye(len(z))[np.flatnonzero(z[: system.n] == 0)]
        z = newton(system, z, root.algebra, on_edge if len(on_edge) else None)
        z = _zeroed(root._replace(z=z), 16 * epsilon)
    elif not (system.is_equilibrium(root.z) or system.is_equilibrium(z)):
        # A rate such as x*(1 - y) vanishes only at x = 0, however small x is.
        z = newton(system, _zeroed(root, epsilon**0.5), root.algebra, root.tangent)
        z = _zeroed(root._replace(z=z), 16 * epsilon)
    has_moved = system.is_equilibrium(root.z) and not np.array_equal(z, root.z)
    if has_moved and not system.is_equilibrium((z + root.z) / 2):
        return root  # a small root of its own, next to another at zero
    if np.array_equal(z, root.z) or (
        is_solution(system, z, root.algebra) and system.is_equilibrium(z)
    ):
        return root._replace(z=z)
    return root


def _zeroed(root: Root, share: float) -> Matrix:
    z, sizes = root.z.copy(), root.system.sizes
    z[: len(sizes)][np.abs(z[: len(sizes)]) < share * sizes] *= 0
    z[: len(sizes)] += 0  # no negative zeros
    return z


def polished_equilibrium(model: Model, free: tuple[int, ...], state: Array) -> tuple[Model, Array]:
    """A row of a branch, taken from the corrector's tolerance to that of rounding."""
    for system in systems_at(model, ANY, free, np.append(state, model._values[list(free)])):
        model, state, _ = located(snapped(Root(system, newton(system, system.start))))
    check_equilibrium(model, state)
    return model, state.copy()


def located(root: Root) -> tuple[Model, Matrix, dict[str, Any]]:
    """The model at the root's parameters, its state, and the free parameters by name."""
    system = root.system
    state, free_values, *_ = system.unpack(root.z)
    names = (system.model._spec.parameter_names[j] for j in system.free)
    values = dict(zip(names, free_values.tolist(), strict=True))
    constants = {name: as_constant(value) for name, value in values.items()}
    return system.model._with_constants(constants), state, values


def _is_at_singularity(system: DefiningSystem, z: Array) -> bool:
    """Whether the iteration has crept up to a point like the origin of y/x."""
    n = system.n
    if not np.abs(system.residual(z)[:n]).max() < 1e-4:
        return False
    steepness = system.at(z).largest
    if steepness > _STEEPEST and steepness > _STEEPEST * system.at(system.start).largest:
        return True
    limit = z.copy()
    limit[:n][np.abs(z[:n]) < 1e-7 * system.sizes[:n]] = 0
    return not np.isfinite(system.residual(limit)).all()


def _sharpened(root: Root) -> Root:
    """A double root to full precision; any other as it is."""
    system, z = root.system, root.z
    # Diffusion over n cells has a condition number of n^2 at any root.
    nearly_singular = _NEARLY_SINGULAR * min(1, (_MILD_STATES / system.n) ** 2)
    if system.spectrum.branching or not _SINGULAR < system.at(z).regularity < nearly_singular:
        return root
    return zero_beside(root, determinant) or root


def is_regular(site: Site) -> bool:
    """Whether the defining system is, which means that the free parameters unfold the point."""
    root = site.root
    return root.test is None and root.system.at(root.z).regularity > _SINGULAR


def check_rest_is_hyperbolic(site: Site) -> None:
    spectrum = site.root.system.spectrum
    zero, imaginary = further_critical(site)
    if zero or imaginary:
        counts = (zero + spectrum.zeros, imaginary + spectrum.size - spectrum.zeros)
        words = "a point with {} zero and {} imaginary eigenvalues".format(*counts)
        raise OtherPoint(_WITH_MORE_EIGENVALUES.get(counts, words))
