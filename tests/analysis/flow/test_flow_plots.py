"""What the plots of trajectories, basins and sweeps draw."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import modelc
from modelc import SpecError, from_equations

SPRING = from_equations({"x": "v", "v": "-k*x"}, {"k": 1, "c": 0}, initial={"x": 1})


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.mark.parametrize("dense", [False, True])
def test_long_steps_are_drawn_as_curves(ax, dense):
    run = modelc.integrate(SPRING, None, (0, 20), dense=dense)
    t, x = run.plot(ax).lines[0].get_data()
    fine = np.linspace(0, 20, 999)
    assert np.interp(fine, t, x) == pytest.approx(np.cos(fine), abs=2e-3)


def test_times_that_were_asked_for_are_drawn_as_they_are(ax):
    run = modelc.integrate(SPRING, None, (0, 20), [0, 10, 20])
    assert run.plot(ax).lines[0].get_xdata().tolist() == [0, 10, 20]


def test_a_phase_plot_sets_jumps_apart(ax):
    ball = from_equations({"y": "v", "v": "-2"}, events={"when": "y", "set": {"v": "-v"}})
    run = modelc.integrate(ball, [1, 0], (0, 4))
    flight, jumps = run.plot(ax, phase=True).lines
    y, v = flight.get_data()
    assert np.isnan(y).sum() == 2
    assert (y + v**2 / 4)[~np.isnan(y)] == pytest.approx(1)
    assert jumps.get_ydata()[:2] == pytest.approx([-2, 2])
    with pytest.raises(SpecError, match="two states"):
        run.plot(ax, phase=("y",))


def test_final_states_are_drawn_against_what_varies():
    decay = from_equations({"x": "-x"})
    for runs, labels in [
        (modelc.ensemble(SPRING, None, (0, 1), {"c": 1, "k": [1, 2]}), ("k", "x")),
        (modelc.ensemble(SPRING, np.eye(2), (0, 1), {"k": 2}), ("x", "v")),
        (modelc.ensemble(decay, [[1], [2]], (0, 1)), ("member", "x")),
    ]:
        ax = runs.plot(Figure().subplots())
        assert (ax.get_xlabel(), ax.get_ylabel()) == labels


def test_basins_fill_the_axes_and_the_legend_lists_the_largest(ax):
    pendulum = from_equations({"x": "v", "v": "-sin(x) - v/10"})
    found = modelc.basins(pendulum, {"x": (-4, 4), "v": (-6, 6)}, resolution=30)
    found.plot(ax)
    assert [*ax.get_xlim(), *ax.get_ylim()] == pytest.approx([-4, 4, -6, 6])
    assert ax.get_legend().get_texts()[-1].get_text() == f"and {len(found.attractors) - 12} smaller"


def test_a_sweep_is_drawn_in_order_and_on_its_own_scale(ax):
    found = modelc.sweep(SPRING, {"k": [100, 1, 10]}, lambda model: 2 * model.parameters["k"])
    assert found.plot(ax).lines[0].get_xydata().tolist() == [[1, 2], [10, 20], [100, 200]]
    assert ax.get_xscale() == "log"


def test_a_map_of_one_row_has_a_height(ax):
    modelc.sweep(SPRING, {"k": [1, 2, 3], "c": [2]}, t_span=(0, 1)).plot(ax)
    assert [*ax.get_xlim(), *ax.get_ylim()] == pytest.approx([0.5, 3.5, 1, 3])
