"""Puts orbits, equilibria and cycles together as a portrait and a time series."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from modelc._analysis.branches.picture import Names
from modelc._analysis.flow.pictures import time_picture
from modelc._analysis.local.cylinder import round_the_cylinder
from modelc._analysis.local.equilibria import Equilibria
from modelc._analysis.local.requirements import implied_bounds
from modelc._analysis.orbits.pictures import plane_picture
from modelc._analysis.orbits.planar import Cycles
from modelc._analysis.orbits.portrait import equilibrium_marker, portrait_picture
from modelc._analysis.orbits.strobed_portrait import strobed_portrait
from modelc._analysis.orbits.views import Box, whole_view
from modelc._apps.explorer import runs, words
from modelc._apps.explorer.runs import Run
from modelc._compiler.native.function import Array
from modelc._model import Model
from modelc._model.removed import all_states
from modelc._show.layout import view_of
from modelc._show.live_columns import Tips
from modelc._show.picture import Line, Link, Part, Picture, Window, windowed
from modelc._show.table import Table

_MARGIN = 0.08


class Question(NamedTuple):
    """Where it has None, or a name that the model lacks, the answer makes a choice."""

    model: Model
    clicks: tuple[Mapping[str, float], ...] = ()
    """Each starts an orbit, besides that from the initial state."""
    axes: Names | None = None
    window: Window | None = None
    duration: float | None = None
    series: tuple[str, ...] | None = None


class Start(NamedTuple):
    """What it takes to run an orbit again."""

    state: dict[str, float]
    atol: list[float] | None
    reaches_end: bool


class Look(NamedTuple):
    question: Question
    """With the choices that were made."""
    portrait: Picture
    series: Picture
    choices: tuple[str, ...]
    """The states that the portrait can be seen in. In the plane there is no choice, and none."""
    starts: list[Start]
    span: tuple[float, float]
    box: dict[str, tuple[float, float]]
    """The window for `portrait`, if that draws this picture. It draws no projection."""
    period: float | None
    """That of the forcing, if the portrait is stroboscopic."""
    has_cycles: bool
    tips: Tips
    tables: list[Table]
    summary: str
    is_pending: bool
    """Whether a fuller one is to come."""
    notes: list[str]


class Scene:
    """With the `period` of a forcing, orbits are seen once in each."""

    def __init__(
        self,
        question: Question,
        reduced: Model,
        found: Equilibria | None,
        is_plane: bool = False,
        period: float | None = None,
    ) -> None:
        model, self._reduced, self._period = question.model, reduced, period
        self.found = found
        self.cycles: Cycles | None = None
        self._span = runs.span_of(model, question.duration, found, period)
        clicks = ({}, *question.clicks)
        self.runs = [runs.run(model, reduced, click, self._span, period) for click in clicks]
        self.notes = [run.failure for run in self.runs if run.failure]
        axes, series, kept = question.axes, question.series, reduced.states
        if is_plane or (period and len(kept) <= 2):
            self._choices: tuple[str, ...] = ()
            axes = kept[0], kept[-1]
        elif period:
            # A stroboscopic portrait has two of its own states, in their order.
            self._choices, chosen = kept, [name for name in kept if name in (axes or ())]
            axes = (chosen[0], chosen[1]) if len(chosen) == 2 else (kept[0], kept[1])
        else:
            self._choices = all_states(reduced)
            if axes is None or not set(axes) <= set(self._choices):
                axes = runs.telling_axes(self.runs[0], reduced)
        if series is None or not set(series) <= {*model.states, *model.outputs}:
            series = runs.telling_series(self.runs[0], axes)
        self._axes, last = axes, self.runs[-1]
        values = np.column_stack([last[name] for name in series])
        self._series = time_picture(model.name, series, last.t, values, "series")
        duration = question.duration if found is None else self._span[1] - self._span[0]
        self._question = question._replace(axes=axes, duration=duration, series=series)
        self._drawn: tuple[Box, Picture] | None = None

    def planar(self, pending: str) -> Look:
        assert self.found is not None
        none = Cycles(self._reduced, [], [])
        around = self.cycles or none
        box = self._box(self.found, around)
        if self._drawn is None or not np.array_equal(box, self._drawn[0]):
            self._drawn = box, portrait_picture(self.found, none, self._reduced.name, box)
        plane = self._drawn[1]
        lines = around._lines(("cycles",)) if len(self._reduced.states) == 2 else []
        lines = [round_the_cylinder(self._reduced, self._axes, line) for line in lines]
        parts = [*plane.parts, *lines, *self._orbits(self.runs)]
        ends = dict(zip(self._reduced.states, np.transpose(box).tolist(), strict=True))
        return self._look(replace(plane, parts=parts), pending, ends)

    def projected(self, pending: str) -> Look:
        parts: list[Part] = []
        for k, orbit in enumerate(self.cycles or ()):
            role = f"{orbit.stability} cycle"
            path = np.column_stack([orbit[name] for name in self._axes])
            line = Line(path, role=role, legend=role, link=Link(("cycles", k, "x")))
            parts.append(round_the_cylinder(self._reduced, self._axes, line))
        for k, point in enumerate(self.found or ()):
            place = np.array([[point[name] for name in self._axes]])
            parts.append(replace(equilibrium_marker(point, Link(("equilibria", k))), points=place))
        picture = plane_picture(self._reduced.name, self._axes, [*self._orbits(self.runs), *parts])
        if len(sound := self._sound_runs()) < len(self.runs):
            view = view_of(replace(picture, parts=[*self._orbits(sound), *parts]), (1, 1))
            picture = windowed(picture, (view.x[:2], view.y[:2]))
        return self._look(picture, pending, {})

    def strobed(self, pending: str, wandering: Sequence[Array]) -> Look:
        """`wandering` has a state on each attractor without period."""
        model, names = self._reduced, list(dict.fromkeys(self._axes))
        own = [
            runs.strobed_points(run, self._axes, is_last=run is self.runs[-1]) for run in self.runs
        ]
        picture = plane_picture(model.name, self._axes, own)
        if self.cycles is None:
            return self._look(picture, pending, {})
        window = self._question.window or (None, None)
        if len(model.states) > 2:  # only a window chooses the axes
            swings = [
                Line(np.column_stack([each[name] for name in names]), role="orbit")
                for each in (*self._sound_runs(), *self.cycles)
            ]
            swings = [round_the_cylinder(model, names, line) for line in swings]
            view = view_of(windowed(replace(picture, parts=swings), window), (1, 1))
            window = view.x[:2], view.y[:2]
        pairs = zip(names, window, strict=False)
        ranges = {model.states.index(name): ends for name, ends in pairs if ends}
        picture = strobed_portrait(model, self.cycles, wandering, model.name, ranges)
        view = view_of(picture, (1, 1))
        box = dict(zip(names, (view.x[:2], view.y[:2]), strict=False))
        return self._look(replace(picture, parts=[*picture.parts, *own]), pending, box)

    def _sound_runs(self) -> list[Run]:
        """Those that may set the axes. One that blows up would hide all else."""
        return [run for run in self.runs if not run.failure] or self.runs

    def _orbits(self, chosen: Sequence[Run]) -> Iterator[Part]:
        is_line = self._axes[0] == self._axes[1] and len(self._reduced.states) == 1
        for run in chosen:
            yield from runs.parts_of(run, self._axes, is_line, is_last=run is self.runs[-1])

    def _box(self, found: Equilibria, around: Cycles) -> Box:
        """Where the domain has no end, it holds the orbits too."""
        (low, high), (least, most) = whole_view(found, around), implied_bounds(found.model)
        for run in (run for run in self.runs if not run.failure):
            x = np.column_stack([run[name] for name in found.model.states])
            margin = _MARGIN * np.ptp(x, axis=0)
            low = np.where(np.isfinite(least), low, np.fmin(low, x.min(axis=0) - margin))
            high = np.where(np.isfinite(most), high, np.fmax(high, x.max(axis=0) + margin))
        window: Sequence[tuple[float, float] | None] = self._question.window or ()
        for i, ends in enumerate(window[: len(low)]):
            if ends is not None:
                low[i], high[i] = ends
        return low, high

    def _look(self, portrait: Picture, pending: str, box: Mapping[str, Sequence[float]]) -> Look:
        found, around = self.found, self.cycles
        tables = [each._table() for each in (found, around) if each is not None]
        notes = [*self.notes, portrait.legend_note, *(around.notes if around is not None else ())]
        return Look(
            question=self._question,
            portrait=windowed(portrait, self._question.window),
            series=self._series,
            choices=self._choices,
            starts=[Start(run.start, run.atol, not run.failure) for run in self.runs],
            span=self._span,
            box={name: (float(low), float(high)) for name, (low, high) in box.items()},
            period=self._period,
            has_cycles=bool(around),
            tips=words.portrait_tips(found or (), around or ()),
            tables=tables,
            summary=words.summary_of(found, around, pending),
            is_pending=bool(pending),
            notes=list(dict.fromkeys(filter(None, notes))),
        )
