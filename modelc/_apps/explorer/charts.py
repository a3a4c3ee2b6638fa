"""A diagram or a branch, with all that the page needs to know of it."""

from __future__ import annotations

import math
import pickle
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from modelc._analysis.branches.branch import Branch, Point
from modelc._analysis.branches.follow import follow
from modelc._analysis.branches.telling import states_by_interest
from modelc._analysis.continuation.frames import Range
from modelc._analysis.diagrams.diagram import Diagram, make_diagram
from modelc._analysis.kinds.table import BRANCHES, POINTS
from modelc._analysis.local.clocks import is_forced
from modelc._analysis.local.requirements import analysed
from modelc._apps.explorer import words
from modelc._apps.explorer.close_ups import close_up
from modelc._apps.explorer.tasks import Task
from modelc._model import Model
from modelc._show.live_columns import Path, Tips
from modelc._show.picture import Picture, Window
from modelc._show.table import Table, cell
from modelc._show.text import Name, as_unicode

Ranges = Mapping[str, Range]

_DIGITS = 4


class Call(NamedTuple):
    """Of `follow`, from a point of the result before."""

    point: int
    ranges: Ranges
    kind: str


class Recipe(NamedTuple):
    """A diagram, and the branches that were followed from it, one from another."""

    model: Model
    ranges: Ranges
    is_draft: bool = False
    """Then it has no cycles and no regions."""
    calls: tuple[Call, ...] = ()

    @property
    def last_ranges(self) -> Ranges:
        return self.calls[-1].ranges if self.calls else self.ranges


class Entry(NamedTuple):
    """A special point or a region."""

    line: str
    values: dict[str, float]
    """Of the free parameters."""
    table: Table
    starts: tuple[str, ...] = ()
    """The kinds of branch that can be followed from it."""
    window: Window | None = None
    """In which it can be seen, if it cannot in the whole."""

    def is_like(self, other: Entry) -> bool:
        """As a point of a draft is to that of the whole diagram."""
        pairs = zip(self.values.values(), other.values.values(), strict=False)
        return self.line == other.line and all(math.isclose(a, b) for a, b in pairs)


class Offer(NamedTuple):
    """A branch that can be followed from a point."""

    kind: str
    free: tuple[str, ...]

    @property
    def words(self) -> str:
        names = " and ".join(as_unicode(Name(name)) for name in self.free)
        return f"{BRANCHES[self.kind].title} in {names}"


class Chart(NamedTuple):
    recipe: Recipe
    title: str
    picture: Picture
    tips: Tips
    axes: tuple[str, str]
    fixed: dict[str, float]
    """The parameters that do not vary."""
    entries: dict[Path, Entry]
    notes: list[str]
    doubts: list[str]
    """The notes that say that something failed, or may be missing."""
    result: bytes
    """Pickled. Only a worker looks into it."""


def diagram_charts(recipe: Recipe, height: str | None, task: Task) -> Iterator[Chart]:
    """If the recipe is of a draft, that comes first, and then the whole. A forced model has no
    equilibria to make one of."""
    reduced = analysed(recipe.model, recipe.ranges, forced=True)
    has_draft = recipe.is_draft and not is_forced(reduced)
    for is_draft in (True, False) if has_draft else (False,):
        is_whole = not is_draft
        found = make_diagram(recipe.model, recipe.ranges, is_whole, is_whole, None, task.report)
        yield _chart(recipe._replace(is_draft=is_draft), found, height, task)


def branch_charts(recipe: Recipe, before: bytes, height: str | None, task: Task) -> Iterator[Chart]:
    call = recipe.calls[-1]
    branch = follow(pickle.loads(before).points[call.point], call.ranges, call.kind)
    yield _chart(recipe, branch, height, task)


def redrawn_charts(recipe: Recipe, result: bytes, height: str, task: Task) -> Iterator[Chart]:
    yield _chart(recipe, pickle.loads(result), height, task)


def _chart(recipe: Recipe, result: Diagram | Branch, height: str | None, task: Task) -> Chart:
    task.report("drawing")
    free, model = result.free, result.model
    if len(free) == 2:
        axes = free[0], free[1]
    elif height in (*model.states, *model.outputs, "period"):
        axes = free[0], height
    else:
        branches = [result] if isinstance(result, Branch) else result.branches
        axes = free[0], states_by_interest(model, [branch._visited() for branch in branches])[0]
    tips: dict[Path, str] = {}
    entries: dict[Path, Entry] = {}
    for k, point in enumerate(result.points):
        tips["points", k] = words.point_in_words(point, free)
        entries["points", k] = _point_entry(point, free)
    if isinstance(result, Branch):
        title = BRANCHES[result.kind].title
        tips[()], notes = words.branch_in_words(result), list(result._table().notes)
    else:
        title, notes = "bifurcation diagram", [*result.notes, *result._region_notes()]
        notes += result._tables()[0].notes
        tips |= {("branches", k): words.branch_in_words(b) for k, b in enumerate(result.branches)}
        for k, region in enumerate(result.regions):
            task.pause(0)
            tips["regions", k] = f"region {region.number}: {region.contents}"
            line, window = words.region_in_words(region), close_up(result, region)
            entries["regions", k] = Entry(line, region.sample, region._table(), window=window)
    fixed = {name: value for name, value in model.parameters.items() if name not in free}
    picture, kept = result._picture(axes), pickle.dumps(result)
    harmless = result._reduction_notes()
    doubts = [note for note in result.notes if note not in harmless]
    return Chart(
        recipe, words.sentence(title), picture, tips, axes, fixed, entries, notes, doubts, kept
    )


def offers_at(entry: Entry, parameters: Iterable[str]) -> list[Offer]:
    """In the chart's own parameters first; then in one of its two, or with any other."""
    free = tuple(entry.values)
    if len(free) == 2:
        others: list[tuple[str, ...]] = [(name,) for name in free]
    else:
        others = [(*free, name) for name in parameters if name not in free]
    offers = [Offer(kind, free) for kind in entry.starts]
    offers += [Offer(kind, names) for kind in entry.starts for names in others]
    return [offer for offer in offers if BRANCHES[offer.kind].system.free == len(offer.free)]


def _point_entry(point: Point, free: tuple[str, ...]) -> Entry:
    """Its table begins with the coefficients."""
    kind, table = POINTS[point.kind], point._table()
    values = {name: float(point.parameters[name]) for name in free}
    rows = sorted(table.rows, key=lambda row: row[0] not in kind.coefficients)
    notes = [*table.notes, *filter(None, [kind.convention])]
    line = f"{kind.label} at {cell(list(values.values()), _DIGITS)}"
    return Entry(line, values, table._replace(rows=rows, notes=notes), kind.starts)
