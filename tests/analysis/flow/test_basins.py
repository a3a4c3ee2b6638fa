import numpy as np
import pytest
from cases import CASES, model_of
from matplotlib.figure import Figure

import modelc
from modelc import SpecError, from_equations


def test_the_three_attractors_of_region_five():
    case = CASES["cz_region_V"]
    found = modelc.basins(model_of(case), {"x": (0, 0.7), "y": (0, 0.15)}, resolution=40)
    assert (found.labels >= 0).all()
    (cycle,) = [a for a in found.attractors if a.kind == "cycle"]
    assert cycle.period == pytest.approx(CASES["cz_cycle_V_large"]["expect"]["period"], rel=1e-6)
    foci = sorted(list(a.state) for a in found.attractors if a is not cycle)
    assert np.array(foci) == pytest.approx(np.array(case["expect"]["states"][1::2]))
    assert found.plot(Figure().subplots()).get_xlabel() == "x"


def test_labels_are_indexed_by_the_axes_in_order():
    model = from_equations({"x": "x - x^3", "y": "y*(y - 1)"}, domain={"x": (-2, 2), "y": (-1, 2)})
    found = modelc.basins(model, resolution=12)
    x, y = np.meshgrid(*found.axes.values(), indexing="ij")
    assert np.array_equal(found.status == "blew up", y > 1)
    ends = np.array([a.state[0] for a in found.attractors])[found.labels]
    assert np.array_equal(ends[y < 1], np.sign(x[y < 1]))


def test_a_slow_spiral_is_not_taken_for_a_cycle():
    model = from_equations({"x": "-y - 1e-5*x", "y": "x - 1e-5*y"})
    found = modelc.basins(model, {"x": (-1, 1), "y": [0.5, 1]}, resolution=3)
    assert set(found.status.flat) == {"unsettled"}


def test_a_chaotic_attractor_is_one_set():
    lorenz = from_equations({"x": "10*(y - x)", "y": "28*x - y - x*z", "z": "x*y - 8/3*z"})
    found = modelc.basins(lorenz, {"x": (-9, 10), "z": (0, 40)}, resolution=4)
    assert [a.kind for a in found.attractors] == ["other"]
    assert (found.labels == 0).all()


def test_forcing_without_a_period_or_by_an_event_is_refused():
    kick = {"when": "mod(t, 5) == 0", "set": {"x": "x + 1"}}
    for x, events in [("exp(-t) - x", None), ("-x", kick)]:
        model = from_equations({"x": x, "y": "-y"}, events=events)
        with pytest.raises(SpecError, match="depends on t"):
            modelc.basins(model, {"x": (0, 1), "y": (0, 1)})
