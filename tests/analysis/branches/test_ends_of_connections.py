"""Curves of connections: where they come from, and where they end."""

import numpy as np
import pytest

import modelc
from modelc._analysis.orbits.chains import legs_of
from modelc._analysis.orbits.meeting import isolated_connection
from modelc._analysis.orbits.persistence import PersistentConnection


@pytest.mark.slow
def test_the_link_of_a_chain_that_lies_on_an_axis_fixes_no_parameter():
    """The Allee model of van Voorn et al. (2007), with a parameter that moves a saddle."""
    model = modelc.from_equations(
        {"x": "x*(x - l)*(1 - x) - x*y", "y": "(x - m)*y"},
        {"l": 0.5, "m": 0.74},
        domain={"x": (0, 1.2), "y": (0, 1)},
    )
    cycles = modelc.follow(modelc.locate(model, "hopf", ["l"], [0.75, 0.06]), {"l": (0.05, 0.9)})
    on_axis, _ = sorted(legs_of(cycles._orbit_at(-1)), key=lambda leg: leg.shape.nodes[0, 0])
    with pytest.raises(PersistentConnection):
        isolated_connection(on_axis, [0])
    curve = modelc.follow(cycles.ends[1].point, {"m": (0.3, 1.2), "l": (0.05, 0.9)})
    assert [end.reason for end in curve.ends] == ["bound", "bound"]
    assert curve.at(l=0.5)[0].parameters["m"] == pytest.approx(0.735442, abs=1e-6)


@pytest.mark.slow
def test_fronts_end_where_a_saddle_passes_a_threshold():
    """Nagumo's front has the speed (1 - 2a)/sqrt(2)."""
    model = modelc.from_equations({"u": "w", "w": "-c*w - u*(1 - u)*(u - a)"}, {"c": 0.3, "a": 0.3})
    front = modelc.connection(model, [1, 0], [0, 0], free=["c"])
    curve = modelc.follow(front, {"c": (-2, 2), "a": (-0.5, 1.5)})
    assert [end.reason for end in curve.ends] == ["saddle_node_heteroclinic"] * 2
    assert all("branch point" in end.message for end in curve.ends)
    places = [[point.parameters[name] for name in "ca"] for point in curve.points]
    np.testing.assert_allclose(places, [[-(0.5**0.5), 1], [0.5**0.5, 0]], atol=1e-9)


@pytest.mark.slow
def test_a_heteroclinic_curve_ends_on_a_fold():
    model = modelc.load("holling_tanner_refuge").with_parameters(h=0.1309, delta=0.085)
    start = modelc.connection(model, [0.714, 0], [0.1238, 0.2476], free=["delta"])
    end = modelc.follow(start, {"delta": (0.01, 0.2), "h": (0.12, 0.14)}).ends[1]
    assert end.reason == "saddle_node_heteroclinic"
    for name, value in {"delta": 0.1007735455696863, "h": 0.13095124716553289}.items():
        assert abs(end.point.parameters[name] - value) < end.point.errors[name] < 1e-8


@pytest.mark.slow
def test_a_homoclinic_curve_ends_at_a_saddle_node_with_an_unstable_direction():
    """Koper's model; AUTO-07p has the point at lam = 0.17651, k = -2.40533."""
    model = modelc.from_equations(
        {"x": "10*(k*y - x^3 + 3*x - lam)", "y": "x - 2*y + z", "z": "y - z"},
        {"lam": -1.851185124, "k": -0.15},
    )
    loop = modelc.connection(model, [-0.9591] * 3, free=["lam"])
    end = modelc.follow(loop, {"lam": (-1.9, 3), "k": (-4, 1)}).ends[1]
    assert end.reason == "noncentral_homoclinic"
    assert dict(end.point.parameters) == pytest.approx({"lam": 0.17651, "k": -2.40533}, abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("time", [1, -1])
def test_cycles_end_in_a_loop_through_a_singular_origin(time):
    """The ratio-dependent model. With s = x + y and v = x/s the origin is blown up into a line, and
    the same connection joins two regular saddles."""
    model = modelc.from_equations(
        {"x": "k*(x*(1 - x) - a*x*y/(x + y))", "y": "k*(-d*y + 0.5*x*y/(x + y))"},
        {"a": 1.4, "d": 0.25, "k": time},
        domain={"x": (0, 1), "y": (0, 2)},
    )
    blown_up = modelc.from_equations(
        {"s": "s*(v*prey + (1 - v)*predator)", "v": "v*(1 - v)*(prey - predator)"},
        {"a": 1.5, "d": 0.25},
        definitions={"prey": "1 - s*v - a*(1 - v)", "predator": "0.5*v - d"},
    )
    hopf = modelc.locate(model, "hopf", ["a"], [0.25, 0.25])
    end = modelc.follow(hopf, {"a": (1.2, 1.8)}).ends[1]
    assert end.reason == "heteroclinic"
    ends = [end.point.source, end.point.target][::time]
    np.testing.assert_allclose(ends, [[1, 0], [0, 0]], atol=1e-12)
    curve = modelc.follow(end.point, {"a": (1, 3), "d": (0.01, 0.6)})
    assert [end.reason for end in curve.ends] == ["bound", "bound"]
    for found in (end.point, *curve.at(d=0.05), *curve.at(d=0.39)):
        a, d = found.parameters["a"] + 1e-3, found.parameters["d"]
        ray = [0, (a - 1 - d) / (a - 0.5)]
        regular = modelc.connection(blown_up.with_parameters(a=a, d=d), [1, 1], ray, free=["a"])
        miss = abs(found.parameters["a"] - regular.parameters["a"])
        assert miss < found.errors["a"] + regular.errors["a"] < 1e-9
