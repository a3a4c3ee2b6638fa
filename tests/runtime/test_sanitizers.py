"""A few kernels that between them reach all the C, since each is slow to build with sanitizers."""

import os
import subprocess
import sys

import numpy as np
import pytest

import modelc
from modelc import from_equations

pytestmark = pytest.mark.sanitized

# A spring, a pulse train, a branch that ends at its switch, a counter, and a blow-up if a > 0.
HYBRID = from_equations(
    {"x": "v", "v": "-x", "y": "(mod(t, 1) < 0.25) + sqrt(max(0, 1 - t))", "n": 0, "z": "a*z^2"},
    {"a": 0},
    initial={"v": 1, "z": 1},
    events=[{"name": "rise", "when": "x + x^3 > 0", "set": {"n": "n + 1"}}],
)
TRACKER = from_equations({"x": "-k*(x - 1 + exp(-t)) + exp(-t)"}, {"k": 1})
each_method = pytest.mark.parametrize("method", ["taylor", "dop853", "radau"])


def hybrid(t):
    """At whole times from 1 on."""
    return np.stack([np.sin(t), np.cos(t), t / 4 + 2 / 3, t // (2 * np.pi), 1 + 0 * t], axis=-1)


@each_method
def test_one_run_that_outgrows_its_logs(method):
    run = modelc.integrate(HYBRID, None, (0, 1200), method=method, dense=True)
    times = np.arange(1.0, 1200, 7)
    assert run(times) == pytest.approx(hybrid(times), abs=1e-5)
    assert len(run.t) > 2400
    assert run.events["rise"].t == pytest.approx(2 * np.pi * np.arange(1, 191))


@each_method
def test_members_with_samples_events_failures_and_reductions(method):
    a, times = np.where(np.arange(37) % 5, 0, 0.4), np.arange(1.0, 21)
    runs = modelc.ensemble(HYBRID, None, (0, 20), {"a": a}, threads=2, t_eval=times, method=method)
    assert np.array_equal(runs.status == "blew up", a > 0)
    assert runs.x[-1] == pytest.approx(hybrid(times), abs=1e-6)
    assert len(runs.events["rise"].t) == 3 * runs.ok.sum()
    found = modelc.sweep(HYBRID, {"a": a}, t_span=(0, 20), transient=5, method=method)
    assert found.maximum[-1] == pytest.approx([1, 1, 17 / 3, 3, 1])


def test_plain_runs_that_change_method():
    stiff = TRACKER.with_parameters(k=1e6)
    run = modelc.integrate(stiff, [0], (0, 5))
    runs = modelc.ensemble(TRACKER, [0], (0, 5), {"k": np.geomspace(1, 1e6, 11)})
    assert run.method == runs.method == "taylor+radau"
    assert [*run.final, *runs["x"]] == pytest.approx([1 - np.exp(-5)] * 12)


def test_tangents_and_the_edge_of_the_domain():
    model = from_equations({"x": "-x + y", "y": "-3*y"}, domain={"x": (0.5, 2)})
    spectrum = modelc.lyapunov_spectrum(model, [1, 1], 100, method="dop853")
    assert spectrum == pytest.approx([-1, -3])
    run = modelc.integrate(model, [1, 0], (0, 9), method="dop853", stop_at_domain=True)
    assert (run.status, run.final_time) == ("left domain", pytest.approx(np.log(2)))


def test_tensors_and_the_interval_search():
    model = from_equations(
        {"x": "sin(x)*exp(y)", "y": "y^3 - y/(3 + sqrt(1 + x^2))"},
        domain={"x": (-4, 4), "y": (-2, 2)},
    )
    x = np.linspace(-1, 1, 14).reshape(7, 2)
    third = -np.cos(x[:, 0]) * np.exp(x[:, 1])
    assert model.tensor(3, x)[:, 0, 0, 0, 0] == pytest.approx(third)
    assert model.form(x[0], [1j, 0], [1, 0], [1, 0])[0] == pytest.approx(1j * third[0])
    found = modelc.equilibria(model)
    assert (len(found), found.complete) == (9, True)


@pytest.mark.skipif("-fsanitize" not in os.environ["MODELC_CFLAGS"], reason="needs `make sanitize`")
@pytest.mark.parametrize(
    ("fault", "report"),
    [
        ("job._c.count += 1", "AddressSanitizer: heap-buffer-overflow"),
        ("job._c.t = ffi.cast('double *', ffi.cast('char *', job._c.t) + 1)", "misaligned address"),
    ],
)
def test_the_sanitizers_catch_a_planted_fault(fault, report):
    program = f"""
import numpy as np, modelc
from modelc._analysis.flow.job import Job
from modelc._analysis.flow.problem import pose
from modelc._analysis.flow.settings import check_settings
model = modelc.from_equations({{"x": "-x"}})
settings = check_settings(model, (0, 1), None, 1e-6, 1e-6, "dop853", 1, 100)
job = Job(pose(model), np.ones((2, 1)), np.empty(0), settings)
ffi = job._ffi
{fault}
job.run(wide=False)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode != 0
    assert report in done.stderr
