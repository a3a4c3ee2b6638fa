"""Starts for the forced cycles along a line that no census has settled on."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress

import numpy as np

from modelc._analysis.census.census import Census
from modelc._analysis.census.motions import OTHER
from modelc._analysis.continuation.frames import Range
from modelc._analysis.continuation.shape import Shape
from modelc._analysis.diagrams import sampling
from modelc._analysis.local.angles import apart
from modelc._analysis.orbits.forced_search import Starter, from_rests
from modelc._analysis.orbits.loops import shortest
from modelc._analysis.orbits.responses import Responses
from modelc._analysis.orbits.results import Cycle, make_cycle
from modelc._analysis.orbits.solving import Orbit, polish, solve_orbit
from modelc._analysis.orbits.strobe import Strobe
from modelc._common.guard import FAILURES
from modelc._compiler.native.function import Array
from modelc._model import Model

_SHARES = (sampling.MIDDLE, 0.0917, 0.9113)
_PERIODS = 48
_NEAR_RESONANCE = 0.5
"""The share of a torus's width by which its points may miss their earlier ones."""
_NEUTRAL = 1e-5
"""A multiplier this near to 1 is that of a tongue without width, on which every phase closes. An
overdamped junction has only such ones between its whole steps."""


def harmonics(model: Model, name: str, span: Range) -> Iterator[Cycle]:
    """Those that the equilibria turn into. Many attract nowhere, as a disease-free one may."""
    for share in _SHARES:
        site = Responses(model.with_parameters({name: span[0] + share * (span[1] - span[0])}))
        from_rests(site, Starter(site.model).rests(site.model))
        for found in site.cycles:
            with suppress(*FAILURES):
                yield make_cycle("cycle", *polish("cycle", found.orbit, ()))


def locked_cycles(probes: Mapping[float, Census], name: str) -> Iterator[Cycle]:
    """Those of the tongues that lie between the censuses. Where the points on a torus come nearest
    to repeating after some periods, their phase is held, and the parameter is solved for."""
    tori = [
        (census, motion.state)
        for _, census in sorted(probes.items())
        for motion in [m for m in census.motions if m.kind == OTHER][:1]
    ]
    if not tori:
        return
    censuses, states = zip(*tori, strict=True)
    strobe = Strobe(censuses[0].model, censuses[0].sizes)
    x = strobe.run(np.array(states), _PERIODS, np.array([c.model._values for c in censuses])).x
    widths = strobe.gaps(x, x[:, :1]).max(axis=1)
    for multiple in range(1, censuses[0].most_turns + 1):
        gaps = strobe.gaps(x[:, multiple:], x[:, :-multiple])
        misses = np.concatenate([[np.inf], gaps.mean(axis=1) / widths, [np.inf]])
        is_nearest = misses[1:-1] < np.fmin(np.fmin(misses[:-2], misses[2:]), _NEAR_RESONANCE)
        for k in np.flatnonzero(is_nearest).tolist():
            first = int(gaps[k].argmin())
            with suppress(*FAILURES):
                ends = x[k, [first, first + multiple]]
                if orbit := _locked(strobe, censuses[k].model, name, ends, multiple):
                    found = make_cycle("cycle", *polish("cycle", orbit, ()))
                    if not _is_neutral(found):
                        yield found


def _is_neutral(cycle: Cycle) -> bool:
    doubt = _NEUTRAL + 10 * cycle.errors["multipliers"]
    return bool((np.abs(cycle.multipliers - 1) <= doubt).any())


def _locked(strobe: Strobe, model: Model, name: str, ends: Array, multiple: int) -> Orbit | None:
    """The loops from two successive `ends` differ along the torus."""
    first, second = (strobe.loop(model, apart(model, state), multiple) for state in ends)
    along = Shape.of(lambda t: apart(model, second.shape(t) - first.shape(t)), first.shape.mesh)
    solved = solve_orbit("cycle", first, [model._spec.parameter_names.index(name)], along)
    return solved and shortest(solved.orbit)
