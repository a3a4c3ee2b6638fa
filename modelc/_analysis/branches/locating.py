"""`locate` for the bifurcations of cycles: follows the cycle near the guess until it meets one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain, islice

import numpy as np

from modelc._analysis.branches.branch import ListedPoint
from modelc._analysis.branches.follow import follow
from modelc._analysis.continuation.frames import Range
from modelc._analysis.flow.results import Solution
from modelc._analysis.kinds.queries import (
    kind_at,
)
from modelc._analysis.kinds.rows import Signal
from modelc._analysis.kinds.table import POINTS
from modelc._analysis.local.clocks import is_forced, multiple_of, period_of, sets_period
from modelc._analysis.local.linearisation import natural_sizes
from modelc._analysis.local.points import SpecialPoint
from modelc._analysis.orbits.cycle import miss, orbit_guesses
from modelc._analysis.orbits.forced import forced_guesses, forced_start, is_same_forced
from modelc._analysis.orbits.loops import shortest
from modelc._analysis.orbits.paths import check_has_orbits
from modelc._analysis.orbits.points import multipliers_of
from modelc._analysis.orbits.results import Cycle, make_cycle
from modelc._analysis.orbits.solving import Orbit, solve_orbit, swell_of
from modelc._analysis.special.locating import free_places
from modelc._common.errors import ConvergenceError
from modelc._compiler.native.function import Array
from modelc._model import Model
from modelc._model.arguments import StateLike

_REACHES = (0.1, 1.0, 3.0)
"""How far the parameter may move in each round, in its natural size. The last goes well past 0."""
MOST_POINTS = 400
_MOST_CYCLES = 4
_PERIOD_FACTOR = 1.5


class CycleSearch:
    """What `locate` is asked for on cycles, and what it meets on the way."""

    def __init__(
        self,
        model: Model,
        kind: str,
        free: Sequence[str],
        guess: StateLike | Solution | Cycle | None,
        period: float | None,
    ) -> None:
        check_has_orbits(model)
        row = POINTS[kind]
        assert row.codimension is not None
        self._model, self.kind = model, kind
        self.places = free_places(model, free, row.codimension, f"a {row.title}")
        _check_has_multipliers(model, kind)
        self._names = [model._spec.parameter_names[j] for j in self.places]
        self._state, self.period, self._guesses = _checked_guesses(model, guess, period)
        self.sizes = natural_sizes(model, self._state, model._values, self.places)[
            len(model.states) :
        ]
        self._others: dict[str, None] = {}

    def cycles(self) -> Iterator[Cycle]:
        """Beyond a fold there is no cycle, so a parameter may give way to the size of the guess."""
        seen: list[Cycle] = []
        for orbit in self._guesses:
            for places, along in (((), None), (self.places[:1], swell_of(orbit))):
                if solved := solve_orbit("cycle", orbit, places, along):
                    once = solve_orbit("cycle", shortest(solved.orbit), ()) or solved
                    if not any(_is_alike(once.orbit, known._orbit) for known in seen):
                        seen.append(make_cycle("cycle", once, once))
                        yield seen[-1]

    def ranges_around(self, start: Cycle) -> Iterator[dict[str, Range]]:
        """Ever wider ones. They hold the model's values, and the start's."""
        for reach in _REACHES:
            yield {
                name: _span_around(self._model, place, start.parameters[name], reach, size)
                for name, place, size in zip(
                    self._names, self.places, self.sizes.tolist(), strict=True
                )
            }

    def nearest(self, points: Sequence[SpecialPoint]) -> SpecialPoint | None:
        """Of those that are what is asked for. The others are kept for the error."""
        for point in points:
            place = ", ".join(f"{name}={point.parameters[name]:.6g}" for name in self._names)
            self._others[f"{point.kind} at {place}"] = None
        wanted = [point for point in points if point.kind == self.kind and self._has_period(point)]
        return min(wanted, key=self._distance, default=None)

    def failure(self, found: str | None) -> ConvergenceError:
        """`found` is for want of any point, and None if there was not even a cycle."""
        found = "; ".join(list(self._others)[:3]) or found
        return ConvergenceError(
            f"no {POINTS[self.kind].title} was found near the guess by varying "
            f"{' and '.join(self._names)}; found "
            + (found or "no cycle there. Try a closer guess or period")
        )

    def _distance(self, point: SpecialPoint) -> float:
        shift = (point.model._values - self._model._values)[list(self.places)] / self.sizes
        return miss(point.cycle._orbit, self._state, self.period) + float(np.linalg.norm(shift))

    def _has_period(self, point: SpecialPoint) -> bool:
        if self.period is None:
            return True
        if is_forced(self._model):
            return bool(point.cycle.multiple == multiple_of(self._model, self.period))
        return bool(abs(np.log(point.period / self.period)) < np.log(_PERIOD_FACTOR))


def locate_cycle_point(search: CycleSearch) -> SpecialPoint:
    found = None
    for start in islice(search.cycles(), _MOST_CYCLES):
        found = "cycles with no bifurcation"
        for ranges in search.ranges_around(start):
            points = follow(start, ranges, max_points=MOST_POINTS).points
            if search.period is not None and search.period > _PERIOD_FACTOR * start.period:
                points = _on_doubled(points, ranges)
            if point := search.nearest(points):
                return point
    raise search.failure(found)


def _check_has_multipliers(model: Model, kind: str) -> None:
    least = multipliers_of(kind).critical + (0 if is_forced(model) else 1)
    if len(model.states) < least:
        raise ConvergenceError(
            f"{model.name} has no {POINTS[kind].title}, which needs at least {least} states"
        )


def _checked_guesses(
    model: Model, guess: StateLike | Solution | Cycle | None, period: float | None
) -> tuple[Array, float | None, Iterator[Orbit]]:
    """The state and the period that are asked for, and loops to start from."""
    if not is_forced(model):
        return orbit_guesses(model, guess, period)
    state, multiple, known = forced_start(model, guess, period)
    period = multiple * period_of(model) if period is not None or known else None
    return state, period, forced_guesses(model, state, multiple, known)


def _span_around(model: Model, place: int, own: float, reach: float, size: float) -> Range:
    value = float(model._values[place])
    if sets_period(model, place):  # it diverges where a frequency passes zero
        ends = own, value / (1 + reach), value * (1 + reach)
        return min(ends), max(ends)
    return min(own, value) - reach * size, max(own, value) + reach * size


def _is_alike(first: Orbit, second: Orbit) -> bool:
    if is_forced(first.model):
        return is_same_forced(first, second)
    return abs(first.period / second.period - 1) < 1e-6


def _on_doubled(
    points: list[ListedPoint], ranges: dict[str, tuple[float, float]]
) -> list[ListedPoint]:
    """The period asked for is that of the doubled cycle, which does not exist at the start."""
    doublings = (p for p in points if p.kind == kind_at("cycle", Signal.FLIP))
    return list(
        chain.from_iterable(follow(p, ranges, max_points=MOST_POINTS).points for p in doublings)
    )
