"""A search for the cycles of a forced model that needs no guess."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from modelc._analysis.continuation.frames import reaches_domain
from modelc._analysis.local.angles import are_angles, wrapped
from modelc._analysis.local.clocks import period_of
from modelc._analysis.local.equilibria import Equilibria, Unresolved
from modelc._analysis.local.gate import is_in_domain
from modelc._analysis.local.multistart import newton_from
from modelc._analysis.local.requirements import implied_bounds, into_domain, search_box
from modelc._analysis.orbits.forced import standing_at
from modelc._analysis.orbits.paths import state_sizes
from modelc._analysis.orbits.responses import LONGEST, Responses, settle
from modelc._analysis.orbits.results import Cycle, make_cycle
from modelc._analysis.orbits.solving import polish
from modelc._analysis.orbits.strobe import Strobe
from modelc._analysis.steady.search import equilibrium_states
from modelc._common.guard import FAILURES
from modelc._compiler.native.function import Array
from modelc._model import Model

_PHASES = np.arange(16) / 16 + 0.0013
_MOST_RESTS = 8
_FULL_SEARCH_EVERY = 12
_PILOT = 6
"""Periods that show how far the forcing drives the states."""
_NUDGE = 1e-3
_STARTS = 96
_NEWTON_UP_TO = 4
_MOST_OF_EACH = 10
"""Cycles of one period. Chaos has no end of them."""
_SCOPE = (
    f"stable cycles of up to {LONGEST} periods of the forcing were sought, and others of up to "
    f"{_NEWTON_UP_TO}"
)


class Starter:
    """Places starts around the equilibria that the model has when its forcing is held still."""

    def __init__(self, model: Model) -> None:
        self._random, self._count = np.random.default_rng(0), 0
        self._phase, self._rests = _typical_phase(model), np.empty((0, len(model.states)))
        reach = np.abs([model.initial, *self.rests(model)]).max(axis=0)
        self.strobe = Strobe(model, state_sizes(model, reach))

    def rests(self, model: Model) -> Array:
        """Mostly by Newton's method from the last ones, since they only place starts."""
        still = model.freeze(t=self._phase * period_of(model))
        found = np.empty((0, len(model.states)))
        with suppress(*FAILURES):
            if self._count % _FULL_SEARCH_EVERY < 2:
                found = equilibrium_states(still)
            elif len(self._rests):
                found = newton_from(still, self._rests, np.ptp(search_box(still), axis=0))
        self._count += 1
        found = found[np.isfinite(found).all(axis=1)]
        self._rests = found[np.argsort(np.abs(found - model.initial).sum(axis=1))][:_MOST_RESTS]
        return self._rests[[is_in_domain(model, x, 1e-9 * np.abs(x).max()) for x in self._rests]]

    def starts(self, models: Sequence[Model], count: int) -> list[Array]:
        """About so many for each of these sets of parameters."""
        strobe = self.strobe
        anchors = [np.vstack([*self.rests(model), model.initial]) for model in models]
        owners = np.repeat(np.arange(len(models)), list(map(len, anchors)))
        table = np.array([model._values for model in models])[owners]
        pilot = strobe.run(self._seeded(np.concatenate(anchors)), _PILOT, table)
        reaches = np.where(np.isfinite(pilot.x[:, -1]), pilot.high - pilot.low, 0)
        return [
            self._around(model, anchors[k], np.median(reaches[owners == k], axis=0), count)
            for k, model in enumerate(models)
        ]

    def nudged(self, states: Array) -> Array:
        """Off all invariant subspaces."""
        steps = _NUDGE * self._random.normal(size=states.shape)
        return self.strobe.moved(self._seeded(states), steps)

    def _seeded(self, states: Array) -> Array:
        """With a little of each amount that is absent."""
        amounts, sizes = self.strobe.amounts, self.strobe.sizes
        return np.where(amounts & (states < 1e-12 * sizes), _NUDGE * sizes, states)

    def _around(self, model: Model, anchors: Array, reach: Array, count: int) -> Array:
        """Most lie at all distances from those anchors that lack the fewest amounts, since from the
        others a population would first boom and then crash. A few fill the domain."""
        strobe, random, n = self.strobe, self._random, len(reach)
        rests = anchors[:-1] if len(anchors) > 1 else anchors
        present = (strobe.amounts & (rests > 1e-12 * strobe.sizes)).sum(axis=1)
        best = rests[present == present.max()]
        centres = np.vstack([anchors, best[np.arange(count) % len(best)]])
        widths = np.append(np.full(len(anchors), _NUDGE), np.geomspace(0.1, 1.5, count))
        units = np.where(strobe.amounts, 0.4, np.maximum(1, reach / strobe.sizes))
        units[are_angles(model)] = 1
        steps = random.normal(size=centres.shape) * widths[:, np.newaxis] * units
        filling = random.uniform(*search_box(model, list(anchors)), (1 + count // 5, n))
        filling = np.where(strobe.amounts, np.abs(filling), filling)
        starts = np.vstack([strobe.moved(self._seeded(centres), steps), filling])
        return self._seeded(into_domain(model, starts))


def _typical_phase(model: Model) -> float:
    """That at which the field is nearest to its mean."""
    low, high = search_box(model)
    x = np.random.default_rng(0).uniform(low, high, (8, 1, len(low)))
    rates = np.nan_to_num(model.rhs(x, _PHASES * period_of(model)), posinf=0, neginf=0)
    gaps = np.abs(rates - rates.mean(axis=1, keepdims=True))
    return float(
        _PHASES[(gaps / (gaps.max(axis=1, keepdims=True) + 1e-300)).sum(axis=(0, 2)).argmin()]
    )


def no_equilibria(model: Model) -> Equilibria:
    """For the results that list them beside cycles."""
    reason = "none were sought, since the equations depend on t"
    return Equilibria(model, [Unresolved(*implied_bounds(model), reason)], [])


def from_rests(site: Responses, rests: Array) -> None:
    """Adds the cycles that these equilibria turn into under the forcing, stable or not."""
    for rest in rests:
        with suppress(*FAILURES):
            site.solve(standing_at(site.model, rest))


def search_forced(model: Model) -> tuple[list[Cycle], list[str], Responses]:
    """The cycles by their periods and then their sizes, with notes."""
    starter, site, notes = Starter(model), Responses(model), [_SCOPE]
    strobe, (starts,) = starter.strobe, starter.starts([model], _STARTS)
    settle(strobe, [site], [starts])
    from_rests(site, starter.rests(model))
    # Saddles lie between what attracts, and orbits pass them early on their way.
    seen = [*(known.points for known in site.cycles), *(other.points[:24] for other in site.others)]
    guesses = np.vstack([starts[::3], strobe.run(starts[1::3], 3).x[:, -1], *seen, *_between(site)])
    guesses = np.vstack([guesses, *_out_of_phase(site)])
    guesses = guesses[np.isfinite(guesses).all(axis=1)]
    for multiple in range(1, _NEWTON_UP_TO + 1):
        points = strobe.distinct(strobe.fixed_points(guesses, multiple), multiple)
        if len(points) > _MOST_OF_EACH:
            notes.append(f"only {_MOST_OF_EACH} unstable cycles of each period are listed")
        for point in points[:_MOST_OF_EACH]:
            if not any(strobe.gaps(known.points, point).min() < 1e-4 for known in site.cycles):
                with suppress(*FAILURES):
                    site.solve(strobe.loop(model, point, multiple))
    found = []
    for known in (k for k in site.cycles if reaches_domain(model, k.orbit.shape.nodes)):
        try:
            found.append(make_cycle("cycle", *polish("cycle", known.orbit, ())))
        except FAILURES:
            notes.append(f"a cycle of the period {known.orbit.period:.6g} could not be resolved")
    if site.others:
        notes.append("some orbits settle on a motion without period")
    if not site.settled:
        notes.append("some orbits did not settle, so a stable cycle may be missing")
    found.sort(key=lambda c: (c.multiple, float(((c.maximum - c.minimum) / strobe.sizes).sum())))
    return found, list(dict.fromkeys(notes)), site


def _out_of_phase(site: Responses) -> Iterator[Array]:
    """The saddle that a locked cycle is born with has much the same path, at another phase."""
    for known in [known for known in site.cycles if known.stable][:_MOST_RESTS]:
        yield wrapped(site.model, known.orbit.shape(_PHASES[1::2] / len(known.points)))


def _between(site: Responses) -> Iterator[Array]:
    points = [known.points[0] for known in site.cycles if known.stable][:_MOST_RESTS]
    for k, first in enumerate(points):
        for second in points[:k]:
            yield np.linspace(first, second, 7)[1:-1]
