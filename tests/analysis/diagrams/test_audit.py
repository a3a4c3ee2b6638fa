"""The audit of diagrams passes a right diagram, and notices one with a part cut out."""

import random
from collections import Counter
from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

import modelc
from audit import diagrams
from audit.diagrams import relations
from audit.diagrams.cases import FAMILY_BY_INDEX, Case, Variant, draw, vary
from audit.diagrams.families import Structure
from audit.diagrams.simulation import Fate, fate
from audit.diagrams.views import View, places_in

CUSP = Structure("cusp", {"x": "a + b*x - x^3"}, {"x": (-3, 3)}, {}, {}, horizon=50)
LINE = Variant(CUSP, {"a": 0.1, "b": 3.0}, {"a": (-3, 3)}, CUSP.domain)
PLANE = replace(LINE, ranges={"a": (-3, 3), "b": (0.5, 3.5)})


@cache
def diagram(*ranges):
    return modelc.diagram(LINE.model, dict(ranges))


def view(variant, box, **changes):
    found = diagram(*variant.ranges.items())
    names = ("model", "branches", "points", "regions", "notes", "unexplained", "region_at")
    parts = {name: getattr(found, name) for name in names}
    return View(SimpleNamespace(**parts | changes), variant, box)


def verdicts(*views):
    breaches = list(relations.agreement(*views, random.Random(1), Counter()))
    return [relations.excuse(breach, breaches, views) for breach in breaches]


@pytest.mark.slow
def test_the_relations_hold_at_a_cusp():
    findings, draws = diagrams.Findings(), random.Random(1)
    for original, names in [
        (LINE, ("sub-box", "rescaling", "reversal of time", "wider domain")),
        (PLANE, ("line",)),
    ]:
        variants = [vary(original, name, draws) for name in names]
        diagrams.check_case(Case("cusp", original, variants, "1"), "cusp", findings)
    assert findings.faults == []
    assert findings.counts[diagrams.HOLDS] == 2
    assert findings.counts["compared: points"] >= 12
    assert diagrams.conclude([findings])[1] == []
    findings.counts["models"] += 1
    assert diagrams.conclude([findings])[1]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, [None, None]),
        ({"notes": ["something may be missed", "nothing holds from a=-3 to a=3"]}, [None, None]),
        ({"notes": ["it stalls at a=-2.01"]}, ["marked", None]),
        ({"unexplained": [SimpleNamespace(values=np.array([[2.0]]))]}, [None, "marked"]),
    ],
)
def test_a_lost_point_is_marked_only_at_its_place(changes, expected):
    whole = view(LINE, LINE.ranges)
    assert verdicts(whole, view(LINE, LINE.ranges, points=[], **changes)) == expected


def test_a_lost_curve_is_noticed():
    plane, bare = view(PLANE, PLANE.ranges), view(PLANE, PLANE.ranges, branches=[])
    line = view(replace(LINE, relation="line"), PLANE.ranges)
    assert verdicts(plane, line) == []
    assert verdicts(bare, line) == [None, None]
    assert set(verdicts(plane, bare)) == {None}


def test_a_lost_attractor_is_noticed():
    bare = view(LINE, LINE.ranges, region_at=lambda _: SimpleNamespace(attractors=[], notes=[]))
    assert len(list(relations.simulated(bare, random.Random(1), Counter()))) >= 8
    assert set(verdicts(view(LINE, LINE.ranges), bare)) == {None}


def test_the_places_in_a_note():
    note = "at a=1e-3, b=-2: lost from a=0.3, b=1 to a=0.5, b=1.5, unlike beta=7"
    assert places_in(note, ["a", "b"]) == [
        [{"a": 0.001, "b": -2}],
        [{"a": 0.3, "b": 1}, {"a": 0.5, "b": 1.5}],
    ]
    assert places_in("at a=1, 2.5", ["a"]) == [[{"a": 1}], [{"a": 2.5}]]
    assert places_in("all along b=2", ["a", "b"]) == []


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({"b": 3, "d": 3}, Fate("equilibrium", ("y", "z"))),
        ({"b": 3, "d2": 0.1}, Fate("cycle", ("z",))),
        ({"b": 2.2}, Fate("cycle")),
        ({"b": 3}, Fate("other")),
    ],
)
def test_the_fates_in_the_food_chain_of_hastings_and_powell(values, expected):
    equations = {
        "x": "x*(1 - x) - 5*x*y/(1 + b*x)",
        "y": "5*x*y/(1 + b*x) - d*y - 0.1*y*z/(1 + 2*y)",
        "z": "0.1*y*z/(1 + 2*y) - d2*z",
    }
    domain = {"x": (0, 1.5), "y": (0, 2), "z": (0, 15)}
    model = modelc.from_equations(equations, {"b": 3, "d": 0.4, "d2": 0.01}, domain=domain)
    assert fate(model.with_parameters(values), 2000, random.Random(1)) == expected


def test_a_seed_draws_the_same_cases_again():
    for index in range(len(FAMILY_BY_INDEX)):
        case = draw(7, index)
        assert case == draw(7, index) != draw(8, index)
        for variant in (case.original, *case.variants):
            assert set(variant.model.domain) == set(variant.model.states)
