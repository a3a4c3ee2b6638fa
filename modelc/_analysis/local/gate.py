"""The last check of every point that leaves the package, whichever solver found it.

Solvers measure their progress in sizes that they have guessed. This check knows no such size: it
looks at the returned numbers alone.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from modelc._analysis.local.algebra import DOUBLE
from modelc._analysis.local.estimates import Site
from modelc._analysis.local.requirements import domain_bounds
from modelc._analysis.local.rounding import (
    ROUNDING_WIDTH,
    SLACK,
    field_vanishes,
    is_within_rounding,
)
from modelc._analysis.local.samples import Sample
from modelc._common.errors import ConvergenceError
from modelc._compiler.native.function import Array
from modelc._model import Model
from modelc._model.removed import (
    keeps_removed_in_domain,
    linear_form,
    removed_bounds,
    removed_values,
)

_MARGIN = 100
"""On an estimated error, since parameters that were located carry errors of their own."""
_ON_CIRCLE = 1e-4
"""How near its critical value a multiplier must be, beyond its own error."""


def check_equilibrium(model: Model, state: NDArray[Any]) -> None:
    if not field_vanishes(model, state.astype(float)):
        rates = model.rhs(state.astype(float))
        raise ConvergenceError(f"a state that is no equilibrium, as the field there is {rates[:6]}")


def are_equilibria(model: Model, states: Array, jacobians: Array) -> list[bool]:
    """The same check for states known to be no poles. Most pass by their own rounding."""
    plain = is_within_rounding(model.rhs(states), jacobians, states)
    return [
        passes or field_vanishes(model, state)
        for passes, state in zip(plain.tolist(), states, strict=True)
    ]


def has_critical_eigenvalues(site: Site) -> bool:
    """Whether the Jacobian itself has as many on the imaginary axis as the site's system claims."""
    if site.root.algebra is not DOUBLE:
        return True  # it passed in doubles, before it was given more digits
    spectra, count = site.eigenvalues, site.root.system.spectrum.size
    if spectra.shape[1] < count:
        return False
    distances = np.sort(np.abs(spectra.real))[:, :count]
    allowed = _MARGIN * site.errors(distances) + SLACK * np.abs(spectra[0]).max()
    if site.omission is not None:
        allowed = allowed + site.omission.noise
    return bool((distances[0] <= allowed).all())


def is_solved_to_rounding(site: Site) -> bool:
    """At fixed parameters a multiple root may be a near miss, or two roots close together. The
    site's repeats see that errors made once enter several terms alike, and cancel with them."""
    values, errors = site.estimate(_rates)
    return bool((np.abs(values["rates"]) <= _MARGIN * errors["rates"]).all())


def _rates(sample: Sample) -> dict[str, Any]:
    return {"rates": sample.expansion.field}


def is_critical(miss: float, errors: Array) -> bool:
    """For a point on a cycle, whose nearest multiplier misses its critical value by so much."""
    return bool(miss < _ON_CIRCLE + errors.max())


def is_in_domain(model: Model, state: NDArray[Any], slack: Array | float = 0.0) -> bool:
    """A state within rounding of an edge is on it."""
    (low, high), state = domain_bounds(model), state.astype(float)
    slack = slack + ROUNDING_WIDTH * np.abs(state)
    if not ((low - slack <= state) & (state <= high + slack)).all():
        return False
    if not model._spec.removed_domain or keeps_removed_in_domain(model, state):
        return True
    (low, high), values = removed_bounds(model), removed_values(model, state)
    reach = np.abs(linear_form(model)[1]) @ slack
    return bool(((low - reach <= values) & (values <= high + reach)).all())
