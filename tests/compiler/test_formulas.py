"""What formulas mean, above all where other tools have gone wrong."""

import contextlib
import math

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import modelc
from modelc import SpecError, from_equations


def value(formula, **parameters):
    """Evaluated when the spec is read, which needs no compiler."""
    return from_equations({"s": "0"}, {"v": formula, **parameters}).parameters["v"]


def scalar(formula, **parameters):
    return from_equations({"x": formula}, parameters)


def derivatives(model, x, orders):
    return [model.tensor(order, [x]).item() for order in orders]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("2^3^2", 512),
        ("-2^2", -4),
        ("2**-1*4", 2),
        ("8/4/2", 1),
        ("8 - 4 - 2", 2),
        ("2*-3 + +1", -5),
        ("(-2)^3", -8),
        ("1 < 2 < 3", 1),
        ("3 > 2 > 2", 0),
        ("0 < 1 < 2 < 1 or 0", 0),
        ("not 1 < 0 and 0 or 1", 1),
        ("not 0 < 1 < 0", 1),
        ("1 != 1", 0),
        ("mod(-1, 3)", 2),
        ("heaviside(0)", 1),
        (".5e1 + 1.", 6),
        ("0.1 + 0.2", 0.3),
        ("(41*sqrt(17) - 169)/2", float(((41 * sympy.sqrt(17) - 169) / 2).evalf(40))),
        ("exp(1e-30) - 1", 1e-30),
    ],
)
def test_precedence_and_exact_constants(formula, expected):
    assert value(formula) == expected


def test_declared_names_are_ordinary():
    names = [*"NEISexpcβ", "beta", "gamma", "lambda", "y0", "j1", "int", "exp_1", "pi", "double"]
    names += ["and", "not", "exp"]
    parameters = {name: k + 2.0 for k, name in enumerate(names)}
    model = from_equations({f"u{k}": f"{name}*u{k}" for k, name in enumerate(names)}, parameters)
    assert list(model.rhs(np.ones(len(names)))) == list(parameters.values())
    assert [str(symbol) for symbol in model.symbolic.parameters] == names
    sir = from_equations({"S": "-beta*S*I", "I": "beta*S*I - gamma*I"}, {"beta": 2, "gamma": 3})
    assert list(sir.rhs({"I": 1, "S": 4})) == [-8, 5]


def test_numbers_are_doubles_and_keep_every_bit():
    formulas = ["sign(x)/(sign(y) + 2)", "1/2*x", "10^20*x", "0.30000000000000004", "5e-324"]
    model = from_equations(dict(zip("xyzuv", formulas, strict=True)))
    assert list(model.rhs(np.ones(5))) == [1 / 3, 0.5, 1e20, 0.30000000000000004, 5e-324]


def test_a_hill_function_at_zero():
    model = scalar("x^n/(1 + x^n)", n=2)
    assert derivatives(model, 0, range(5)) == [0, 0, 2, 0, -24]
    assert model.parameter_jacobian([0]).item() == 0
    assert derivatives(model.with_parameters(n=1), 0, [1, 2]) == [1, -2]
    assert derivatives(model.with_parameters(n=2.5), 0, [1, 2]) == [0, 0]
    assert model.form([0], [1], [1]).item() == 2
    scaled = scalar("(x/K)^n", K=2, n=0.5)
    assert list(scaled.parameter_jacobian([0])[0]) == [0, 0]


@pytest.mark.parametrize(
    "formula",
    ["sqrt(max(0, x))", "where(x > 0, log(x), 0)", "(3*max(x, 0))^0.3", "cbrt(x*heaviside(x))"],
)
def test_a_branch_not_taken_leaks_no_nan(formula):
    model = scalar(formula)
    assert derivatives(model, -1, range(3)) == [0, 0, 0]
    assert modelc.integrate(model, [-1], (0, 1), method="taylor").final == [-1]


def test_an_infinite_slope_is_not_hidden():
    assert derivatives(scalar("sqrt(x)"), 0, [1]) == [math.inf]
    assert np.isnan(scalar("cbrt(x^3)").jacobian([0]))
    assert np.isnan(scalar("max(0, log(x))").rhs([-1]))


def test_second_derivative_beside_a_kink():
    assert scalar("x*abs(x)").tensor(2, [[-3], [0.5]]).ravel().tolist() == [-2, 2]


@pytest.mark.parametrize(
    ("formula", "centre", "size", "scale"),
    [
        ("x/(1 - exp(-x))", 0, 1, 1),
        ("1/(1 - exp(-x))*x", 0, 1, 1),
        ("-x/expm1(-x)", 0, 1, 1),
        ("0.1*(x + 40)/(1 - exp(-(x + 40)/10))", -40, 1, 10),
        ("(0.2*x + 8)/(1 - exp(-0.1*x - 4))", -40, 2, 10),
        ("0.01*(10 - x)/(exp((10 - x)/10) - 1)", 10, 0.1, 10),
        ("A*(x - h)/(1 - exp((h - x)/k))", 3, 35, 7),
        ("(A*x - A*h)/(2 - 2*exp(-(x - h)/(k + 1)))", 3, 20, 8),
        ("(x - h)*A/(k*(-exp(-x/k + h/k) + 1))", 3, 5, 7),
    ],
)
def test_gating_rates_are_smooth_through_their_zero(formula, centre, size, scale):
    model = scalar(formula, A=5, h=3, k=7)
    assert derivatives(model, centre, [0]) == pytest.approx([size], rel=1e-14)
    third = derivatives(model, centre + 1e-4 * scale, [3])[0] * scale**3 / size
    assert third == pytest.approx(-1e-4 / 30, rel=1e-7)
    far = size * 2 / (1 - math.exp(-2))
    assert model.rhs([centre + 2 * scale]).item() == pytest.approx(far, rel=1e-14)


def test_a_true_pole_is_not_rewritten():
    model = from_equations(
        {"x": "(x + 1)/(1 - exp(-x))", "y": "y/(exp(x) - 1)", "z": "z^2/expm1(z)"}
    )
    assert list(model.rhs([0, 1, 0])) == [math.inf, math.inf, 0]


@pytest.mark.parametrize("x", [-700, -30, -6.5, -1e-9, 0, 0.9, 6.5, 40])
def test_derivatives_of_exprel_everywhere(x):
    s = sympy.Symbol("s")
    true = sympy.integrate(s**5 * sympy.exp(sympy.Rational(x) * s), (s, 0, 1)).evalf(30, maxn=400)
    assert derivatives(scalar("exprel(x)"), x, [5]) == pytest.approx(
        [float(true)], rel=1e-14, abs=0
    )


def test_depth_costs_no_recursion():
    assert value("(" * 5000 + "1" + ")" * 5000) == 1
    model = scalar("sin(" * 1500 + "x" + ")" * 1500)
    assert model.jacobian([0]).item() == 1


def test_functions_and_definitions_in_any_order():
    definitions = {"g": "hill(2*x, n)", "hill(x, n)": "power(x)/(n + power(x))", "power(u)": "u^n"}
    model = from_equations({"x": "g"}, {"n": 2}, definitions=definitions)
    assert model.rhs([1.5]).item() == pytest.approx(9 / 11)


def test_sympy_input():
    t, k, pi = sympy.symbols("t k pi")
    u = sympy.Function("u")(t)
    rate = sympy.Piecewise((k * sympy.E, u < 0), (pi * sympy.pi * sympy.Max(u, t, 2), True))
    model = from_equations({u: rate + sympy.Heaviside(u - 1)}, {k: sympy.sqrt(2), pi: 3})
    expected = [math.sqrt(2) * math.e, 6 * math.pi + 0.5]
    assert model.rhs([[-1], [1]]).ravel() == pytest.approx(expected)
    with pytest.raises(SpecError, match="besselj"):
        from_equations({"x": sympy.besselj(0, sympy.Symbol("x"))})


PIECES = [
    *"xa()+-*/^,<=. 012e",
    "**",
    "exp(",
    "max(",
    "where(",
    " and ",
    " not ",
    "1e308",
    "pi",
    "t",
]


@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text(max_size=8))
def test_any_text_gives_a_model_or_a_spec_error(text):
    with contextlib.suppress(SpecError):
        assert scalar(text, a=1).states == ("x",)
    with contextlib.suppress(SpecError):
        assert math.isfinite(value(text, a=0))
