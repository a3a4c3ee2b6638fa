"""What the explorer says of results, under the pointer and below the pictures."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from modelc._analysis.branches.branch import Branch, Point, summary
from modelc._analysis.diagrams.regions import Region
from modelc._analysis.kinds.table import POINTS
from modelc._analysis.local.equilibria import Equilibria
from modelc._analysis.local.results import Equilibrium
from modelc._analysis.orbits.planar import Cycles
from modelc._analysis.orbits.results import Cycle
from modelc._model.removed import all_states, in_all_states
from modelc._show.live_columns import Path
from modelc._show.table import cell
from modelc._show.text import Name, as_unicode

SEEKING_CYCLES, SEEKING_EQUILIBRIA = "searching for cycles", "searching for equilibria"
_MOST_SHOWN = 4
_DIGITS = 6


def values_in_words(values: Mapping[str, float]) -> str:
    return ", ".join(f"{as_unicode(Name(n))} = {cell(v, _DIGITS)}" for n, v in values.items())


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def portrait_tips(found: Iterable[Equilibrium], around: Iterable[Cycle]) -> dict[Path, str]:
    tips: dict[Path, str] = {}
    for k, point in enumerate(found):
        values = in_all_states(point.model, point.state).tolist()[:_MOST_SHOWN]
        state = values_in_words(dict(zip(all_states(point.model), values, strict=False)))
        eigenvalues = cell(point.eigenvalues[-_MOST_SHOWN:], _MOST_SHOWN)
        word = "eigenvalues" if len(point.eigenvalues) <= _MOST_SHOWN else "rightmost eigenvalues"
        tips["equilibria", k] = f"{state}\n{word} {eigenvalues}"
    for k, orbit in enumerate(around):
        period, multiplier = cell(orbit.period, _DIGITS), cell(orbit.multipliers[0], _DIGITS)
        tip = f"period {period}\nlargest multiplier {multiplier}"
        tips["cycles", k] = tips["cycles", k, "x"] = tip
    return tips


def summary_of(found: Equilibria | None, around: Cycles | None, pending: str) -> str:
    parts = []
    if found is not None:
        count = "1 equilibrium" if len(found) == 1 else f"{len(found)} equilibria"
        parts.append(f"{count}, {'proved complete' if found.complete else 'maybe not all'}")
    if around is not None:
        count = "1 cycle" if len(around) == 1 else f"{len(around) or 'no'} cycles"
        parts.append(f"a search found {count}")
    return sentence("; ".join(filter(None, [*parts, pending])))


def point_in_words(point: Point, free: Sequence[str]) -> str:
    kind, place = POINTS[point.kind], {name: float(point.parameters[name]) for name in free}
    return f"{kind.label}: {kind.title}\n{values_in_words(place)}\n{summary(point)}".strip()


def region_in_words(region: Region) -> str:
    """A picture in one parameter has no numbers on its regions, so there it says where it lies."""
    if len(region.sample) > 1 or region._places is None:
        return f"{region.number}: {region.contents}"
    low, high = (cell(end, _DIGITS) for end in sorted(region._places[:, 0].tolist()))
    return f"{region.number}: {region.contents} ({low} to {high})"


def branch_in_words(branch: Branch) -> str:
    first, last = (end.message for end in branch.ends)
    return f"one end: {first}\nthe other: {last}"
