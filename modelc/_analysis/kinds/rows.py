"""The columns of the two tables in table.py."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum, Flag, auto

from modelc._analysis.continuation.engine import System
from modelc._analysis.kinds.cycle_forms import CycleForm
from modelc._analysis.kinds.multipliers import Multipliers
from modelc._analysis.kinds.variations import Variations, no_variations
from modelc._analysis.local.coefficients import Values
from modelc._analysis.local.estimates import Estimates, Site
from modelc._analysis.local.newton import Test
from modelc._analysis.local.points import SpecialPoint
from modelc._analysis.local.predictors import Predicted, Truncation
from modelc._analysis.local.samples import Sample
from modelc._analysis.local.system import Spectrum


class Signal(Flag):
    """What a branch shows where it meets a special point."""

    TURN = auto()
    """Its parameter has an extremum."""
    BRANCHING = auto()
    """Its equations are singular, and it does not turn."""
    COEFFICIENT = auto()
    """The leading coefficient of its normal form changes sign."""
    TRIPLE_ROOT = auto()
    """A third equilibrium joins the two that meet all along it."""
    REAL = auto()
    """A further real eigenvalue crosses the axis, or a further multiplier passes 1."""
    PAIR = auto()
    """A further pair of eigenvalues crosses the axis, or of multipliers the unit circle."""
    FLIP = auto()
    """A multiplier passes -1."""
    SWITCH = auto()
    """It turns or changes its stability as it crosses a switch of the field."""
    SADDLE_QUANTITY = auto()
    """That of its loop changes sign."""
    DOUBLE_LEAD = auto()
    """The two leading eigenvalues on one side of its loop's saddle meet."""
    STRONG_APPROACH = auto()
    """Its loop passes through a strong manifold of the saddle."""
    TWIST = auto()
    """A manifold of the saddle turns from orientable to twisted along its loop."""
    ZERO_FREQUENCY = auto()
    """Its frequency, or the angle of its multipliers, falls to zero, which ends it."""
    HALF_TURN = auto()
    """That angle reaches pi, which ends it."""
    THIRD_TURN = auto()
    """It passes 2 pi/3."""
    QUARTER_TURN = auto()
    """It passes pi/2."""
    SADDLE_NODE = auto()
    """A saddle of its connection meets another equilibrium, which ends it."""


class Extra(Enum):
    """What the last scalar unknown of a branch's system is, where it has bounds."""

    FREQUENCY = auto()
    """The square of omega."""
    MISFIT = auto()
    """By how much the equations fail to have a branch point. It stays zero if that persists."""
    COSINE = auto()
    """Of the angle of the critical multipliers."""


@dataclass(frozen=True)
class Local:
    """The mathematics of a bifurcation of equilibria."""

    spectrum: Spectrum
    """The condition on its eigenvalues."""
    describe: Callable[[Site], Estimates]
    """The attributes of the point. Raises OtherPoint if it is not of this kind."""
    test: Test | None = None
    """The coefficient that vanishes as well, or the two."""
    transversal: Callable[[Site], bool] | None = None
    """Whether the free parameters unfold it, for the attribute of that name."""
    unfolding: Callable[[Sample], Values] | None = None
    """For `unfold`: the derivatives of the normal form's parameters, and their determinant."""


@dataclass(frozen=True, kw_only=True)
class PointKind:
    title: str
    label: str
    """In a picture."""
    codimension: int | None
    """None if it is not known."""
    coefficients: tuple[str, ...] = ()
    """The attributes that tell most, which a table of points prints."""
    convention: str = ""
    """What they mean, for the report."""
    local: Local | None = None
    multipliers: Multipliers | None = None
    """The condition on those of a bifurcation of cycles."""
    form: CycleForm | None = None
    """Its normal form, which gives its attributes."""
    lies_on: Mapping[str, Signal] = field(default_factory=dict)
    """The kinds of branch through it, each with the signals by which it is detected there."""
    born: tuple[str, ...] = ()
    """The kinds of branch whose orbits shrink to it."""
    subharmonic: tuple[str, ...] = ()
    """The kinds of curve whose cycles go round its own several times, as often as its multipliers
    tell, and may end at it."""
    needs: Mapping[str, Callable[[SpecialPoint], str | None]] = field(default_factory=dict)
    """For the curves that leave only some points of the kind: why none leaves this one. Its own
    kind of curve stands for the one with more turns."""
    crossed_by: str | None = None
    """The kind of branch of which a second one leaves it, which `follow` can switch to."""
    starts: tuple[str, ...] = ()
    """The kinds of branch that `follow` starts from it. For each number of parameters, the first
    is the default."""
    least_states: int = 1
    """For a point on a loop, which `locate` would else seek in vain."""
    crowded: bool = False
    """Whether curves crowd next to it, so that a diagram searches further lines there."""
    planar: tuple[str, ...] = ()
    """For `exact.conditions`: which of a planar Jacobian's trace and determinant vanish."""
    exact_title: str | None = None
    """Where `modelc.exact` has another word for it."""


@dataclass(frozen=True, kw_only=True)
class BranchKind:
    title: str
    system: System
    tests: tuple[Signal, ...] = ()
    """What the first test functions of the system's header signal, in their order. The others
    are growth rates."""
    extra: Extra | None = None
    variations: Variations = no_variations
    """A first guess at the further unknowns of a system of cycles."""
    least_size: float = 1e-3
    """The relative size at which its orbit counts as shrunk to a point."""
    predictor: Callable[[Truncation, float], Predicted] | None = None
    """For `Unfolding.predict`, if it leaves a Bogdanov-Takens point."""
    cycles_born: int | None = None
    """By how many the cycles on its two sides differ, if they always do."""
    legend: str
    role: str = "curve"
    variant: int = 0
    stretches: tuple[str, ...] = ()
    """Where it is drawn by a sign: the legends for negative, positive and zero, which take the
    role's three variants."""
