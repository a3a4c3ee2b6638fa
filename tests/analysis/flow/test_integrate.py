import pickle
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import modelc
from modelc import IntegrationError, SpecError, from_equations
from modelc._analysis.flow.settings import METHODS

SPRING = from_equations({"x": "v", "v": "-k*x"}, {"k": 1})
LOGISTIC = from_equations({"x": "x*(1 - x)*cos(t)"})
BLOW_UP = from_equations({"x": "x^2"})
each_method = pytest.mark.parametrize("method", METHODS[1:])


def logistic(t):
    return 1 / (1 + 4 * np.exp(-np.sin(t)))


@pytest.mark.parametrize(
    ("method", "rtol", "order", "step"),
    [("dop853", 0.5, 8, 0.4), ("taylor", 0.5, 12, 0.5)],
)
def test_order_of_convergence(method, rtol, order, step):
    """The tolerance is so loose that `max_step` alone sets the steps."""

    def error(h):
        run = modelc.integrate(
            SPRING.with_parameters(k=9),
            [1, 0],
            (0, 100),
            rtol=rtol,
            atol=1,
            method=method,
            max_step=h,
        )
        return np.hypot(run.final[0] - np.cos(300), run.final[1] / 3 + np.sin(300))

    assert np.log2(error(step) / error(step / 2)) == pytest.approx(order, abs=0.4)


@each_method
@pytest.mark.parametrize("tolerance", [1e-5, 1e-8, 1e-12])
@pytest.mark.parametrize("end", [20, -20])
def test_errors_follow_the_tolerance_at_steps_and_between_them(method, tolerance, end):
    options = {"rtol": tolerance, "atol": tolerance, "method": method}
    for times in (None, np.linspace(0, end, 333)):
        run = modelc.integrate(LOGISTIC, [0.2], (0, end), times, **options)
        assert (run.t[0], run.t[-1], run["x"][0], run["x"][-1]) == (0, end, 0.2, run.final[0])
        assert np.abs(run["x"] - logistic(run.t)).max() < 30 * tolerance
    together = modelc.ensemble(LOGISTIC, [[0.2]] * 5, (0, end), t_eval=times, **options)
    assert np.abs(together["x"] - logistic(times)).max() < 30 * tolerance


def test_every_step_of_a_long_run_is_kept():
    run = modelc.integrate(SPRING, [1, 0], (0, 1e5))
    assert len(run.t) == run.steps + 1 > 20_000
    assert (np.diff(run.t) > 0).all()
    assert np.abs(run["x"] - np.cos(run.t)).max() < 1e-5


def test_corner_cases_of_the_times():
    assert modelc.integrate(SPRING, [1, 2], (3, 3)).x.tolist() == [[1, 2]]
    run = modelc.integrate(SPRING, [1, 0], (0, 2), t_eval=[0, 0, 1, 1])
    assert run["x"] == pytest.approx(np.cos([0, 0, 1, 1]))
    assert run.final[0] == pytest.approx(np.cos(2))
    assert modelc.integrate(SPRING, [1, 0], (0, 2), t_eval=[]).x.shape == (0, 2)
    assert modelc.integrate(SPRING, [0, 0], (0, 1e20), atol=0).final.tolist() == [0, 0]


@each_method
@pytest.mark.parametrize("start", [0, 1e-3])
def test_vanishing_leading_coefficients(method, start):
    run = modelc.integrate(from_equations({"x": "t^30"}), [0], (start, 2), method=method)
    assert run.final[0] == pytest.approx(2**31 / 31, rel=1e-8)


@each_method
@pytest.mark.parametrize("scale", [1e-25, 1e25])
def test_the_unit_of_time_does_not_matter(method, scale):
    model = from_equations({"x": "k*x*(1 - x)"}, {"k": 1 / scale})
    run = modelc.integrate(model, [0.2], (0, 3 * scale), method=method)
    assert run.final[0] == pytest.approx(1 / (1 + 4 * np.exp(-3)), rel=1e-7)


@each_method
def test_blow_up(method):
    with pytest.raises(
        IntegrationError, match=r"blew up near t=(1|0\.99999\d*|1\.00000\d*),"
    ) as caught:
        modelc.integrate(BLOW_UP, [1], (0, 2), method=method)
    part = pickle.loads(pickle.dumps(caught.value)).solution
    early = part.t < 0.9
    assert part["x"][early] == pytest.approx(1 / (1 - part.t[early]), rel=1e-7)
    assert part.t[-1] == pytest.approx(1)


@each_method
def test_other_failures(method):
    root = from_equations({"x": "-1", "y": "sqrt(x)"})
    with pytest.raises(IntegrationError, match=r"undefined .* at t=0,"):
        modelc.integrate(root, [-1, 0], (0, 2), method=method)
    with pytest.raises(IntegrationError, match=r"t=1, ") as caught:
        modelc.integrate(root, [1, 0], (0, 2), [0.5, 1.5], method=method)
    assert caught.value.solution.t.tolist() == [0.5]
    with pytest.raises(IntegrationError, match="max_steps=10 "):
        modelc.integrate(SPRING, [1, 0], (0, 1e3), method=method, max_steps=10)


def test_a_true_blow_up_outlasts_the_second_try():
    with pytest.raises(IntegrationError, match=r"blew up near t=(1|0\.99).*this loose"):
        modelc.integrate(BLOW_UP, [1], (0, 2), rtol=1e-3)
    runs = modelc.ensemble(BLOW_UP, [[0.1], [1]], (0, 2), rtol=1e-3)
    assert runs.status.tolist() == ["finished", "blew up"]


def test_taylor_hands_over_where_there_is_no_series():
    model = from_equations({"x": "1", "y": "x^n"}, {"n": 2.5})
    run = modelc.integrate(model, [0, 0], (0, 1), method="taylor")
    assert (run.method, run.final[1]) == ("taylor+dop853", pytest.approx(1 / 3.5))
    runs = modelc.ensemble(model, [[0, 0], [1, 0]], (0, 1), t_eval=[0, 1], method="taylor")
    assert runs["y"][:, 1] == pytest.approx([1 / 3.5, (2**3.5 - 1) / 3.5])


@each_method
def test_members_do_not_depend_on_threads_or_neighbours(method):
    model = modelc.load("group_defense_refuge")
    random = np.random.default_rng(0)
    starts, d = random.uniform(0.5, 1.5, (203, 2)), random.uniform(0.3, 0.5, 203)
    starts[::17] = [-3000, 50]

    def run(members, threads):
        return modelc.ensemble(
            model,
            starts[members],
            (0, 40),
            {"d": d[members]},
            threads=threads,
            method=method,
            max_steps=20_000,
        )

    everyone = run(slice(None), 1)
    for threads in (2, 5):
        assert np.array_equal(run(slice(None), threads).final, everyone.final)
    assert np.array_equal(everyone.ok, starts[:, 0] > 0)
    assert np.array_equal(run(everyone.ok, 1).final, everyone.final[everyone.ok])
    alone = modelc.integrate(model.with_parameters(d=d[5]), starts[5], (0, 40), method=method)
    assert everyone.final[5] == pytest.approx(alone.final, rel=1e-7)


def test_a_failed_member_keeps_its_last_state_and_says_why():
    runs = modelc.ensemble(BLOW_UP, [[0.1], [1], [-1]], (0, 2), t_eval=[0.5, 1.5])
    assert runs.status.tolist() == ["finished", "blew up", "finished"]
    assert runs.final_time == pytest.approx([2, 1, 2])
    assert runs["x"][1] == pytest.approx([2, np.nan], nan_ok=True)
    assert runs.to_dict()["x"][1][1] == [None]


def test_starts_and_parameters_broadcast():
    k = np.array([1.0, 4, 9])
    runs = modelc.ensemble(SPRING, {"x": 1, "v": 0}, (0, 1), parameters={"k": k})
    assert runs["x"] == pytest.approx(np.cos(np.sqrt(k)))
    assert len(modelc.ensemble(SPRING, np.empty((0, 2)), (0, 1))) == 0


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"x0": [1]}, "needs 2 values"),
        ({"x0": [[1, 2]]}, "one state"),
        ({"x0": [1, np.nan]}, "finite"),
        ({"t_span": 5}, "a pair"),
        ({"t_span": (0, np.inf)}, "finite"),
        ({"t_eval": [0.5, 0.2]}, "sorted"),
        ({"t_eval": [0.5, 2]}, "outside"),
        ({"rtol": 1e-20}, "rtol"),
        ({"atol": -1}, "atol"),
        ({"atol": [1, 2, 3]}, "atol"),
        ({"method": "rk45"}, "unknown method"),
        ({"max_step": 0}, "positive"),
        ({"model": "spring"}, "expected a Model"),
    ],
)
def test_bad_calls(change, message):
    with pytest.raises(SpecError, match=message):
        modelc.integrate(**{"model": SPRING, "x0": [1, 0], "t_span": (0, 1)} | change)


def test_bad_ensembles():
    with pytest.raises(SpecError, match="do not fit"):
        modelc.ensemble(SPRING, np.ones((3, 2)), (0, 1), {"k": [1, 2]})
    with pytest.raises(SpecError, match="unknown parameter"):
        modelc.ensemble(SPRING, [1, 0], (0, 1), {"K": [1, 2]})
    with pytest.raises(SpecError, match="more than this machine has"):
        modelc.ensemble(SPRING, np.ones((10**6, 2)), (0, 1), t_eval=np.linspace(0, 1, 10**6))


@pytest.mark.parametrize(
    "call",
    [
        "integrate(model, [1, 0], (0, end), [], **endless)",
        "ensemble(model, [[1, 0]]*64, (0, end), **endless)",
        "sweep(model, {'k': range(1, 200)}, t_span=(0, end), x0=[1, 0], **endless)",
        "sweep(model, {'k': range(5000)}, lambda m: time.sleep(0.1*(end > 1)), chunk_size=1000)",
        "sweep(model, {'k': [1]}, lambda m: ensemble(m, [[1, 0]]*64, (0, end), **endless))",
        "basins(model, {'x': (0, 1), 'v': (0, 1)}, duration=end, resolution=300*(end > 1) + 2)",
    ],
)
def test_ctrl_c_ends_a_run_and_its_threads(call):
    program = f"""
import time
from modelc import basins, ensemble, from_equations, integrate, sweep
model, endless = from_equations({{"x": "v", "v": "-k*x"}}, {{"k": 1}}), {{"max_steps": 10**15}}
run = lambda end: {call}
run(1)
print("ready", flush=True)
run(1e14)
"""
    with subprocess.Popen(
        [sys.executable, "-c", program],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert process.stdout.readline() == b"ready\n"
            time.sleep(0.2)
            process.send_signal(signal.SIGINT)
            # Left alone it would run for far longer; the limit only keeps a failure from hanging.
            assert b"KeyboardInterrupt" in process.communicate(timeout=30)[1]
        finally:
            process.kill()


def test_a_warm_start_imports_nothing_heavy():
    program = """
import sys, modelc
modelc.integrate(modelc.load("leslie_gower_holling4"), None, (0, 1))
heavy = {"sympy", "scipy", "matplotlib", "mpmath", "pycparser", "typer", "jinja2"}
print(*heavy & set(sys.modules))
"""
    outputs = [subprocess.check_output([sys.executable, "-c", program]) for _ in range(2)]
    assert outputs[1].strip() == b""


@pytest.mark.parametrize("method", ["auto", "dop853"])
def test_a_run_owes_nothing_to_the_runs_before_it(method):
    model = from_equations({"x": "-k*(x - abs(cos(t)))", "y": "x*y^2"}, {"k": 1})
    calls = [(1, [1, 0], (0, 9)), (1e4, [2, -1], (1, 3)), (0.1, [0, 1e-3], (4, -2))]
    calls += [(1, [1, 1], (0, 9)), (3, [1, 0], (2, 2)), (3, [1, -1], (0, 3e3))]

    def solve(k, start, span, atol, **options):
        try:
            varied = model.with_parameters(k=k)
            return modelc.integrate(varied, start, span, None, 1e-8, atol, method, **options)
        except IntegrationError as failure:
            return failure.solution

    for atol in (1e-9, [1e-9, 1e-3]):
        fresh = [solve(*call, atol, sensitivities=()).to_dict() for call in calls]
        kept = [solve(*call, atol) for call in calls * 2]
        assert [run.to_dict() for run in kept] == fresh * 2
    assert [run["status"] for run in fresh].count("blew up") == 1


def test_threads_with_the_same_options_do_not_mix_their_runs():
    def final(k):
        model, atol = SPRING.with_parameters(k=k * k), 1e-12 * (1 + k % 20)
        return modelc.integrate(model, [1, 0], (0, 30), atol=atol).final[0]

    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(final, np.arange(400) % 40))
    assert found == pytest.approx(np.cos(30 * (np.arange(400) % 40)), abs=1e-6)


def test_runs_with_output_times_share_nothing():
    model = modelc.from_equations({"x": "a*x^2"}, {"a": -1})
    times = np.array([0.0, 1, 3])
    first = modelc.integrate(model, [1], (0, 3), times)
    times[1] = 2
    backward = modelc.integrate(model.with_parameters(a=1), [2], (3, 0), times[::-1])
    with pytest.raises(modelc.IntegrationError) as caught:
        modelc.integrate(model, [-0.4], (0, 3), times)
    for bad in ([0, np.nan, 1], [np.nan], [0, 2, 1], [0, np.inf], [[0, 1]]):
        with pytest.raises(modelc.SpecError, match="t_eval"):
            modelc.integrate(model, [1], (0, 3), bad)
    assert first.t.tolist() == [0, 1, 3]
    assert np.allclose(first["x"], [1, 1 / 2, 1 / 4])
    assert np.allclose(backward["x"], [2, 2 / 3, 2 / 7])
    assert np.allclose(caught.value.solution["x"], [-0.4, -2])
