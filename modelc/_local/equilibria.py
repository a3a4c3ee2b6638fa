"""`equilibria`: every equilibrium in the domain, and an account of what could not be decided."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, overload

import numpy as np

from modelc._errors import ConvergenceError
from modelc._guard import guarded
from modelc._local.classify import Equilibrium, classify_if_simple, classify_root, classify_simple
from modelc._local.multistart import newton_from, scattered
from modelc._local.requirements import (
    check_autonomous,
    check_no_conserved_total,
    domain_bounds,
    is_in_domain,
    search_box,
)
from modelc._local.subdivision import subdivide
from modelc._model import Model
from modelc._native.function import Array
from modelc._result import Result, Table, cell, plain

_MOST_SUBDIVIDED_STATES = 12
_SMALL_CLUSTER = 1e-3
"""The share of the domain over which rounding can smear a root of multiplicity up to five."""
_MOST_CANDIDATES = 200


class Unresolved(NamedTuple):
    """A box that may hold equilibria besides those listed."""

    low: Array
    high: Array
    reason: str

    def to_dict(self) -> dict[str, Any]:
        return plain(self._asdict())


@dataclass(eq=False, repr=False)
class Equilibria(Result, Sequence[Equilibrium]):
    """A sequence of equilibria, sorted by their states."""

    model: Model
    unresolved: list[Unresolved]
    _found: list[Equilibrium]

    @property
    def complete(self) -> bool:
        """Whether the rest of the domain is proved to hold no equilibrium."""
        return not self.unresolved

    def __len__(self) -> int:
        return len(self._found)

    @overload
    def __getitem__(self, index: int) -> Equilibrium: ...
    @overload
    def __getitem__(self, index: slice) -> list[Equilibrium]: ...
    def __getitem__(self, index: int | slice) -> Equilibrium | list[Equilibrium]:
        return self._found[index]

    def to_dict(self) -> dict[str, Any]:
        entries = {"equilibria": self._found, "complete": self.complete}
        return plain(self._model_entries() | entries | self._fields())

    def _table(self) -> Table:
        names = self.model.states[:8]
        rows = [
            (*e.state[:8], e.type, ", ".join(cell(v, 6) for v in e.eigenvalues[-4:])) for e in self
        ]
        count = "1 equilibrium" if len(self) == 1 else f"{len(self)} equilibria"
        verdict = "proved complete" if self.complete else "the list may be incomplete"
        notes = [f"unresolved: {_span(names, box)}: {box.reason}" for box in self.unresolved[:10]]
        if len(self.unresolved) > 10:
            notes.append(f"and {len(self.unresolved) - 10} more unresolved boxes")
        eigenvalues = "eigenvalues" if len(self.model.states) <= 4 else "rightmost eigenvalues"
        title = f"{self.model.name}: {count}; {verdict}"
        return Table(title, (*names, "type", eigenvalues), rows, notes)


@guarded
def equilibria(model: Model) -> Equilibria:
    """Every equilibrium in the model's domain, edges included, with its eigenvalues and type."""
    check_autonomous(model)
    low, high = search_box(model)
    with np.errstate(all="ignore"):
        if reason := _why_not_subdivide(model):
            check_no_conserved_total(model)
            found = list(_from_starts(model, low, high, []))
            return Equilibria(
                model, [Unresolved(*domain_bounds(model), reason)], _sorted(found, high - low)
            )
        # Most searches end well within a small budget; only the others are worth the check.
        roots, clusters, exhausted = subdivide(model, low, high, effort=0.04)
        if exhausted:
            check_no_conserved_total(model)
            roots, clusters, exhausted = subdivide(model, low, high)
        found = _simple_roots(model, roots, low, high)
        open_boxes = [_explain(model, box, found, high - low, exhausted) for box in clusters]
    return Equilibria(model, [box for box in open_boxes if box], _sorted(found, high - low))


def equilibrium_states(model: Model) -> Array:
    """A quick list of approximate equilibria, as starts for other solvers."""
    low, high = search_box(model)
    if not _why_not_subdivide(model):
        roots, clusters, exhausted = subdivide(model, low, high, effort=0.04)
        if not exhausted:
            states: Array = np.concatenate([roots, clusters]).mean(axis=1)
            return states
    return newton_from(model, _starts(model, low, high), high - low)


def _why_not_subdivide(model: Model) -> str | None:
    if missing := [name for name in model.states if name not in model.domain]:
        listed = ", ".join(missing[:4]) + (", ..." if len(missing) > 4 else "")
        return f"there is no [domain] for {listed}, so only Newton's method was tried"
    if len(model.states) > _MOST_SUBDIVIDED_STATES:
        return "there are too many states to subdivide, so only Newton's method was tried"
    return None


def _simple_roots(model: Model, boxes: Array, low: Array, high: Array) -> list[Equilibrium]:
    lows, highs = boxes[:, 0], boxes[:, 1]
    # Of the points in an enclosure, zero and the edges of the domain are the likely true values.
    states = np.where((lows <= 0) & (highs >= 0), 0.0, boxes.mean(axis=1))
    states = np.where(lows <= low, low, np.where(highs >= high, high, states))
    return classify_simple(model, states, highs - lows)


def _explain(
    model: Model, box: Array, found: list[Equilibrium], widths: Array, exhausted: bool
) -> Unresolved | None:
    """Adds the equilibria in a cluster to `found`; returns the box unless they account for it."""
    low, high = box
    if ((high - low) / widths).max() > _SMALL_CLUSTER:
        inside = list(_from_starts(model, low, high, found))
        if sum(point.degenerate for point in inside) > 3:
            found += [point for point in inside if not point.degenerate]
            return Unresolved(low, high, "it seems to hold a continuum of equilibria")
        found += inside
        reason = "the search ran out of budget" if exhausted else "a pole or a jump crosses it"
        return Unresolved(low, high, reason)
    probes = np.array([np.clip(0, low, high), low, high, (low + high) / 2])
    rates = model.rhs(probes)
    if not np.isfinite(rates).all():
        return Unresolved(low, high, "the equations are singular there (a pole, or 0/0)")
    slack = (high - low) + 1e-7 * widths
    for probe in (probes[-1], probes[0]):
        try:
            point = classify_root(model, probe)
        except ConvergenceError:
            continue
        if (np.abs(point.state - probes[-1]) <= slack).all():
            found[:] = [e for e in found if (np.abs(e.state - point.state) > slack).any()]
            if is_in_domain(model, point.state, 1e-12 * widths):
                found.append(point)
            if point.degenerate and point.type != "non-smooth":
                return None
            return Unresolved(low, high, "its equilibrium could not be proved to be the only one")
    return Unresolved(low, high, "it holds a pole or a jump, or a root too faint to resolve")


def _from_starts(
    model: Model, low: Array, high: Array, known: list[Equilibrium]
) -> Iterator[Equilibrium]:
    widths = np.subtract(*search_box(model)[::-1])
    states, degenerate = [point.state for point in known], 0

    def is_new(state: Array) -> bool:
        fresh = all((np.abs(state - s) > 1e-9 * widths + 1e-7 * np.abs(s)).any() for s in states)
        return fresh and is_in_domain(model, state, 1e-9 * widths)

    for candidate in newton_from(model, _starts(model, low, high), widths)[:_MOST_CANDIDATES]:
        if degenerate > 8 or not is_new(candidate):
            continue
        try:
            point = classify_if_simple(model, candidate, widths) or classify_root(model, candidate)
        except ConvergenceError:
            continue
        if is_new(point.state):
            states.append(point.state)
            degenerate += point.degenerate
            yield point


def _starts(model: Model, low: Array, high: Array) -> Array:
    n = len(low)
    count = max(16, min(512, 200_000_000 // (n**3 * 60)))
    points = scattered(low, high, count)
    unbounded = [name not in model.domain for name in model.states]
    # With no domain the size of a state is unknown, so a third of the starts reach far out.
    points[::3, unbounded] *= np.geomspace(2, 300, len(points[::3]))[::-1, np.newaxis]
    return np.concatenate([[model.initial, np.zeros(n)], points])


def _sorted(found: list[Equilibrium], widths: Array) -> list[Equilibrium]:
    return sorted(found, key=lambda point: np.round(point.state / widths, 11).tolist())


def _span(names: Sequence[str], box: Unresolved) -> str:
    ranges = zip(names[:4], box.low, box.high, strict=False)
    return ", ".join(f"{name} in [{low:.6g}, {high:.6g}]" for name, low, high in ranges)
