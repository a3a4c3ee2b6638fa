"""The search for the eigenvalues that decide stability, and the local analysis that rests on it."""

import numpy as np
import pytest
import scipy.sparse as sparse
from large_models import brusselator_eigenvalues, brusselator_line, line, modes

import modelc
from modelc._analysis.local import classify
from modelc._analysis.local.sparse import spectrum
from modelc._analysis.local.sparse.spectrum import Search

CELLS = 105


def diffusion(cells, closed=False):
    matrix = sparse.diags([1.0, -2.0, 1.0], [-1, 0, 1], (cells, cells)).tolil()
    if closed:
        matrix[0, -1] = matrix[-1, 0] = 1
    return matrix.tocsr() * cells**2


def reacting(spread, block, rates):
    cells = sparse.identity(spread.shape[0])
    return sparse.kron(spread, np.diag(rates)) + sparse.kron(cells, np.array(block, dtype=float))


def far_up_the_axis():
    stable = reacting(diffusion(CELLS), [[3, 4], [-4, -4]], [0.032, 0.016])
    matrix = sparse.block_diag([stable, np.array([[1e-3, 900], [-900, 1e-3]])]).tolil()
    matrix[0, -1] = matrix[-1, 0] = 0.01
    return matrix


def network():
    random = np.random.default_rng(1)
    links = (random.uniform(size=(210, 210)) < 0.01) + np.eye(210, k=1)
    flows = links * 10 ** random.uniform(-2, 4, links.shape)
    return flows - np.diag(flows.sum(axis=0) - 0.05)


MATRICES = {
    "a pair far up the axis": far_up_the_axis,
    "double pairs on a ring": lambda: reacting(
        diffusion(CELLS, closed=True), [[6, 4], [-7, -4]], [0.032, 0.016]
    ),
    "a pair beyond a cluster": lambda: reacting(
        diffusion(CELLS), [[0.3, -1], [0.08, -0.064]], [0.01, 0]
    ),
    "a cascade with feedback": lambda: sparse.diags(
        [[-210.0] * 210, [210.0] * 209, [-630.0]], [0, -1, 209]
    ),
    "a cascade without": lambda: sparse.diags([np.linspace(-9, 0.1, 210), [1.0] * 209], [0, -1]),
    "rates over six decades": network,
}


@pytest.mark.parametrize("name", MATRICES)
def test_every_unstable_eigenvalue_is_found_in_any_order_and_units(name):
    matrix, random = sparse.csr_array(MATRICES[name]()), np.random.default_rng(0)
    true, n = np.linalg.eigvals(matrix.toarray()), matrix.shape[0]
    units, order = 10 ** random.uniform(-3, 3, n), random.permutation(n)
    hidden = sparse.csr_array(matrix * units * (1 / units[:, np.newaxis]))[order][:, order]
    found = Search(np.ones(n), most_dense=0)(hidden)
    assert found.is_complete
    unstable = [values[values.real > 0] for values in (found.values, true)]
    assert len(unstable[0]) == len(unstable[1]) > 0
    for part in (np.real, np.imag):
        assert np.sort(part(unstable[0])) == pytest.approx(np.sort(part(unstable[1])), abs=1e-7)


def test_a_drift_does_not_spoil_the_eigenvalues():
    """They are so ill-conditioned in the given units that the QR algorithm misses them."""
    n, below, above = 210, 600.0, 400.0
    matrix = sparse.diags([below, -979.0, above], [-1, 0, 1], (n, n))
    true = -979 + 2 * np.sqrt(below * above) * np.cos(np.pi * np.arange(1, n + 1) / (n + 1))
    found = Search(np.ones(n), most_dense=0)(matrix).values
    assert found[found.real > 0][::-1] == pytest.approx(true[true > 0], abs=1e-9)


def test_more_unstable_eigenvalues_than_a_search_can_find():
    n = 210
    matrix = np.diag(np.full(n, 0.1))
    matrix[0], matrix[:, 0] = -1 / n, 1
    assert not Search(np.ones(n), most_dense=0)(matrix).is_complete
    assert len(Search(np.ones(n))(matrix).values) == n


@pytest.fixture(scope="module")
def model():
    return brusselator_line(CELLS)


def test_a_result_says_which_eigenvalues_it_lacks(model):
    point = modelc.classify(model, model.initial * 1.01)
    assert (point.type, point.stable) == ("stable focus", True)
    assert point.eigenvalues[-4:] == pytest.approx(brusselator_eigenvalues(CELLS, 5)[-4:])
    assert f"of {2 * CELLS} eigenvalues were computed; the others have real parts" in repr(point)


def test_no_verdict_where_the_search_gives_up(model, monkeypatch):
    monkeypatch.setattr(Search.__init__, "__defaults__", (0,))
    monkeypatch.setattr(spectrum, "_MOST_RUNS", 0)
    point = modelc.classify(model, model.initial)
    assert (point.type, point.stable) == ("undecided", None)
    assert "others may be unstable" in point.spectrum


def test_a_point_is_stable_though_no_eigenvalue_converges(model, monkeypatch):
    nothing = spectrum.NearAxis(np.empty(0, dtype=complex), -1e-12, 1e-12)
    monkeypatch.setattr(Search, "__call__", lambda *_, **__: nothing)
    assert modelc.classify(model, model.initial).stable


def test_a_plain_point_is_not_searched_for_degeneracies(monkeypatch):
    monkeypatch.setattr(classify, "_degenerate_root", None)
    model = brusselator_line(10)
    assert modelc.classify(model, model.initial).type == "stable focus"


@pytest.mark.slow
def test_sparse_normal_forms_are_the_dense_ones(model):
    """l1 of the lowest mode falls as 1/cells, since q has length 1, and else converges."""
    small = brusselator_line(CELLS - 6)
    hopf, dense = (modelc.locate(m, "hopf", ["b"], m.initial) for m in (model, small))
    assert hopf.parameters["b"] == pytest.approx(5 + 0.048 * modes(CELLS)[0], rel=1e-12)
    assert hopf.l1 * (CELLS + 1) == pytest.approx(dense.l1 * (CELLS - 5), rel=1e-4)
    assert not hasattr(dense, "spectrum")
    assert modelc.classify(hopf.model, hopf.state).type == "weak focus"


@pytest.mark.slow
def test_equilibria_of_a_large_model():
    found = modelc.equilibria(line(2 * CELLS, "a*{} - {}^3", {"a": 12}))
    assert [point.type for point in found] == ["stable node", "saddle", "stable node"]
    assert not found.complete
