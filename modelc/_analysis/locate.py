"""`locate`, for every kind of special point."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, cast

from modelc._analysis.kinds.queries import (
    is_on_connection,
    locatable,
)
from modelc._analysis.kinds.table import POINTS
from modelc._analysis.local.clocks import is_forced
from modelc._analysis.local.points import SpecialPoint
from modelc._analysis.local.requirements import analysed_from
from modelc._analysis.special.locating import locate_equilibrium_point
from modelc._common.errors import SpecError, unknown
from modelc._common.guard import guarded
from modelc._model import Model
from modelc._model.arguments import StateLike

if TYPE_CHECKING:
    from modelc._analysis.flow.results import Solution
    from modelc._analysis.orbits.results import Connection, Cycle

_KINDS = locatable()
_ON_CYCLES = tuple(kind for kind in _KINDS if POINTS[kind].multipliers)


@guarded
def locate(
    model: Model,
    kind: str,
    free: Sequence[str],
    guess: StateLike | Solution | Cycle | Connection | None = None,
    *,
    period: float | None = None,
    digits: int | None = None,
) -> SpecialPoint:
    """A special point of `model`, with its normal form coefficients as attributes.

    Args:
        kind: Which bifurcation; docs/analysis.md lists them, and so does the error for an unknown
            one.
        free: The parameters to vary from the model's values, as many as the kind's codimension.
        guess: A state near the point. Without one, the search starts from the equilibria. For a
            bifurcation of cycles it may be a trajectory or a cycle too, as for `cycle`. For a
            point on a loop it is a connection, or a state next to the loop's saddle.
        period: For a bifurcation of cycles, a rough period.
        digits: For a bifurcation of equilibria, redoes the work in mpmath to so many digits.

    Raises ConvergenceError, which names what was found instead, if there is none.
    """
    name = kind.lower().replace("-", "_") if isinstance(kind, str) else kind
    if not isinstance(name, str) or name not in _KINDS:
        raise SpecError(unknown("kind of point", kind, _KINDS))
    given = guess
    model, guess = analysed_from(model, guess, free, forced=name in _ON_CYCLES)
    if is_on_connection(name):
        from modelc._analysis.branches.locating_loops import locate_on_connection

        if digits is not None or period is not None:
            raise SpecError("neither digits nor period applies to a point on a connection")
        return locate_on_connection(model, name, free, guess)
    if name in _ON_CYCLES:
        from modelc._analysis.branches.locating import CycleSearch, locate_cycle_point
        from modelc._analysis.branches.locating_on_curves import locate_on_curve
        from modelc._analysis.orbits.forced import at_phase_zero

        if digits is not None:
            raise SpecError("digits applies to bifurcations of equilibria only")
        if is_forced(model):
            guess = at_phase_zero(model, given, guess)
        near = cast("StateLike | Solution | Cycle | None", guess)
        search = CycleSearch(model, name, free, near, period)
        return locate_cycle_point(search) if len(search.places) == 1 else locate_on_curve(search)
    if period is not None:
        raise SpecError(f"period applies only to the kinds {', '.join(_ON_CYCLES)}")
    return locate_equilibrium_point(model, name, free, cast("StateLike | None", guess), digits)
