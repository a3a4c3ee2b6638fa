"""Guesses at a planar connection, from an unstable and a stable separatrix that all but meet."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from modelc._analysis.local.requirements import search_box
from modelc._analysis.orbits.manifolds import inside
from modelc._analysis.orbits.paths import Samples, run_from
from modelc._analysis.orbits.saddles import Saddle, with_tails
from modelc._analysis.orbits.solving import Orbit
from modelc._compiler.native.function import Array
from modelc._model import Model

OFFSET = 1e-4
"""How far from its saddle a separatrix is taken up, as a share of the way that it has to go."""
HORIZON = 40
"""For how long it is followed, in units of the saddle's slower time scale."""
MOST_STEPS = 4000
_BLUR = 1e-3
"""Gaps that differ by less are equal, for all that the samples tell."""
_TURNS = 2
_PLACES = 64
"""On the stable separatrix, at which the gap is measured."""
_MOST_SAMPLES = 1000
"""Of the unstable one, that it is measured to."""


class Splice(NamedTuple):
    gap: float
    """Between the two, as a share of the distance to the nearer saddle."""
    model: Model
    source: Saddle
    target: Saddle
    samples: Samples

    def orbit(self) -> Orbit:
        return with_tails(self.samples, self.source, self.target).orbit(self.model)


def splice(
    model: Model, source: Saddle, target: Saddle, aims: Array, reach: float
) -> Splice | None:
    """Joins the separatrices that leave the saddles along `aims` where they are nearest. `reach`
    is roughly the size of the connection. All are in the saddles' scaled states."""
    ends = ((source, aims[0], 1), (target, aims[1], -1))
    (t, x), (s, y) = (_separatrix(model, *end, reach) for end in ends)
    if min(len(t), len(s)) < 3:
        return None
    sizes, stride = source.sizes, 1 + len(t) // _MOST_SAMPLES
    ahead, back = x[::stride] / sizes, y / sizes
    away = np.linalg.norm(back[:, np.newaxis] - [source.state, target.state] / sizes, axis=2)
    lengths = np.cumsum(np.linalg.norm(np.diff(back, axis=0), axis=1) / (away[1:, 1] + reach / 4))
    places = 1 + np.searchsorted(lengths, np.linspace(0, 1, _PLACES + 2)[1:-1] * lengths[-1])
    partners = ((ahead**2).sum(axis=1) - 2 * back[places] @ ahead.T).argmin(axis=1)
    flows = model.rhs(y[places]) / sizes
    flows /= np.linalg.norm(flows, axis=1, keepdims=True)
    offsets, steps = ahead[partners] - back[places], np.gradient(ahead, axis=0)[partners]
    spacings = np.linalg.norm(steps, axis=1)
    across = np.abs(flows[:, 0] * offsets[:, 1] - flows[:, 1] * offsets[:, 0])
    gaps = np.maximum(across, np.linalg.norm(offsets, axis=1) - spacings) / away[places].min(axis=1)
    # The two sides of a thin loop are close as well, but run against each other.
    gaps[~((flows * steps).sum(axis=1) > 0.5 * spacings)] = np.inf
    # Next to a loop, a second turn fits as well as the first.
    durations = t[stride * partners] - s[places]
    best = int(np.where(gaps <= gaps.min() + _BLUR, durations, np.inf).argmin())
    j, k = stride * partners[best], places[best]
    times = np.append(t[: j + 1], t[j] - s[k] + s[k - 1 :: -1])
    samples = Samples(times, np.vstack([x[: j + 1], y[k - 1 :: -1]]))
    return Splice(float(gaps.min()), model, source, target, samples)


def _separatrix(model: Model, saddle: Saddle, aim: Array, time: int, reach: float) -> Samples:
    start = saddle.state + OFFSET * reach * saddle.sizes * aim
    duration = time * HORIZON / np.abs(saddle.values).min()
    low, high = search_box(model, [saddle.state])

    def wanted(x: Array) -> int:
        return len(inside(x, 2 * low - high, 2 * high - low, _TURNS))

    return run_from(model, start, duration, saddle.sizes, max_steps=MOST_STEPS, wanted=wanted)
