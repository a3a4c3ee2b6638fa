"""Every operation in every kernel, against SymPy and SciPy."""

import itertools

import mpmath
import numpy as np
import pytest
import sympy
from formulas import OPERATIONS, POINT, SYMBOLS, a, at_point, random_formula, t, x, y
from scipy.integrate import solve_ivp

import modelc
from modelc._analysis.flow.settings import METHODS
from modelc._compiler.ir.numbers import DOUBLES, evaluate, multiprecision

GROUPS = [list(OPERATIONS)[k::7] for k in range(7)]
STATE, TIME, A = [float(POINT[x]), float(POINT[y])], float(POINT[t]), float(POINT[a])
each_group = pytest.mark.parametrize("names", GROUPS, ids=[" ".join(names) for names in GROUPS])


def model_with(texts):
    """The formulas as the rates of further states, beside x and y that turn slowly."""
    equations = {"x": "-y/2", "y": "x/2"} | {f"z{i}": text for i, text in enumerate(texts)}
    return modelc.from_equations(equations, {"a": A}), np.array(STATE + [0.0] * len(texts))


def partials(twin, order):
    """By (times in x, times in y), from SymPy."""
    found = {(0, 0): twin}
    for i, j in itertools.product(range(order + 1), repeat=2):
        if 0 < i + j <= order:
            found[i, j] = found[i, j - 1].diff(y) if j else found[i - 1, j].diff(x)
    with mpmath.workdps(30):
        function = sympy.lambdify(SYMBOLS, list(found.values()), "mpmath", cse=True)
        values = function(*(mpmath.mpf(POINT[s].p) / POINT[s].q for s in SYMBOLS))
    return dict(zip(found, map(float, values), strict=True))


@each_group
@pytest.mark.parametrize("seed", [0, 1])
def test_tensors_and_forms_to_order_five(names, seed):
    texts, twins = zip(*(random_formula(name, seed) for name in names), strict=True)
    model, state = model_with(texts)
    expected = [partials(twin, 5) for twin in twins]
    for order in range(6):
        tensor = model.tensor(order, state, t=TIME)
        for row, text, true in zip(tensor[2:], texts, expected, strict=True):
            size = max(abs(value) for key, value in true.items() if sum(key) <= order)
            for index in itertools.product(range(2), repeat=order):
                value = true[index.count(0), index.count(1)]
                assert row[index] == pytest.approx(value, abs=1e-12 * size), (text, index)
    by_a = [float(at_point(twin.diff(a))) for twin in twins]
    assert model.parameter_jacobian(state, t=TIME)[2:, 0] == pytest.approx(by_a, rel=1e-12)
    vectors = np.random.default_rng(seed).normal(size=(3, len(state), 2)) @ [1, 1j]
    contracted = np.einsum("ijkl,j,k,l", model.tensor(3, state, t=TIME), *vectors)
    assert model.form(state, *vectors, t=TIME) == pytest.approx(contracted, rel=1e-11, abs=1e-12)


@each_group
def test_python_numbers_and_the_symbolic_view_agree_with_c(names):
    model, state = model_with([random_formula(name, 1)[0] for name in names])
    rates, field, view = model.rhs(state, t=TIME), model._spec.field, model.symbolic
    values = [TIME, *state.tolist(), A]
    for numbers in (DOUBLES, multiprecision(30)):
        point = zip([field.time, *field.states, *field.parameters], values, strict=True)
        found = evaluate(field.rhs, {node: numbers.real(v) for node, v in point}, numbers)
        assert [float(found[node]) for node in field.rhs] == pytest.approx(rates, rel=1e-13)
    point = dict(zip([view.t, *view.states, *view.parameters], values, strict=True))
    assert [float(rate.subs(point)) for rate in view.rhs] == pytest.approx(rates, rel=1e-13)
    again = modelc.from_equations(dict(zip(view.states, view.rhs, strict=True)), {a: A})
    assert again.rhs(state, t=TIME) == pytest.approx(rates, rel=1e-13)


@each_group
@pytest.mark.parametrize("method", METHODS[1:])
def test_integrators(names, method):
    model, state = model_with([random_formula(name, 0)[0] for name in names])
    span = (TIME, 3)
    true = solve_ivp(
        model.for_scipy()["fun"], span, state, "DOP853", rtol=1e-12, atol=1e-12, max_step=0.01
    )
    options = {"rtol": 1e-10, "atol": 1e-10, "method": method}
    alone = modelc.integrate(model, state, span, **options)
    together = modelc.ensemble(model, [state] * 3, span, **options)
    assert alone.method == together.method == method
    assert alone.final == pytest.approx(true.y[:, -1], abs=1e-7)
    assert together.final[2] == pytest.approx(true.y[:, -1], abs=1e-7)


@pytest.mark.parametrize("name", OPERATIONS)
def test_interval_search_finds_each_crossing_of_a_level(name):
    text = random_formula(name, 0)[0]
    definitions = {"y": "0.3*x^2 - 0.45", "a": "1.3", "g": text.replace("t/3", "0.1")}
    model = modelc.from_equations(
        {"x": "g - level"}, {"level": 0}, definitions=definitions, domain={"x": (-2, 2)}
    )
    grid = np.linspace(-2, 2, 20001)[:, np.newaxis]
    model = model.with_parameters(level=float(model.rhs([0.71234])[0]))
    found, rates = modelc.equilibria(model), model.rhs(grid)[:, 0]
    crossed = np.flatnonzero((rates[1:] * rates[:-1] < 0) & (np.abs(np.diff(rates)) < 0.01))
    assert [e.state[0] for e in found] == pytest.approx(grid[crossed, 0].tolist(), abs=3e-4)
    assert found.complete or not model._kernels.smooth


@pytest.mark.parametrize("name", ["exp", "expm1", "exprel", "tanh", "log"])
def test_vector_functions_are_as_good_as_libm(name):
    model = modelc.from_equations({"x": f"{name}(u)"}, {"u": 1})
    sizes = np.concatenate([np.geomspace(1e-300, 700, 400), np.linspace(0.01, 3, 400)])
    u = np.append(sizes, [1e-310, 1e300] if name == "log" else [*-sizes, -720, -800, 0])
    runs = modelc.ensemble(model, [0], (0, 1), {"u": u}, method="taylor")
    true = [model.with_parameters(u=value).rhs([0])[0] for value in u]
    assert runs.final[:, 0] == pytest.approx(true, rel=1e-15, abs=0)
