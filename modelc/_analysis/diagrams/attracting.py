"""What attracts at one set of parameters, which decides the shade of a region."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

import numpy as np

from modelc._analysis.local.equilibria import Equilibria
from modelc._analysis.local.requirements import search_box
from modelc._analysis.orbits.planar import Cycles
from modelc._analysis.orbits.populations import are_populations
from modelc._show.text import Name, Text

_ZERO = 1e-13
"""As a share of a state's range."""


class Attracting(NamedTuple):
    cycles: int
    equilibria: tuple[tuple[str, ...], ...]
    """For each stable one, the populations that are absent from it."""

    @property
    def number(self) -> int:
        return self.cycles + len(self.equilibria)

    @property
    def legend(self) -> Text:
        """As in "stable: equilibrium (I = 0) + cycle"."""
        words: list[str | Name] = []
        for absent, count in Counter(self.equilibria).items():
            words += [" + ", "equilibrium" if count == 1 else f"{count} equilibria"]
            if absent:
                words += [" (", *(word for name in absent for word in (Name(name), " = ")), "0)"]
        if self.cycles:
            words += [" + ", "cycle" if self.cycles == 1 else f"{self.cycles} cycles"]
        return ("stable: ", *words[1:]) if words else "no attractor found"


def attracting(found: Equilibria, around: Cycles) -> Attracting:
    return Attracting(sum(bool(orbit.stable) for orbit in around), stable_equilibria(found))


def stable_equilibria(found: Equilibria) -> tuple[tuple[str, ...], ...]:
    low, high = search_box(found.model)
    populations = are_populations(found.model, high - low)
    kinds = []
    for point in found:
        if point.stable:
            absent = populations & (np.abs(point.state) <= _ZERO * (high - low))
            kinds.append(tuple(found.model.states[i] for i in np.flatnonzero(absent)))
    return tuple(sorted(kinds))
