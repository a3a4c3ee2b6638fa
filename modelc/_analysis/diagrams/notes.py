"""Makes one note of those that differ only in their places."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

_PLACE = re.compile(r"\w+=-?\d[-+.\de]*(?<!\.)(?:, \w+=-?\d[-+.\de]*(?<!\.))*")
_MOST_PLACES = 6


def condensed(notes: Iterable[str]) -> list[str]:
    groups: dict[str, list[str]] = {}
    for note in dict.fromkeys(notes):
        groups.setdefault(_PLACE.sub("", note), []).append(note)
    found = []
    for first, *others in groups.values():
        places = [", ".join(_PLACE.findall(note)) for note in others]
        found.append(f"{first}; likewise at {listed(places)}" if places else first)
    return found


def listed(places: Sequence[str]) -> str:
    shown = "; ".join(places[:_MOST_PLACES])
    if len(places) > _MOST_PLACES:
        shown += f"; and {len(places) - _MOST_PLACES} more"
    return shown
