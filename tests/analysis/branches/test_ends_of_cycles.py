"""Where branches of cycles start, cross and end."""

import math

import numpy as np
import pytest

import modelc


def far_end(branch):
    (end,) = [end for end in branch.ends if end.reason != "hopf"]
    return end


def values_of(branch, kind):
    return np.array([p.parameters[branch.free[0]] for p in branch.points if p.kind == kind])


@pytest.mark.slow
@pytest.mark.parametrize("sign", [1, -1])
def test_folds_of_cycles_start_from_a_bautin_point_at_zero(sign):
    model = modelc.from_equations(
        {"x": "g*x - y", "y": "x + g*y"},
        {"m": 0.01, "s": 0.1, "k": sign},
        definitions={"r2": "x^2 + y^2", "g": "m + k*s*r2 - k*r2^2"},
        domain={"x": (-2, 2), "y": (-2, 2)},
    )
    point = modelc.locate(model, "bautin", ["m", "s"], [0, 0])
    curve = modelc.follow(point, {"m": (-1, 1), "s": (-1, 1)})
    assert curve["s"].max() > 0.99
    np.testing.assert_allclose(curve["m"], -sign * curve["s"] ** 2 / 4, atol=1e-5)


@pytest.mark.slow
def test_a_torus_point_at_zero_is_located():
    field = {"x": "x*(1 - x^2 - y^2) - y", "y": "y*(1 - x^2 - y^2) + x"}
    field |= {"u": "p*u - 0.2*v - u*(u^2 + v^2)", "v": "0.2*u + p*v - v*(u^2 + v^2)"}
    model = modelc.from_equations(field, {"p": -0.1})
    point = modelc.locate(model, "torus", ["p"], [1, 0, 0, 0], period=6.3)
    assert abs(point.parameters["p"]) < 1e-7


def test_cycles_end_at_a_symmetric_pair_of_connections():
    model = modelc.from_equations(
        {"x": "y", "y": "-x + x^3 + (mu - x^2)*y"}, {"mu": 0.1}, domain={"x": (-2, 2), "y": (-2, 2)}
    )
    end = far_end(modelc.follow(modelc.locate(model, "hopf", ["mu"], [0, 0]), {"mu": (-0.2, 0.5)}))
    assert end.reason == "heteroclinic"
    assert abs(end.point.parameters["mu"] - 0.2011682) < 1e-6
    np.testing.assert_allclose(end.point.source, -end.point.target, atol=1e-9)


@pytest.mark.slow
def test_cycles_end_at_the_connection_that_is_not_on_an_invariant_axis():
    model = modelc.from_equations(
        {"x": "x*(x - l)*(1 - x) - x*y", "y": "(x - m)*y"},
        {"l": 0.5, "m": 0.74},
        domain={"x": (0, 1.2), "y": (0, 1)},
    )
    hopf = modelc.locate(model, "hopf", ["m"], [0.75, 0.06])
    end = far_end(modelc.follow(hopf, {"m": (0.3, 1.2)}))
    assert end.reason == "heteroclinic"
    assert abs(end.point.parameters["m"] - 0.735442) < 1e-6
    np.testing.assert_allclose([end.point.source, end.point.target], [[1, 0], [0.5, 0]], atol=1e-9)


@pytest.mark.slow
def test_a_family_of_every_amplitude_ends_far_outside_the_domain():
    model = modelc.from_equations(
        {"x": "v", "v": "-x - x^3 - c*v"}, {"c": 0.1}, domain={"x": (-3, 3), "v": (-6, 6)}
    )
    hopf = modelc.locate(model, "hopf", ["c"], [0, 0])
    family = modelc.follow(hopf, {"c": (-1, 1)})
    assert far_end(family).reason == "domain"
    assert 1200 < family["v"].max() < 2400
    assert far_end(modelc.follow(hopf, {"c": (-1, 1)}, stop_at_domain=False)).reason == "diverged"


@pytest.mark.slow
@pytest.mark.parametrize("side", [1, -1])
def test_cycles_of_the_smooth_chua_circuit_stop_at_their_loop(side):
    kink = "((x + 1)*atan(10*(x + 1)) - (x - 1)*atan(10*(x - 1)))"
    model = modelc.from_equations(
        {"x": f"alpha*(y - a1*x - (a0 - a1)/pi*{kink})", "y": "x - y + z", "z": "-beta*y"},
        {"alpha": 6.8, "beta": 14.3, "a0": "-1/7", "a1": "2/7"},
        domain={"x": (-4, 4), "y": (-2, 2), "z": (-5, 5)},
    )
    hopf = modelc.locate(model, "hopf", ["alpha"], [1.5 * side, 0, -1.5 * side])
    cycles = modelc.follow(hopf, {"alpha": (0.5, 12)})
    assert cycles.period.max() < 100
    assert far_end(cycles).reason == "homoclinic"
    assert abs(far_end(cycles).point.parameters["alpha"] - 11.0784) < 1e-4


@pytest.mark.slow
def test_each_fold_of_a_symmetric_cycle_that_snakes_is_listed():
    model = modelc.from_equations(
        {"x": "y", "y": "z", "z": "-a*x - b*y - z + x^3"},
        {"a": 2.1, "b": 2},
        domain=dict.fromkeys("xyz", (-6, 6)),
    )
    cycles = modelc.follow(modelc.locate(model, "hopf", ["a"], [0, 0, 0]), {"a": (0, 12)})
    folds = values_of(cycles, "cycle_fold")
    np.testing.assert_allclose(folds[:4], [11.5335, 10.3077, 10.5184, 10.4926], atol=1e-4)


@pytest.mark.slow
def test_multipliers_that_outgrow_the_mesh_mark_no_points():
    """Huebel and Dahlem's neuron (2014). These cycles take 220 s, and repel at 750 per second."""
    model = modelc.from_equations(
        {
            "v": "-1000*(i_na + i_k + i_cl)",
            "n": "3000*(an*(1 - n) - 0.125*exp(-(v + 44)/80)*n)",
            "ki": "-0.0955589/2.16*i_k",
            "cli": "0.0955589/2.16*i_cl",
        },
        {"dk": 0, "g_cl": 0.02},
        definitions={
            "an": "0.01*(v + 34)/(1 - exp(-0.1*(v + 34)))",
            "am": "0.1*(v + 30)/(1 - exp(-0.1*(v + 30)))",
            "m": "am/(am + 4*exp(-(v + 55)/18))",
            "h": "1 - 1/(1 + exp(-6.5*(n - 0.35)))",
            "nai": "25.231485 + 129.25764 - ki - 9.900239 + cli",
            "nae": "125.30555 + 3*(25.231485 - nai)",
            "cle": "123.2716 + 3*(9.900239 - cli)",
            "ke": "4 + 3*(129.25764 - ki) + dk",
            "pump": "6.8/(1 + exp((25 - nai)/3))/(1 + exp(5.5 - ke))",
            "i_na": "(0.0175 + 100*m^3*h)*(v - 26.64*log(nae/nai)) + 3*pump",
            "i_k": "(0.05 + 40*n^4)*(v - 26.64*log(ke/ki)) - 2*pump",
            "i_cl": "g_cl*(v + 26.64*log(cle/cli))",
        },
        initial={"v": -67.193253, "n": 0.069410823, "ki": 129.25764, "cli": 9.900239},
    )
    rest = modelc.follow(modelc.equilibria(model)[0], {"dk": (-60, 60)})
    (hopf,) = [p for p in rest.points if abs(p.parameters["dk"] + 48.49) < 0.01]
    cycles = modelc.follow(hopf, {"dk": (-60, 60)}, max_points=40)
    assert [point.kind for point in cycles.points] == ["hopf"]
    (note,) = cycles.notes
    assert "repel too strongly" in note


def test_either_branch_leaves_a_crossing_of_cycles():
    model = modelc.from_equations(
        {"x": "-x*g - y", "y": "-y*g + x"},
        {"a": 1, "b": 2},
        definitions={"g": "(x^2 + y^2 - a)*(x^2 + y^2 - b)"},
    )
    ranges = {"b": (0.5, 3)}
    (point,) = modelc.follow(modelc.cycle(model, [1, 0], period=2 * math.pi), ranges).points
    other, own = modelc.follow(point, ranges), modelc.follow(point, ranges, switch=False)
    np.testing.assert_allclose(other["x"] ** 2, other["b"], rtol=5e-3)
    np.testing.assert_allclose(own["x"], 1, rtol=5e-3)
    assert np.ptp(other["b"]) == np.ptp(own["b"]) == 2.5
    assert [p.kind for p in other.points] == ["cycle_branch_point"]
    other = modelc.follow(point, {"a": (0.5, 3)})
    np.testing.assert_allclose(other["x"] ** 2, other["a"], rtol=5e-3)


@pytest.mark.slow
@pytest.mark.parametrize("power", [1, 2])
def test_cycles_leave_an_invariant_plane_at_an_invasion_or_a_pitchfork(power):
    field = {"x": "x*(1 - x^2 - y^2) - y", "y": "y*(1 - x^2 - y^2) + x"}
    model = modelc.from_equations(field | {"z": f"z*(p - 1 - z^{power})"}, {"p": 0.6})
    ranges = {"p": (0.5, 2)}
    (point,) = modelc.follow(modelc.cycle(model, [1, 0, 0], period=6.3), ranges).points
    other = modelc.follow(point, ranges)
    np.testing.assert_allclose(other["z"] ** power, other["p"] - 1, atol=1e-6)
    assert other["z"].max() == pytest.approx(1)
    assert [p.kind for p in other.points] == ["cycle_branch_point"]


@pytest.mark.slow
@pytest.mark.parametrize("pace", [1, -1])
def test_a_long_rest_between_epidemics_is_not_taken_for_two_equal_halves(pace):
    new, cured = "beta*S*I/(1 + 0.6469*I)", "(0.2217*I + 1.28*I/(1 + 27.74*I))"
    rates = {
        "S": f"mu - {new} - mu*S + 0.04581*R",
        "I": f"{new} - mu*I - {cured}",
        "R": f"{cured} - (mu + 0.04581)*R",
    }
    model = modelc.from_equations(
        {name: f"pace*({rate})" for name, rate in rates.items()},
        {"beta": 1.93, "mu": 0.04353, "pace": pace},
        domain=dict.fromkeys("SIR", (0, 1)),
    )
    branch = modelc.follow(modelc.locate(model, "hopf", ["beta"]), {"beta": (0.3772, 3.656)})
    assert [end.reason for end in branch.ends] == ["hopf", "homoclinic"]


def test_cycles_of_three_competitors_end_at_the_heteroclinic_cycle_on_the_boundary():
    """It is neutral where the rates of decline and of invasion have the same product."""
    model = modelc.from_equations(
        {
            "x": "x*(1 - x - 0.4*y - 1.15*z)",
            "y": "0.8*y*(1 - y - 0.65*z - b*x)",
            "z": "0.65*z*(1 - z - 0.75*x - 1.4*y)",
        },
        {"b": 1.8},
    )
    limit = 1 + 0.6 * 0.35 * 0.25 / (0.15 * 0.4)
    branch = modelc.follow(modelc.locate(model, "hopf", ["b"], [0.25, 0.15, 0.6]), {"b": (1, 3)})
    assert far_end(branch).reason == "heteroclinic cycle"
    assert f"b={limit:.10g}," in far_end(branch).message
    assert branch.stable[1:].all()
    assert branch.minimum.min() < 1e-30
    last = branch._orbit_at(-1)
    times = np.linspace(0, 1, 20_001)
    traces = np.trace(last.model.jacobian(last.shape(times)), axis1=1, axis2=2)
    volume = np.log(np.abs(branch.multipliers[-1])).sum()
    assert volume == pytest.approx(last.period * traces[1:].mean(), rel=1e-5)
