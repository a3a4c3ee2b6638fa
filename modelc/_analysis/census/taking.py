"""Takes the census at many points of a model's free parameters."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

import numpy as np

from modelc._analysis.census.absence import absent_from, are_amounts
from modelc._analysis.census.census import Census
from modelc._analysis.census.motions import CYCLE, POINT, Motion, path_of, turns_of
from modelc._analysis.census.outcomes import CAPTURED, Outcome, Site
from modelc._analysis.census.rests import Rest, RestFinder, with_more
from modelc._analysis.census.settling import settle
from modelc._analysis.census.takeovers import attracting_chains
from modelc._analysis.census.windows import RTOL
from modelc._analysis.continuation.frames import Range
from modelc._analysis.local.angles import are_angles
from modelc._analysis.local.classify import classify_root
from modelc._analysis.local.requirements import domain_bounds, into_domain, search_box
from modelc._analysis.orbits.origin import has_singular_origin, origin_attracts
from modelc._analysis.orbits.populations import absolute_tolerances
from modelc._common.guard import FAILURES
from modelc._compiler.native.function import Array
from modelc._model import Model

Point = tuple[float, ...]

_SCATTERED_STARTS = 2
"""Of each sort."""
_NUDGE = 1e-2
"""The share of the states' sizes by which a start lies off an equilibrium."""
_NONLINEAR = 100
_NEIGHBOURS = 4
_HORIZON = 1e7
"""In the model's slow times. Only an orbit at rest gets so far."""
_STEPS_PER_SITE, _LEAST_STEPS = 100_000, 3_000_000
"""What a batch may take, for a model of up to four states."""
_TINY = 1e-40
"""The share of its size down to which a state that can die out is resolved."""


class Taker:
    def __init__(self, model: Model, ranges: Mapping[str, Range], most_turns: int) -> None:
        self._model, self._most_turns = model, most_turns
        self._widths = {name: high - low for name, (low, high) in ranges.items()}
        self._taken: dict[Point, Census] = {}
        self._finder = RestFinder()
        self._low, self._high = search_box(model)
        self._largest = np.zeros(len(model.states))
        self._random = np.random.default_rng(0)

    def at(self, point: Point) -> Census:
        """With the equilibria; `simulate` adds the rest."""
        if point not in self._taken:
            model = self._model.with_parameters(dict(zip(self._widths, point, strict=True)))
            rests, complete = self._finder.find(model, lambda: self._states_near(point))
            sizes = self._sizes(model, rests)
            self._taken[point] = Census(model, rests, complete, sizes, self._most_turns)
        return self._taken[point]

    def simulate(self, censuses: Sequence[Census]) -> None:
        """Those that were not simulated before. In the plane, backward time shows the cycles that
        repel."""
        fresh = [census for census in dict.fromkeys(censuses) if not census.simulated]
        for census in fresh:
            census.simulated = True
        outcomes: dict[int, list[Outcome]] = {}
        for time in (1, -1) if len(self._model.states) == 2 else (1,):
            outcomes[time] = self._run(
                fresh, [self._starts(census, time) for census in fresh], time
            )
        for k, census in enumerate(fresh):
            census.settled = all(own[k].settled for own in outcomes.values())
            census.escapes, census.grazes = outcomes[1][k].escapes, outcomes[1][k].grazes

    def seek(self, wanted: dict[Census, list[Motion]]) -> None:
        """Starts orbits on the motions of nearby parameters, for their basins may be small."""
        for time in (1, -1):
            sought = {
                census: [
                    x for m in motions if m.attracts == (time > 0) for x in self._near(census, m)
                ]
                for census, motions in wanted.items()
            }
            sought = {census: starts for census, starts in sought.items() if starts}
            self._run(list(sought), [np.array(starts) for starts in sought.values()], time)

    def _states_near(self, point: Point) -> list[Array]:
        points = list(self._taken)
        offsets = (np.reshape(points, (-1, len(point))) - point) / list(self._widths.values())
        nearest = np.argsort(np.abs(offsets).max(axis=1))[:_NEIGHBOURS]
        return [rest.state for k in nearest for rest in self._taken[points[k]].rests]

    def _sizes(self, model: Model, rests: Sequence[Rest]) -> Array:
        """Of the equilibria, since a domain may be far wider than the dynamics."""
        own = np.abs([np.zeros_like(self._low), *(rest.state for rest in rests)]).max(axis=0)
        own[own < 1e-12 * own.max()] = 0
        own[are_angles(model)] = np.pi
        self._largest = np.maximum(self._largest, own)
        widths = self._high - self._low
        guessed = np.where(self._largest > 0, 0, widths)
        if rests and guessed.any():
            guessed *= _nonlinear_share(model, rests[0].state, guessed)
        known = np.maximum(np.maximum(own, 0.01 * self._largest), guessed)
        bounded = np.isfinite(np.ptp(domain_bounds(self._model), axis=0))
        sizes: Array = np.where(bounded, np.minimum(known, widths), known)
        return sizes

    def _starts(self, census: Census, time: int) -> Array:
        starts = [x for rest in census.rests for x in _beside(census, rest, time)]
        if time > 0:
            starts.append(self._model.initial)
        low, high = domain_bounds(self._model)
        # Some fill the domain, some the part of it in which the equilibria lie, and some have all
        # distances from those, for the domain may be far wider than the dynamics.
        centre = np.clip(0, low, high)
        inner = np.clip([centre - 2 * census.sizes, centre + 2 * census.sizes], low, high)
        count = _SCATTERED_STARTS if time > 0 else 1
        for least, most in ((self._low, self._high), inner):
            starts += list(self._random.uniform(least, most, (count, len(low))))
        for k in self._random.integers(len(census.rests), size=2 * count) if census.rests else ():
            offset = self._random.normal(size=len(low)) * 10 ** self._random.uniform(-2, 0)
            starts.append(census.rests[k].state + offset * census.sizes / 2)
        return self._scattered(census, np.array(starts))

    def _near(self, census: Census, motion: Motion) -> Array:
        """A singular point may attract only from some directions."""
        if motion.kind == POINT:
            return self._scattered(census, np.tile(motion.state, (16, 1)), decades=3)
        return self._scattered(census, np.tile(motion.state, (2, 1)))

    def _scattered(self, census: Census, starts: Array, decades: int = 2) -> Array:
        """Off all invariant subspaces, and into the domain."""
        low, high = domain_bounds(self._model)
        shares = 0.1 * _NUDGE * 10 ** self._random.uniform(-decades, 0, starts.shape)
        shifts = shares * census.sizes
        return into_domain(census.model, np.clip(starts + shifts, low + shifts, high - shifts))

    def _run(self, censuses: Sequence[Census], starts: Sequence[Array], time: int) -> list[Outcome]:
        if not censuses:
            return []
        pairs = zip(censuses, starts, strict=True)
        sites = [Site(census.model, census.rests, census.sizes, own) for census, own in pairs]
        model, sizes = sites[len(sites) // 2].model, np.min([s.sizes for s in sites], axis=0)
        atol = absolute_tolerances(model, sizes, RTOL)
        vanishing = atol < _TINY * sizes
        for census in censuses:
            vanishing[[i for rest in census.rests for i in rest.absent]] = True
        atol = np.where(vanishing & are_amounts(model), np.minimum(atol, _TINY * sizes), atol)
        steps = max(_LEAST_STEPS, _STEPS_PER_SITE * len(sites)) / max(1, len(sizes) / 4)
        outcomes = settle(sites, atol, time * _HORIZON / _slow_rate(sites), vanishing, steps)
        for census, outcome in zip(censuses, outcomes, strict=True):
            for motion in outcome.motions:
                outcome.settled &= _is_entered(census, motion)
            if time > 0:
                _judge_origin(census)
                for chain in attracting_chains(census):
                    census.add(chain)
        return outcomes


def _nonlinear_share(model: Model, state: Array, reach: Array) -> float:
    """Of `reach` from an equilibrium, beyond which the linear terms count for little."""
    shares = np.geomspace(1e-8, 1, 25)
    steps = np.outer(shares, reach * np.linspace(0.5, 1, len(reach)))
    jacobian = model.jacobian(state)
    linear = steps @ np.abs(jacobian.T)
    rest = np.abs(model.rhs(state + steps) - steps @ jacobian.T)
    dwarfed = np.asarray(((rest > _NONLINEAR * linear) & (linear > 0)).any(axis=1))
    return float(shares[~dwarfed].max(initial=shares[0])) if dwarfed[-1] else 1.0


def _beside(census: Census, rest: Rest, time: int) -> Iterator[Array]:
    """Along the direction in which orbits leave it fastest. No cycle lies beyond a saddle in
    backward time that does not lie around a sink too."""
    if not (rest.unstable if time > 0 else rest.stable):
        return
    sizes = census.sizes
    values, vectors = np.linalg.eig(
        census.model.jacobian(rest.state) * sizes / sizes[:, np.newaxis]
    )
    k = np.argmax(time * values.real)
    step = vectors[:, k].real + vectors[:, k].imag
    state = rest.state.copy()
    state[list(rest.absent)] = _NUDGE * sizes[list(rest.absent)]  # an invasion from less takes long
    for share in (_NUDGE, -2 * _NUDGE):
        yield state + share * sizes * step


def _slow_rate(sites: Sequence[Site]) -> float:
    sample = sites[:: len(sites) // 16 + 1]
    jacobians = np.concatenate([site.model.jacobian(site.starts[-2:]) for site in sample])
    rates = np.abs(np.linalg.eigvals(np.nan_to_num(jacobians, posinf=0, neginf=0))).ravel()
    rates = np.concatenate([rates, *(np.abs(r.eigenvalues) for s in sample for r in s.rests)])
    rates = rates[rates > 1e-12 * rates.max()]
    return float(np.quantile(rates, 0.05)) if len(rates) else 1.0


def _is_entered(census: Census, motion: Motion) -> bool:
    """Not if it is an orbit that only drifts too slowly to be seen."""
    if motion.kind == POINT:
        # The search may have missed a simple equilibrium.
        census.rests = with_more(census.model, census.rests, [motion.state])
        gaps = (np.abs(rest.state - motion.state) / census.sizes for rest in census.rests)
        if any(gap.max() < 2 * CAPTURED for gap in gaps):
            return True
        if not _is_at_root(census, motion.state):
            return False
    elif motion.kind == CYCLE and motion.cycle is None and motion.turns > 1:
        with suppress(*FAILURES):
            motion = motion._replace(turns=turns_of(path_of(census.model, motion)))
        if motion.absent and len(motion.state) - len(motion.absent) <= 2:
            # No cycle in a plane has several turns, so this one was only slow to close.
            motion = motion._replace(period=motion.period / motion.turns, turns=1)
    census.add(motion)
    return True


def _judge_origin(census: Census) -> None:
    """If it is a singular corner of the domain, its rays tell better than orbits do."""
    model = census.model
    if not has_singular_origin(model) or domain_bounds(model)[0].any():
        return
    if (attracts := origin_attracts(model, census.sizes)) is None:
        return
    for motion in census.motions:
        if motion.kind == POINT and not motion.state.any():
            census.replace(motion)
    if attracts:
        origin = np.zeros(2)
        census.append(Motion(POINT, origin, origin, origin, np.nan, absent_from(model, origin)))


def _is_at_root(census: Census, state: Array) -> bool:
    """Or at a singular point, which unlike a place without a field has some field next to it."""
    if not np.isfinite(census.model.jacobian(state)).all():
        beside = state + CAPTURED * census.sizes * np.array([[1], [-1]])
        return bool(np.isfinite(census.model.rhs(beside)).all(axis=1).any())
    try:
        root = classify_root(census.model, state)
    except FAILURES:
        return False
    is_near = (np.abs(root.state - state) < 2 * CAPTURED * census.sizes).all()
    return bool(is_near) and root.stable is not False
