"""`classify` and `focus_values`: what an equilibrium is at given parameter values.

Parameters are rounded, so a degenerate equilibrium is never met exactly. One counts as degenerate
if the defining system of the degeneracy can be solved at these parameters to within rounding.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from modelc._arguments import StateLike, whole_number
from modelc._errors import ConvergenceError
from modelc._guard import BREAKDOWNS, guarded
from modelc._local import system
from modelc._local.degenerate import Verdict, judge
from modelc._local.estimates import Sample, Site, decided_sign
from modelc._local.kinds import OtherPoint, lyapunov_values
from modelc._local.newton import Root, is_solution, newton
from modelc._local.points import Described
from modelc._local.precision import check_digits, exported, refine
from modelc._local.requirements import check_autonomous, check_no_conserved_total
from modelc._local.smoothness import NotSmooth, check_smooth
from modelc._local.solving import (
    SINGULAR_POINT,
    check_rest_is_hyperbolic,
    snapped,
    systems_at,
)
from modelc._local.spectra import other_eigenvalues
from modelc._model import Model
from modelc._native.function import Array
from modelc._result import Table

_FARTHEST = 0.05
"""How far, in natural sizes, the equilibrium may lie from the state that was given."""
_SUSPICIOUS = 1e-2
"""An eigenvalue this small a share of the model's rates makes a degeneracy worth testing for."""

_MOST_DEGENERATE_FIRST = (
    system.TWO_PAIRS,
    system.ZERO_AND_PAIR,
    system.DOUBLE_ZERO,
    system.OPPOSITE_PAIR,
    system.ZERO,
)


@dataclass(eq=False, repr=False)
class Equilibrium(Described):
    """An equilibrium and its type. Degenerate ones have the coefficients that decided it."""

    state: Array
    eigenvalues: NDArray[np.complex128]
    """Sorted by real part."""
    type: str
    stable: bool | None
    """None where the order computed does not decide it."""

    @property
    def hyperbolic(self) -> bool:
        return bool((np.abs(self.eigenvalues.real) > 0).all())

    @property
    def degenerate(self) -> bool:
        """Whether it has a zero eigenvalue, which makes it a multiple root."""
        return bool((self.eigenvalues == 0).any())

    @property
    def parameters(self) -> Any:
        return self.model.parameters

    def _fields(self) -> dict[str, Any]:
        return super()._fields() | {"hyperbolic": self.hyperbolic, "degenerate": self.degenerate}

    def _table(self) -> Table:
        rows: list[tuple[str, object, str]] = [
            (name, x, "") for name, x in zip(self.model.states, self.state, strict=True)
        ]
        rows += [("stable", "undecided" if self.stable is None else self.stable, "")]
        rows += [*self._detail_rows(), *(("eigenvalue", v, "") for v in self.eigenvalues[-6:])]
        return Table(f"{self.type.capitalize()} of {self.model.name}", (), rows)


class FocusValues(list[Any]):
    """[l1, l2, ...]. Each has meaning only where those before it vanish."""

    omega: Any
    errors: list[Any]

    @property
    def signs(self) -> list[int | None]:
        """None where the error estimate leaves the sign undecided."""
        return list(map(decided_sign, self, self.errors))

    @property
    def order(self) -> int | None:
        """The k of the first l_k that is surely not zero."""
        return next((k for k, sign in enumerate(self.signs, 1) if sign), None)


@guarded
def classify(model: Model, state: StateLike, order: int = 4) -> Equilibrium:
    """The equilibrium at or next to `state`. A weak focus is examined up to l_`order`."""
    check_autonomous(model)
    order = whole_number(order, "order", 1, 30)
    with np.errstate(all="ignore"):
        point = classify_root(model, model._one_state(state, "the state"), order=order, given=True)
    if point.degenerate:
        check_no_conserved_total(model)
    return point


@guarded
def focus_values(
    model: Model, state: StateLike, order: int, *, digits: int | None = None
) -> FocusValues:
    """The focus values l1 to l_`order` of the weak focus at `state`."""
    check_autonomous(model)
    order, digits = whole_number(order, "order", 1, 30), check_digits(digits)
    with np.errstate(all="ignore"):
        plain = _nearest_root(model, model._one_state(state, "the state"), given=True)
        root = _degenerate_root(plain, system.OPPOSITE_PAIR)
        if root is None:
            values = np.linalg.eigvals(model.jacobian(plain.z))
            raise ConvergenceError(
                "this equilibrium is no weak focus: its eigenvalue nearest to the imaginary axis "
                f"is {values[np.argmin(np.abs(values.real))]:.6g}; use locate to find a Hopf point"
            )
        site = Site(root if digits is None else snapped(refine(root, digits)))
        try:
            check_smooth(site)
            check_rest_is_hyperbolic(site)
            found, errors = lyapunov_values(site, order)
        except (OtherPoint, NotSmooth) as other:
            raise ConvergenceError(f"this equilibrium has no focus values: it is {other}") from None
    result = FocusValues(exported(found[f"l{k}"]) for k in range(1, order + 1))
    result.errors = [exported(errors[f"l{k}"]) for k in range(1, order + 1)]
    result.omega = exported(found["omega"])
    return result


def classify_simple(model: Model, states: Array, errors: Array) -> list[Equilibrium]:
    """Proved simple roots. Those whose type is beyond doubt skip the error analysis."""
    return [
        point or _judged(_nearest_root(model, state), 4, simple=True)
        for state, point in zip(states, _beyond_doubt(model, states, errors), strict=True)
    ]


def classify_if_simple(model: Model, state: Array, widths: Array) -> Equilibrium | None:
    """The quick way for a state at which Newton's method has settled, if its type is plain."""
    jacobian = model.jacobian(state)
    if not np.isfinite(jacobian).all() or not np.linalg.cond(jacobian * widths) < 1e8:
        return None
    step = np.linalg.solve(jacobian, model.rhs(state))
    # A state next to zero may be exactly zero, or a pole; that takes the full analysis.
    if not ((np.abs(step) <= 1e-12 * np.abs(state)) & (np.abs(state) > 1e-9 * widths)).all():
        return None
    return _beyond_doubt(model, (state - step)[np.newaxis], 1e-12 * np.abs(state))[0]


def _beyond_doubt(model: Model, states: Array, errors: Array) -> list[Equilibrium | None]:
    jacobians, shifted = model.jacobian(np.array([states, states + errors]))
    spectra = np.sort_complex(np.linalg.eigvals(jacobians))
    sizes = np.abs(jacobians).max(axis=(1, 2))
    blur = np.abs(shifted - jacobians).max(axis=(1, 2)) + 2.0**-50 * sizes
    if len(states) and states.shape[1] == 2:  # the units of the states do not matter to these
        sizes, blur = _planar_sizes(jacobians, np.abs(shifted - jacobians))
    # Even a double eigenvalue moves by no more than the root of the matrix's error.
    doubts = 100 * np.sqrt(blur * sizes)
    gaps = np.abs(np.diff(spectra)).min(axis=1, initial=np.inf)
    clear = (np.minimum(np.abs(spectra.real).min(axis=1), gaps) > doubts) & model._kernels.smooth
    return [
        _equilibrium(model, state, _hyperbolic(values, False)) if is_clear else None
        for state, values, is_clear in zip(states, spectra, clear, strict=True)
    ]


def _planar_sizes(jacobians: Array, errors: Array) -> tuple[Array, Array]:
    """The largest entries of the matrices and of their errors, once the matrices are balanced."""
    upper, lower = np.abs(jacobians[:, 0, 1]), np.abs(jacobians[:, 1, 0])
    factors = np.ones_like(jacobians)
    factors[:, 0, 1] = np.sqrt(np.divide(lower, upper, out=1 + 0 * upper, where=upper * lower > 0))
    factors[:, 1, 0] = 1 / factors[:, 0, 1]
    sizes = np.abs(jacobians * factors).max(axis=(1, 2))
    return sizes, (errors * factors).max(axis=(1, 2)) + 2.0**-50 * sizes


def classify_root(model: Model, state: Array, order: int = 4, given: bool = False) -> Equilibrium:
    jacobian = model.jacobian(state)
    if not np.isfinite(jacobian).all() and not model.rhs(state).any():
        values = np.full(len(state), np.nan, dtype=complex)
        return _equilibrium(model, state.copy(), Verdict("non-smooth", None, values))
    return _judged(_nearest_root(model, state, given), order, simple=False)


def _nearest_root(model: Model, state: Array, given: bool = False) -> Root:
    for defining in systems_at(model, system.ANY, (), state):
        z = newton(defining, defining.start)
        if not is_solution(defining, z):
            # Rounding may have turned a double root into a near miss, which Newton only circles.
            double = _degenerate_root(Root(defining, state), system.ZERO, reach=_FARTHEST)
            z = z * np.nan if double is None else double.z[: len(state)]
        # A state that is zero at the root has no size of its own to measure the distance by.
        vanishes = np.abs(z) < 1e-3 * np.abs(state) + 1e-12 * np.abs(state).max()
        if vanishes.all() and not np.isfinite(model.rhs(0 * state)).all():
            continue  # the iteration has crept up to a point like the origin of y/x
        sizes = np.where(vanishes, np.abs(z[~vanishes]).max(initial=0) or 1, defining.sizes)
        if (np.abs(z - state) <= (_FARTHEST if given else 1) * sizes + 1e-9 * given).all():
            return snapped(Root(defining, z))
    rates = model.rhs(state)
    if not np.isfinite([*rates, *model.jacobian(state).flat]).all():
        raise ConvergenceError(f"this state is {SINGULAR_POINT}")
    raise ConvergenceError(
        f"there is no equilibrium at or next to this state, where the field is {rates[:6]}"
    )


def _degenerate_root(plain: Root, spectrum: system.Spectrum, reach: float = 1e-3) -> Root | None:
    model, sizes = plain.system.model, plain.system.sizes
    if spectrum.size > len(sizes):
        return None
    for defining in systems_at(model, spectrum, (), plain.z, sizes):
        if np.abs(defining.residual(defining.start)).max() < _SUSPICIOUS * (reach / 1e-3):
            z = newton(defining, defining.start)
            near = (np.abs(z[: len(sizes)] - plain.z) <= reach * sizes).all()
            if near and is_solution(defining, z):
                return snapped(Root(defining, z))
    return None


def _judged(plain: Root, order: int, simple: bool) -> Equilibrium:
    """`simple` says that the root is known to have no zero eigenvalue."""
    model, n = plain.system.model, plain.system.n
    site = Site(plain)
    try:
        check_smooth(site)
    except NotSmooth as kink:
        values = np.full(n, np.nan, dtype=complex)
        verdict = Verdict("non-smooth", None, values, {"reason": str(kink)})
        return _equilibrium(model, plain.z, verdict)
    for spectrum in _MOST_DEGENERATE_FIRST:
        if simple and spectrum not in (system.TWO_PAIRS, system.OPPOSITE_PAIR):
            continue
        try:
            if (root := _degenerate_root(plain, spectrum)) and (judged := judge(root, order)):
                return _equilibrium(model, *judged)
        except BREAKDOWNS:
            continue
    values = np.sort_complex(other_eigenvalues(site, site.own))
    repeated = n == 2 and site.estimate(_discriminant).sign("discriminant") is None
    return _equilibrium(model, plain.z, _hyperbolic(values, repeated))


def _discriminant(sample: Sample) -> dict[str, Any]:
    (a, b), (c, d) = sample.expansion.jacobian
    return {"discriminant": (a - d) ** 2 + 4 * b * c}


def _hyperbolic(eigenvalues: NDArray[np.complex128], repeated: bool) -> Verdict:
    """A node or a focus is named after the eigenvalues nearest to the imaginary axis."""
    if repeated:
        eigenvalues = np.full(2, eigenvalues.real.mean(), dtype=complex)
    left = [value for value in eigenvalues.tolist() if value.real < 0]
    right = [value for value in eigenvalues.tolist() if not value.real < 0]
    turning = any(abs(value.imag) > 1e-7 * abs(value) for value in left[-1:] + right[:1])
    if left and right:
        return Verdict("saddle-focus" if turning else "saddle", False, eigenvalues)
    shape = "degenerate node" if repeated else "focus" if turning else "node"
    return Verdict(f"{'stable' if left else 'unstable'} {shape}", bool(left), eigenvalues)


def _equilibrium(model: Model, state: Array, verdict: Verdict) -> Equilibrium:
    details = {name: exported(value) for name, value in (verdict.details or {}).items()}
    errors = {name: exported(error) for name, error in (verdict.errors or {}).items()}
    return Equilibrium(
        model, errors, details, state, verdict.eigenvalues, verdict.type, verdict.stable
    )
