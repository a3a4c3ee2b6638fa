"""One row for each kind of point, and one for each kind of branch. rows.py explains the columns.

Where a signal may mean several kinds of point, they are tried in the order of their rows.
"""

from __future__ import annotations

from modelc._analysis.continuation.engine import System
from modelc._analysis.kinds import multipliers, variations
from modelc._analysis.kinds.rows import BranchKind, Extra, Local, PointKind, Signal
from modelc._analysis.local import kinds, predictors, system, takens
from modelc._analysis.local.solving import is_regular

POINTS = {
    "fold": PointKind(
        title="fold",
        label="LP",
        codimension=1,
        coefficients=("a",),
        convention="w′ = a w², with the first component of q positive.",
        local=Local(system.ZERO, kinds.fold),
        lies_on={"equilibrium": Signal.TURN | Signal.REAL},
        starts=("equilibrium", "fold"),
        planar=("determinant",),
    ),
    "branch_point": PointKind(
        title="branch point",
        label="BP",
        codimension=1,
        coefficients=("type", "direction", "reason", "a", "c"),
        convention="Two branches cross; w′ = a w² + … if transcritical, and w′ = c w³ + … at a "
        "pitchfork. It is forward if the branch that crosses is stable where the invading states "
        "are positive, and backward if it is unstable there.",
        local=Local(system.BRANCHING, kinds.branch_point),
        lies_on={"equilibrium": Signal.BRANCHING | Signal.REAL},
        crossed_by="equilibrium",
        starts=("equilibrium", "branch_point"),
    ),
    "hopf": PointKind(
        title="Hopf point",
        label="H",
        codimension=1,
        coefficients=("omega", "l1"),
        convention="w′ = iω w + c1 w|w|², and l1 = Re c1/ω, which is negative where the Hopf point "
        "is supercritical. MatCont prints Re c1. sigma is Perko's number, 3π l1/|q₁|².",
        local=Local(system.OPPOSITE_PAIR, kinds.hopf, transversal=is_regular),
        lies_on={"equilibrium": Signal.PAIR},
        born=("cycle",),
        starts=("cycle", "equilibrium", "hopf"),
        planar=("trace",),
    ),
    "cusp": PointKind(
        title="cusp",
        label="CP",
        codimension=2,
        coefficients=("c",),
        convention="w′ = c w³.",
        local=Local(system.ZERO, kinds.cusp, test=kinds.fold_coefficient),
        lies_on={"fold": Signal.COEFFICIENT},
        starts=("equilibrium", "fold"),
        crowded=True,
    ),
    "bautin": PointKind(
        title="Bautin point",
        label="GH",
        codimension=2,
        coefficients=("omega", "l2"),
        convention="w′ = iω w + c1 w|w|² + c2 w|w|⁴ with Re c1 = 0, and l2 = Re c2/ω.",
        local=Local(system.OPPOSITE_PAIR, kinds.bautin, test=kinds.first_focus_value),
        lies_on={"hopf": Signal.COEFFICIENT},
        born=("cycle_fold",),
        starts=("cycle", "equilibrium", "cycle_fold", "hopf"),
    ),
    "bt": PointKind(
        title="Bogdanov-Takens point",
        label="BT",
        codimension=2,
        coefficients=("a", "b"),
        convention="w₀′ = w₁, w₁′ = a w₀² + b w₀w₁, with the first component of q₀ positive. "
        "In the plane, the cycle next to it is unstable if ab > 0.",
        local=Local(
            system.DOUBLE_ZERO,
            kinds.bogdanov_takens,
            transversal=is_regular,
            unfolding=takens.codimension_two_determinant,
        ),
        lies_on={"fold": Signal.REAL, "hopf": Signal.ZERO_FREQUENCY},
        born=("homoclinic",),
        starts=("equilibrium", "homoclinic", "fold", "hopf", "bt"),
        crowded=True,
        planar=("trace", "determinant"),
    ),
    "zero_hopf": PointKind(
        title="zero-Hopf point",
        label="ZH",
        codimension=2,
        coefficients=("omega",),
        convention="w₀′ = f200 w₀² + f011 |w₁|², w₁′ = iω w₁ + g110 w₀w₁; s is the sign of "
        "f200 f011, and theta = Re g110/f200.",
        local=Local(system.ZERO_AND_PAIR, kinds.zero_hopf, transversal=is_regular),
        lies_on={"fold": Signal.PAIR, "hopf": Signal.REAL},
        born=("torus",),
        starts=("equilibrium", "hopf", "fold"),
    ),
    "double_hopf": PointKind(
        title="double Hopf point",
        label="HH",
        codimension=2,
        coefficients=("omega1", "omega2"),
        convention="pjk is the real part of the coefficient of wⱼ|wₖ|² in wⱼ′, with ω1 > ω2; "
        "theta = p12/p22 and delta = p21/p11.",
        local=Local(system.TWO_PAIRS, kinds.double_hopf, transversal=is_regular),
        lies_on={"hopf": Signal.PAIR},
        born=("torus",),
        crossed_by="hopf",
        starts=("equilibrium", "hopf"),
    ),
    "bt3": PointKind(
        title="Bogdanov-Takens point of codimension 3",
        label="BT3",
        codimension=3,
        coefficients=("a", "b", "E"),
        local=Local(
            system.DOUBLE_ZERO,
            kinds.undamped_takens,
            test=kinds.takens_damping,
            transversal=takens.is_unfolded_by_three,
            unfolding=takens.codimension_three_determinant,
        ),
        lies_on={"bt": Signal.COEFFICIENT},
        starts=("equilibrium", "fold", "hopf", "bt"),
        exact_title="cusp of codimension 3",
    ),
    "cycle_fold": PointKind(
        title="fold of cycles",
        label="LPC",
        codimension=1,
        coefficients=("period",),
        convention="A Floquet multiplier passes 1.",
        multipliers=multipliers.AT_ONE,
        lies_on={"cycle": Signal.TURN},
        starts=("cycle", "cycle_fold"),
    ),
    "period_doubling": PointKind(
        title="period doubling",
        label="PD",
        codimension=1,
        coefficients=("period",),
        convention="A Floquet multiplier passes −1.",
        multipliers=multipliers.AT_MINUS_ONE,
        lies_on={"cycle": Signal.FLIP},
        crossed_by="cycle",
        starts=("cycle", "period_doubling"),
    ),
    "torus": PointKind(
        title="torus point",
        label="NS",
        codimension=1,
        coefficients=("period",),
        convention="A pair of Floquet multipliers exp(±i angle) crosses the unit circle.",
        multipliers=multipliers.PAIR_ON_CIRCLE,
        lies_on={"cycle": Signal.PAIR},
        starts=("cycle", "torus"),
    ),
    "cycle_branch_point": PointKind(
        title="branch point of cycles",
        label="BPC",
        codimension=1,
        coefficients=("period",),
        convention="A Floquet multiplier passes 1 where the branch does not turn.",
        multipliers=multipliers.AT_ONE,
        lies_on={"cycle": Signal.BRANCHING},
        crossed_by="cycle",
        starts=("cycle",),
    ),
    "homoclinic": PointKind(
        title="homoclinic orbit",
        label="Hom",
        codimension=1,
        convention="The saddle quantity is the sum of the saddle's real parts nearest to zero on "
        "either side.",
        starts=("cycle", "homoclinic"),
    ),
    "heteroclinic": PointKind(
        title="heteroclinic orbit",
        label="Het",
        codimension=1,
        starts=("heteroclinic",),
    ),
    "neutral_homoclinic": PointKind(
        title="homoclinic orbit of a neutral saddle",
        label="NSH",
        codimension=2,
        convention="The saddle quantity is zero.",
        lies_on={"homoclinic": Signal.SADDLE_QUANTITY},
    ),
    "degenerate": PointKind(
        title="degenerate point",
        label="D",
        codimension=None,
        coefficients=("reason",),
        convention="The stability changes, but not as at any point with a normal form here.",
        starts=("equilibrium",),
    ),
}

_STABILITY = ("stable", "unstable", "neutral")
_CONNECTION = System("connection.h", "CONNECTION", free=2, scalars=3, vectors=0)

BRANCHES = {
    "equilibrium": BranchKind(
        title="branch of equilibria",
        system=System("equilibrium.h", "EQUILIBRIUM", free=1, scalars=1, vectors=0),
        tests=(Signal.TURN, Signal.BRANCHING),
        legend="equilibria",
        role="equilibria",
        stretches=_STABILITY,
    ),
    "fold": BranchKind(
        title="fold curve",
        system=System("equilibrium.h", "FOLD", free=2, scalars=2, vectors=1),
        tests=(Signal.COEFFICIENT,),
        predictor=predictors.fold,
        legend="fold",
    ),
    "hopf": BranchKind(
        title="Hopf curve",
        system=System("equilibrium.h", "HOPF", free=2, scalars=3, vectors=2),
        tests=(Signal.COEFFICIENT,),
        extra=Extra.FREQUENCY,
        predictor=predictors.hopf,
        legend="Hopf",
        role="onset of cycles",
        stretches=("supercritical", "subcritical", "degenerate"),
    ),
    "branch_point": BranchKind(
        title="curve of branch points",
        system=System("equilibrium.h", "BRANCHING", free=2, scalars=3, vectors=2),
        extra=Extra.MISFIT,
        legend="branch point",
        variant=1,
    ),
    "bt": BranchKind(
        title="curve of Bogdanov-Takens points",
        system=System("equilibrium.h", "TAKENS", free=3, scalars=3, vectors=2),
        tests=(Signal.COEFFICIENT,),
        legend="Bogdanov-Takens",
        variant=2,
    ),
    "cycle": BranchKind(
        title="branch of cycles",
        system=System("cycle.h", "CYCLE", free=1, scalars=2, vectors=0),
        legend="cycles",
        role="cycles",
        stretches=_STABILITY,
    ),
    "cycle_fold": BranchKind(
        title="fold-of-cycles curve",
        system=System("cycle.h", "CYCLE_FOLD", free=2, scalars=4, vectors=1),
        variations=variations.at_one,
        least_size=1e-2,
        legend="fold of cycles",
        variant=5,
    ),
    "period_doubling": BranchKind(
        title="period-doubling curve",
        system=System("cycle.h", "DOUBLING", free=2, scalars=3, vectors=1),
        variations=variations.at_minus_one,
        legend="period doubling",
        variant=6,
    ),
    "torus": BranchKind(
        title="torus curve",
        system=System("cycle.h", "TORUS", free=2, scalars=4, vectors=2),
        extra=Extra.COSINE,
        variations=variations.on_circle,
        legend="torus",
        variant=7,
    ),
    "homoclinic": BranchKind(
        title="homoclinic curve",
        system=_CONNECTION,
        tests=(Signal.SADDLE_QUANTITY,),
        predictor=predictors.homoclinic,
        legend="homoclinic",
        variant=3,
    ),
    "heteroclinic": BranchKind(
        title="heteroclinic curve",
        system=_CONNECTION,
        legend="heteroclinic",
        variant=4,
    ),
}
