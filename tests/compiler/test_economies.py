"""The rewrites that only the steppers get: each keeps the values, and saves what it should."""

import random
from collections import Counter

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import modelc
from modelc._compiler.emit.taylor import TaylorRecurrences
from modelc._compiler.ir.angles import with_angles_apart
from modelc._compiler.ir.economies import cheapened
from modelc._compiler.ir.factors import with_common_factors
from modelc._compiler.ir.graph import dependents
from modelc._compiler.ir.numbers import DOUBLES, evaluate, multiprecision

ROUNDING = 2.0**-53
EXACT = multiprecision(50)
RATES = {
    "m": ("0.1*(v + 40)/(1 - exp(-(v + 40)/10))", "4*exp(-(v + 65)/18)"),
    "h": ("0.07*exp(-(v + 65)/20)", "1/(1 + exp(-(v + 35)/10))"),
    "n": ("0.01*(v + 55)/(1 - exp(-(v + 55)/10))", "0.125*exp(-(v + 65)/80)"),
}
NEURON = {"v": "10 - 120*m^3*h*(v - 50) - 36*n^4*(v + 77) - 0.3*(v + 54.4)"} | {
    gate: f"({a})*(1 - {gate}) - ({b})*{gate}" for gate, (a, b) in RATES.items()
}


def field_of(equations, parameters=None):
    return modelc.from_equations(equations, parameters or {})._spec.field.copy()


def calls(roots):
    return Counter(node.op for node in dependents(roots, ("t", "x")))


def values(field, roots, point, numbers=EXACT):
    inputs = [*field.states, *field.parameters]
    known = evaluate(roots, dict(zip(inputs, map(numbers.real, point), strict=True)), numbers)
    return [known[root] for root in roots]


def oscillators(n, term, frame="{i}/7 + k/{n}*({terms})"):
    def rate(i):
        terms = " + ".join(term.format(i=i, j=j) for j in range(n) if j != i)
        return frame.format(i=i, n=n, terms=terms)

    return {f"p{i}": rate(i) for i in range(n)}


def test_shared_exponentials_stay_within_the_roundings_of_their_arguments():
    others = ["cosh((v + 60)/40)", "exp(v/20 + 12)", "exp(v/20 + 40)", "exp(v/k)", "exp(-3*v/k)"]
    others += [f"({a})/({a} + {b})" for a, b in RATES.values()]
    formulas = [*(rate for pair in RATES.values() for rate in pair), *others, "(v*v)^-1.5"]
    field = field_of({"v": 0} | {f"z{i}": text for i, text in enumerate(formulas)}, {"k": 30})
    cheap = cheapened(field.rhs)
    assert calls(cheap)["exp"] == 4  # by 80, by 18, by k, and the one that is shifted far
    assert calls(cheap).keys().isdisjoint(["bernoulli", "logistic", "cosh", "pow"])
    near_poles = [pole + d for pole in (-40, -55) for d in (0, 1e-9, -4.99, -5.01, 4.99, 5.01)]
    for v in [*near_poles, *np.linspace(-3000, 3000, 40), *np.linspace(-100, 60, 40)]:
        point = [v, *[0] * len(formulas), 30]
        true = [float(value) for value in values(field, field.rhs, point)]
        allowed = (40 + 3 * abs(v) / 10) * ROUNDING
        assert values(field, cheap, point, DOUBLES) == pytest.approx(true, rel=allowed, abs=0)


@pytest.mark.parametrize(
    ("term", "waves"),
    [
        ("sin(p{j} - p{i})", 14),
        ("{j}*sin(p{i} - p{j} - k)", 14),
        ("cos(p{j} + p{i} + {i}*{j}*k)/k", 14),
        ("p{j}^2*sin(p{j} - p{i}) - cos(2*(p{j} - p{i}))", 28),
    ],
)
def test_pairs_of_angles_need_only_each_angles_sine_and_cosine(term, waves):
    field, draw = field_of(oscillators(7, term), {"k": 1}), random.Random(0)
    apart = with_angles_apart(field.rhs)
    assert calls(apart)["sin"] + calls(apart)["cos"] == waves
    for size in (1e-9, 1, 1e6):
        point = [*(draw.uniform(-size, size) for _ in range(7)), 0.3]
        true = values(field, field.rhs, point)
        scale = 1 + size**2 if "^2" in term else 1
        errors = [
            abs(a - b) for a, b in zip(values(field, apart, point, DOUBLES), true, strict=True)
        ]
        assert max(errors) < 100 * ROUNDING * scale


def test_coupling_of_all_to_all_becomes_linear_in_size():
    field = field_of(oscillators(30, "sin(p{j} - p{i} - k)"), {"k": 1})
    assert calls(with_angles_apart(field.rhs)).total() < 20 * 30


@pytest.mark.parametrize("term", ["sin(p{j} - p{i})/(p{j} - p{i})", "sqrt(sin(p{j} - p{i}))"])
def test_a_sine_whose_relative_error_matters_is_left_alone(term):
    field = field_of(oscillators(7, term), {"k": 1})
    assert with_angles_apart(field.rhs) == field.rhs


def random_polynomial(draw, depth):
    if depth == 0:
        return draw.choice(["x", "y", "z", "k", "2", "(1 - x)", "(k*y - 3)", "(z/k + k)"])
    form = draw.choice(["({} + {})", "({} - {})", "({}*{})", "({}*{})", "({0}*{1} - k*{0}*z)"])
    return form.format(*(random_polynomial(draw, draw.randrange(depth)) for _ in range(2)))


def test_taking_out_common_factors_changes_no_value():
    draw, changed = random.Random(0), 0
    for _ in range(100):
        field = field_of({name: random_polynomial(draw, 5) for name in "xyz"}, {"k": 1})
        factored, point = with_common_factors(field.rhs), [draw.uniform(1, 2) for _ in range(4)]
        changed += factored != field.rhs
        pairs = zip(values(field, factored, point), values(field, field.rhs, point), strict=True)
        assert all(abs(a - b) < 1e-40 for a, b in pairs)
    assert changed > 30


def test_a_run_stays_on_an_unstable_edge():
    rates = {"x": "k*(x - 1)*y + 7.3*(x - 1)*z", "y": "9*z - 30", "z": "30 - 9*y"}
    model = modelc.from_equations(rates, {"k": 11.1})
    assert modelc.integrate(model, [1, 1, 2], (0, 20), method="taylor").final[0] == 1


def test_the_products_of_a_series():
    def count(equations):
        field = field_of(equations)
        return TaylorRecurrences(field, field.rhs, 10).product_count

    assert count(NEURON) == 16
    assert count({"x": "sin(3*t) - t*x + exp(-t)"}) == 0
    assert count({"x": "x - 2*x*y - 3*x*z", "y": "x*y - y", "z": "x*z - z"}) == 2


@pytest.mark.slow
@pytest.mark.sanitized
@pytest.mark.parametrize(
    ("equations", "start", "method"),
    [
        (NEURON, [-65, 0.05, 0.6, 0.3], "taylor"),
        (NEURON, [-65, 0.05, 0.6, 0.3], "dop853"),
        (oscillators(11, "sin(p{j} - p{i} - 0.2)"), range(11), "dop853"),
    ],
)
def test_runs_agree_with_scipy_on_the_formulas_as_written(equations, start, method):
    model = modelc.from_equations(equations, {"k": 2})
    true = solve_ivp(model.for_scipy()["fun"], (0, 20), start, "DOP853", rtol=1e-12, atol=1e-12)
    options = {"rtol": 1e-11, "atol": 1e-11, "method": method}
    alone = modelc.integrate(model, start, (0, 20), **options)
    together = modelc.ensemble(model, [start] * 3, (0, 20), **options)
    assert alone.method == together.method == method
    assert np.array([alone.final, together.final[2]]) == pytest.approx(
        np.array([true.y[:, -1]] * 2), rel=1e-8
    )


def test_series_of_the_variations_of_rates_and_powers():
    """The slopes of their slopes would never end."""
    rate = "2 - x/(1 - exp(-x/k)) + exprel(-x) - x^k"
    model = modelc.from_equations({"x": rate}, {"k": 1.5})
    taylor, rival = (
        modelc.integrate(model, [0.3], (0, 1), method=method, sensitivities=True)
        for method in ("taylor", "dop853")
    )
    assert taylor.method == "taylor"
    for name in "xk":
        assert taylor.sensitivities[name][-1] == pytest.approx(rival.sensitivities[name][-1], 1e-7)
