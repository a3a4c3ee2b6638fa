"""What the analyses ask of the tables."""

from __future__ import annotations

from functools import cache

from modelc._analysis.kinds.conditions import has_endless_curves, has_single_curves
from modelc._analysis.kinds.multipliers import AT_MINUS_ONE
from modelc._analysis.kinds.rows import Extra, Signal
from modelc._analysis.kinds.table import BRANCHES, POINTS
from modelc._analysis.local.points import SpecialPoint


@cache
def kinds_at(branch: str, signal: Signal) -> tuple[str, ...]:
    """The kinds of point that this signal may mean on this kind of branch, likeliest first."""
    return tuple(
        kind for kind, row in POINTS.items() if signal in row.lies_on.get(branch, Signal(0))
    )


def kind_at(branch: str, signal: Signal) -> str:
    """The same for a signal that has one meaning."""
    (kind,) = kinds_at(branch, signal)
    return kind


def birthplaces(branch: str) -> tuple[str, ...]:
    """The kinds of point to which the orbits of this kind of branch can shrink."""
    return tuple(kind for kind, row in POINTS.items() if branch in row.born)


def is_on_connection(kind: str) -> bool:
    """Whether this kind of point lies on a curve of connections, and so has a `connection`."""
    return any(BRANCHES[branch].system.is_connection for branch in POINTS[kind].lies_on)


def ends_at_doublings(branch: str) -> bool:
    """Whether the cycles of this kind of curve can become two turns of one of half their period."""
    return any(branch in row.subharmonic for row in POINTS.values())


def turns_from(kind: str, branch: str) -> tuple[int, ...]:
    """How often the orbits of the branches that start from a kind of point go round its own. The
    default comes first."""
    row = POINTS.get(kind)
    if row is None:
        return (1,)
    if row.multipliers is None:
        return (1, 2) if branch in row.lies_on and branch in row.needs else (1,)
    several = row.multipliers.turns
    if branch == "cycle" and row.multipliers == AT_MINUS_ONE:
        return (several, 1)
    if branch in row.subharmonic and branch not in row.lies_on:
        return (several,)
    return (1, several) if several > 1 and branch in ("cycle", *row.subharmonic) else (1,)


def why_absent(point: SpecialPoint, branch: str) -> str | None:
    """Why no curve of this kind is born at the point, or leaves it with more turns."""
    condition = POINTS[point.kind].needs.get(branch)
    return condition(point) if condition else None


def sheds_curves(point: SpecialPoint) -> bool:
    """Whether it lies on a loop, and its type says that curves of cycles leave it."""
    if not (is_on_connection(point.kind) and POINTS[point.kind].needs):
        return False
    return has_single_curves(point) or has_endless_curves(point)


def locatable() -> tuple[str, ...]:
    """The kinds with a defining system, and those that are found along the curves of orbits."""
    return tuple(
        kind
        for kind, row in POINTS.items()
        if row.local or row.multipliers or is_on_connection(kind)
    )


def has_frequency(kind: str) -> bool:
    """Whether there is a branch of this kind, and omega is among its unknowns."""
    return kind in BRANCHES and BRANCHES[kind].extra is Extra.FREQUENCY


def ends_connections(kind: str) -> bool:
    """Whether a curve of connections loses a saddle at this kind of point."""
    return Signal.SADDLE_NODE in POINTS[kind].lies_on.values()


def junction() -> str:
    """The kind of point at which the systems of the curves through it are singular, so that any of
    their tests may vanish."""
    return kind_at("branch_point", Signal.REAL)


def is_fold_curve(branch: str) -> bool:
    return branch == kind_at("equilibrium", Signal.TURN)


def has_predictors(kind: str) -> bool:
    """Whether `unfold` predicts the curves that leave a point of this kind."""
    row = POINTS.get(kind)
    return bool(row and any(BRANCHES[branch].predictor for branch in row.born))


def look_of(kind: str, sign: int | None = None) -> tuple[str, int, str]:
    """The role, variant and legend of a branch, or of a stretch of it with this sign."""
    row = BRANCHES[kind]
    if sign is None or not row.stretches:
        return row.role, row.variant, row.legend
    variant = (-1, 1, 0).index(sign)
    return row.role, variant, row.stretches[variant]
