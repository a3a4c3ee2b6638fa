"""The points of codimension 2 on homoclinic curves, and the curves that leave them."""

import random
from functools import cache

import numpy as np
import pytest
from matplotlib.figure import Figure

import modelc
from audit import loops
from modelc._analysis.diagrams.atlas import Atlas
from modelc._analysis.diagrams.budget import Budget
from modelc._analysis.diagrams.from_loops import grow_from_loops, note_left_at_loops
from modelc._analysis.diagrams.growing import grow

KOPER = {"x": "10*(k*y - x^3 + 3*x - lam)", "y": "x - 2*y + z", "z": "y - z"}
KOPERS_FLIPS = [[-1.80166, -0.200266], [-1.56876, -0.439547]]
"""By AUTO-07p."""


@cache
def sandstede():
    """The loop y^2 = x^2 (1 - x) lies in z = 0 at drive = nu = 0, where z is the leading mode."""
    return modelc.from_equations(
        {
            "x": "a*x + b*y - a*x^2 + (nu - back*z)*x*(2 - 3*x)",
            "y": "b*x + a*y - 1.5*b*x^2 - 1.5*a*x*y - (nu - back*z)*2*y",
            "z": "c*z + drive*x",
        },
        {"a": -0.25, "b": 2.5, "c": -1.7, "back": 1, "drive": 0.1, "nu": 0},
    )


def sandstedes_curve(ranges, **values):
    loop = modelc.connection(sandstede().with_parameters(values), [0, 0, 0], free=["nu"])
    return modelc.follow(loop, ranges | {"nu": (-1, 1)})


@cache
def kopers_curve():
    model = modelc.from_equations(KOPER, {"lam": -1.851185124, "k": -0.15})
    loop = modelc.connection(model, [-0.9591] * 3, free=["lam"])
    return modelc.follow(loop, {"lam": (-1.9, 3), "k": (-4, 1)})


def places(points):
    return [[point.parameters[name] for name in point.free] for point in points]


@pytest.mark.slow
@pytest.mark.parametrize("drive", [0.1, 0])
def test_an_orbit_flip(drive, tmp_path):
    curve = sandstedes_curve({"drive": (-0.5, 0.5)}, drive=drive)
    (flip,) = curve.points
    assert (flip.kind, flip.type, flip.side, curve.notes) == ("orbit_flip", "B", "stable", [])
    assert (flip.leading_ratio, flip.strong_ratio) == pytest.approx((1.7 / 2.25, 2.75 / 2.25))
    np.testing.assert_allclose(places([flip]), 0, atol=1e-9)
    clear = np.abs(curve["drive"]) > 1e-3
    np.testing.assert_array_equal(curve.orientation[clear], -np.sign(curve["drive"][clear]))
    assert "OF" in [text.get_text() for text in curve.plot(Figure().subplots()).texts]
    modelc.save(curve, tmp_path / "curve")
    (back,) = modelc.read(tmp_path / "curve").points
    assert repr(back) == repr(flip)
    assert [point.kind for point in modelc.follow(back, curve.ranges).points] == ["orbit_flip"]


@pytest.mark.slow
def test_an_inclination_flip_where_the_leading_mode_ceases_to_act():
    (flip,) = sandstedes_curve({"back": (-1, 1.5)}, c=-2.5).points
    assert (flip.kind, flip.type) == ("inclination_flip", "A")
    assert abs(flip.parameters["back"]) < min(flip.errors["back"], 1e-6)
    with pytest.raises(modelc.SpecError, match="type is A"):
        modelc.follow(flip, {"back": (-1, 1), "nu": (-1, 1)}, kind="period_doubling")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ranges", "values"),
    [({"drive": (-0.5, 0.5)}, {"back": 0}), ({"back": (-1, 1.5)}, {"drive": 0})],
    ids=["a state that only follows", "an invariant plane"],
)
def test_a_mode_that_takes_no_part_makes_no_flip(ranges, values):
    curve = sandstedes_curve(ranges, **values)
    assert (curve.points, curve.notes) == ([], [])


@pytest.mark.slow
@pytest.mark.parametrize("kind", loops.PLANTED_BY)
def test_planted_points(kind):
    draws = random.Random(5)
    for _ in range(2):
        assert list(loops.faults_of(loops.draw(draws, kind))) == []


@pytest.mark.slow
def test_kopers_points():
    *flips, end = kopers_curve().points
    assert [(p.kind, p.type) for p in flips] == [("inclination_flip", "C")] * 2
    np.testing.assert_allclose(places(flips), KOPERS_FLIPS, atol=5e-6)
    assert (end.kind, end.side, kopers_curve().notes) == ("noncentral_homoclinic", "unstable", [])
    folds = modelc.follow(end, kopers_curve().ranges, kind="fold")
    np.testing.assert_allclose(27 * folds["lam"] ** 2, 4 * (folds["k"] + 3) ** 3, atol=1e-6)


@pytest.mark.slow
def test_locate_takes_a_loop_or_nothing():
    loop = kopers_curve()[len(kopers_curve()) // 2]
    model = loop.model.with_parameters(lam=-1.6, k=-0.4)
    found = [modelc.locate(model, "inclination_flip", ["lam", "k"], loop)]
    found.insert(0, modelc.locate(kopers_curve().model, "inclination_flip", ["lam", "k"]))
    np.testing.assert_allclose(places(found), KOPERS_FLIPS, atol=5e-6)


@pytest.mark.slow
def test_a_burster_has_both_flips_and_a_focus_just_beyond():
    """Hindmarsh and Rose's model. Its orbit flip lies within one step of the Belyakov point."""
    model = modelc.from_equations(
        {"x": "y - x^3 + b*x^2 + I - z", "y": "1 - 5*x^2 - y", "z": "(4*(x + 1.6) - z)/100"},
        {"b": 3.3, "I": 2.6},
    )
    spiking = modelc.cycle(model, modelc.integrate(model, [-1, -5, 2], (0, 3000)))
    loop = modelc.follow(spiking, {"b": (2.3, 3.5)}).ends[0].point
    curve = modelc.follow(loop, {"b": (2.3, 3), "I": (1, 4.2)}, max_points=120)
    kinds = [point.kind for point in curve.points if point.side == "unstable"]
    assert sorted(kinds) == ["belyakov", "inclination_flip", "orbit_flip"]
    (double,) = (point for point in curve.points if point.kind == "belyakov")
    assert double.eigenvalues[1] == pytest.approx(double.eigenvalues[2], rel=1e-5)


def test_a_planar_model_is_told_that_it_has_no_flips():
    with pytest.raises(modelc.SpecError, match="3 states"):
        modelc.locate(modelc.load("leslie_gower_holling4"), "orbit_flip", ["h1", "h2"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "side"),
    [({"kind": "cycle_fold"}, -1), ({"turns": 2}, 1)],
    ids=["folds", "double loops"],
)
def test_the_curves_that_leave_a_flip_of_type_b(options, side):
    """The folds lie along its orientable loops, and the others along the twisted ones."""
    primary = sandstedes_curve({"drive": (-0.11, 0.11)})
    (flip,) = primary.points
    curve = modelc.follow(flip, primary.ranges, max_points=150, **options)
    assert flip in [end.point for end in curve.ends]
    assert (side * curve["drive"] > 0).all()
    if "turns" in options:
        (double,), (single,) = curve.at(drive=0.1), primary.at(drive=0.1)
        assert np.count_nonzero(np.diff(double["x"] > 0.5)) == 4
        assert double.parameters["nu"] - single.parameters["nu"] > 1e-6


def atlas_through(loop, ranges):
    atlas = Atlas(ranges, lambda _: None, Budget(None, 3))
    grow(atlas, loop, "homoclinic", with_cycles=True)
    grow_from_loops(atlas)
    note_left_at_loops(atlas)
    return atlas


@pytest.mark.slow
def test_a_diagram_starts_the_cycles_at_a_flip_and_names_what_it_leaves():
    primary = sandstedes_curve({"drive": (-0.11, 0.11)})
    atlas = atlas_through(primary[3], primary.ranges)
    sides = {curve.kind: set(np.sign(curve["drive"])) for curve in atlas.branches[1:]}
    assert sides == {"cycle_fold": {-1}, "period_doubling": {1}}
    (note,) = atlas.notes
    assert "curve of double loops leaves the orbit flip" in note
    barren = sandstedes_curve({"back": (-1, 1.5)}, c=-2.5)
    assert atlas_through(barren[3], barren.ranges).notes == []


@pytest.mark.slow
def test_double_pulses_leave_the_belyakov_point_of_a_nerve_axon():
    """FitzHugh and Nagumo's travelling waves. Along one curve the pulses stay about as many half
    turns of the focus apart."""
    model = modelc.from_equations(
        {"u": "v", "v": "c*v + w - u*(u - a)*(1 - u)", "w": "0.0025*u/c"}, {"a": 0.1, "c": 0.22}
    )
    ranges = {"a": (0.06, 0.14), "c": (0.1, 0.3)}
    atlas = atlas_through(modelc.connection(model, [0, 0, 0], free=["c"]), ranges)
    (point,), (note,) = atlas.points, atlas.notes
    assert (point.kind, point.type) == ("belyakov", "chaotic")
    assert note.startswith("infinitely many curves")
    curve = modelc.follow(point, ranges, turns=2)
    assert curve.ends[-1].point is point or curve.ends[0].point is point
    lags = []
    for a in (0.09, 0.11):
        (double,) = curve.at(a=a)
        first, second = double.t[1:][np.diff(np.sign(double["u"] - double["u"].max() / 2)) > 0]
        lags.append((second - first) * double.eigenvalues.imag.max() / np.pi)
    assert lags[0] == pytest.approx(lags[1], abs=0.5)
    with pytest.raises(modelc.ConvergenceError, match="too close for double precision"):
        modelc.follow(point, ranges | {"a": (0.1305, 0.14)}, turns=2)
