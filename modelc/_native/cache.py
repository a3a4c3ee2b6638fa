"""A folder of built files, keyed by content.

An entry is built in a private folder and published by one rename, so there are no locks to outlive
a killed process, and no reader sees half an entry. A checksum catches later damage, which `dlopen`
would answer with a crash.
"""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable, Iterable
from pathlib import Path

from modelc._errors import BuildError

_CHECKSUM = "checksum"


def cache_folder() -> Path:
    if chosen := os.environ.get("MODELC_CACHE_DIR"):
        return Path(chosen).expanduser().absolute()
    from platformdirs import user_cache_path

    return user_cache_path("modelc", appauthor=False)


def digest(parts: Iterable[str | bytes]) -> str:
    total = hashlib.sha256()
    for part in parts:
        data = part.encode(errors="surrogateescape") if isinstance(part, str) else part
        total.update(b"%d:%b" % (len(data), data))
    return total.hexdigest()[:32]


def cached_file(key: str, name: str, build: Callable[[Path], None]) -> Path:
    """The file `name` of an entry. If it is missing or damaged, `build` writes it in a folder."""
    entry = cache_folder() / key
    if not _is_whole(entry, name):
        try:
            _publish(entry, name, build)
        except OSError as error:
            raise BuildError(
                f"cannot write to the cache {entry.parent}: {error.strerror or error}; "
                "set MODELC_CACHE_DIR to a folder that can be written"
            ) from None
    return entry / name


def _is_whole(entry: Path, name: str) -> bool:
    try:
        return (entry / _CHECKSUM).read_bytes() == digest([(entry / name).read_bytes()]).encode()
    except OSError:
        return False


def _publish(entry: Path, name: str, build: Callable[[Path], None]) -> None:
    import tempfile

    entry.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="building-", dir=entry.parent) as private:
        fresh = Path(private, "fresh")
        fresh.mkdir()
        build(fresh)
        (fresh / _CHECKSUM).write_text(digest([(fresh / name).read_bytes()]))
        try:
            fresh.rename(entry)
        except OSError:
            # Another process was faster, or the entry is damaged. Mending it file by file means
            # that a reader never finds the file gone.
            if not _is_whole(entry, name):
                for file in (name, _CHECKSUM):
                    (fresh / file).replace(entry / file)
