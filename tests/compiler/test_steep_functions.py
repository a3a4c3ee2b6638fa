"""Sigmoids and other quotients of exponentials, far out where exp overflows."""

import math
import random

import mpmath
import numpy as np
import pytest

import modelc
from audit import derivatives
from modelc import exact
from modelc._compiler.ir.graph import postorder
from modelc._compiler.ir.numbers import evaluate, multiprecision

GATE = "(1/(1 + exp((-10.1 - v)/0.1016)))^0.00925"
GATE_RATE = 0.00925 / 0.1016
"""Far below its threshold the gate is exp(GATE_RATE*(v + 10.1))."""


def side_by_side(formulas, parameters=None, **options):
    """A state x that stands for time, and the integral of each formula in it."""
    equations = {"x": "1"} | {f"z{i}": formula for i, formula in enumerate(formulas)}
    return modelc.from_equations(equations, parameters or {}, **options)


def test_a_seed_of_the_audit():
    outcome = derivatives.check(0)
    assert outcome.counts["derivatives"] > 150
    assert outcome.faults == []


def test_each_way_of_rewriting_against_mpmath():
    formulas = [
        "a*exp(u)/(b + c*exp(u))",
        "exp(u)/(exp(u) + exp(v) + 1)",
        "1/(a + 1/(exp(u) + exp(v)))",
        "(1 + exp(u))^-a",
        "sinh(u)/cosh(u)",
        "log1p(c*exp(u))",
        "u*(a + b*exp(u))/(1 - exp(u))",
        "a*(1 - tanh(u))/2",
        "tanh(u)",
        "exp(-exp(u))",
    ]
    assert derivatives.check_formulas(formulas, [0, 2], random.Random(1)).faults == []


def test_values_and_slopes_known_in_closed_form():
    expected = {
        "1/(1 + exp(x))": (0, 0),
        "(1 - 1/(1 + exp(-x)))^0.1": (math.exp(-200), -0.1 * math.exp(-200)),
        "1/(b + off*exp(x))": (0.5, 0),
        "exp(x)/(off + b*exp(x))": (0.5, 0),
        "1/(b + 1/(exp(-x) + exp(-2*x)))": (0, 0),
        "x*exp(x)/(exp(x) - 1)": (2000, 1),
        "log(cosh(x))": (2000 - math.log(2), 1),
        "log(cosh(x/2e5))": (math.log1p(2 * math.sinh(0.005) ** 2), math.tanh(0.01) / 2e5),
        "exprel(x - 1288)": (float(mpmath.exp(712) / 712), float(mpmath.exp(712) * 711 / 712**2)),
        "exp(x)*gate(x)^2*exp(x - 1)": (1 / math.e, 0),
        "1/(1 + exp(exp(x)))": (0, 0),
    }
    model = side_by_side(expected, {"b": 2, "off": 0}, definitions={"gate(u)": "1/(1 + exp(u))"})
    state = [2000] + [0] * len(expected)
    found = np.column_stack([model.rhs(state)[1:], model.jacobian(state)[1:, 0]])
    assert found == pytest.approx(np.array(list(expected.values())), rel=1e-13, abs=0)


def test_parameters_outputs_and_variations():
    model = modelc.from_equations(
        {"x": "1/(1 + c*exp(-(x - h)/0.001)) - x"},
        {"c": 2, "h": 0},
        outputs={"soft": "0.001*log(1 + exp(x/0.001))"},
    )
    assert model.parameter_jacobian([-1]).tolist() == [[0, 0]]
    run = modelc.integrate(model, [2], (0, 1), [1])
    assert run["soft"] == pytest.approx(1 + 1 / math.e)
    assert modelc.lyapunov_spectrum(model, [-1], 1) == pytest.approx([-1])


def test_radau_has_its_jacobian():
    model = modelc.from_equations({"x": "-1e5*(x + 1 + 0.1*sin(t)) + 1/(1 + exp(-x/0.001))"})
    run = modelc.integrate(model, [-1], (0, 10), method="radau")
    assert run.final[0] == pytest.approx(-1 - 0.1 * math.sin(10), abs=1e-5)
    assert run.steps < 5000


def test_taylor_takes_long_steps_in_the_tails_and_misses_no_pulse():
    integrals = {
        "1/(1 + exp(-(x - 5)/0.001)) - 1/(1 + exp(-(x - 6)/0.001))": 1,
        "500/cosh((x - 20)/0.001)^2": 1,
        "(tanh((x - 30)/1e-4) - tanh((x - 32)/1e-4))/2": 2,
        "1/(b + b^2*exp((x - 40)/0.001))": (40 - 0.001 * math.log(2)) / 2,
        "(x - 50)/(1 - exp(-(x - 50)/0.001))": 1250 + (0.001 * math.pi) ** 2 / 3,
        "0.001*log(1 + exp((x - 60)/0.001))": 800 + (0.001 * math.pi) ** 2 / 6,
    }
    model, start = side_by_side(integrals, {"b": 2}), [0] * (len(integrals) + 1)
    true = np.array([100, *integrals.values()])
    options = {"method": "taylor", "rtol": 1e-11, "atol": 1e-11}
    forward = modelc.integrate(model, start, (0, 100), [], **options)
    backward = modelc.integrate(model, true, (100, 0), [], **options)
    lanes = modelc.ensemble(model, [start] * 3, (0, 100), **options)
    assert forward.method == lanes.method == "taylor"
    assert forward.steps < 600
    assert forward.final == pytest.approx(true, rel=1e-9)
    assert lanes.final[1] == pytest.approx(true, rel=1e-9)
    assert backward.final == pytest.approx(start, abs=1e-7)


def test_a_fold_in_the_tail_of_a_gate():
    model = modelc.from_equations({"v": f"i - (v + 70) + 1000*{GATE}"}, {"i": -5})
    v = -10.1 - math.log(1000 * GATE_RATE) / GATE_RATE
    rest = modelc.integrate(model, [-72], (0, 200)).final
    fold = modelc.follow(modelc.classify(model, rest), {"i": (-6, 5)}).points[0]
    assert fold.kind == "fold"
    assert fold.parameters["i"] == pytest.approx(v + 70 - 1 / GATE_RATE)
    fine = modelc.locate(model.with_parameters(**fold.parameters), "fold", ["i"], [v], digits=40)
    with mpmath.workdps(50):
        rate = mpmath.mpf("0.00925") / mpmath.mpf("0.1016")
        true = mpmath.mpf("59.9") - (mpmath.log(1000 * rate) + 1) / rate
        assert abs(fine.parameters["i"] - true) < 1e-36


@pytest.mark.parametrize(
    "step", ["1/(1 + exp(-x/0.001))", "exp(x/0.001)/(b + exp(x/0.001))", "(1 + tanh(x/0.001))/2"]
)
def test_equilibria_where_a_step_is_flat(step):
    model = modelc.from_equations({"x": f"{step} - x - 0.9"}, {"b": 3}, domain={"x": (-2, 2)})
    found = modelc.equilibria(model)
    assert found.complete
    assert len(found) == 3
    assert [e.state[0] for e in found if e.stable] == pytest.approx([-0.9, 0.1])


def test_exact_coefficients_of_sigmoids():
    model = modelc.from_equations({"x": "tanh(x)/2 - x/2 + log(1 + exp(x)) - log(2) - x/2"})
    assert str(exact.fold(model, [0]).a) == "1/8"


def test_a_softmax_of_many_terms_stays_linear_in_size():
    n = 100
    total = " + ".join(f"exp(x{i}/0.001)" for i in range(n))
    model = modelc.from_equations(
        {f"x{i}": f"exp(x{i}/0.001)/total" for i in range(n)}, definitions={"total": total}
    )
    assert len(postorder(model._spec.field.rhs)) < 25 * n
    state = np.arange(n) % 50
    assert model.rhs(state) == pytest.approx((state == 49) / 2, rel=1e-13)


def random_text(draw, depth):
    if depth == 0:
        u = draw.choice(["x", "-x", "2*x", "y", "x - y", "(x - a)/b", "a", "x/2 + 1"])
        leaves = ["exp({})"] * 5 + ["cosh({})", "sinh({})", "expm1({})", "exprel({})", "tanh({})"]
        return draw.choice([*leaves, "2^({})", "({})", "1", "1", "b", "3"]).format(u)
    forms = ["({} + {})", "({} - {})", "({}*{})", "({}/{})", "({}/{})", "(1 + {})", "(1 - {})"]
    forms += ["(1/{})", "({})^2", "({})^a", "({})^-1.5", "sqrt({})", "cbrt({})", "log({})"]
    forms += ["log1p({})", "(1/(1 + {}))", "({0}/({0} + {1}))"]
    return draw.choice(forms).format(*(random_text(draw, draw.randrange(depth)) for _ in range(2)))


def changed_by_rewriting(seed, count):
    """The random formulas whose value changes, at 200 digits, where it is a moderate number."""
    draw, numbers = random.Random(seed), multiprecision(200)
    texts = [random_text(draw, 5) for _ in range(count)]
    equations = {"x": "0", "y": "0"} | {f"z{i}": text for i, text in enumerate(texts)}
    spec = modelc.from_equations(equations, {"a": 1, "b": 1})._spec
    point = [numbers.real(draw.uniform(-3, 3)) for _ in range(4)]
    values = []
    for field in (spec.written, spec.field):
        inputs = [*field.states[:2], *field.parameters]
        known = evaluate(field.rhs, dict(zip(inputs, point, strict=True)), numbers)
        values.append([known[node] for node in field.rhs[2:]])
    return [
        text
        for text, old, new in zip(texts, *values, strict=True)
        if 1e-20 < abs(old) < 1e20 and not abs(new - old) < 1e-25 * abs(old)
    ]


@pytest.mark.parametrize("seed", range(4))
def test_rewriting_changes_no_value(seed):
    assert changed_by_rewriting(seed, 100) == []
