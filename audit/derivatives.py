"""Values and derivatives against mpmath, at ordinary and extreme arguments.

A result is right if it is as near to the true one as a few roundings of the formula's arguments
would leave it. No rounding of anything else is excused, so cancellation and overflow on the way
count as faults wherever the true result is a double.
"""

import ast
import math
import random
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import mpmath
import numpy as np

import modelc
from audit import Outcome

FORMULAS_PER_MODEL = 10
POINTS = 20
ROUNDINGS = 64
"""Allowed for a value. Each order doubles it, as it does the terms that are summed."""
UNDERFLOW = 1e3 * sys.float_info.min
"""A function this small has lost its digits, and so have its derivatives by its argument."""
OVERFLOW = 1e290
"""Leaves room for the factorials and coefficients in a derivative."""

SIGMOIDS = (
    "1/(1 + exp(u))",
    "a/(b + c*exp(u))",
    "a/(3 + 0.02*exp(-u))",
    "1/(1 + exp(u)/c)",
    "exp(u)/(1 + exp(u))",
    "a*exp(u)/(b + c*exp(u))",
    "exp(u)/(1 + exp(u))^2",
    "exp(u)*(1/(1 + exp(u)))",
    "exp(0.3*u)/(1 + exp(u))",
    "exp(2*u)/(1 + exp(u))^2",
    "exp(u)/(1 + exp(v))",
    "(1 + exp(u))^-1",
    "(1 + exp(u))^-3",
    "(1 + exp(u))^-0.25",
    "(1 + exp(u))^-a",
    "(b + c*exp(u))^(-1/a)",
    "(1/(1 + exp(u)))^0.00925",
    "(exp(u)/(1 + exp(u)))^a",
    "sqrt(1/(1 + exp(u)))",
    "1/sqrt(1 + exp(u))",
    "cbrt(a/(1 + exp(u)))",
    "1/((1 + exp(u))*(1 + exp(v)))",
    "1/((1 + exp(u))*(b + exp(-u))*(1 + exp(v))^2)",
    "1 - 1/(1 + exp(u))",
    "a - a/(1 + exp(u))",
    "1 - exp(u)/(1 + exp(u))",
    "(1 - 1/(1 + exp(u)))^1.5",
    "(1 - exp(u))/(1 + exp(u))",
    "(exp(u) - exp(-u))/(exp(u) + exp(-u))",
    "(a + exp(u))/(b + c*exp(u))",
    "exp(u)/(exp(u) + exp(v))",
    "exp(u)/(exp(u) + exp(v) + 1)",
    "exp(v)/(a*exp(u) + b*exp(v) + exp(-u))",
    "1/(1 + exp(u) + exp(u + v))",
    "1/(1 + exp(u)*(1 + exp(v)))",
    "1/(exp(u) + exp(-v))",
    "1/(a*exp(u) + b*exp(-u))",
    "1/(a + 1/(exp(u) + exp(v)))",
    "1/cosh(u)",
    "a/cosh(u)^2",
    "cosh(u)^-a",
    "sinh(u)/cosh(u)",
    "cosh(u)/sinh(u)",
    "sinh(u)/(b + cosh(u))",
    "exp(u)/cosh(u)",
    "log(cosh(u))",
    "0.5*(1 + tanh(u))",
    "a*(1 - tanh(u))/2",
    "0.5 + 0.5*tanh(u)",
    "1 - tanh(u)^2",
    "log(1 + exp(u))",
    "log1p(exp(u))",
    "log1p(c*exp(u))",
    "a*log(b + c*exp(u))",
    "log10(1 + 10^u)",
    "log(exp(u) + exp(v))",
    "log(1/(1 + exp(u)))",
    "log(exp(u)/(1 + exp(u)))",
    "1/(1 + 10^u)",
    "2^u/(b + 2^u)",
    "u/(exp(u) - 1)",
    "a*u/(1 - exp(-u))",
    "u*exp(u)/expm1(u)",
    "1/expm1(u)",
    "u*(a + b*exp(u))/(1 - exp(u))",
    "(a + b*exp(u))/(1 - exp(u))",
    "exp(u)/exp(v)",
    "exp(u)*exp(-v)",
    "a/exp(u)",
    "sqrt(exp(u))",
    "exp(-u)*(1 + exp(u))",
    "exp(-exp(u))",
    "exp(u)*exp(-exp(u))",
)
"""u and v are linear in the state, and a, b and c are positive parameters."""

FUNCTIONS = (
    *(f"{name}(u)" for name in ("exp", "expm1", "exprel", "sinh", "cosh", "tanh", "erf")),
    *(f"{name}(u)" for name in ("log", "ln", "log10", "log1p", "sqrt", "cbrt", "asinh", "acosh")),
    *(f"{name}(u)" for name in ("sin", "cos", "tan", "asin", "acos", "atan", "atanh", "abs")),
    *("u^a", "u^-2", "u^3", "a^u", "atan2(u, a)", "mod(u, a)", "floor(u)*u", "sign(u)*u^2"),
    *("heaviside(u)*u^2", "min(u^2, a)", "max(u^2, a)", "where(u < a, u^2, -u)"),
)

SIZES = (1e-3, 0.1, 0.7, 2, 6, 20, 45, 200, 400, 650, 760, 2e3, 1e5, 1e8)
"""Those of the arguments, around where 1 + exp(u) loses the 1, and exp(2u) and exp(u) overflow."""
WIDTHS = (10, 1, 0.1, 0.001, 1e-6)

_MP = mpmath.mp.clone()
_STEP_BITS = 60
_RANGE_BITS = 1200
"""Enough for a difference of values near 1 to show a derivative that is the smallest double."""


class Case(NamedTuple):
    """A formula in u = (x - centre)/width and v = (tilt*x + q)/width."""

    formula: str
    centre: float
    width: float
    tilt: float

    def text(self, x: str = "x", q: str = "q") -> str:
        arguments = {
            "u": f"({x} - {self.centre})/{self.width}",
            "v": f"({self.tilt}*{x} + {q})/{self.width}",
        }
        return ast.unparse(_Substitution(arguments).visit(_parsed(self.formula)))


class _Substitution(ast.NodeTransformer):
    def __init__(self, texts: dict[str, str]) -> None:
        self._texts = texts

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return _parsed(self._texts[node.id]).body if node.id in self._texts else node


def check(seed: int) -> Outcome:
    draw = random.Random(f"derivatives {seed}")
    formulas = draw.sample(SIGMOIDS, FORMULAS_PER_MODEL - 3) + draw.sample(FUNCTIONS, 3)
    return check_formulas(formulas, [0, 1, draw.randint(2, 4)], draw)


def check_formulas(formulas: Sequence[str], orders: Sequence[int], draw: random.Random) -> Outcome:
    """Each formula gets a state of its own, so that one model serves them all."""
    cases = [
        Case(f, draw.choice([0, 0.5, -40]), draw.choice(WIDTHS), draw.choice([-0.7, 0.4, 2]))
        for f in formulas
    ]
    equations = {f"x{i}": case.text(f"x{i}", f"q{i}") for i, case in enumerate(cases)}
    names = ["a", "b", "c", *(f"q{i}" for i in range(len(cases)))]
    model = modelc.from_equations(equations, dict.fromkeys(names, 1))
    outcome = Outcome()
    for _ in range(POINTS):
        shared = {"a": draw.uniform(0.2, 3), "b": 10 ** draw.uniform(-6, 2)}
        shared["c"] = 10 ** draw.uniform(-6, 2)
        states = [case.centre + case.width * _argument(draw) for case in cases]
        offsets = [
            c.width * _argument(draw) - c.tilt * x for c, x in zip(cases, states, strict=True)
        ]
        here = model.with_parameters(**shared, **{f"q{i}": q for i, q in enumerate(offsets)})
        found = {order: _derivatives(here, states, order) for order in orders}
        for i, case in enumerate(cases):
            values = shared | {"x": states[i], "q": offsets[i]}
            for order, true, allowed in references(case, values, orders):
                outcome.counts["derivatives" if order else "values"] += 1
                if not abs(found[order][i] - true) <= allowed:
                    outcome.faults.append(
                        f"derivative {order} of {case.text()} at {values} is given as "
                        f"{found[order][i]:.17g}, but is {true:.17g} +- {allowed:.1g}"
                    )
    return outcome


def references(
    case: Case, values: dict[str, float], orders: Sequence[int]
) -> Iterator[tuple[int, float, float]]:
    """The order, the true derivative and the error allowed, for those that are doubles."""
    with _MP.workprec(_RANGE_BITS + _STEP_BITS * (max(orders) + 2)):
        true = _differences(case, values, max(orders), None)
        if true is None or abs(true[0]) > OVERFLOW:
            return
        moved = [_differences(case, values, max(orders), name) for name in _arguments(case.formula)]
        for order in orders:
            changes = [abs(other[order] - true[order]) if other else _MP.inf for other in moved]
            rounding = sys.float_info.epsilon * abs(true[order]) + sum(changes)
            floor = UNDERFLOW * max(1, 3 / case.width) ** order / min(values["b"], values["c"], 1)
            if max(map(abs, true[: order + 1])) < OVERFLOW and rounding < OVERFLOW:
                yield order, float(true[order]), float(ROUNDINGS * 2**order * rounding + floor)


def _argument(draw: random.Random) -> float:
    return draw.choice([-1, 1]) * draw.choice(SIZES) * draw.uniform(0.9, 1.1)


def _derivatives(model: modelc.Model, states: list[float], order: int) -> Any:
    if order < 2:
        return np.diag(model.jacobian(states)) if order else model.rhs(states)
    return model.form(states, *np.ones((order, len(states))))


def _differences(
    case: Case, values: dict[str, float], order: int, rounded: str | None
) -> list[Any] | None:
    """The derivatives up to `order`, with one argument off by a rounding; None if not real."""
    known = {name: _MP.mpf(value) for name, value in values.items()}
    centre, width, tilt = (_MP.mpf(str(number)) for number in case[1:])
    step = _MP.ldexp(width, -_STEP_BITS)
    column = []
    for j in range(order + 1):
        x = known["x"] + j * step
        terms = {"u": (x / width, -centre / width), "v": (tilt * x / width, known["q"] / width)}
        arguments = {name: sum(pair) for name, pair in terms.items()}
        if rounded is not None:
            # Inside exp, a rounding of the result is one of 1 in the argument.
            size = sum(map(abs, terms[rounded])) + (case.formula in SIGMOIDS)
            arguments[rounded] += sys.float_info.epsilon * size
        try:
            value = _function(case.formula)(known | arguments)
        except (ZeroDivisionError, OverflowError):
            return None
        if not isinstance(value, _MP.mpf) or not _MP.isfinite(value):
            return None
        column.append(value)
    found = []
    for _ in range(order + 1):
        found.append(column[0])
        column = [(after - before) / step for before, after in pairwise(column)]
    return found


def _parsed(formula: str) -> ast.Expression:
    return ast.parse(formula.replace("^", "**"), mode="eval")


def _arguments(formula: str) -> list[str]:
    names = {node.id for node in ast.walk(_parsed(formula)) if isinstance(node, ast.Name)}
    return sorted(names & {"u", "v"})


def _exp(u: Any) -> Any:
    """mpmath would take for ever on exp(-exp(1e8))."""
    if abs(u) > 1e12:
        return _MP.zero if u < 0 else _MP.inf
    return _MP.exp(u)


def _erf(u: Any) -> Any:
    return _MP.erf(u) if abs(u) < math.sqrt(_RANGE_BITS) else _MP.sign(u)


_OWN_FUNCTIONS = {
    "exp": _exp,
    "erf": _erf,
    "exprel": lambda u: _MP.expm1(u) / u,
    "cbrt": lambda u: _MP.sign(u) * _MP.cbrt(abs(u)),
    "abs": abs,
    "min": min,
    "max": max,
    "mod": lambda a, b: a % b,
    "heaviside": lambda u: int(u >= 0),
    "where": lambda condition, a, b: a if condition else b,
}


@cache
def _function(formula: str) -> Callable[[dict[str, Any]], Any]:
    """The formula as Python reads it, on mpmath's numbers. modelc has no part in it."""
    tree = _parsed(formula)
    called = {ast.unparse(node.func) for node in ast.walk(tree) if isinstance(node, ast.Call)}
    functions = {name: _OWN_FUNCTIONS.get(name) or getattr(_MP, name) for name in called}
    code = compile(tree, "<formula>", "eval")
    return lambda values: eval(code, functions, values)
