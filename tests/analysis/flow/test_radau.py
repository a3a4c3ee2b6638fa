"""Radau's planned and pivoted linear algebra, and its members in vector lanes."""

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

import modelc
from modelc import SpecError, from_equations
from modelc._analysis.flow.methods import _Workshop


def following_a_line(matrix):
    """A linear model and a start from which each state rises at the rate 1. One Newton step is
    exact, so a wrong entry of the factors costs rejections."""
    rows = {
        f"x{i}": " + ".join(f"({a})*k*(x{j} - t)" for j, a in enumerate(row) if a)
        for i, row in enumerate(matrix)
    }
    return from_equations(rows, {"k": 1}), np.linalg.solve(matrix, np.ones(len(matrix)))


def has_exchanged_rows(model):
    return any(recipe.exchanges_rows for recipe in model._kernels.get(_Workshop)._built)


def run_one_or_many(wide, model, start, end, **options):
    if not wide:
        run = modelc.integrate(model, start, (0, end), method="radau", **options)
        return run.final, run.rejected
    runs = modelc.ensemble(model, [start] * 5, (0, end), method="radau", **options)
    assert runs.ok.all()
    assert runs.steps_by_method == {"radau": runs.steps.sum()}
    return runs.final[-1], runs.rejected[-1]


@pytest.mark.sanitized
@pytest.mark.parametrize("wide", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_an_unsymmetric_pattern_that_fills_in(wide):
    rng, n = np.random.default_rng(0), 60
    matrix = rng.uniform(-1, 1, (n, n)) * (rng.random((n, n)) < 0.12)
    matrix -= (0.1 + np.linalg.eigvals(matrix).real.max()) * np.eye(n)
    model, lag = following_a_line(1e6 * matrix)
    final, rejected = run_one_or_many(wide, model, lag, 1e3, rtol=1e-7, atol=1e-7, max_steps=50)
    assert final == pytest.approx(1e3 + lag, rel=1e-11)
    assert rejected == 0
    assert not has_exchanged_rows(model)


def fast_rotation(n):
    """With no diagonal, a pivot on it is tiny beside the rest of its column."""
    rng = np.random.default_rng(n)
    upper = np.triu(np.tril(rng.uniform(1, 2, (n, n)), 3), 1)
    order = rng.permutation(n)
    return following_a_line(1e13 * (upper - upper.T)[np.ix_(order, order)])


@pytest.mark.parametrize(
    ("n", "wide"),
    [
        pytest.param(24, False, marks=pytest.mark.sanitized),
        pytest.param(6, True, marks=pytest.mark.slow),
    ],
)
def test_rows_are_exchanged_where_the_planned_pivots_fail(n, wide):
    model, lag = fast_rotation(n)
    final, rejected = run_one_or_many(wide, model, lag, 1e3, rtol=1e-7, atol=1e-7, max_steps=50)
    assert final == pytest.approx(1e3 + lag, rel=1e-11)
    assert rejected == 1
    assert has_exchanged_rows(model)


def test_large_multipliers_alone_exchange_no_rows():
    model = from_equations({"a": "-a", "b": "1e9*(a - 1e-9*c) - 1e6*b", "c": "1e6*(b - c)"})
    run = modelc.integrate(model, [1, 0, 0], (0, 10), method="radau")
    assert run["a"] == pytest.approx(np.exp(-run.t), rel=1e-7)
    assert not has_exchanged_rows(model)


@pytest.mark.parametrize(
    "width",
    [
        4,
        pytest.param(2, marks=pytest.mark.slow),
        pytest.param(8, marks=[pytest.mark.slow, pytest.mark.sanitized]),
    ],
)
def test_a_member_does_not_depend_on_its_neighbours(monkeypatch, width):
    monkeypatch.setenv("MODELC_VECTOR_WIDTH", str(width))
    model = from_equations({"x": "y", "y": "sqrt(mu)^2*(1 - x^2)*y - x"}, {"mu": 1})
    mu = np.append(np.geomspace(0.1, 1e4, 30), [-1, 1e300])  # and two that go astray

    def run(members, threads=1):
        options = {"method": "radau", "t_eval": [7, 20], "max_steps": 2000}
        found = modelc.ensemble(
            model, [2, 0], (0, 20), {"mu": mu[members]}, 1e-7, 1e-7, threads, **options
        )
        return np.column_stack([found.x[:, 0], found.final, found.steps, found.rejected, found.ok])

    together, order = run(slice(None)), np.random.default_rng(0).permutation(len(mu))
    assert together[:30, -1].all()
    assert not together[30, -1]
    assert np.array_equal(run(order, threads=3), together[order], equal_nan=True)
    for k in (3, 17, 29):
        assert np.array_equal(run([k])[0], together[k])

        def field(_, state, mu=mu[k]):
            return state[1], mu * (1 - state[0] ** 2) * state[1] - state[0]

        true = solve_ivp(field, (0, 20), [2, 0], "LSODA", [7, 20], rtol=1e-11, atol=1e-11).y
        assert together[k, :4] == pytest.approx(true.T.ravel(), abs=1e-5)


def test_a_state_goes_free_when_its_stiffness_ends_within_a_step():
    model = from_equations({"x": "1 - 1e16*x/(1 + exp(200*(t - 5)))"})
    run = modelc.integrate(model, [0], (0, 10), rtol=1e-6, atol=1e-6, method="radau")
    # Of what comes in at the time s, this share is left in the end.
    left = lambda s: np.exp(-5e13 * np.logaddexp(0, 200 * (5 - s)))  # noqa: E731
    assert run.final[0] == pytest.approx(quad(left, 5, 5.5)[0] + 4.5, rel=1e-5)


def medical_akzo_nobel(cells):
    equations = {}
    for j in range(1, cells + 1):
        left, z = f"u{j - 1}" if j > 1 else "where(t < 5, 2, 0)", j / cells - 1
        flow = f"{z**3 / 16 * cells}*(u{j + 1} - {left})"
        flow += f" + {z**4 / 16 * cells**2}*({left} - 2*u{j} + u{j + 1})"
        equations[f"u{j}"] = f"{flow if j < cells else 0} - 100*u{j}*v{j}"
        equations[f"v{j}"] = f"-100*u{j}*v{j}"
    return from_equations(equations)


@pytest.mark.slow
def test_a_moving_front_does_not_hide_stiffness():
    """The values are those of the Test Set for IVP Solvers."""
    run = modelc.integrate(medical_akzo_nobel(200), [0, 1] * 200, (0, 20), [], 1e-6, 1e-8)
    true = [0.2339942217046434e-3, 0.3576835958481664e-3]
    assert run.final[[78, 132]] == pytest.approx(true, rel=1e-5)
    assert run.steps < 400


@pytest.mark.parametrize("n", [3, 150])
def test_the_sparse_jacobian_of_a_ring(n):
    """The larger one is written as loops over tables."""
    rates = np.random.default_rng(0).uniform(1e-7, 2, n)
    model = from_equations(
        {f"x{i}": f"t*exp(-{k}*x{(i + 1) % n})*x{(i - 1) % n}" for i, k in enumerate(rates)}
    )
    x, rows, true = np.linspace(0, 1, n), np.arange(n), np.zeros((n, n))
    true[rows, rows - 1] = 2 * np.exp(-rates * np.roll(x, -1))
    true[rows, (rows + 1) % n] = -rates * np.roll(x, 1) * true[rows, rows - 1]
    found, pattern = model.sparse_jacobian(x, t=2), model.jacobian_pattern()
    assert found.toarray() == pytest.approx(true, rel=1e-14)
    assert found.nnz == pattern.sum() == 3 * n
    assert np.array_equal(found.indices, pattern.indices)
    with pytest.raises(SpecError, match="one state"):
        model.sparse_jacobian([x, x])
