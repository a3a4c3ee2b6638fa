"""Accounts for the boxes that the interval search could neither exclude nor prove."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from modelc._analysis.local.classify import classify_if_clear, classify_in_place, classify_root
from modelc._analysis.local.multistart import equilibria_by_newton
from modelc._analysis.local.results import Equilibrium
from modelc._analysis.local.rounding import ROUNDING_WIDTH, field_vanishes
from modelc._analysis.local.subdivision import TINIEST, Cluster, Leftover, subdivide
from modelc._common.errors import ConvergenceError
from modelc._compiler.native.function import Array
from modelc._model import Model

_UNDERFLOW_ZONE = 1e-30
"""Products of up to ten states may underflow within this of zero, which blurs a root there."""
_ISOLATING = {"saddle-node", "cusp", "stable non-hyperbolic node", "unstable non-hyperbolic node"}
_ISOLATING |= {"non-hyperbolic saddle", "nilpotent saddle", "nilpotent focus", "nilpotent elliptic"}
"""The types that rest on a coefficient which is not zero, and so lie on no curve of equilibria."""
_NEARBY = 1e-3
"""As a share of a state: more than rounding blurs a triple root."""
_SIGNS_OF_A_CONTINUUM = 4
"""So many multiple roots in one cluster."""

_CONTINUUM = "it seems to hold a continuum of equilibria, or a root of a high multiplicity"
_NO_ROOT = "it holds a pole or a jump, or a root too faint to resolve"
_SINGULAR = "the equations are singular there (a pole, 0/0, or an overflow)"
AT_SINGULARITIES = (_SINGULAR, _NO_ROOT)
"""The reasons for boxes in which no run could come to rest at a further equilibrium."""


def account_for(
    model: Model, cluster: Cluster, known: Sequence[Equilibrium], effort: float
) -> tuple[list[Equilibrium], str | None]:
    """The further equilibria in a cluster, and why it may hold others, unless it cannot."""
    roundest = np.array([_roundest(*ends) for ends in zip(cluster.low, cluster.high, strict=True)])
    is_singular = not np.isfinite(model.rhs(roundest)).all()
    if is_singular and cluster.why in (Leftover.BLURRED, Leftover.SINGULAR):
        return [], _SINGULAR
    if cluster.why == Leftover.SINGULAR:
        return _at_first_root(model, [roundest]), _SINGULAR
    if cluster.why == Leftover.BLURRED:
        return _in_blur(model, cluster, roundest, known)
    found = equilibria_by_newton(model, cluster.low, cluster.high, known, effort)
    is_continuum = sum(point.degenerate for point in found) >= _SIGNS_OF_A_CONTINUUM
    found = [point for point in found if is_confirmed(model, point)]
    if is_continuum:
        return found, _CONTINUUM
    if cluster.why == Leftover.ENDLESS:
        return found, "it could not be searched to its end"
    return found, "the search ran out of budget" + (f", and {_SINGULAR}" if is_singular else "")


def _in_blur(
    model: Model, cluster: Cluster, roundest: Array, known: Sequence[Equilibrium]
) -> tuple[list[Equilibrium], str | None]:
    """The field cannot be told from zero on this cluster, so one root may stand for all of it."""
    if any(_is_near(point.state, cluster) for point in known):
        return [], "rounding hides whether it holds a root besides the one listed next to it"
    probes = [roundest, (cluster.low + cluster.high) / 2]
    if _is_a_point(model, cluster):
        found = _at_first_root(model, probes)
        return found, None if found else _NO_ROOT
    for probe in probes:
        # The proof needs room around a root, which x^2.5 does not have at x = 0.
        if regular := classify_if_clear(model, probe, cluster.high - cluster.low):
            return [regular], None
        try:
            point = classify_root(model, probe)
        except ConvergenceError:
            continue
        if _is_near(point.state, cluster):
            if _is_isolated(point):
                return [point], None
            if point.degenerate and field_vanishes(model, cluster.low):
                return [point], _CONTINUUM
            return [point], "its equilibrium could not be proved to be the only one"
    return [], _NO_ROOT


def is_confirmed(model: Model, point: Equilibrium) -> bool:
    """Newton's method also settles where rounding hides the field, so the interval search looks
    at a small box around what it found."""
    x = point.state
    low, high = x - _NEARBY * np.abs(x) - _UNDERFLOW_ZONE, x + _NEARBY * np.abs(x) + _UNDERFLOW_ZONE
    if point.type == "non-smooth":
        return not model.rhs(x).any()
    if point.degenerate and not _is_isolated(point):
        return False
    roots, clusters, _ = subdivide(model, low, high, quick=True)
    if point.degenerate:
        inside = (c for c in clusters if ((x == 0) | ((low < c.low) & (c.high < high))).all())
        return any(c.why == Leftover.BLURRED and _is_near(x, c) for c in inside)
    return any(_is_near(x, Cluster(root[0], root[1], Leftover.BLURRED)) for root in roots)


def _is_isolated(point: Equilibrium) -> bool:
    if point.type == "zero-Hopf":
        return point.sign("f200") is not None
    return point.type in _ISOLATING


def _is_near(state: Array, cluster: Cluster) -> bool:
    low, high = cluster.surroundings()
    return bool(((low <= state) & (state <= high)).all())


def _is_a_point(model: Model, cluster: Cluster) -> bool:
    """A switch could hide a continuum of any size, but a smooth field cannot."""
    least = _UNDERFLOW_ZONE if model._kernels.smooth else TINIEST
    holds_zero = (cluster.low <= TINIEST) & (cluster.high >= -TINIEST)
    widths = np.where(holds_zero, least, ROUNDING_WIDTH * np.abs(cluster.low))
    return bool((cluster.high - cluster.low <= widths).all())


def _at_first_root(model: Model, probes: list[Array]) -> list[Equilibrium]:
    roots = [probe for probe in probes if field_vanishes(model, probe)]
    return [classify_in_place(model, root) for root in roots[:1]]


def _roundest(low: float, high: float) -> float:
    """Kinks and singular points tend to lie at the numbers with the fewest digits."""
    if low <= TINIEST and high >= -TINIEST:
        return 0.0
    if np.isinf(high - low):
        return float(np.clip(0, low, high))
    roundings = (float(f"{low / 2 + high / 2:.{digits}e}") for digits in range(17))
    return next(x for x in roundings if low <= x <= high)
