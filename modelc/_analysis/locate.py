"""`locate`, for every kind of special point."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, cast

from modelc._analysis.local.kinds import KINDS
from modelc._analysis.local.locate import locate_equilibrium_point
from modelc._analysis.local.points import SpecialPoint
from modelc._common.errors import SpecError, unknown
from modelc._common.guard import guarded
from modelc._model import Model
from modelc._model.arguments import StateLike

if TYPE_CHECKING:
    from modelc._analysis.flow.results import Solution
    from modelc._analysis.orbits.results import Cycle

_ON_CYCLES = ("cycle_fold", "period_doubling", "torus")


@guarded
def locate(
    model: Model,
    kind: str,
    free: Sequence[str],
    guess: StateLike | Solution | Cycle | None = None,
    *,
    period: float | None = None,
    digits: int | None = None,
) -> SpecialPoint:
    """A special point of this `kind`, found by varying the `free` parameters from their values.

    Without a `guess` at the state, the search starts from the equilibria. `digits` redoes the work
    in mpmath. For a bifurcation of cycles, the guess and a rough `period` are as for `cycle`.
    Raises ConvergenceError, which names what was found instead, if there is none.
    """
    name = kind.lower().replace("-", "_") if isinstance(kind, str) else kind
    if not isinstance(name, str) or name not in (*KINDS, *_ON_CYCLES):
        raise SpecError(unknown("kind of point", kind, (*KINDS, *_ON_CYCLES)))
    if name in _ON_CYCLES:
        from modelc._analysis.branches.locating import locate_cycle_point

        if digits is not None:
            raise SpecError("digits applies to bifurcations of equilibria only")
        return locate_cycle_point(model, name, free, guess, period)
    if period is not None:
        raise SpecError(f"period applies only to the kinds {', '.join(_ON_CYCLES)}")
    return locate_equilibrium_point(model, name, free, cast("StateLike | None", guess), digits)
