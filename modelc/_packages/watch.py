"""Waits for specs to be saved."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from watchfiles import watch

from modelc._packages.build import is_spec
from modelc._spec.files import find_spec

_QUIET_MILLISECONDS = 300


def saves(arguments: Sequence[str]) -> Iterator[None]:
    """Yields once the watch has begun, so that no save is missed, and then after each change."""
    folders = {Path(argument).resolve() for argument in arguments if os.path.isdir(argument)}
    named = [find_spec(argument) for argument in arguments if not os.path.isdir(argument)]
    files = {path.parent.resolve() / path.name for path in named} | {p.resolve() for p in named}

    def concerns_us(_: object, name: str) -> bool:
        return Path(name) in files or (Path(name).parent in folders and is_spec(Path(name)))

    # Editors save by putting a new file in place of the old, so it is folders that are watched.
    batches = watch(
        *folders | {path.parent for path in files},
        watch_filter=concerns_us,
        recursive=False,
        rust_timeout=_QUIET_MILLISECONDS,
        yield_on_timeout=True,
    )
    for number, changes in enumerate(batches):
        if changes or number == 0:
            yield
