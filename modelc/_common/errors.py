"""The errors that modelc raises."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

MOST_QUOTED = 40
"""The letters of a word that a message repeats. A damaged file can be one endless word."""


class ModelcError(Exception):
    """Base class of every error that modelc raises."""


class SpecError(ModelcError, ValueError):
    """A spec, or an argument given with it, is wrong."""


class BuildError(ModelcError):
    """Generated C could not be compiled, stored or loaded."""


class ConvergenceError(ModelcError):
    """A solver did not find what was asked for."""


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that `name` is most likely a slip for."""
    from difflib import SequenceMatcher

    def likeness(candidate: str) -> float:
        return SequenceMatcher(None, name.casefold(), candidate.casefold()).ratio()

    best = max(known, key=likeness, default=None)
    return best if best is not None and likeness(best) >= 0.5 else None


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """A message for a name that is not among `known`, with the nearest one that is."""
    names = list(known)
    if suggestion := nearest(str(name), names):
        return f"unknown {what} {name!r}; did you mean {suggestion!r}?"
    if not names:
        return f"unknown {what} {name!r}; there are none"
    return f"unknown {what} {name!r}; choose from {abridged(names, 12)}"


def abridged(names: Sequence[str], most: int) -> str:
    """The first few, with commas between."""
    if len(names) > most:
        return ", ".join([*names[:most], "..."])
    return ", ".join(names)


def quoted(text: str) -> str:
    """A piece of the user's text, for a message."""
    return repr(text[:MOST_QUOTED])
