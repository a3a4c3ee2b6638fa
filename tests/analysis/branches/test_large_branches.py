"""Branches of models with many states, against closed forms and against integration."""

import numpy as np
import pytest
from large_models import brusselator_eigenvalues, brusselator_line, line, modes

import modelc
from modelc._analysis.continuation import delegate
from modelc._analysis.local.sparse import spectrum

CELLS = 105


@pytest.fixture(scope="module")
def flat():
    model = brusselator_line(CELLS, by_species=True)
    return modelc.classify(model, model.initial)


@pytest.mark.sanitized
def test_hopf_points_of_a_line_of_brusselators(flat, tmp_path):
    branch = modelc.follow(flat, {"b": (5, 7)}, max_step=0.2)
    onsets = 5 + 0.048 * modes(CELLS)[:2]
    assert [point.kind for point in branch.points] == ["hopf", "hopf"]
    assert [point.parameters["b"] for point in branch.points] == pytest.approx(onsets, rel=1e-10)
    assert (branch.complete.all(), branch.notes) == (True, [])
    for b, values, count in zip(
        branch["b"], branch.eigenvalues, branch.unstable_directions, strict=True
    ):
        true = brusselator_eigenvalues(CELLS, b).real[::-1]
        assert values.real[:2] == pytest.approx(true[:2], abs=1e-8)
        assert (true > 1e-7).sum() <= count <= (true > -1e-7).sum()
    assert "only the eigenvalues near the imaginary axis" in repr(branch)
    modelc.save(branch, tmp_path / "branch.json")
    again = modelc.read(tmp_path / "branch.json")
    assert (again.complete.all(), again.points[0].spectrum) == (True, branch.points[0].spectrum)


def test_rows_whose_search_gave_up_are_not_called_stable(flat, monkeypatch):
    monkeypatch.setattr(delegate, "_MOST_DENSE", 0)
    monkeypatch.setattr(spectrum, "_MOST_RUNS", 0)
    branch = modelc.follow(flat, {"b": (5, 5.6)}, max_step=0.2)
    assert not branch.stable.any()
    assert not branch.complete.any()
    assert "more directions may be unstable, and points may be missing" in branch.notes[0]


def test_an_interrupt_passes_through_the_engine(flat, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(spectrum.Search, "__call__", interrupt)
    with pytest.raises(KeyboardInterrupt):
        modelc.follow(flat, {"b": (5, 7)})


@pytest.mark.slow
def test_bratus_fold_beyond_the_dense_limit():
    model = line(450, "a*exp({})", {"a": 1})
    start = modelc.classify(model, 0.56 * (x := np.arange(1, 451) / 451) * (1 - x))
    branch = modelc.follow(start, {"a": (1, 4)}, max_step=0.2)
    (fold,) = branch.points
    assert (fold.kind, fold.parameters["a"]) == ("fold", pytest.approx(3.513830719, rel=1e-5))
    assert (branch.unstable_directions[[0, -1]].tolist(), branch.notes) == ([0, 1], [])


@pytest.mark.slow
def test_the_branch_that_crosses_at_a_pitchfork():
    model = line(2 * CELLS, "a*{} - {}^3", {"a": 8})
    trivial = modelc.follow(modelc.classify(model, model.initial), {"a": (8, 12)}, max_step=0.2)
    (point,) = trivial.points
    assert (point.type, point.parameters["a"]) == ("pitchfork", pytest.approx(modes(2 * CELLS)[0]))
    crossing = modelc.follow(point, {"a": (8, 10.5)}, max_step=0.5)
    # To first order, the squared amplitude is 4/3 of the parameter's excess.
    heights = crossing.x[[0, -1], CELLS]
    assert sorted(heights) == pytest.approx([-0.917, 0.917], rel=0.01)
    assert crossing.stable[[0, -1]].all()


@pytest.mark.sanitized
def test_multipliers_of_a_ring_of_ten_states():
    """Cells that turn in step, with diffusion between them: each mode decays at its own rate."""
    cells, equations = 5, {}
    for i in range(cells):
        left, right, square = (i - 1) % cells, (i + 1) % cells, f"(x{i}^2 + y{i}^2)"
        for own, turn in (("x", f"-y{i}"), ("y", f"x{i}")):
            spread = f"d*({own}{left} - 2*{own}{i} + {own}{right})"
            equations[f"{own}{i}"] = f"{own}{i}*(0.25 - {square}) + {turn} + {spread}"
    model = modelc.from_equations(equations, {"d": 0.1})
    for d in (0.1, 3):
        found = modelc.cycle(model.with_parameters(d=d), [0.5, 0] * cells, period=6.3)
        rates = 4 * d * np.sin(np.pi * np.arange(cells) / cells) ** 2
        expected = -2 * np.pi * np.sort([*rates[1:], *(rates + 0.5)])
        assert np.log(np.abs(found.multipliers)) == pytest.approx(expected, rel=1e-8)
