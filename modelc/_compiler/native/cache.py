"""A folder of built files, keyed by content.

An entry is built in a private folder and published by one rename, so there are no locks to outlive
a killed process, and no reader sees half an entry. A checksum catches later damage, which `dlopen`
would answer with a crash.
"""

from __future__ import annotations

import hashlib
import warnings
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import TypeVar

from modelc._common.drafts import new_mark
from modelc._common.errors import BuildError
from modelc._compiler.native.folders import (
    CHECKSUM,
    UNFINISHED,
    cache_roots,
    private_folder,
    scratch_folder,
)

T = TypeVar("T")


_ADVICE = "set MODELC_CACHE_DIR to a folder of your own that has room"


def digest(parts: Iterable[str | bytes]) -> str:
    total = hashlib.sha256()
    for part in parts:
        data = part.encode(errors="surrogateescape") if isinstance(part, str) else part
        total.update(b"%d:%b" % (len(data), data))
    return total.hexdigest()[:32]


def cached(key: str, name: str, build: Callable[[Path], None], load: Callable[[Path], T]) -> T:
    """Loads an entry's file `name`, which `build` writes in a folder if it is not there whole."""
    faults: list[str] = []
    for root in cache_roots():
        try:
            loaded = _load_entry(private_folder(root) / key, name, build, load)
        except OSError as error:
            faults.append(f"{root} ({error.strerror or error})")
            continue
        if faults:
            _warn_once(f"cannot use the cache {faults[0]}, so {root} serves instead; {_ADVICE}")
        return loaded
    raise BuildError(f"cannot use the cache {' or '.join(faults)}; {_ADVICE}")


@cache
def _warn_once(message: str) -> None:
    warnings.warn(message, stacklevel=1)


def _load_entry(
    entry: Path, name: str, build: Callable[[Path], None], load: Callable[[Path], T]
) -> T:
    if _is_whole(entry, name):
        try:
            return load(entry / name)
        except OSError:
            if entry.exists():  # or else another process has just cleared it away
                raise
    from modelc._compiler.native.upkeep import note_new_entry, remove_killed_builds, size_bound

    bound = size_bound()
    remove_killed_builds(entry.parent)
    _publish(entry, name, build)
    loaded = load(entry / name)
    note_new_entry(entry, bound)
    return loaded


def _is_whole(entry: Path, name: str) -> bool:
    try:
        return (entry / CHECKSUM).read_bytes() == digest([(entry / name).read_bytes()]).encode()
    except OSError:
        return False


def _publish(entry: Path, name: str, build: Callable[[Path], None]) -> None:
    with scratch_folder(entry.with_name(UNFINISHED + new_mark())) as private:
        fresh = private / "fresh"
        fresh.mkdir(mode=0o700)
        build(fresh)
        (fresh / CHECKSUM).write_text(digest([(fresh / name).read_bytes()]))
        try:
            fresh.rename(entry)
        except OSError:
            # Another process was faster, or the entry is damaged. Mending it file by file means
            # that a reader never finds the file gone.
            if not _is_whole(entry, name):
                for file in (name, CHECKSUM):
                    (fresh / file).replace(entry / file)
