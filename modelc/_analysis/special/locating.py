"""`locate`: finds a special point of a given kind, from a guess or from the equilibria."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from modelc._analysis.continuation.frames import with_free
from modelc._analysis.kinds.table import POINTS
from modelc._analysis.local.gate import is_in_domain
from modelc._analysis.local.linearisation import natural_sizes
from modelc._analysis.local.newton import Root
from modelc._analysis.local.points import SpecialPoint
from modelc._analysis.local.precision import check_digits, refine
from modelc._analysis.local.requirements import (
    check_no_conserved_total,
    search_box,
)
from modelc._analysis.local.solving import SINGULAR_POINT, snapped, solve, systems_at
from modelc._analysis.special.describing import describe, mathematics_of
from modelc._analysis.steady.search import equilibrium_states
from modelc._common.errors import ConvergenceError, SpecError
from modelc._compiler.native.function import Array
from modelc._model import Model
from modelc._model.arguments import StateLike, known_name

_NEAR = 0.15
"""A point within this share of the natural sizes ends the search at once."""
_SPREADS = (0.01, 0.03, 0.03, 0.1, 0.1, 0.1, 0.3, 0.3, 0.3, 0.3)
"""How far the further starts lie from a guess that failed."""
_PARAMETER_FACTORS = (0.0, 0.25, 0.6, 1.5)
"""Without a guess: how far, in natural sizes, each round of starts moves the free parameters."""
_ON_THE_WAY = (0.1, 0.4)
"""Shares of the way to the first point found, from which a nearer one is sought."""
_STATE_FACTORS = (1, 0.3, 0.1, 3)
"""On the state of that point. A model's points often differ in the size of all states."""
_MOST_EQUILIBRIA = 12


def locate_equilibrium_point(
    model: Model, kind: str, free: Sequence[str], guess: StateLike | None, digits: int | None
) -> SpecialPoint:
    digits = check_digits(digits)
    wanted, spectrum = POINTS[kind], mathematics_of(kind).spectrum
    assert wanted.codimension is not None
    places = free_places(model, free, wanted.codimension, f"a {wanted.title}")
    if spectrum.size > len(model.states):
        raise SpecError(f"a {wanted.title} needs at least {spectrum.size} states")
    search = _Search(model, kind, places)
    found = search.anywhere() if guess is None else search.near(model._one_state(guess, "guess"))
    if found is None:
        check_no_conserved_total(model)
        raise ConvergenceError(search.failure(guess is not None))
    root, point = found
    return point if digits is None else describe(snapped(refine(root, digits)), kind)


def point_at(
    model: Model,
    kind: str,
    free: tuple[int, ...],
    state: Array,
    reach: float = 1e-2,
    sizes: Array | None = None,
) -> SpecialPoint:
    """The point that is known to lie within `reach` of this state and the model's parameters, in
    `sizes` or the natural ones. The ConvergenceError names only what was found instead."""
    start, problem = np.append(state, model._values[list(free)]), None
    local = mathematics_of(kind)
    for system in systems_at(model, local.spectrum, free, start, sizes):
        try:
            root = solve(system, local.test)
            if root and (np.abs(root.z[: len(start)] - start) <= reach * system.sizes).all():
                return describe(root, kind)
        except ConvergenceError as other:
            problem = problem or other
    raise problem or ConvergenceError(f"no regular {POINTS[kind].title} next to it")


def free_places(model: Model, free: Iterable[str], count: int, what: str) -> tuple[int, ...]:
    """The positions of the named parameters, which must be `count` different ones."""
    if not isinstance(free, Iterable):
        raise SpecError(f"free must list parameter names, not {free!r}")
    names, known = [free] if isinstance(free, str) else list(free), model._spec.parameter_names
    names = [model._spec.declared(name) if isinstance(name, str) else name for name in names]
    names = [known_name(name, "parameter", known) for name in names]
    if len(set(names)) != count or len(names) != count:
        needed = "1 free parameter" if count == 1 else f"{count} different free parameters"
        raise SpecError(f"{what} needs {needed}, but got {', '.join(names) or 'none'}")
    return tuple(map(known.index, names))


class _Search:
    def __init__(self, model: Model, kind: str, free: tuple[int, ...]) -> None:
        self._model, self._kind, self._free = model, kind, free
        self._values = model._values[list(free)]
        self._random = np.random.default_rng(0)
        self._seen: list[Array] = []
        self._found: list[tuple[Root, SpecialPoint]] = []
        self._others: list[str] = []

    def near(self, guess: Array) -> tuple[Root, SpecialPoint] | None:
        """The point found that is nearest to the guess."""
        if not np.isfinite(self._model.rhs(guess)).all():
            self._others.append(f"that the guess is {SINGULAR_POINT}")
        start = np.concatenate([guess, self._values])
        sizes = natural_sizes(self._model, guess, self._model._values, self._free)

        def distance(entry: tuple[Root, SpecialPoint]) -> float:
            return float(np.abs((entry[0].z[: len(start)] - start) / sizes).max())

        for spread in (0.0, *_SPREADS):
            self._try(start + spread * sizes * self._random.uniform(-1, 1, len(start)))
            if any(distance(entry) < _NEAR for entry in self._found):
                break
        return min(self._found, key=distance, default=None)

    def anywhere(self) -> tuple[Root, SpecialPoint] | None:
        """The point found in the domain whose parameters are nearest to the model's."""
        check_no_conserved_total(self._model)
        low, high = search_box(self._model)
        n = len(low)
        sizes = natural_sizes(self._model, (low + high) / 2, self._model._values, self._free)[n:]

        def merit(entry: tuple[Root, SpecialPoint]) -> tuple[float, float]:
            """Several starts may lead to one point, which then differs by rounding."""
            shift = (entry[0].z[n : n + len(sizes)] - self._values) / sizes
            return round(float(np.linalg.norm(shift)), 9), entry[1].residual

        def nearest() -> tuple[Root, SpecialPoint] | None:
            inside = (entry for entry in self._found if is_in_domain(self._model, entry[1].state))
            return min(inside, key=merit, default=None)

        for factor in _PARAMETER_FACTORS:
            for start in self._starts(factor * sizes, low, high):
                self._try(start)
            if first := nearest():
                for start in self._starts_towards(first[1]) if merit(first)[0] > _NEAR else ():
                    self._try(start)
                return nearest()
        self._others[:0] = [f"one outside the domain{_place(root)}" for root, _ in self._found]
        return None

    def failure(self, guessed: bool) -> str:
        title = POINTS[self._kind].title
        names = ", ".join(self._model._spec.parameter_names[j] for j in self._free)
        where = "near the guess" if guessed else "from the equilibria"
        if self._others:
            return f"no {title} was found {where} by varying {names}; found {self._others[0]}"
        advice = "a closer guess" if guessed else "a guess"
        return (
            f"no {title} was found {where} by varying {names}: Newton's method did not converge. "
            f"There may be none; else try {advice}, or parameter values nearer to it"
        )

    def _starts(self, reach: Array, low: Array, high: Array) -> Iterator[Array]:
        """Equilibria at parameters within `reach`; a fold may have none on this side of it."""
        names = [self._model._spec.parameter_names[j] for j in self._free]
        for _ in range(2 * len(names) if reach.any() else 1):
            values = self._values + reach * self._random.uniform(-1, 1, len(names))
            moved = self._model.with_parameters(dict(zip(names, values, strict=True)))
            scattered = low + (high - low) * self._random.uniform(size=(2, len(low))) ** 2
            for state in [*equilibrium_states(moved)[:_MOST_EQUILIBRIA], *scattered]:
                yield np.concatenate([state, values])

    def _starts_towards(self, point: SpecialPoint) -> Iterator[Array]:
        """On its way to a distant point, Newton's method may have passed a nearer one."""
        change = point.model._values[list(self._free)] - self._values
        states = np.outer(_STATE_FACTORS, point.state)
        for share in _ON_THE_WAY:
            values = self._values + share * change
            moved = with_free(self._model, self._free, values)
            for state in [*equilibrium_states(moved)[:_MOST_EQUILIBRIA], *states]:
                yield np.concatenate([state, values])

    def _try(self, start: Array) -> None:
        local = mathematics_of(self._kind)
        for system in systems_at(self._model, local.spectrum, self._free, start):
            root = None
            try:
                root = solve(system, local.test)
                if root is not None and not self._was_seen(root):
                    self._found.append((root, describe(root, self._kind)))
                    return
            except ConvergenceError as other:
                self._others.append(f"{other}{_place(root) if root else ''}")

    def _was_seen(self, root: Root) -> bool:
        sizes = root.system.sizes
        place = np.append(root.z[: len(sizes)], np.linalg.det(root.system.unpack(root.z).block))
        slack = np.append(1e-9 * sizes, 1e-6 * abs(place[-1]) + 1e-30)
        seen = any((np.abs(place - earlier) <= slack).all() for earlier in self._seen)
        self._seen.append(place)
        return seen


def _place(root: Root) -> str:
    model, n = root.system.model, root.system.n
    pairs = [
        *zip((model._spec.parameter_names[j] for j in root.system.free), root.z[n:], strict=False),
        *zip(model.states[:6], root.z, strict=False),
    ]
    return " (" + ", ".join(f"{name}={value:.6g}" for name, value in pairs) + ")"
