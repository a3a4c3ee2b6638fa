import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
import sympy
from scipy.integrate import solve_ivp

import modelc
from modelc import SpecError

MODEL = modelc.from_equations(
    {"x": "y", "y": "mu*(1 - x^2)*y - x + t"}, {"mu": 1}, initial={"x": 2, "y": 0.5}
)


def test_batches_broadcast_over_leading_axes():
    x = np.random.default_rng(0).normal(size=(3, 4, 2))
    t = np.arange(4.0)
    rates = MODEL.rhs(x[::-1], t=t)[::-1]
    assert rates[..., 1] == pytest.approx((1 - x[..., 0] ** 2) * x[..., 1] - x[..., 0] + t)
    assert MODEL.tensor(3, x).shape == (3, 4, 2, 2, 2, 2)
    assert MODEL.parameter_jacobian(x).shape == (3, 4, 2, 1)
    assert MODEL.rhs(np.empty((0, 2))).shape == (0, 2)
    assert MODEL.form(x, [1, 0], x, t=t)[..., 1] == pytest.approx(-4 * x[..., 0] * x[..., 1])
    assert MODEL.rhs({"x": [0, 1]}).tolist() == [[0.5, 0.5], [0.5, -1]]


def test_models_never_change():
    other = MODEL.with_parameters({"mu": 2})
    assert (MODEL.parameters["mu"], other.parameters["mu"]) == (1, 2)
    assert other._kernels is MODEL._kernels
    with pytest.raises(TypeError):
        MODEL.parameters["mu"] = 3
    with pytest.raises(AttributeError):
        MODEL.states = ()
    MODEL.initial[0] = 9
    assert MODEL.initial[0] == 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: MODEL.rhs([1, 2, 3]), "needs 2 values"),
        (lambda: MODEL.rhs([1j, 2]), "real numbers"),
        (lambda: MODEL.rhs("12"), "real numbers"),
        (lambda: MODEL.rhs([[1, 2], [3]]), "regular array"),
        (lambda: MODEL.rhs({"z": 1}), "unknown state 'z'"),
        (lambda: MODEL.rhs(np.ones((3, 2)), t=[1, 2]), "do not fit"),
        (lambda: MODEL.tensor(-1, [1, 2]), "whole number"),
        (lambda: MODEL.tensor(25, np.ones((10**4, 2))), "more than this machine has"),
        (lambda: MODEL.tensor(26, [1, 2]), "more than the limit"),
        (lambda: MODEL.with_parameters(nu=1), "did you mean 'mu'"),
        (lambda: MODEL.with_parameters(mu=np.nan), "finite"),
        (lambda: MODEL.with_parameters(mu=[1, 2]), "must be a number"),
        (lambda: MODEL.with_preset("cusp"), "unknown preset"),
    ],
)
def test_bad_calls(call, message):
    with pytest.raises(SpecError, match=message):
        call()


def test_the_symbolic_view():
    view = MODEL.symbolic
    (x, y), (mu,) = view.states, view.parameters
    assert sympy.expand(view.rhs[1] - (mu * (1 - x**2) * y - x + view.t)) == 0
    assert r"\frac{d y}{d t} &= \mu" in view._repr_latex_()


def test_for_scipy():
    theirs = solve_ivp(
        t_span=(0, 3), y0=[2, 0], method="Radau", rtol=1e-9, atol=1e-9, **MODEL.for_scipy()
    )
    assert theirs.y[:, -1] == pytest.approx(modelc.integrate(MODEL, [2, 0], (0, 3)).final, rel=1e-7)


def test_first_use_from_many_threads():
    model = modelc.from_equations({"x": "x^6"})
    with ThreadPoolExecutor(8) as pool:
        values = list(pool.map(lambda k: model.tensor(k % 4, [1]).item(), range(16)))
    assert values == [1, 6, 30, 120] * 4


def test_pickles_keep_exact_values_and_work_in_a_worker_with_an_empty_cache(tmp_path, monkeypatch):
    model = pickle.loads(pickle.dumps(MODEL.with_parameters(mu="sqrt(2)")))
    assert model.with_parameters(mu="mu^2 - 2").parameters["mu"] == pytest.approx(0, abs=1e-50)
    monkeypatch.setenv("MODELC_CACHE_DIR", str(tmp_path))
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert list(pool.submit(model.rhs, [0, 1]).result()) == [1, np.sqrt(2)]
    assert list(tmp_path.glob("*/kernel.so"))


def test_a_long_function_is_split_without_changing_its_values():
    n = 300
    mean = " + ".join(f"sin(u{i})" for i in range(n))
    equations = {f"u{i}": f"m*u{i} - sin(u{(i + 150) % n})" for i in range(n)}
    model = modelc.from_equations(equations, definitions={"m": f"({mean})/{n}"})
    u = np.linspace(0, 2, n)
    assert model.rhs(u) == pytest.approx(np.sin(u).mean() * u - np.roll(np.sin(u), 150), abs=1e-14)


def test_the_public_names_all_resolve():
    assert all(getattr(modelc, name) for name in modelc.__all__)
    assert dir(modelc) == sorted([*modelc.__all__, "__version__"])
