"""Cycles, their bifurcation points, and connections."""

import numpy as np
import pytest
from cases import CASES, ORBIT, close, complex_list, model_of, moved_off, named_model, of_kind

import modelc
from modelc import ConvergenceError, SpecError, from_equations

TAKENS = from_equations({"x": "y", "y": "b1 + b2*y + x^2 - x*y"}, {"b1": -0.5, "b2": -0.45})
RINGS = from_equations(
    {"x": "g*x - y", "y": "x + g*y"},
    {"a": 1, "b": 4, "c": 9},
    definitions={"r2": "x^2 + y^2", "g": "-(r2 - a)*(r2 - b)*(r2 - c)/50"},
    domain={"x": (-4, 4), "y": (-4, 4)},
)


@of_kind("cycle")
def test_reference_cycles(case):
    expect, state = case["expect"], np.array(case["state"])
    size = np.array([expect.get("x_max", 2) - expect.get("x_min", 0), 0])
    found = modelc.cycle(model_of(case), state - 0.002 * size, period=1.1 * expect["period"])
    multiplier = expect.get("multiplier") or expect["multipliers"][0][0]
    assert [found.period, *found.multipliers] == close([expect["period"], multiplier], ORBIT)
    assert abs(found.period - expect["period"]) < 1e-9 * found.period + found.errors["period"]
    assert found.stable is (multiplier < 1)
    if "x_min" in expect:
        extremes = [expect[f"{name}_{side}"] for side in ("min", "max") for name in "xy"]
        assert [*found.x.min(axis=0), *found.x.max(axis=0)] == close(extremes, ORBIT)


@of_kind("cycle_fold", "period_doubling", "torus")
def test_reference_bifurcations_of_cycles(case):
    (model, guess), expect, (name,) = moved_off(case, 0.01), case["expect"], case["free"]
    point = modelc.locate(model, case["kind"], [name], guess, period=1.05 * expect["period"])
    assert (point.kind, point.cycle.period) == (case["kind"], point.period)
    assert [point.parameters[name], point.period] == close(
        [case["params"][name], expect["period"]], ORBIT
    )
    multipliers = complex_list(expect.get("multipliers", [[1, 0]]))
    assert point.multipliers == pytest.approx(multipliers, rel=ORBIT, abs=1e-9)
    if "angle" in expect:
        assert point.angle == close(expect["angle"], ORBIT)


@of_kind("homoclinic", "heteroclinic")
def test_reference_connections(case):
    # The loop of lb_homoclinic_near_bt belongs to a saddle that exists only in a thin window.
    (name,), expect = case["free"], case["expect"]
    factor = 0.9999 if case["id"] == "lb_homoclinic_near_bt" else 1.01
    model = model_of(case).with_parameters({name: factor * case["params"][name]})
    source = min(
        modelc.equilibria(model) if model.domain else [modelc.classify(model, case["state"])],
        key=lambda point: np.abs(point.state - case["state"]).max() + ("saddle" not in point.type),
    )
    found = modelc.connection(model, source.state, expect.get("target"), free=[name])
    assert (found.kind, found.parameters[name]) == (
        case["kind"],
        close(case["params"][name], ORBIT),
    )
    assert abs(found.parameters[name] / case["params"][name] - 1) < 1e-9
    assert list(found.source) == close(case["state"], ORBIT)
    if "saddle_quantity" in expect:
        assert found.saddle_quantity == close(expect["saddle_quantity"], ORBIT)
        assert found.stable is (expect["stability"] == "stable")
    # The orbit of lx_heteroclinic_fig1a is a canard: rounding the parameter moves its turning
    # point, so only the parameter is checked. The loop there has the same one in double precision.
    point = expect.get("point_on_orbit") or expect.get("orbit_point")
    if case["id"] == "lx_heteroclinic_fig1a":
        loop = modelc.connection(model, expect["target"], free=[name])
        assert loop.parameters[name] == close(case["params"][name], 1e-9)
    elif point:
        assert distance_to_path(point, found.x) < 1e-3


def distance_to_path(point, x):
    """Relative to the path's size. The Lorenz loop has a mirror image, which counts too."""
    x = np.abs(x) / np.ptp(x, axis=0), np.abs(point) / np.ptp(x, axis=0)
    starts, chords = x[0][:-1] - x[1], np.diff(x[0], axis=0)
    shares = np.clip(-np.sum(starts * chords, axis=1) / (np.sum(chords**2, axis=1) + 1e-300), 0, 1)
    return np.linalg.norm(starts + shares[:, np.newaxis] * chords, axis=1).min()


COUNTED = [case for case in CASES.values() if case["expect"].get("n_cycles") is not None]


@pytest.mark.parametrize("case", COUNTED, ids=[case["id"] for case in COUNTED])
def test_reference_counts_of_cycles(case):
    found = modelc.cycles(model_of(case))
    assert (len(found), found.notes, found.complete) == (case["expect"]["n_cycles"], [], False)
    assert "not a proof" in repr(found)


@pytest.mark.parametrize("gap", [3, 1e-3])
def test_nested_cycles_are_found_even_when_about_to_merge(gap):
    found = modelc.cycles(RINGS.with_parameters(b=1 + gap))
    squares = np.array([1, 1 + gap, 9])
    slopes = [-2 * s * np.prod(s - squares[squares != s]) / 50 for s in squares]
    assert [orbit.maximum[0] for orbit in found] == close(np.sqrt(squares), 1e-8)
    assert [orbit.multipliers[0] for orbit in found] == close(
        np.exp(2 * np.pi * np.array(slopes)), 1e-8
    )
    assert [orbit.stable for orbit in found] == [True, False, True]


def test_a_centre_is_no_list_of_cycles():
    found = modelc.cycles(named_model("lotka_volterra"))
    assert (len(found), "centre" in found.notes[0]) == (0, True)
    with pytest.raises(ConvergenceError, match="centre"):
        modelc.cycle(named_model("lotka_volterra"), [1.5, 1], 6.4)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.slow
def test_relaxation_cycles_in_both_directions_of_time(sign):
    (found,) = modelc.cycles(named_model("van_der_pol").with_parameters(mu=100 * sign))
    run = modelc.integrate(
        found.model, found.state, (0, sign * found.period), rtol=1e-12, atol=1e-13
    )
    assert (run.final, found.stable) == (pytest.approx(found.state, rel=1e-6, abs=1e-6), sign > 0)


@pytest.mark.slow
@pytest.mark.parametrize("mu", [3e3, 3e4, -3e4])
def test_jumps_that_take_a_billionth_of_the_period(mu):
    """Against Dorodnitsyn's series, whose next term is of the order of mu^(-4/3)."""
    found, a = modelc.cycle(named_model("van_der_pol").with_parameters(mu=mu), [2, 0]), abs(mu)
    period = (3 - np.log(4)) * a + 7.014322 / np.cbrt(a) - (2 / 3 * np.log(a) + 1.3233) / a
    assert (found.period, found.stable) == (pytest.approx(period, abs=a ** (-4 / 3)), mu > 0)


@pytest.mark.slow
def test_a_cycle_that_is_too_sharp_to_solve_for_is_named():
    with pytest.raises(ConvergenceError, match=r"period 1613705\.7.* too sharp"):
        modelc.cycle(named_model("van_der_pol").with_parameters(mu=1e6), [2, 0])


@pytest.mark.parametrize(
    "guess", [([0.1, 0], None), ([2, 0], 13.3), "run"], ids=["far", "two turns", "trajectory"]
)
def test_guesses_at_a_cycle(guess):
    model = named_model("van_der_pol")
    arguments = [modelc.integrate(model, [1, 0], (0, 30))] if guess == "run" else guess
    found = modelc.cycle(model, *arguments)
    assert found.period == close(CASES["van-der-pol-cycle"]["expect"]["period"], 1e-9)
    later = modelc.integrate(model, found.state, (0, 9), [2, 9], rtol=1e-12).x
    assert found([2, 9]) == pytest.approx(later, abs=1e-8)


@pytest.mark.sanitized
def test_multipliers_keep_their_digits_over_many_orders_of_magnitude():
    """A circle with linear directions around it, mixed by a shear and a rotation."""
    wanted = [1e4, 0.3 * np.exp(2j), 0.3 * np.exp(-2j), 1e-9, 1e-14]
    up, damping, radial, down = (np.log(abs(wanted[k])) / (2 * np.pi) for k in (0, 1, 3, 4))
    hidden = {"a": "u - x^2", "b": "v - x*y - u", "c": "w + y - v", "d": "z - x + u"}
    rates = {
        "dx": f"{-radial / 2}*x*(1 - x^2 - y^2) - y",
        "dy": f"{-radial / 2}*y*(1 - x^2 - y^2) + x",
        "du": f"{up}*a + 2*x*dx",
        "dv": f"{damping}*b - c/pi + dx*y + x*dy + du + 3*a*x",
    }
    equations = {"x": "dx", "y": "dy", "u": "du", "v": "dv"}
    equations |= {"w": f"{damping}*c + b/pi - dy + dv", "z": f"{down}*d + dx - du + b"}
    model = from_equations(equations, definitions=hidden | rates)
    found = modelc.cycle(model, [1, 0, 1, 1, 1, 0], 6)
    assert (found.multipliers, found.stable) == (pytest.approx(wanted, rel=1e-7, abs=0), False)


def test_an_unstable_cycle_of_the_lorenz_attractor():
    model = named_model("lorenz").with_parameters(rho=28, sigma=10, b="8/3")
    found = modelc.cycle(model, [-13.8, -19.6, 27], 1.5)
    assert found.multipliers[0] > 1
    assert np.prod(found.multipliers) == close(np.exp(-41 / 3 * found.period), 1e-8)


@pytest.mark.slow
@pytest.mark.sanitized
def test_a_loop_with_two_unstable_and_two_stable_directions():
    equations = {
        "x": "y",
        "y": "b1 + b2*y + x^2 - x*y",
        "u": "2.5*u + 0.3*x^2",
        "w": "x + u*y - 3*w",
    }
    wide = modelc.connection(
        from_equations(equations, TAKENS.parameters), [0.7, 0, -0.06, 0.23], free=["b2"]
    )
    planar = modelc.connection(TAKENS, [0.7, 0], free="b2")
    assert wide.parameters["b2"] == close(planar.parameters["b2"], 1e-9)
    assert (planar.stable, wide.stable) == (True, False)


def test_a_loop_to_a_saddle_focus_solves_the_equations():
    model = named_model("adaptive_control").with_parameters(alpha=0.5, bet=0.7)
    loop = modelc.connection(model, [1, 0, 0], free=["bet"])
    first, last = np.searchsorted(loop.t, [-3, 6])
    run = modelc.integrate(loop.model, loop.x[first], loop.t[[first, last]], rtol=1e-12)
    assert run.final == pytest.approx(loop.x[last], abs=1e-7)
    assert loop.x[[0, -1]] == pytest.approx(np.tile([1, 0, 0], (2, 1)), abs=2e-5)
    assert loop.eigenvalues[0].imag != 0


def test_a_second_parameter_keeps_a_saddle_node():
    case = CASES["lx_separatrix_to_saddle_node"]
    model, ends = model_of(case), (case["state"], case["expect"]["target"])
    with pytest.raises(SpecError, match="second parameter"):
        modelc.connection(model, *ends, free=["beta"])
    found = modelc.connection(model.with_parameters(delta=0.11), *ends, free=["beta", "h"])
    assert modelc.classify(found.model, found.target).type == "saddle-node"
    again = modelc.connection(
        found.model.with_parameters(delta=0.1), found.source, found.target, ["delta"]
    )
    assert again.parameters["delta"] == close(0.11, ORBIT)


def test_manifolds():
    model = from_equations(
        {"x": "a*x + c*x^2", "y": "x^2 - y"}, {"a": 1, "c": 0}, domain={"x": (-1, 1), "y": (-1, 1)}
    )
    found = modelc.manifolds(model, [0, 0])
    for half in found.unstable:
        assert half[:, 1] == pytest.approx(half[:, 0] ** 2 / 3, abs=1e-8)
    assert sorted(round(half[-1, 0]) for half in found.unstable) == [-1, 1]
    assert sorted(np.sign(half[-1, 1]) for half in found.stable) == [-1, 1]
    assert max(np.abs(half[:, 0]).max() for half in found.stable) == 0
    degenerate = modelc.manifolds(model.with_parameters(a=0, c=1), [0, 0])
    assert (len(degenerate.stable), [half[-1, 0] > 0.9 for half in degenerate.unstable]) == (
        2,
        [True],
    )


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (
            lambda: modelc.cycle(TAKENS.with_parameters(b1=1), [0, 0], 5),
            ConvergenceError,
            "no cycle",
        ),
        (lambda: modelc.cycle(RINGS, [1, 0], 100), ConvergenceError, "found one of 6.28"),
        (lambda: modelc.cycle(RINGS, [1, 0], -1), SpecError, "positive"),
        (lambda: modelc.cycle(from_equations({"x": "-x"}), [1], 1), SpecError, "one state"),
        (
            lambda: modelc.cycle(from_equations({"x": "y", "y": "t"}), [1, 0], 1),
            SpecError,
            "depend on t",
        ),
        (lambda: modelc.cycles(named_model("lorenz")), SpecError, "3 states"),
        (lambda: modelc.connection(TAKENS, [-0.7, 0], free=["b2"]), SpecError, "must be a saddle"),
        (lambda: modelc.connection(TAKENS, [0.7, 0]), SpecError, "1 free parameter"),
        (
            lambda: modelc.connection(
                named_model("nagumo").with_parameters(a=0.25), [0, 0], free=["a"]
            ),
            ConvergenceError,
            "no homoclinic",
        ),
        (
            lambda: modelc.locate(RINGS, "torus", ["c"], [1, 0], period=6),
            ConvergenceError,
            "no torus point",
        ),
        (lambda: modelc.locate(RINGS, "hopf", ["a"], period=6), SpecError, "period applies"),
        (lambda: modelc.manifolds(RINGS, [0, 0]), SpecError, "not a saddle"),
    ],
)
def test_refusals(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_a_guess_between_two_cycles_gives_the_nearer():
    case = CASES["cz_cycle_nested_inner"]
    found = modelc.cycle(model_of(case), np.array(case["state"]) * [1.001, 1.027], 41)
    assert found.period == close(case["expect"]["period"], ORBIT)


@pytest.mark.parametrize(
    ("name", "factor", "offset"), [("cz_homoclinic", 0.99, 0), ("lorenz-homoclinic", 1, 2e-4)]
)
def test_a_saddle_that_is_not_quite_there(name, factor, offset):
    case = CASES[name]
    (free,), state = case["free"], np.array(case["state"]) + offset
    model = model_of(case).with_parameters({free: factor * case["params"][free]})
    assert modelc.connection(model, state, free=[free]).parameters[free] == close(
        case["params"][free], ORBIT
    )
