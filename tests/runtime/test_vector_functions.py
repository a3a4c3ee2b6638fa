"""A sample of the audit of the vector functions, and the ways by which runs reach them."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import modelc
from audit import functions
from modelc._compiler.ir.operations import LANE_FUNCTIONS, OPERATIONS
from modelc._compiler.native.compiler import RUNTIME


@pytest.mark.sanitized
def test_each_function_is_within_its_ulps_of_mpmath():
    assert functions.check(0, count=200).faults == []


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2], ids=["2 wide, not fused", "8 wide"])
def test_other_widths_and_processors(seed):
    assert functions.check(seed, count=200).faults == []


def test_the_audit_has_every_function_and_notices_an_error(monkeypatch):
    vectorised = {name for name, row in OPERATIONS.items() if row.lanes == LANE_FUNCTIONS}
    assert vectorised - set(functions.FUNCTIONS) == {n for n in OPERATIONS if n.endswith("_slope")}
    skewed = functions.Function(lambda u: functions.mp.sin(u) * (1 + 2.0**-50))
    monkeypatch.setitem(functions.FUNCTIONS, "sin", skewed)
    assert functions.worst_error("sin", np.random.default_rng(0), 100, 4, True)[0] > 2


def test_the_slope_of_a_gating_rate():
    """Two such rates make a batch, and the sensitivities hold their slopes."""
    model = modelc.from_equations({"u": 0, "x": "u/(exp(u) - 1)", "y": "2*u/(exp(2*u) - 1)"})
    for u in (-300, -39, -3, -0.7, 0, 1e-9, 0.99, 1.01, 30):
        run = modelc.integrate(model, [u, 0, 0], (0, 1), method="dop853", sensitivities=["u"])
        slopes = model.jacobian([u, 0, 0])[1:, 0]
        assert run.sensitivities["u"][-1, 1:] == pytest.approx(slopes, rel=1e-13, abs=0)


@pytest.mark.slow
def test_the_polynomials_are_those_of_their_script():
    script = runpy.run_path(Path(__file__).parents[2] / "scripts" / "fit_polynomials.py")
    kept = (RUNTIME / "common" / "lane_fits.h").read_text()
    assert "".join(script["header"]().split()) == "".join(kept.split())
