"""What each kind of point and of branch is called, and how it is drawn."""

from __future__ import annotations

from typing import NamedTuple


class PointLabel(NamedTuple):
    label: str
    """In a picture."""
    title: str
    convention: str = ""
    """What its coefficients mean, for the report."""


class BranchLabel(NamedTuple):
    title: str
    legend: str
    role: str
    variant: int = 0
    stretches: tuple[str, ...] = ()
    """Where it is drawn by a sign: the words for negative, positive and zero, which take the
    role's three variants."""


POINTS = {
    "fold": PointLabel("LP", "fold", "w′ = a w², with the first component of q positive."),
    "branch_point": PointLabel(
        "BP",
        "branch point",
        "Two branches cross; w′ = a w² + … if transcritical, and w′ = c w³ + … at a pitchfork.",
    ),
    "hopf": PointLabel(
        "H",
        "Hopf point",
        "w′ = iω w + c1 w|w|², and l1 = Re c1/ω, which is negative where the Hopf point is "
        "supercritical. MatCont prints Re c1. sigma is Perko's number, 3π l1/|q₁|².",
    ),
    "cusp": PointLabel("CP", "cusp", "w′ = c w³."),
    "bautin": PointLabel(
        "GH", "Bautin point", "w′ = iω w + c1 w|w|² + c2 w|w|⁴ with Re c1 = 0, and l2 = Re c2/ω."
    ),
    "bt": PointLabel(
        "BT",
        "Bogdanov-Takens point",
        "w₀′ = w₁, w₁′ = a w₀² + b w₀w₁, with the first component of q₀ positive. "
        "In the plane, the cycle next to it is unstable if ab > 0.",
    ),
    "bt3": PointLabel("BT3", "Bogdanov-Takens point of codimension 3"),
    "zero_hopf": PointLabel(
        "ZH",
        "zero-Hopf point",
        "w₀′ = f200 w₀² + f011 |w₁|², w₁′ = iω w₁ + g110 w₀w₁; s is the sign of f200 f011, "
        "and theta = Re g110/f200.",
    ),
    "double_hopf": PointLabel(
        "HH",
        "double Hopf point",
        "pjk is the real part of the coefficient of wⱼ|wₖ|² in wⱼ′, with ω1 > ω2; "
        "theta = p12/p22 and delta = p21/p11.",
    ),
    "cycle_fold": PointLabel("LPC", "fold of cycles", "A Floquet multiplier passes 1."),
    "period_doubling": PointLabel("PD", "period doubling", "A Floquet multiplier passes −1."),
    "torus": PointLabel(
        "NS", "torus point", "A pair of Floquet multipliers exp(±i angle) crosses the unit circle."
    ),
    "cycle_branch_point": PointLabel(
        "BPC",
        "branch point of cycles",
        "A Floquet multiplier passes 1 where the branch does not turn.",
    ),
    "homoclinic": PointLabel(
        "Hom",
        "homoclinic orbit",
        "The saddle quantity is the sum of the saddle's real parts nearest to zero on either side.",
    ),
    "heteroclinic": PointLabel("Het", "heteroclinic orbit"),
    "neutral_homoclinic": PointLabel(
        "NSH", "homoclinic orbit of a neutral saddle", "The saddle quantity is zero."
    ),
    "degenerate": PointLabel(
        "D",
        "degenerate point",
        "The stability changes, but not as at any point with a normal form here.",
    ),
}

_STABILITY = ("stable", "unstable", "neutral")
_CRITICALITY = ("supercritical", "subcritical", "degenerate")

BRANCHES = {
    "equilibrium": BranchLabel("branch of equilibria", "equilibria", "equilibria", 0, _STABILITY),
    "fold": BranchLabel("fold curve", "fold", "curve", 0),
    "hopf": BranchLabel("Hopf curve", "Hopf", "onset of cycles", 0, _CRITICALITY),
    "branch_point": BranchLabel("curve of branch points", "branch point", "curve", 1),
    "bt": BranchLabel("curve of Bogdanov-Takens points", "Bogdanov-Takens", "curve", 2),
    "cycle": BranchLabel("branch of cycles", "cycles", "cycles", 0, _STABILITY),
    "cycle_fold": BranchLabel("fold-of-cycles curve", "fold of cycles", "curve", 5),
    "period_doubling": BranchLabel("period-doubling curve", "period doubling", "curve", 6),
    "torus": BranchLabel("torus curve", "torus", "curve", 7),
    "homoclinic": BranchLabel("homoclinic curve", "homoclinic", "curve", 3),
    "heteroclinic": BranchLabel("heteroclinic curve", "heteroclinic", "curve", 4),
}


def look_of(kind: str, sign: int | None = None) -> tuple[str, int, str]:
    """The role, variant and legend of a branch, or of a stretch of it with this sign."""
    row = BRANCHES[kind]
    if sign is None or not row.stretches:
        return row.role, row.variant, row.legend
    variant = (-1, 1, 0).index(sign)
    return row.role, variant, f"{row.legend}, {row.stretches[variant]}"
