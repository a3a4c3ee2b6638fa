"""The table of operations: all that is known of each one stands in its row."""

from __future__ import annotations

import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

from modelc._compiler.ir import special
from modelc._compiler.ir.graph import Node, Operand

LANE_MATH, LANE_FUNCTIONS = "lane_math.h", "lane_functions.h"
"""Where the simple operations on vectors are, and where the others."""
EXP_COST, FUNCTION_COST = 20, 50
"""In multiplications: that of exp, and about that of sin, pow and most other functions."""


class Slope(NamedTuple):
    """The differential of f as `denominator * df = sum(numerator * d(argument))`."""

    numerators: tuple[Operand, ...]
    denominator: Operand = 1


class Pieces(NamedTuple):
    """The stretches of its argument on which a function is smooth, by their numbers."""

    number: Callable[[Node], Node]
    """Of the one that holds an argument."""
    start: Callable[[Node], Node]
    """Where the one of this number begins."""


class Operation(NamedTuple):
    """One row of the table. Slopes and switches take the result's node, then the arguments'."""

    arity: int
    c: str
    """The scalar C function, or the infix operator."""
    value: Callable[..., Any]
    """The value, given `math` or an mpmath context and then the arguments."""
    sympy: Callable[..., Any]
    """The SymPy twin, given the `sympy` module and then the arguments."""
    slope: Callable[..., Slope] | None = None
    """A differential that needs finitely many new series, unless `series` is given."""
    safe_slope: Callable[..., Slope] | None = None
    """One without the false pole of `slope`, at the cost of a new series for each order."""
    series: Callable[..., Node] | None = None
    """If `slope` leads to ever new series: from the arguments, an equal formula that does not."""
    steep: bool = False
    """Whether the derivative can be infinite where the value is finite."""
    choice: Callable[..., tuple[Node, Node, Node]] | None = None
    """For an operation that picks an argument: from the arguments, a condition and the two."""
    switch: Callable[..., Node] | None = None
    """An expression that vanishes where the operation is not smooth."""
    frozen: Callable[..., Node] | None = None
    """Its smooth continuation, from the mode (the sign of `switch`) and then the arguments."""
    counted: Callable[..., Node] | None = None
    """From the arguments: the expression whose floor is the mode instead."""
    pieces: Pieces | None = None
    """With these, the mode is the number of a piece instead."""
    stepwise: bool = False
    """Whether the value is constant between switches."""
    jumps: bool = False
    """Whether it jumps at its switches, though it is not `stepwise`."""
    guides: bool = False
    """Whether it only helps to pick among equal forms, so that no result jumps when it does."""
    interval: str = ""
    """Its enclosure in terms of interval.h, unless that has a function interval_<name>."""
    scaled: bool = False
    """Whether scaled.h has scaled_<name>, which encloses it on boxes that reach to infinity."""
    in_formulas: bool = True
    """Whether formulas may call it by its name."""
    lanes: str = ""
    """The header with its vector form lane_<name>; without one, `c` is called lane by lane."""
    cost: int = FUNCTION_COST
    """In multiplications."""


class OwnOperation(str):
    """The name of an operation that a model brings, as for a table of data, with its row."""

    operation: Operation
    source: Any
    """What it belongs to. That has the `name` by which formulas call it, and its C `definition`."""

    def __new__(cls, operation: Operation, source: Any) -> OwnOperation:
        name = super().__new__(cls, operation.c)
        name.operation, name.source = operation, source
        return name


class _Operations(dict[str, Operation]):
    def __missing__(self, op: str) -> Operation:
        if isinstance(op, OwnOperation):
            return op.operation
        raise KeyError(op)


def _call(op: str, first: Node, *rest: Operand) -> Node:
    return first.graph.apply(op, first, *rest)


def _arithmetic(c: str, function: Callable[[Any, Any], Any], cost: int = 1) -> Operation:
    def apply(_: Any, a: Any, b: Any) -> Any:
        return function(a, b)

    return Operation(2, c, apply, apply, in_formulas=False, cost=cost, scaled=True)


def _rising(function: str, low: str = "-INFINITY", high: str = "INFINITY") -> str:
    return f"rising({function}, {{}}, {low}, {high})"


def _libm(
    name: str,
    slope: Callable[[Node, Node], Slope],
    interval: str | None = None,
    *,
    steep: bool = False,
) -> Operation:
    """A function that C, `math`, mpmath and SymPy all know by the same name.

    Unless `interval` says otherwise, it rises on the whole line.
    """

    def apply(library: Any, u: Any) -> Any:
        return getattr(library, name)(u)

    return Operation(
        1,
        name,
        apply,
        apply,
        slope,
        steep=steep,
        interval=_rising(name) if interval is None else interval,
        lanes=LANE_FUNCTIONS,
    )


def _comparison(name: str, function: Callable[[Any, Any], bool], twin: str) -> Operation:
    return Operation(
        2,
        f"mc_{name}",
        lambda _, a, b: int(function(a, b)),
        lambda s, a, b: getattr(s, twin)(a, b),
        switch=lambda f, a, b: a - b,
        frozen=lambda mode, a, b: _call(name, mode, 0),
        stepwise=True,
        in_formulas=False,
        lanes=LANE_MATH,
        cost=1,
    )


def _logical(name: str, function: Callable[[Any], bool], twin: str) -> Operation:
    return Operation(
        2,
        f"mc_{name}",
        lambda _, a, b: int(function((a, b))),
        lambda s, a, b: getattr(s, twin)(special.truth(s, a), special.truth(s, b)),
        stepwise=True,
        in_formulas=False,
        lanes=LANE_MATH,
        cost=1,
    )


def _guide(name: str, arity: int, value: Callable[..., Any]) -> Operation:
    """Exact numbers have no use for the choice, and keep to the first form."""
    return Operation(
        arity,
        f"mc_{name}",
        value,
        lambda s, *_: s.S.Zero,
        stepwise=True,
        guides=True,
        in_formulas=False,
        lanes=LANE_MATH,
        cost=1,
    )


def _refined(name: str, value: Callable[[Any, Any], Any]) -> Operation:
    """A function of u, beside a formula for it that gives its series but cancels in the tails."""
    return Operation(
        2,
        f"mc_{name}",
        lambda m, _, u: value(m, u),
        lambda _, formula, u: formula,
        slope=lambda f, formula, u: _times(1),
        in_formulas=False,
        lanes=LANE_FUNCTIONS,
        cost=1,
    )


def _times(*numerators: Operand) -> Slope:
    return Slope(numerators)


def _over(denominator: Operand) -> Slope:
    return Slope((1,), denominator)


def _distance_to_whole(u: Node) -> Node:
    return u - _call("floor", u + Fraction(1, 2))


def _powlog_slope(f: Node, u: Node, n: Node, m: Node) -> Slope:
    def lowered(logs: Node) -> Node:
        return _call("powlog", u, n - 1, logs) if logs.number else _call("pow", u, n - 1)

    by_base = _call("gate", n, lowered(m)) + (m * lowered(m - 1) if m.number else 0)
    return _times(by_base, _call("powlog", u, n, m + 1), 0)


def _exprel_derivative_by_parts(u: Node, k: Node) -> Node:
    lower = _call("exprel", u) if k.number == 1 else _call("exprel_derivative", u, k - 1)
    return (_call("exp", u) - k * lower) / u


def _bernoulli_curvature(u: Node) -> Node:
    """B'' is even. It comes from B(w) = exp(-w)/exprel(-w), whose parts stay small for w = |u|."""
    fold = _call("folded", _call("leads", u, 0), u)
    value = _call("bernoulli", -fold)
    first, second = ((value - fold) * _call("exprel_derivative", fold, k) for k in (1, 2))
    return value * ((1 - first) * (1 - first) + first * first - second)


_ROWS: dict[str, Operation] = {
    "add": _arithmetic("+", operator.add),
    "sub": _arithmetic("-", operator.sub),
    "mul": _arithmetic("*", operator.mul),
    "div": _arithmetic("/", operator.truediv, cost=4),
    "pi": Operation(
        0, "MC_PI", lambda m: +m.pi, lambda s: s.pi, interval="rounded(MC_PI)", in_formulas=False
    ),
    "pow": Operation(
        2,
        "pow",
        special.power,
        lambda _, u, n: u**n,
        slope=lambda f, u, n: Slope((n * f, f * u * _call("log", u)), u),
        safe_slope=lambda f, u, n: _powlog_slope(f, u, n, f.graph.zero),
        steep=True,
        in_formulas=False,
        lanes=LANE_FUNCTIONS,
        scaled=True,
    ),
    "exp": _libm("exp", lambda f, u: _times(f), f"positive({_rising('exp')})")._replace(
        value=special.exp, cost=EXP_COST, scaled=True
    ),
    "expm1": _libm("expm1", lambda f, u: _times(_call("exp", u)))._replace(
        sympy=lambda s, u: s.exp(u) - 1
    ),
    "log": _libm("log", lambda f, u: _over(u), _rising("log", "0"))._replace(cost=30),
    "log10": _libm(
        "log10", lambda f, u: _over(u * f.graph.apply("log", 10)), _rising("log10", "0")
    )._replace(sympy=lambda s, u: s.log(u, 10)),
    "log1p": _libm("log1p", lambda f, u: _over(1 + u), _rising("log1p", "-1"))._replace(
        sympy=lambda s, u: s.log(1 + u)
    ),
    "sqrt": _libm("sqrt", lambda f, u: _over(2 * f), _rising("sqrt", "0"), steep=True)._replace(
        cost=6, scaled=True
    ),
    "cbrt": Operation(
        1,
        "cbrt",
        lambda m, u: -m.cbrt(-u) if u < 0 else m.cbrt(u),
        lambda s, u: s.sign(u) * s.cbrt(s.Abs(u)),
        slope=lambda f, u: _over(3 * (f * f)),
        interval=_rising("cbrt"),
        steep=True,
        lanes=LANE_FUNCTIONS,
    ),
    "sin": _libm("sin", lambda f, u: _times(_call("cos", u)), "wave(sin, {}, MC_PI / 2)"),
    "cos": _libm("cos", lambda f, u: _times(-_call("sin", u)), "wave(cos, {}, 0)"),
    "tan": _libm("tan", lambda f, u: _times(1 + f * f), "interval_tan({})"),
    "asin": _libm(
        "asin",
        lambda f, u: _over(_call("sqrt", (1 - u) * (1 + u))),
        _rising("asin", "-1", "1"),
        steep=True,
    ),
    "acos": _libm(
        "acos",
        lambda f, u: _over(-_call("sqrt", (1 - u) * (1 + u))),
        "falling(acos, {}, -1, 1)",
        steep=True,
    ),
    "atan": _libm("atan", lambda f, u: _over(1 + u * u)),
    "atan2": Operation(
        2,
        "atan2",
        lambda m, y, x: m.atan2(y, x),
        lambda s, y, x: s.atan2(y, x),
        slope=lambda f, y, x: Slope((x, -y), x * x + y * y),
        switch=lambda f, y, x: _call("where", _call("le", x, 0), y, 1),
        steep=True,
        lanes=LANE_FUNCTIONS,
    ),
    "sinh": _libm("sinh", lambda f, u: _times(_call("cosh", u))),
    "cosh": _libm(
        "cosh", lambda f, u: _times(_call("sinh", u)), "rising(cosh, interval_abs({}), 0, INFINITY)"
    ),
    "tanh": _libm("tanh", lambda f, u: _times(_call("tanh_slope", 1 - f * f, u))),
    "asinh": _libm("asinh", lambda f, u: _over(_call("sqrt", 1 + u * u))),
    "acosh": _libm(
        "acosh",
        lambda f, u: _over(_call("sqrt", (u - 1) * (u + 1))),
        _rising("acosh", "1"),
        steep=True,
    ),
    "atanh": _libm("atanh", lambda f, u: _over((1 - u) * (1 + u)), _rising("atanh", "-1", "1")),
    "erf": _libm(
        "erf", lambda f, u: _times(2 / _call("sqrt", f.graph.apply("pi")) * _call("exp", -(u * u)))
    ),
    "exprel": Operation(
        1,
        "mc_exprel",
        lambda m, u: special.exprel_derivative(m, u, 0),
        lambda s, u: special.exact_exprel_derivative(s, u, 0),
        slope=lambda f, u: Slope((_call("exp", u) - f,), u),
        safe_slope=lambda f, u: _times(_call("exprel_derivative", u, 1)),
        interval="interval_exprel_derivative({}, exactly(0))",
        lanes=LANE_FUNCTIONS,
    ),
    "exprel_derivative": Operation(
        2,
        "mc_exprel_derivative",
        special.exprel_derivative,
        special.exact_exprel_derivative,
        slope=lambda f, u, k: _times(_call("exprel_derivative", u, k + 1), 0),
        series=_exprel_derivative_by_parts,
        in_formulas=False,
    ),
    # Quotients of exponentials are rewritten with these, which cannot overflow.
    "logistic": Operation(
        1,
        "mc_logistic",
        special.logistic,
        lambda s, u: 1 / (1 + s.exp(-u)),
        slope=lambda f, u: _times(_call("logistic_slope", f - f * f, u)),
        in_formulas=False,
        lanes=LANE_FUNCTIONS,
        cost=EXP_COST + 5,
    ),
    "logistic_slope": _refined("logistic_slope", special.logistic_slope),
    "tanh_slope": _refined("tanh_slope", lambda m, u: 4 * special.logistic_slope(m, 2 * u)),
    "softplus": Operation(
        1,
        "mc_softplus",
        lambda m, u: max(u, 0) + m.log1p(m.exp(-abs(u))),
        lambda s, u: s.log(1 + s.exp(u)),
        slope=lambda f, u: _times(_call("logistic", u)),
        in_formulas=False,
        lanes=LANE_FUNCTIONS,
    ),
    # B(u) = u/(exp(u) - 1). The Taylor integrator has a rule of its own for it, in series.py.
    "bernoulli": Operation(
        1,
        "mc_bernoulli",
        special.bernoulli,
        lambda s, u: 1 / special.exact_exprel_derivative(s, u, 0),
        slope=lambda f, u: _times(_call("bernoulli_slope", u, f)),
        in_formulas=False,
        lanes=LANE_FUNCTIONS,
        cost=EXP_COST + 10,
    ),
    # B'(u), given u and B(u).
    "bernoulli_slope": Operation(
        2,
        "mc_bernoulli_slope",
        special.bernoulli_slope,
        lambda s, u, value: -(value**2) * special.exact_exprel_derivative(s, u, 1),
        slope=lambda f, u, value: _times(_bernoulli_curvature(u)),
        series=lambda u, value: value * (1 - value - u) / u,
        in_formulas=False,
        lanes=LANE_FUNCTIONS,
    ),
    # Whether a difference of exponents is above a threshold, which may be rough.
    "leads": _guide("leads", 2, lambda _, difference, threshold: int(difference > threshold)),
    "rough_log": _guide("rough_log", 1, lambda m, u: m.log(abs(u)) if u else -m.inf),
    # Whether exp(u) is zero in doubles, whatever multiplies it. No other numbers underflow.
    "vanishes": _guide(
        "vanishes", 1, lambda _, u: int(isinstance(u, float) and u < special.VANISHING_EXPONENT)
    ),
    # `where` on a guide: what is built from it is smooth.
    "either": Operation(
        3,
        "mc_where",
        lambda _, c, a, b: a if c else b,
        lambda _, c, a, b: a if c else b,
        choice=lambda c, a, b: (c, a, b),
        in_formulas=False,
        lanes=LANE_MATH,
        cost=1,
    ),
    # -d where leads(d, ...) holds and d elsewhere, which is about -|d|.
    "folded": Operation(
        2,
        "mc_folded",
        lambda _, c, d: -d if c else d,
        lambda _, c, d: -d if c else d,
        slope=lambda f, c, d: _times(0, 1 - 2 * c),
        in_formulas=False,
        lanes=LANE_MATH,
        cost=1,
    ),
    # u^n log(u)^m, continued to u = 0: the derivatives of a power in its exponent.
    "powlog": Operation(
        3,
        "mc_powlog",
        lambda m, u, n, k: 0 if u == 0 and n > 0 else special.power(m, u, n) * m.log(u) ** int(k),
        lambda s, u, n, k: s.S.Zero if u.is_zero and n.is_positive else u**n * s.log(u) ** k,
        slope=_powlog_slope,
        series=lambda u, n, m: _call("pow", u, n) * _call("pow", _call("log", u), m),
        steep=True,
        in_formulas=False,
    ),
    # A product that is zero with its first factor, even if the second is infinite.
    "gate": Operation(
        2,
        "mc_gate",
        lambda _, a, b: a * b if a else a,
        lambda _, a, b: a if a.is_zero else a * b,
        in_formulas=False,
        lanes=LANE_MATH,
        cost=1,
    ),
    "where": Operation(
        3,
        "mc_where",
        lambda _, c, a, b: a if c else b,
        lambda s, c, a, b: s.Piecewise((a, special.truth(s, c)), (b, True)),
        choice=lambda c, a, b: (c, a, b),
        lanes=LANE_MATH,
        cost=1,
        scaled=True,
    ),
    "abs": Operation(
        1,
        "fabs",
        lambda _, u: abs(u),
        lambda s, u: s.Abs(u),
        slope=lambda f, u: _times(_call("sign", u)),
        switch=lambda f, u: u,
        frozen=lambda mode, u: _call("where", _call("lt", mode, 0), -1, 1) * u,
        lanes=LANE_MATH,
        cost=1,
        scaled=True,
    ),
    "min": Operation(
        2,
        "mc_min",
        lambda m, a, b: b if b < a or m.isnan(b) else a,
        lambda s, a, b: s.Min(a, b),
        choice=lambda a, b: (_call("lt", b, a), b, a),
        frozen=lambda mode, a, b: _call("where", _call("le", mode, 0), a, b),
        switch=lambda f, a, b: a - b,
        lanes=LANE_MATH,
        cost=1,
        scaled=True,
    ),
    "max": Operation(
        2,
        "mc_max",
        lambda m, a, b: b if a < b or m.isnan(b) else a,
        lambda s, a, b: s.Max(a, b),
        choice=lambda a, b: (_call("lt", a, b), b, a),
        frozen=lambda mode, a, b: _call("where", _call("lt", mode, 0), b, a),
        switch=lambda f, a, b: a - b,
        lanes=LANE_MATH,
        cost=1,
        scaled=True,
    ),
    "mod": Operation(
        2,
        "mc_mod",
        lambda _, a, b: a % b,
        lambda s, a, b: s.Mod(a, b),
        slope=lambda f, a, b: _times(1, -_call("floor", (a - f) / b + Fraction(1, 2))),
        switch=lambda f, a, b: _distance_to_whole(a / b),
        frozen=lambda mode, a, b: a - b * mode,
        counted=lambda a, b: a / b,
        jumps=True,
    ),
    "sign": Operation(
        1,
        "mc_sign",
        lambda _, u: 1 if u > 0 else -1 if u < 0 else u,
        lambda s, u: s.sign(u),
        interval="stepping(mc_sign, {})",
        frozen=lambda mode, u: mode,
        switch=lambda f, u: u,
        stepwise=True,
        lanes=LANE_MATH,
        cost=1,
    ),
    "heaviside": Operation(
        1,
        "mc_heaviside",
        lambda _, u: 1 if u >= 0 else 0 if u < 0 else u,
        lambda s, u: s.Heaviside(u, 1),
        interval="stepping(mc_heaviside, {})",
        frozen=lambda mode, u: _call("le", -mode, 0),
        switch=lambda f, u: u,
        stepwise=True,
        lanes=LANE_MATH,
        cost=1,
    ),
    "floor": Operation(
        1,
        "floor",
        lambda m, u: m.floor(u),
        lambda s, u: s.floor(u),
        interval="stepping(floor, {})",
        frozen=lambda mode, u: mode,
        counted=lambda u: u,
        switch=lambda f, u: _distance_to_whole(u),
        stepwise=True,
        lanes=LANE_MATH,
        cost=1,
    ),
    "lt": _comparison("lt", operator.lt, "Lt"),
    "le": _comparison("le", operator.le, "Le"),
    "eq": _comparison("eq", operator.eq, "Eq"),
    "and": _logical("and", all, "And"),
    "or": _logical("or", any, "Or"),
}

OPERATIONS = _Operations(_ROWS)

CONDITIONS = frozenset({"lt", "le", "eq", "and", "or"})
"""The operations whose value is a truth: 1 or 0."""
