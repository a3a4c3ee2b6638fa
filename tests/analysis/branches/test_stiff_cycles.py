"""Relaxation cycles and canards."""

import numpy as np
import pytest

import modelc


def test_van_der_pols_cycles_lead_through_both_canard_explosions():
    model = modelc.from_equations({"x": "(x - x^3/3 - y)/0.001", "y": "x - a"}, {"a": 0.99})
    branch = modelc.follow(modelc.locate(model, "hopf", ["a"], [1, 2 / 3]), {"a": (-1.5, 1.5)})
    assert [end.reason for end in branch.ends] == ["hopf", "hopf"]
    assert len(branch) < 1000
    # The explosion is at 1 - eps/8 - 3 eps^2/32 - ...
    canards = (branch.period > 2) & (np.ptp([branch.minimum, branch.maximum], axis=0)[:, 0] < 3.9)
    np.testing.assert_allclose(np.abs(branch["a"][canards]), 0.99987491, atol=1e-6)


@pytest.mark.slow
def test_curves_of_kopers_model_reach_the_inclination_flips():
    """AUTO-07p's demo kpr has those at the two places below, and at their mirror images."""
    model = modelc.from_equations(
        {"x": "10*(k*y - x^3 + 3*x - lam)", "y": "x - 2*y + z", "z": "y - z"},
        {"lam": -0.1, "k": -2.16282},
    )
    ranges = {"lam": (-3, 3), "k": (-3, 0.5)}
    hopf = modelc.locate(model, "hopf", ["lam"], [-0.97, -0.97, -0.97])
    points = modelc.follow(hopf, {"lam": ranges["lam"]}).points
    assert "cycle_branch_point" not in [p.kind for p in points]
    first, second = [p for p in points if p.kind == "period_doubling"][:2]
    for point, flip in ((first, [1.80166, -0.200266]), (second, [1.56876, -0.439547])):
        curve = modelc.follow(point, ranges)
        assert sorted(end.reason for end in curve.ends) == ["bound", "infinite period"]
        lam, k = curve.values[curve.period.argmax()]
        np.testing.assert_allclose([abs(lam), k], flip, atol=2e-4)
