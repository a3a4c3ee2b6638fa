"""The attributes that only some results have, declared for editors and type checkers.

A result has those of its own kind, and raises AttributeError for the others. With `digits`, the
numbers are mpmath's. docs/conventions.md defines the coefficients.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from modelc._compiler.native.function import Array


class Coefficients:
    """What special points and degenerate equilibria share."""

    a: float
    """Of the quadratic term: w' = a w^2, or at a double zero, w1' = a w0^2 + b w0 w1."""
    b: float
    """Of w0 w1, at a double zero. At a fold of cycles, w' = b w^2."""
    c: float
    """Of the cubic term: w' = c w^3."""
    a3: float
    """Of w0^3, at a double zero with a = 0."""
    a4: float
    """Of the quartic term: w' = a4 w^4."""
    E: float
    """Of w0^3 w1, at a double zero with b = 0."""
    q: NDArray[Any]
    """The critical eigenvector, of length 1."""
    q0: Array
    """The eigenvector of a double zero."""
    omega: float
    """The imaginary part of the critical pair."""
    l1: float
    """The first Lyapunov coefficient, Re c1/omega; negative where the cycle is born stable."""
    l2: float
    """The second Lyapunov coefficient."""
    l3: float
    reason: str
    """Why a degenerate or non-smooth point has no normal form."""

    spectrum: str
    """If a large model's `eigenvalues` are not all: what is known of the others."""

    # At a zero eigenvalue with an imaginary pair
    f200: float
    f011: float
    g110: complex
    theta: float
    e: float
    s: int | None
    """The sign of f200 f011, or None if it is undecided."""
    sign_e: int | None

    # At two imaginary pairs, which have a theta too
    omega1: float
    omega2: float
    p11: float
    p12: float
    p21: float
    p22: float
    delta: float


class EquilibriumAttributes(Coefficients):
    multiplicity: int
    """As a root, where one eigenvalue is zero."""
    order: int
    """Of a weak focus: the k of the first l_k that is not zero."""
    codimension: int | None
    """Of a cusp: 2, 3, or None if it is higher."""
    a5: float
    l4: float
    """`focus_values` gives those of any order as a list."""


class PointAttributes(Coefficients):
    c1: complex
    """Of w |w|^2."""
    c2: complex
    """Of w |w|^4."""
    c3: complex
    """Of w |w|^6."""
    b3: float
    """Of w0^2 w1, at a double zero with a = 0, once w0^4 is removed."""
    sigma: float
    """Perko's Lyapunov number, in the plane."""
    criticality: str
    """Supercritical, subcritical or undecided, in lower case."""
    transversal: bool
    """Whether the free parameters unfold the point."""
    proved: str
    """After `analyze` with proofs: what `prove` showed, or the step that failed."""
    q1: Array
    """The generalised eigenvector of a double zero."""
    type: str
    """Of a branch point: transcritical, pitchfork or degenerate. On a switch: non-smooth. Of two
    zero eigenvalues: semisimple if each has an eigenvector, and else nilpotent. Of a flip:
    A, B or C. Of a double eigenvalue on a loop: tame or chaotic. Of a neutral saddle's loop beyond
    the plane: orientable, twisted or saddle-focus. Of a double zero with a = 0: saddle, focus,
    elliptic or undecided."""
    direction: str
    """Of a branch point: forward, backward or undecided."""
    primary_slope: Array
    """The derivative of the state by the parameter, along the branch that is crossed."""
    branch_slope: Array | None
    """The same along the one that crosses; None at a pitchfork."""
    period: float
    multipliers: NDArray[np.inexact[Any]]
    angle: float
    """Of the critical pair of multipliers."""
    angle1: float
    angle2: float
    """Of two such pairs, the greater first."""
    d: complex
    """Of w |w|^2, at a torus point."""
    A: complex
    """At a 1:4 resonance, the coefficient of w |w|^2 over the modulus of the other cubic one."""
    cycle: Any
    """At a bifurcation of cycles, the `Cycle`. At a Bogdanov-Takens point, whether the cycle next
    to it is stable, unstable or undecided, as that word."""
    connection: Any
    """The `Connection`, at a point on a curve of them."""
    side: str
    """Stable or unstable: the side of a connection's saddle on which it is degenerate."""
    leading_ratio: float
    """The rate of the leading mode on that side, over that of the leading one on the other."""
    strong_ratio: float
    """The same for the second mode on that side."""
