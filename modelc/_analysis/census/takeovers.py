"""The heteroclinic cycle of populations that each can live alone, and are each ousted by the next.

Its eigenvalues tell whether it attracts (May and Leonard 1975), where orbits may near it too slowly
to be followed.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from modelc._analysis.census.census import Census
from modelc._analysis.census.motions import Motion, along_boundary
from modelc._analysis.census.rests import Rest
from modelc._analysis.orbits.populations import are_populations


def attracting_chains(census: Census) -> Iterator[Motion]:
    n = len(census.sizes)
    if n < 3 or not census.complete or not are_populations(census.model, census.sizes).all():
        return
    alone = _lone_saddles(census)
    rates = {i: np.diagonal(census.model.jacobian(rest.state)) for i, rest in alone.items()}
    ousters = {i: int(own.argmax()) for i, own in rates.items()}
    for first in alone:
        chain = [first]
        while (ouster := ousters[chain[-1]]) > first and ouster in alone and ouster not in chain:
            chain.append(ouster)
        links = list(zip(chain, [*chain[1:], first], strict=True))
        if ouster != first or len(chain) < 3 or any(_coexist(census, link) for link in links):
            continue
        if np.prod([-rates[new][old] / rates[old][new] for old, new in links]) > 1:
            high = np.max([alone[i].state for i in chain], axis=0)
            absent = tuple(i for i in range(n) if i not in chain)
            yield along_boundary(high, absent)


def _lone_saddles(census: Census) -> dict[int, Rest]:
    """By the population, where that has one equilibrium of its own, which one other can invade."""
    found: dict[int, list[Rest]] = {}
    for rest in census.rests:
        if len(present := _present(rest)) == 1:
            found.setdefault(present.pop(), []).append(rest)
    return {i: own[0] for i, own in found.items() if len(own) == 1 and own[0].unstable == 1}


def _coexist(census: Census, pair: tuple[int, int]) -> bool:
    """If they do not, the one ousts the other, by the theorem of Poincare and Bendixson."""
    return any(_present(rest) == set(pair) for rest in census.rests)


def _present(rest: Rest) -> set[int]:
    return set(range(len(rest.state))) - set(rest.absent)
