"""`locate`, for every kind of special point."""

from __future__ import annotations

from collections.abc import Sequence

from modelc._arguments import StateLike
from modelc._errors import SpecError, unknown
from modelc._local.kinds import KINDS
from modelc._local.locate import locate_equilibrium_point
from modelc._local.points import SpecialPoint
from modelc._model import Model


def locate(
    model: Model,
    kind: str,
    free: Sequence[str],
    guess: StateLike | None = None,
    *,
    digits: int | None = None,
) -> SpecialPoint:
    """A special point of this `kind`, found by varying the `free` parameters from their values.

    Without a `guess` at the state, the search starts from the equilibria. `digits` redoes the work
    in mpmath. Raises ConvergenceError, which names what was found instead, if there is none.
    """
    name = kind.lower().replace("-", "_") if isinstance(kind, str) else kind
    if name not in tuple(KINDS):
        raise SpecError(unknown("kind of point", kind, KINDS))
    return locate_equilibrium_point(model, name, free, guess, digits)
