"""The whole page. page.html.jinja lays its parts out."""

from __future__ import annotations

import asyncio
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

import jinja2

from modelc._apps.explorer.exploration import Exploration
from modelc._apps.explorer.page.diagram import DiagramPanel
from modelc._apps.explorer.page.orbits import PortraitLegend, PortraitPanel, SeriesPanel
from modelc._apps.explorer.page.parts import Kit, paragraphs
from modelc._apps.explorer.page.sliders import Sliders
from modelc._apps.explorer.page.tabs import Tabs
from modelc._apps.explorer.words import sentence

_TEMPLATE = (Path(__file__).parent / "page.html.jinja").read_text(encoding="utf-8")
_LATER_SECONDS = 0.12
"""All but the portrait and the sliders wait until the portrait is whole, lest they hold it up, but
for no longer than this."""


class Page:
    """Each part is a root of the `document`, so that a change in one lays out no other."""

    def __init__(self, exploration: Exploration, document: Any) -> None:
        self._exploration, self._document = exploration, document
        self._kit = kit = Kit(exploration)
        self._urgent = PortraitPanel(kit), Sliders(kit)
        panels = SeriesPanel(kit), DiagramPanel(kit), Tabs(kit)
        self._others = PortraitLegend(kit), *panels, _Heading(kit)
        self._due: set[tuple[Any, ...]] = set()
        self._timer: asyncio.TimerHandle | None = None
        self._was_busy = False
        parts: tuple[Any, ...] = (*self._urgent, *self._others)
        self._show(parts)
        document.template = jinja2.Environment(autoescape=True).from_string(_TEMPLATE)
        for part in parts:
            for root in part.roots:
                document.add_root(root)
        exploration.watchers.append(self._notice_change)
        document.on_session_destroyed(lambda context: self._close())

    def _notice_change(self) -> None:
        self._show_soon(self._urgent)
        was_busy, self._was_busy = self._was_busy, self._exploration.worker.is_busy
        if was_busy and not self._was_busy:
            self._show_others()
        elif self._timer is None:
            self._timer = asyncio.get_running_loop().call_later(_LATER_SECONDS, self._show_others)

    def _show_others(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
            self._timer = None
        self._show_soon(self._others)

    def _show_soon(self, parts: tuple[Any, ...]) -> None:
        """Many changes may come before the document is free, and are shown as one."""
        if parts not in self._due and self._document.session_context is not None:
            self._due.add(parts)
            self._document.add_next_tick_callback(partial(self._show, parts))

    def _show(self, parts: tuple[Any, ...]) -> None:
        self._due.discard(parts)
        self._document.title = f"{self._exploration.model.name} – modelc"
        with self._kit.showing():
            for part in parts:
                part.show()

    def _close(self) -> None:
        self._exploration.watchers.remove(self._notice_change)
        if not self._exploration.watchers:
            self._exploration.rest()


class _Heading:
    """The model's name, the work in progress, and what is wrong."""

    def __init__(self, kit: Kit) -> None:
        self._exploration = kit.exploration
        self._title, self._status, self._alert = map(kit.text, ("title", "status", "alert"))
        self._stop = kit.button("stop", "Stop", self._exploration.stop)
        self._resume = kit.button("resume", "Resume", self._exploration.resume)
        self.roots = [self._title, self._status, self._stop, self._resume, self._alert]

    def show(self) -> None:
        exploration, model = self._exploration, self._exploration.model
        self._title.text = f"<h1>{escape(model.name)} <i>{escape(model.description)}</i></h1>"
        progress = exploration.charting.worker.progress or exploration.worker.progress
        self._stop.visible, self._resume.visible = bool(progress), exploration.is_stopped
        if progress:
            self._status.text = paragraphs([f"{sentence(progress)}…"], "busy")
        else:
            self._status.text = paragraphs(["Stopped."] if exploration.is_stopped else [])
        alerts = paragraphs([exploration.spec_error, exploration.problem], "error")
        if exploration.spec_error:
            alerts += paragraphs(["This is still the last spec that loaded."])
        self._alert.update(text=alerts, visible=bool(alerts))
