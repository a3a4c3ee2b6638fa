"""The equilibria that solvers find in the domain, and an account of what could not be decided."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cmp_to_key
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from modelc._analysis.local.classify import classify_simple
from modelc._analysis.local.leftovers import account_for, is_confirmed
from modelc._analysis.local.linearisation import jacobian_at
from modelc._analysis.local.multistart import candidates, equilibria_by_newton
from modelc._analysis.local.origin.singular import SingularOrigin, examined_origin
from modelc._analysis.local.requirements import finite_box, implied_bounds, without_domain
from modelc._analysis.local.results import Equilibrium
from modelc._analysis.local.rounding import field_vanishes, field_with_errors
from modelc._analysis.local.subdivision import Cluster, Leftover, subdivide
from modelc._analysis.result import Listing, Table, cell, plain
from modelc._compiler.native.function import Array
from modelc._model import Model
from modelc._model.removed import all_states, in_all_states

_MOST_SUBDIVIDED_STATES = 12
_SAME_STATE = 1e-11
_POINT = 1e-12
"""A box of this share of the domain is a point to a census."""


class Unresolved(NamedTuple):
    """A box that may hold equilibria besides those listed."""

    low: Array
    high: Array
    reason: str

    def to_dict(self) -> dict[str, Any]:
        return plain(self._asdict())


@dataclass(eq=False, repr=False)
class Equilibria(Listing[Equilibrium]):
    """A sequence of equilibria, sorted by their states."""

    model: Model
    unresolved: list[Unresolved]
    _found: list[Equilibrium]
    origin: SingularOrigin | None = None
    """Of a planar model whose field has no derivative there, as with a ratio-dependent response."""

    @property
    def complete(self) -> bool:
        """Whether the rest of the domain is proved to hold no equilibrium."""
        return not self.unresolved

    def to_dict(self) -> dict[str, Any]:
        entries = {"equilibria": self._found, "complete": self.complete}
        return plain(self._model_entries() | entries | self._fields())

    def _notes(self) -> list[str]:
        model = self.model
        notes = [
            f"unresolved: {_span(model.states, box)}: {box.reason}" for box in self.unresolved[:10]
        ]
        if len(self.unresolved) > 10:
            notes.append(f"and {len(self.unresolved) - 10} more unresolved boxes")
        if self.origin is not None:
            notes += self.origin._summary()
        if self.complete and any(e.degenerate or e.type == "non-smooth" for e in self):
            notes.append("a multiple or non-smooth root stands for any within rounding of it")
        if any(hasattr(e, "spectrum") for e in self):
            notes.append("only the eigenvalues near the imaginary axis or to its right were sought")
        return notes

    def _table(self) -> Table:
        model = self.model
        rows = [
            (
                *in_all_states(model, e.state)[:8],
                e.type,
                ", ".join(cell(v, 6) for v in e.eigenvalues[-4:]),
            )
            for e in self
        ]
        count = "1 equilibrium" if len(self) == 1 else f"{len(self)} equilibria"
        verdict = "proved complete" if self.complete else "the list may be incomplete"
        notes = self._notes()
        if len(self) and (more := len(all_states(model)[8:])):
            notes.append(f"{more} more states are shown when one equilibrium is printed")
        eigenvalues = "eigenvalues" if len(self.model.states) <= 4 else "rightmost eigenvalues"
        title = f"{self.model.name}: {count}; {verdict}"
        return Table(title, (*all_states(model)[:8], "type", eigenvalues), rows, notes)


def solved_equilibria(model: Model) -> Equilibria:
    """By the interval search where that can be used, and else by Newton's method."""
    low, high = implied_bounds(model)
    if reason := _why_not_subdivide(model):
        found = equilibria_by_newton(model, low, high, [])
        return Equilibria(model, [Unresolved(low, high, reason)], _sorted(found))
    enclosures = subdivide(model, low, high, quick=True)
    if enclosures.exhausted:
        enclosures = subdivide(model, low, high, quick=False)
    found, unresolved = _simple_roots(model, enclosures.roots, low, high)
    for cluster in enclosures.clusters:
        further, reason = account_for(model, cluster, found, 1 / len(enclosures.clusters))
        inside = [point for point in further if _is_brought_inside(point, cluster, low, high)]
        found += inside
        if len(inside) < len(further):
            reason = reason or "rounding hides on which side of the edge its equilibrium lies"
        if reason:
            unresolved.append(Unresolved(cluster.low, cluster.high, reason))
    return Equilibria(model, unresolved, _sorted(found))


def with_further(found: Equilibria, points: Sequence[Equilibrium]) -> Equilibria:
    """An undecided one may be any state in the blur of a multiple root, so where the interval
    search can be used, it must confirm that one."""
    model = found.model
    if not _why_not_subdivide(model):
        points = [p for p in points if p.type != "undecided" or is_confirmed(model, p)]
    return Equilibria(model, found.unresolved, _sorted([*found, *points]), found.origin)


def with_origin(found: Equilibria) -> Equilibria:
    """Blows up a singular origin that the search could not exclude, or found to be a corner with a
    non-smooth equilibrium. The box around it is resolved if it holds no other."""
    model, origin = found.model, np.zeros(2)
    if len(model.states) != 2 or not model._kernels.autonomous:
        return found
    box = next((b for b in found.unresolved if ((b.low <= 0) & (b.high >= 0)).all()), None)
    if box is None or jacobian_at(model, origin, model._values)[2]:
        is_listed = any(p.type == "non-smooth" and not p.state.any() for p in found)
        if not is_listed or implied_bounds(model)[0].any():
            return found
    if not (implied_bounds(model)[1] > 0).all():
        return found
    is_corner = box is not None and not box.low.any() and np.isfinite(box.high).all()
    singular, is_alone = examined_origin(model, box.high if box and is_corner else None)
    unresolved = [other for other in found.unresolved if not (is_alone and other is box)]
    return Equilibria(model, unresolved, list(found), singular)


def solved_states(model: Model) -> tuple[Array, bool]:
    """A quick list of approximate equilibria, and whether the whole domain was searched."""
    low, high = implied_bounds(model)
    if _why_not_subdivide(model):
        return candidates(model, low, high), False
    enclosures = subdivide(model, low, high, quick=True)
    states = [_likeliest(enclosures.roots, low, high)]
    if enclosures.exhausted:
        states.append(candidates(model, low, high))
    else:
        ends = np.reshape([cluster[:2] for cluster in enclosures.clusters], (-1, 2, len(low)))
        states.append(_likeliest(ends[np.isfinite(ends).all(axis=(1, 2))], low, high))
    return np.concatenate(states), not enclosures.exhausted


class Enclosed(NamedTuple):
    states: Array
    complete: bool
    """But for points at which the equations are singular."""
    boxes: int


def enclosed_states(model: Model) -> Enclosed | None:
    """The simple equilibria, unless a quick search cannot get through the domain."""
    if _why_not_subdivide(model):
        return None
    low, high = implied_bounds(model)
    found = subdivide(model, low, high, quick=True)
    if found.exhausted:
        return None
    least = _POINT * np.subtract(*finite_box(model, low, high)[::-1])
    complete = all(
        cluster.why == Leftover.SINGULAR and (cluster.high - cluster.low < least).all()
        for cluster in found.clusters
    )
    return Enclosed(_likeliest(found.roots, low, high), complete, found.boxes)


def _why_not_subdivide(model: Model) -> str | None:
    if missing := without_domain(model):
        listed = ", ".join(missing[:4]) + (", ..." if len(missing) > 4 else "")
        return f"there is no [domain] for {listed}, so only some starts were tried"
    if len(model.states) > _MOST_SUBDIVIDED_STATES:
        return "there are too many states to subdivide, so only some starts were tried"
    return None


def _simple_roots(
    model: Model, boxes: Array, low: Array, high: Array
) -> tuple[list[Equilibrium], list[Unresolved]]:
    widths = boxes[:, 1] - boxes[:, 0]
    found, unresolved = [], []
    for k, point in enumerate(classify_simple(model, _likeliest(boxes, low, high), widths)):
        if point is None:
            for state in _polished(model, boxes[k], low, high):
                (point,) = classify_simple(model, state[np.newaxis], widths[[k]])
                if point is not None:
                    break
        if point is None:
            reason = "it holds one equilibrium, which no state that was tried confirms"
            unresolved.append(Unresolved(boxes[k, 0].copy(), boxes[k, 1].copy(), reason))
        else:
            found.append(point)
    return found, unresolved


def _polished(model: Model, box: Array, low: Array, high: Array) -> Iterator[Array]:
    """An ill-conditioned root lies in a thin part of its enclosure, which may miss the middle.
    A Newton step finds that part: first with states held at zero or an edge, then without."""
    middle, (likeliest,) = box.mean(axis=0), _likeliest(box[np.newaxis], low, high)
    for state, free in ((likeliest, likeliest == middle), (middle, np.full(len(middle), True))):
        rates, errors = field_with_errors(model, state, model._values)
        errors = np.maximum(errors, 1e-300)
        slopes = model.jacobian(state) * (free * (box[1] - box[0])) / errors[:, np.newaxis]
        if np.isfinite(slopes).all():
            step = np.linalg.lstsq(slopes, rates / errors, rcond=None)[0] * (box[1] - box[0])
            yield np.clip(np.clip(state - free * step, *box), low, high)


def _likeliest(boxes: Array, low: Array, high: Array) -> Array:
    """Rounding allows any state in an enclosure. Zero and the edges are the likely ones."""
    lows, highs = boxes[:, 0], boxes[:, 1]
    states = np.where((lows <= 0) & (highs >= 0), 0.0, (lows + highs) / 2)
    return np.where(lows <= low, low, np.where(highs >= high, high, states))


def _is_brought_inside(point: Equilibrium, cluster: Cluster, low: Array, high: Array) -> bool:
    """A multiple root on an edge may come out beyond it, by as much as rounding blurs it."""
    model, clipped = point.model, np.clip(point.state, low, high)
    if (clipped == point.state).all():
        return True
    box = np.array([cluster.low, cluster.high])
    for state in chain([clipped], _polished(model, box, low, high)):
        if field_vanishes(model, state):
            point.state = state
            return True
    return False


def _sorted(found: list[Equilibrium]) -> list[Equilibrium]:
    """By the first state that differs by more than rounding."""

    def compare(a: Equilibrium, b: Equilibrium) -> int:
        pairs = list(zip(a.state.tolist(), b.state.tolist(), strict=True))
        clear = (x - y for x, y in pairs if abs(x - y) > _SAME_STATE * abs(x))
        gap = next(clear, 0.0) or next((x - y for x, y in pairs if x != y), 0.0)
        return -1 if gap < 0 else 1

    return sorted(found, key=cmp_to_key(compare))


def _span(names: Sequence[str], box: Unresolved) -> str:
    ranges = zip(names[:4], box.low, box.high, strict=False)
    return ", ".join(f"{name} in [{low:.6g}, {high:.6g}]" for name, low, high in ranges)
