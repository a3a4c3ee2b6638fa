"""Measures the cache, keeps it within its bound, and clears it. Other files are left alone."""

from __future__ import annotations

import math
import os
import re
import shutil
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from modelc._common.drafts import is_abandoned, new_mark
from modelc._common.errors import BuildError
from modelc._compiler.native.folders import CHECKSUM, UNFINISHED, ZIG

_DEFAULT_MEGABYTES = 1000
_KEPT_SHARE = 0.8
"""A full cache is cut to this share of its bound, so that the next build need not cut again."""
_DIGEST = "[0-9a-f]{32}"
"""The form of an entry's name, and of its checksum."""
_LEDGER = "modelc-sizes"
"""Each new entry adds its size there, which spares most builds a walk through the cache."""


class Entry(NamedTuple):
    last_used: float
    size: int
    path: Path


def size_bound() -> int:
    text = os.environ.get("MODELC_CACHE_MB") or str(_DEFAULT_MEGABYTES)
    with suppress(ValueError):
        if 0 <= float(text) < math.inf:
            return int(float(text) * 1000) * 1000
    raise BuildError(f"MODELC_CACHE_MB must be a number of megabytes, such as 500, not {text!r}")


def entries(folder: Path) -> list[Entry]:
    """The finished entries, and what killed builds have left, least recently used first."""
    if not folder.is_dir():
        return []
    found = []
    for path in folder.iterdir():
        with suppress(OSError):  # another process may be clearing up too
            if path.is_symlink():
                continue
            if re.fullmatch(_DIGEST, path.name):
                if re.fullmatch(_DIGEST.encode(), (path / CHECKSUM).read_bytes()):
                    found.append(_measure(path))
            elif _is_killed_build(path):
                found.append(_measure(path)._replace(last_used=0))
    return sorted(found)


def remove_killed_builds(folder: Path) -> None:
    for name in os.listdir(folder):
        with suppress(OSError):  # another process may be clearing up too
            if name.startswith(UNFINISHED) and _is_killed_build(folder / name):
                shutil.rmtree(folder / name)


def _is_killed_build(path: Path) -> bool:
    mark = path.name.removeprefix(UNFINISHED)
    return mark != path.name and is_abandoned(path, mark)


def note_new_entry(path: Path, bound: int) -> None:
    ledger = path.parent / _LEDGER
    with suppress(OSError):  # the entry is loaded, so nothing here should fail the call
        if ledger.exists():
            with ledger.open("a") as file:
                file.write(f"{_measure(path).size}\n")
            if sum(map(int, re.findall(rb"\d{1,15}", ledger.read_bytes()))) <= bound:
                return
        found = entries(path.parent)
        total = sum(entry.size for entry in found)
        goal = total if total <= bound else _KEPT_SHARE * bound
        for entry in found:
            if total > goal and entry.path != path:
                _remove(entry.path)
                total -= entry.size
        ledger.write_text(f"{total}\n")


def clear(folder: Path) -> None:
    try:
        for entry in entries(folder):
            _remove(entry.path)
        if (folder / ZIG).is_dir():
            _remove(folder / ZIG)
        if (folder / _LEDGER).exists():
            (folder / _LEDGER).unlink(missing_ok=True)
    except OSError as error:
        raise BuildError(f"cannot clear {folder}: {error.strerror}") from None


def _measure(path: Path) -> Entry:
    # Reading the checksum, as this module does, must not count as a use.
    files = [file.stat() for file in path.rglob("*") if file.is_file() and file.name != CHECKSUM]
    last_used = max((max(file.st_atime, file.st_mtime) for file in files), default=0)
    return Entry(last_used, sum(file.st_size for file in files), path)


def _remove(path: Path) -> None:
    """The rename comes first, so that no reader finds half an entry."""
    doomed = path.with_name(UNFINISHED + new_mark())
    with suppress(FileNotFoundError):
        shutil.rmtree(path.rename(doomed), ignore_errors=True)
