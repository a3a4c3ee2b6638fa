"""Seeded random formulas over every operation, each with a SymPy twin built apart from modelc.

The twin of a non-smooth operation is the branch in force at the point.
"""

import random

import sympy

x, y, a, t = SYMBOLS = sympy.symbols("x y a t", real=True)
POINT = {
    x: sympy.Rational(7, 10),
    y: sympy.Rational(-2, 5),
    a: sympy.Rational(13, 10),
    t: sympy.Rational(1, 4),
}


def at_point(expression):
    return expression.xreplace(POINT).evalf(30)


def _sign(u):
    return sympy.sign(at_point(u))


def _truth(condition):
    return sympy.Integer(bool(condition))


def _named(name):
    return f"{name}({{0}})", lambda u, v: getattr(sympy, name)(u)


# Arguments are shifted or squeezed into each function's domain.
OPERATIONS = {
    **{n: _named(n) for n in ("exp", "sin", "cos", "atan", "sinh", "cosh", "tanh", "asinh", "erf")},
    "+": ("({0} + {1})", lambda u, v: u + v),
    "-": ("({0} - {1})", lambda u, v: u - v),
    "*": ("({0}*{1})", lambda u, v: u * v),
    "/": ("({0}/(2 + {1}^2))", lambda u, v: u / (2 + v**2)),
    "negative power": ("((3 + {0}^2)**-2)", lambda u, v: (3 + u**2) ** -2),
    "real power": ("((1 + {0}^2)^-1.5)", lambda u, v: (1 + u**2) ** sympy.Rational(-3, 2)),
    "parameter power": ("((1 + {0}^2)^a)", lambda u, v: (1 + u**2) ** a),
    "general power": ("((2 + {0}^2)^{1})", lambda u, v: (2 + u**2) ** v),
    "exponential power": ("(2^{0})", lambda u, v: 2**u),
    "log": ("log(2 + {0}^2)", lambda u, v: sympy.log(2 + u**2)),
    "ln": ("ln(pi + {0}^2)", lambda u, v: sympy.log(sympy.pi + u**2)),
    "log10": ("log10(2 + {0}^2)", lambda u, v: sympy.log(2 + u**2, 10)),
    "log1p": ("log1p({0}^2)", lambda u, v: sympy.log(1 + u**2)),
    "expm1": ("expm1({0})", lambda u, v: sympy.exp(u) - 1),
    "exprel": ("exprel({0})", lambda u, v: (sympy.exp(u) - 1) / u),
    "sqrt": ("sqrt(1 + {0}^2)", lambda u, v: sympy.sqrt(1 + u**2)),
    "cbrt": ("cbrt(-1 - {0}^2)", lambda u, v: -sympy.cbrt(1 + u**2)),
    "tan": ("tan({0}/9)", lambda u, v: sympy.tan(u / 9)),
    "asin": ("asin({0}/30)", lambda u, v: sympy.asin(u / 30)),
    "acos": ("acos({0}/30)", lambda u, v: sympy.acos(u / 30)),
    "atanh": ("atanh({0}/30)", lambda u, v: sympy.atanh(u / 30)),
    "acosh": ("acosh(2 + {0}^2)", lambda u, v: sympy.acosh(2 + u**2)),
    "atan2": ("atan2({0}, {1})", lambda u, v: sympy.atan2(u, v)),
    "abs": ("abs({0})", lambda u, v: _sign(u) * u),
    "sign": ("(sign({0})*{1})", lambda u, v: _sign(u) * v),
    "heaviside": ("((1 + heaviside({0}))*{1})", lambda u, v: (2 if _sign(u) > 0 else 1) * v),
    "floor": ("(floor({0}/3)*{1} + x)", lambda u, v: sympy.floor(at_point(u) / 3) * v + x),
    "mod": (
        "mod({0}, 3 + {1}^2)",
        lambda u, v: u - (3 + v**2) * sympy.floor(at_point(u / (3 + v**2))),
    ),
    "min": ("min({0}, {1})", lambda u, v: u if _sign(u - v) < 0 else v),
    "max": ("max({0}, {1}, -40)", lambda u, v: u if _sign(u - v) > 0 else v),
    "where": ("where({0} < {1}, {0}^2, -{1})", lambda u, v: u**2 if _sign(u - v) < 0 else -v),
    "logic": (
        "(({0} >= 0 and not {1} > 0 or {0} == 50)*x + ({1} != 50)*y)",
        lambda u, v: _truth(_sign(u) > 0 and _sign(v) < 0) * x + y,
    ),
}
LEAVES = [
    ("(x*y + 0.1)", x * y + sympy.Rational(1, 10)),
    ("(x - a*y)", x - a * y),
    ("(y + t/3)", y + t / 3),
    ("(x^2 - 1)", x**2 - 1),
    ("(y - x)", y - x),
]


def random_formula(name, seed):
    """(text, twin) with this operation outermost; with an odd seed another one lies inside."""
    draw = random.Random(f"{name} {seed}")
    first, second, third = draw.sample(LEAVES, 3)
    if seed % 2:
        second, first = first, _apply(draw.choice(["*", "sin", "exp", "-", "abs"]), second, third)
    return _apply(name, first, second)


def _apply(name, first, second):
    template, twin = OPERATIONS[name]
    return template.format(first[0], second[0]), twin(first[1], second[1])
