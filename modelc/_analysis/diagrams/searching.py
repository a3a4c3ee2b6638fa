"""The order of a diagram's work: equilibria, cycles and regions, each checked by the census."""

from __future__ import annotations

from modelc._analysis.diagrams import planes
from modelc._analysis.diagrams.atlas import Atlas
from modelc._analysis.diagrams.box import Box
from modelc._analysis.diagrams.examining import Examiner
from modelc._analysis.diagrams.from_loops import grow_from_loops, note_left_at_loops
from modelc._analysis.diagrams.growing import grow_subharmonics
from modelc._analysis.diagrams.intervals import regions_on_line
from modelc._analysis.diagrams.lines import explore_isolas
from modelc._analysis.diagrams.partition import Partition
from modelc._analysis.diagrams.regions import BEYOND_THE_PLANE, FORCED, GRAZES, UNSETTLED, Region
from modelc._analysis.diagrams.survey import Survey
from modelc._analysis.diagrams.transect import Transect
from modelc._analysis.diagrams.unexplained import Boundary, boundaries, notes_on
from modelc._analysis.local.clocks import is_forced
from modelc._analysis.orbits.paths import has_orbits
from modelc._common.deadline import OverdueError
from modelc._common.guard import noting

_SAMPLES = 24
_FOR_CYCLES, _FOR_CENSUS = 0.5, 0.65
"""The shares of the budget by which they must be done."""
_MOST_DIVISIONS = 3
_MOST_STATES_FOR_ISOLAS = 12


def search(
    box: Box, atlas: Atlas, with_regions: bool, with_cycles: bool
) -> tuple[list[Region], list[Boundary]]:
    """Fills the atlas, and notes what stays open."""
    survey, budget = Survey(box, atlas), atlas.budget
    lines: list[Transect] = []
    with budget.for_equilibria():
        if survey.is_plane:
            lines = planes.explore_equilibria(survey)
        else:
            samples = _SAMPLES if len(box.model.states) <= 3 else _SAMPLES // 3
            survey.explore(survey.lattice[0], samples)
            if len(box.model.states) <= _MOST_STATES_FOR_ISOLAS and not is_forced(box.model):
                explore_isolas(atlas, box.model)
        survey.close_loop()
    if with_cycles and has_orbits(box.model):
        survey.with_cycles = True
        with budget.up_to(_FOR_CYCLES):
            survey.take()
            if survey.is_plane:
                planes.explore_cycles(survey, lines)
            survey.explore_saddles(lines)
        with budget.up_to(_FOR_CENSUS):
            survey.close_loop()
            grow_from_loops(atlas)
            grow_subharmonics(atlas)
    regions: list[Region] = []
    if with_regions:
        with budget.up_to(1), noting(atlas.note, "the division into regions"):
            regions = _regions(survey, Examiner(survey, with_cycles))
    note_left_at_loops(atlas)
    unexplained = boundaries(survey)
    for note in notes_on(box, unexplained):
        atlas.note(note)
    _note_failures(survey, [*lines, *survey.lattice] if survey.is_plane else [])
    for number, region in enumerate(regions, 1):
        region.number, place = number, box.place(box.point_of(region.sample))
        for note in region.notes if not region.attractors else ():
            if note in (UNSETTLED, GRAZES):
                atlas.note(f"in the region of {place}, {note}")
        for note in region.cycles.notes if with_cycles else ():
            if note not in (BEYOND_THE_PLANE, FORCED):
                atlas.note(f"in the region of {place}, {note}")
    return regions, unexplained


def _regions(survey: Survey, examiner: Examiner) -> list[Region]:
    """Their samples are searched more thoroughly than the census does, and may show a curve that
    it missed. Then the ranges are divided again."""
    regions: list[Region] = []
    too_thin = []
    for _ in range(_MOST_DIVISIONS):
        before = survey.outline()
        try:
            if survey.is_plane:
                partition = Partition(survey, examiner)
                regions, too_thin = partition.regions(), partition.unseen()
            else:
                regions = regions_on_line(survey, examiner)
        except OverdueError:
            survey.atlas.budget.leave("a second look at the regions" if regions else "the regions")
            break
        with survey.atlas.budget.up_to(_FOR_CENSUS):
            survey.close_loop()
            grow_subharmonics(survey.atlas)
        if not examiner.is_outdated() and survey.outline() == before:
            break
    else:
        survey.atlas.note("each look at the regions showed more, so some may still be undivided")
    if too_thin:
        place = survey.box.place(too_thin[len(too_thin) // 2])
        survey.atlas.note(f"some curves run too close together to look between them, as at {place}")
    return regions


def _note_failures(survey: Survey, lines: list[Transect]) -> None:
    """A line only gives seeds, so of its notes only the failures reach the diagram."""
    survey.atlas.note_loose_ends()
    for line in lines:
        line.atlas.note_loose_ends()
        held = f"{survey.box.names[1 - line.axis]}={line.held:.6g}"
        for text in line.atlas.failures:
            survey.atlas.note(f"curves may be missed along {held}: {text}")
