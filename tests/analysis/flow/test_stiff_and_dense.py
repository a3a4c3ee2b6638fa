import numpy as np
import pytest
from scipy.integrate import solve_ivp

import modelc
from modelc import SpecError, from_equations
from modelc._analysis.flow.settings import METHODS

ROBERTSON = from_equations(
    {"x": "-a*x + c*y*z", "y": "a*x - c*y*z - b*y^2", "z": "b*y^2"}, {"a": 0.04, "b": 3e7, "c": 1e4}
)
VAN_DER_POL = from_equations({"x": "y", "y": "mu*(1 - x^2)*y - x"}, {"mu": 1000})
TRACKER = from_equations({"x": "-k*(x - cos(t)) - sin(t)"}, {"k": 1e7})
LOGISTIC = from_equations({"x": "r*x*(1 - x)"}, {"r": 1.3})


@pytest.mark.parametrize(
    ("model", "start", "end"), [(ROBERTSON, [1, 0, 0], 1e5), (VAN_DER_POL, [2, 0], 3000)]
)
def test_stiff_classics_need_no_option(model, start, end):
    true = solve_ivp(
        t_span=(0, end), y0=start, method="LSODA", rtol=1e-12, atol=1e-15, **model.for_scipy()
    ).y[:, -1]
    for method in ("auto", "radau"):
        run = modelc.integrate(model, start, (0, end), method=method)
        assert run.final == pytest.approx(true, rel=1e-7)
        assert sum(run.steps_by_method.values()) == run.steps < 5000
        assert run.steps_by_method["radau"] > 0


@pytest.mark.parametrize(
    ("rtol", "atol"), [(0.1, 1e-5), (1e-4, 1e-4), (1e-3, 1e-3), (1e-2, 1e-2), (0.3, 1e-8)]
)
@pytest.mark.slow
def test_robertson_at_loose_tolerances(rtol, atol):
    start, span, a = [1, 0, 0], (0, 1e5), [0, 0.04, 0.08]
    options = {"rtol": rtol, "atol": atol, "max_steps": 2000}
    true = modelc.ensemble(ROBERTSON, start, span, {"a": a}, t_eval=[1e3, 1e5]).x
    close = {"abs": 3 * max(atol, rtol / 10)}
    run = modelc.integrate(ROBERTSON, start, span, **options)
    assert run.final == pytest.approx(true[1, -1], **close)
    runs = modelc.ensemble(
        ROBERTSON, start, span, {"a": a}, t_eval=[1e3, 1e5], events="x < 0.5", **options
    )
    assert runs.ok.all()
    assert runs.x == pytest.approx(true, **close)
    assert runs.events["event1"].member.tolist() == [1, 2]
    found = modelc.sweep(ROBERTSON, {"a": a}, t_span=span, x0=start, transient=1e3, **options)
    assert found.maximum[:, 0] == pytest.approx(true[:, 0, 0], **close)


def test_stiffness_that_comes_and_goes():
    model = from_equations({"x": "-where(50 < t < 100, 1e8, 0)*(x - 2 - cos(t)) - sin(t)"})
    run = modelc.integrate(model, [3], (0, 2000), dense=True)
    times = np.linspace(0, 2000, 5000)
    assert run(times)[:, 0] == pytest.approx(2 + np.cos(times), abs=1e-6)
    assert 0 < run.steps_by_method["radau"] < run.steps / 2 < 4000


@pytest.mark.parametrize("name", ["leslie_gower_holling4", "group_defense_refuge"])
@pytest.mark.parametrize("rtol", [1e-3, 1e-4, 1e-9, 1e-13])
def test_a_long_oscillation_is_not_taken_for_stiff(name, rtol):
    run = modelc.integrate(modelc.load(name), None, (0, 3e5), t_eval=[], rtol=rtol)
    assert "radau" not in run.method


def test_only_the_stiff_members_of_an_ensemble_change_method():
    mu = np.geomspace(0.5, 2000, 24)
    runs = modelc.ensemble(VAN_DER_POL, [2, 0], (0, 300), {"mu": mu})
    assert runs.ok.all()
    assert runs.steps.max() < 20_000
    for k in (0, 12, 23):
        alone = modelc.integrate(VAN_DER_POL.with_parameters(mu=mu[k]), [2, 0], (0, 300))
        assert runs.final[k] == pytest.approx(alone.final, rel=1e-5)
    again = modelc.ensemble(VAN_DER_POL, [2, 0], (0, 300), {"mu": mu[::-1]}, threads=3)
    assert np.array_equal(again.final[::-1], runs.final)


def test_a_discretised_heat_equation():
    n = 60
    equations = {
        f"u{i}": f"k*(u{(i - 1) % n} - 2*u{i} + u{(i + 1) % n}) - u{i}/100" for i in range(n)
    }
    wave = np.cos(2 * np.pi * np.arange(n) / n)
    run = modelc.integrate(from_equations(equations, {"k": 1e4}), 1 + wave, (0, 100))
    assert run.final == pytest.approx(np.full(n, np.exp(-1)), rel=1e-8)
    assert run.steps < 2000


@pytest.mark.sanitized
@pytest.mark.parametrize(
    ("n", "below", "above", "rtol"),
    [(14, 2, 1, 1e-3), (9, 0, 3, 1e-7), (7, 1, 0, 3e-10), (6, 5, 5, 1e-7)],
)
def test_radau_solves_linear_systems_of_any_band(n, below, above, rtol):
    """On a linear field one Newton step is exact, so a wrong entry or pivot costs rejections."""
    rng = np.random.default_rng(n)
    matrix = np.triu(np.tril(rng.uniform(-1, 1, (n, n)), above), -below)
    matrix -= (0.1 + np.linalg.eigvals(matrix).real.max()) * np.eye(n)
    units = 30.0 ** rng.integers(-1, 2, n)  # these make large multipliers
    matrix *= 1e6 * np.outer(units, 1 / units)
    rows = {
        f"x{i}": " + ".join(f"({a})*(x{j} - t)" for j, a in enumerate(row) if a)
        for i, row in enumerate(matrix)
    }
    lag = np.linalg.solve(matrix, np.ones(n))
    # The solution is a line, so only rounding keeps the steps from growing fourfold.
    run = modelc.integrate(
        from_equations(rows), lag, (0, 1e3), None, rtol, rtol, "radau", max_steps=50
    )
    assert run.final == pytest.approx(1e3 + lag, rel=1e-11)
    assert run.rejected == 0


def test_a_long_chain_turns_to_radau_early():
    n = 300
    cells = ["0", *(f"u{i}" for i in range(n)), "0"]
    equations = {
        u: f"k*({a} - 2*{u} + {b})" for a, u, b in zip(cells, cells[1:], cells[2:], strict=False)
    }
    wave = np.sin(np.pi * np.arange(1, n + 1) / (n + 1))
    run = modelc.integrate(from_equations(equations, {"k": 1e4}), wave, (0, 1))
    assert run.final == pytest.approx(
        wave * np.exp(-4e4 * np.sin(np.pi / (2 * n + 2)) ** 2), rel=1e-8
    )
    assert run.steps < 500


@pytest.mark.parametrize(
    ("rtol", "order", "step"), [(0.5, 5, 0.2), (1e-5, 9, 1.0), (1e-11, 13, 2.5)]
)
def test_radau_has_its_order(rtol, order, step):
    spring = from_equations({"x": "v", "v": "-x"})

    def error(h):
        run = modelc.integrate(spring, [1, 0], (0, 500), None, rtol, 1, "radau", max_step=h)
        return np.hypot(run.final[0] - np.cos(500), run.final[1] + np.sin(500))

    assert np.log2(error(step) / error(step / 2)) == pytest.approx(order, abs=0.4)


@pytest.mark.parametrize("rtol", [1e-3, 1e-7, 1e-11])
def test_dense_output_of_a_stiff_component_is_within_the_tolerance(rtol):
    times = np.linspace(0, 30, 2001)
    run = modelc.integrate(TRACKER, [1], (0, 30), times, rtol, rtol, "radau")
    assert np.abs(run["x"] - np.cos(times)).max() < 5 * rtol


@pytest.mark.parametrize("method", METHODS[1:])
@pytest.mark.parametrize("end", [9, -9])
def test_dense_output(method, end):
    run = modelc.integrate(LOGISTIC, [0.2], (0, end), method=method, dense=True)
    times = np.linspace(0, end, 600).reshape(2, 300)
    assert run(times)[..., 0] == pytest.approx(
        1 / (1 + 4 * np.exp(-1.3 * times)), rel=2e-8, abs=2e-11
    )
    assert run(run.t) == pytest.approx(run.x, rel=1e-12)
    with pytest.raises(SpecError, match="known only"):
        run(1.01 * end)
    with pytest.raises(SpecError, match="dense=True"):
        modelc.integrate(LOGISTIC, [0.2], (0, 1))(0.5)


@pytest.mark.parametrize("method", METHODS[1:])
def test_sensitivities(method):
    run = modelc.integrate(LOGISTIC, [0.2], (0, 5), sensitivities=True, method=method)
    spread = run["x"] * (1 - run["x"])
    assert run.sensitivities["x"][:, 0] == pytest.approx(spread / 0.16, rel=1e-7)
    assert run.sensitivities["r"][:, 0] == pytest.approx(spread * run.t, rel=1e-7)


def test_sensitivities_through_an_event():
    bounce = {"when": "y < 0", "set": {"v": "-e*v"}}
    ball = from_equations({"y": "v", "v": "-2"}, {"e": 0.5}, events=bounce)
    found = modelc.integrate(ball, [1, 0], (0, 1.5), sensitivities=["y", "e"]).sensitivities
    # After the bounce at T = sqrt(y0): y = 2 e T (t - T) - (t - T)^2 and v = 2 e T - 2 (t - T).
    assert found["e"][-1] == pytest.approx([1, 2])
    assert found["y"][-1] == pytest.approx([0.25, 1.5])


def test_sensitivities_across_a_jump_are_refused():
    model = from_equations({"x": "heaviside(t - on) - abs(x)"}, {"on": 1})
    run = modelc.integrate(model, [1], (0, 2), sensitivities="x")
    assert run.sensitivities["x"][-1] == pytest.approx([np.exp(-2)])
    with pytest.raises(SpecError, match="would miss a jump"):
        modelc.integrate(model, [1], (0, 2), sensitivities="on")


def test_the_lorenz_spectrum():
    lorenz = from_equations({"x": "10*(y - x)", "y": "28*x - y - x*z", "z": "x*y - 8/3*z"})
    spectrum = modelc.lyapunov_spectrum(lorenz, [1, 1, 1], 2e4)
    assert spectrum == pytest.approx([0.906, 0, -14.57], abs=0.01)
    assert spectrum.sum() == pytest.approx(-41 / 3, rel=1e-8)
    assert modelc.lyapunov_spectrum(lorenz, [1, 1, 1], 2e4, count=1) == pytest.approx(
        [0.906], abs=0.01
    )


def test_exponents_of_a_cycle_and_of_a_firing_neuron():
    spectrum = modelc.lyapunov_spectrum(
        VAN_DER_POL.with_parameters(mu=1), [2, 0], 1000 * 6.66328686
    )
    assert spectrum == pytest.approx([0, np.log(0.000859695) / 6.66328686], abs=1e-5)
    neuron = from_equations({"v": "1.5 - v"}, events={"when": "v > 1", "set": {"v": 0}})
    assert modelc.lyapunov_spectrum(neuron, [0], 1e4) == pytest.approx([0], abs=2e-4)
