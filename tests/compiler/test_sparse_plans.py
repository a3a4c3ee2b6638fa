import numpy as np
import pytest

from modelc._compiler.ir.band import narrow_band
from modelc._compiler.ir.sparse import factors_of, plan_eliminations, planned_size


def pattern_of(matrix):
    return tuple(sum(1 << int(j) for j in np.flatnonzero(row)) for row in matrix)


def shuffled(matrix, seed=0):
    order = np.random.default_rng(seed).permutation(len(matrix))
    return matrix[np.ix_(order, order)]


def chain(n):
    return np.eye(n) + np.eye(n, k=1) + np.eye(n, k=-1)


def entries(matrix):
    return len(factors_of(plan_eliminations(pattern_of(matrix))).columns)


@pytest.mark.parametrize("seed", range(40))
def test_the_plan_holds_exactly_the_fill_of_its_order(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, 40))
    matrix = (rng.random((n, n)) < rng.uniform(0, 0.3)) | np.eye(n, dtype=bool)
    if seed % 2:
        matrix |= matrix.T
    plan = plan_eliminations(pattern_of(matrix))
    order, starts, diagonals, columns, block_ends = factors_of(plan)
    assert sorted(order) == list(range(n))
    filled, work = matrix[np.ix_(order, order)], 0
    for k in range(n):
        filled[k + 1 :, k + 1 :] |= np.outer(filled[k + 1 :, k], filled[k, k + 1 :])
        work += filled[k + 1 :, k].sum() * filled[k, k:].sum()
    for k in range(n):
        assert columns[starts[k] : starts[k + 1]] == [order[j] for j in np.flatnonzero(filled[k])]
        assert columns[diagonals[k]] == order[k]
        last = block_ends[k] - 1
        assert last >= k
        assert np.array_equal(filled[k, k:], filled[last, k:])
        assert np.array_equal(filled[k:, k], filled[k:, last])
    assert planned_size(pattern_of(matrix)) == (filled.sum(), work)


def test_chains_stars_and_cascades_fill_nothing_in_any_order():
    star = np.eye(50)
    star[0] = star[:, 0] = 1
    cascade = np.tril(np.random.default_rng(0).random((50, 50)) < 0.2) + np.eye(50)
    for matrix in (chain(50), star, cascade):
        assert entries(shuffled(matrix)) == np.count_nonzero(matrix)


def test_a_grid_fills_less_than_half_of_its_band_in_any_order():
    side = 24
    grid = np.kron(chain(side), np.eye(side)) + np.kron(np.eye(side), chain(side))
    sizes = [entries(grid), *(entries(shuffled(grid, seed)) for seed in range(3))]
    assert max(sizes) < min(1.2 * min(sizes), side**3)


def test_the_size_of_a_long_plan_is_bounded_from_above(monkeypatch):
    monkeypatch.setattr("modelc._compiler.ir.sparse._RANKINGS_PER_ROW", 1)
    matrix = (np.random.default_rng(0).random((200, 200)) < 0.03) | np.eye(200, dtype=bool)
    assert entries(matrix) < planned_size(pattern_of(matrix))[0] < 200**2


def test_the_size_of_a_wide_band_is_exact():
    band = np.triu(np.tril(np.ones((400, 400)), 60), -60)
    assert planned_size(pattern_of(band))[0] == band.sum()


def test_a_shuffled_chain_gets_its_band_back():
    matrix = shuffled(chain(60))
    band = narrow_band(pattern_of(matrix))
    rows, columns = np.array(band.places)[np.array(matrix.nonzero())]
    assert band.below == band.above == np.abs(rows - columns).max() == 1
