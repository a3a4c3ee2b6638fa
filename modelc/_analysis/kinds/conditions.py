"""Whether a curve leaves a point of codimension 2, by the point's normal form.

Each condition gives the reason why none does, or else None.
"""

from __future__ import annotations

import math

from modelc._analysis.local.points import SpecialPoint

ORIENTABLE, TWISTED, AT_FOCUS = "orientable", "twisted", "saddle-focus"
"""The types of a neutral saddle's loop."""
_AT_NEUTRAL: dict[str | None, str] = {
    ORIENTABLE: "its loop is orientable, so the cycles only fold",
    TWISTED: "its loop is twisted, so the cycles only double",
    AT_FOCUS: "its saddle is a focus, so the curves beside it turn back before they reach it. "
    "Start from the cycles of a loop on the chaotic side",
}


def opposite_s_and_theta(point: SpecialPoint) -> str | None:
    """Next to a fold and an oscillation, only then do the amplitudes turn about their rest."""
    product = (point.s or 0) * (point.sign("theta") or 0)
    return _unless_negative(product, "s and theta of opposite signs")


def negative_a(point: SpecialPoint) -> str | None:
    """Else the doubled cycles are saddles."""
    return _unless_negative(point.sign("a") or 0, "a < 0")


def four_turns_fold(point: SpecialPoint) -> str | None:
    """Else the cycles of four turns exist all around the point."""
    return _unless_negative(_sign(1 - abs(point.A), point.errors["A"]), "|A| > 1")


def four_turns_spiral(point: SpecialPoint) -> str | None:
    """Where their trace vanishes, their determinant must be positive."""
    real, imaginary = abs(point.A.real), abs(point.A.imag)
    error = point.errors["A"]

    def shortfall(shift: float) -> float:
        room = max(1 - (real + shift) ** 2, 0)
        return 1 + (real + shift) ** 2 - (imaginary - shift) * math.sqrt(room)

    is_decided = error < math.inf and shortfall(error) * shortfall(-min(error, real)) > 0
    sign = _sign(shortfall(0), 0) if is_decided else 0
    return _unless_negative(sign, "|Re A| < 1 and |Im A| > (1 + (Re A)²)/√(1 − (Re A)²)")


def more_than_its_cycle(point: SpecialPoint) -> str | None:
    return f"its type is {point.type}" if point.type in ("A", "tame") else None


def untwisted(point: SpecialPoint) -> str | None:
    """At a neutral saddle, as is the next."""
    return None if _type_of(point) == ORIENTABLE else _AT_NEUTRAL.get(_type_of(point))


def twisted(point: SpecialPoint) -> str | None:
    return None if _type_of(point) == TWISTED else _AT_NEUTRAL.get(_type_of(point))


def has_single_curves(point: SpecialPoint) -> bool:
    """Of a point on a loop: whether one curve leaves it of each kind whose condition holds."""
    return _type_of(point) in ("B", ORIENTABLE, TWISTED)


def has_endless_curves(point: SpecialPoint) -> bool:
    """Of a point on a loop: whether infinitely many curves of each kind crowd at it."""
    is_neutral_focus = _type_of(point) == AT_FOCUS and not hasattr(point, "side")
    return is_neutral_focus or _type_of(point) in ("C", "chaotic")


def _type_of(point: SpecialPoint) -> str | None:
    return ORIENTABLE if len(point.state) == 2 else getattr(point, "type", None)


def _sign(value: float, error: float) -> int:
    return int(math.copysign(1, value)) if abs(value) > error else 0


def _unless_negative(sign: int, condition: str) -> str | None:
    if sign < 0:
        return None
    verdict = "does not hold" if sign else "the errors of its coefficients leave undecided"
    return f"that takes {condition}, which {verdict}"
