"""Where a trajectory ends up, told from `integrate` and the Jacobian alone."""

from typing import NamedTuple

import numpy as np

import modelc

STAGES = (1, 8, 64)
"""The lengths of successive transients, in horizons."""
MOST_STEPS = 200_000
MOST_TURNS = 16
"""A cycle may cut its section so many times before it closes."""
FLOOR = 1e-15
"""Each stage starts every population at this share of its domain or more, so that it may invade."""
EXTINCT = 1e-3 * FLOOR


class Fate(NamedTuple):
    kind: str
    """That of an attractor; or "outside" the domain; or "undecided"."""
    absent: tuple[str, ...] = ()


def fate(model, horizon, draws):
    """Of a random start. A saddle, a singular point or a transient is never called an attractor."""
    low, high = np.transpose([model.domain[name] for name in model.states])
    sizes, is_population = high - low, low == 0
    shares = np.array([draws.random() for _ in sizes])
    state = low + sizes * np.where(is_population, shares**3, shares)
    options = {"atol": np.where(is_population, 1e-200, 1e-12 * sizes), "max_steps": MOST_STEPS}
    spread = np.inf
    for stage in STAGES:
        # The kick takes it off any symmetric or invariant set that rounding has pinned it to.
        state = state * [1 + 1e-6 * draws.uniform(-1, 1) for _ in sizes]
        state = np.where(is_population, np.maximum(state, FLOOR * sizes), state)
        try:
            state = modelc.integrate(model, state, (0, stage * horizon), [], **options).final
            run = modelc.integrate(model, state, (0, stage**0.5 * horizon), dense=True, **options)
        except modelc.IntegrationError as error:
            return Fate("undecided" if _is_within(error.solution.final, low, high) else "outside")
        state = run.final
        t = np.interp(np.arange(0, len(run.t) - 1, 0.25), np.arange(len(run.t)), run.t)
        x = run(t)
        if (rest := _stable_equilibrium(model, x, sizes)) is not None:
            if not _is_within(rest, low, high):
                return Fate("outside")
            return Fate("equilibrium", _names(model, _stay_zero(model, rest)))
        reach, late = np.abs(x).max(axis=0), np.abs(x[_late_row(x, sizes) :]).max(axis=0)
        is_falling = (late < reach) | (reach < 1e-190)
        absent = is_falling & ((reach < EXTINCT * sizes) | (late < 1e-4 * reach))
        returns = _returns(run, t, x, sizes)[:, ~absent]
        gap = _least_gap(returns)
        spread_before, spread = spread, returns.std(axis=0).max() if len(returns) > 1 else np.inf
        # A population that dwindles may be too small at the section to show in its returns.
        if gap < 1e-6 and (absent | (late >= 0.9 * reach)).all():
            kind = "cycle"
        elif stage == STAGES[-1] and gap > 1e-2 and spread > 0.8 * spread_before:
            kind = "other" if _is_steady(returns, x[:, ~absent]) else "undecided"
        else:
            continue
        return Fate(kind, _names(model, absent)) if _is_within(x, low, high) else Fate("outside")
    return Fate("undecided")


def _stay_zero(model, rest):
    """A velocity is zero at rest too, but not once the other states have moved."""
    zero = rest == 0
    for _ in rest:
        zero &= model.rhs(np.where(zero, 0, 1.07 * rest + 1e-3)) == 0
    return zero


def _names(model, flags):
    return tuple(sorted(name for name, flag in zip(model.states, flags, strict=True) if flag))


def _is_within(x, low, high):
    slack = 1e-9 * (high - low)
    return bool(((low - slack <= x) & (x <= high + slack)).all())


def _stable_equilibrium(model, x, sizes):
    """The one that the path `x` has come to, by Newton's method."""
    state = x[-1]
    with np.errstate(all="ignore"):
        for _ in range(12):
            try:
                step = np.linalg.solve(model.jacobian(state), model.rhs(state))
            except np.linalg.LinAlgError:
                return None
            state = state - step
            if not (np.abs(state - x[-1]) < 1e-3 * sizes).all():
                return None
    state = np.where(np.abs(state) < 1e-13 * sizes, 0, state)
    jacobian = model.jacobian(state)
    if (np.abs(step) > 1e-10 * sizes).any() or not np.isfinite(jacobian).all():
        return None
    rates = np.linalg.eigvals(jacobian)
    return state if rates.real.max() < -1e-9 * np.abs(rates).max() else None


def _rises(x, sizes):
    """The liveliest state, its middle, and the rows after which it rises through that."""
    extents = np.ptp(x, axis=0)
    i = np.argmax(extents / sizes)
    level = x[:, i].min() + extents[i] / 2
    rows = np.flatnonzero((x[:-1, i] < level) & (x[1:, i] >= level))
    return i, level, rows if extents[i] >= 1e-4 * sizes[i] else rows[:0]


def _late_row(x, sizes):
    """Where the last quarter begins, or the last whole turn: an ebb may outlast the quarter."""
    return min([3 * len(x) // 4, *_rises(x, sizes)[2][-2:-1]])


def _returns(run, t, x, sizes):
    """Where the liveliest state rises through its middle, in units of each state's own extent."""
    extents, (i, level, rows) = np.ptp(x, axis=0), _rises(x, sizes)
    if not len(rows):
        return x[:0]
    before, after = t[rows], t[rows + 1]
    for _ in range(36):
        middle = (before + after) / 2
        is_below = run(middle)[:, i] < level
        before, after = np.where(is_below, middle, before), np.where(is_below, after, middle)
    return run(after) / np.maximum(extents, 1e-300)


def _least_gap(returns):
    """How nearly the last returns repeat, after any number of turns."""
    turns = range(1, min(MOST_TURNS, len(returns) // 3) + 1)
    gaps = (np.abs(returns[-2 * k :] - returns[-3 * k : -k]).max() for k in turns)
    return min(gaps, default=np.inf)


def _is_steady(returns, x):
    """Whether a motion in three states or more fills the same ranges early and late."""
    if x.shape[1] < 3 or len(returns) < 3 * MOST_TURNS:
        return False
    early, late = (np.ptp(half, axis=0) for half in np.array_split(x, 2))
    return bool((np.abs(early - late) < 0.1 * late).all())
