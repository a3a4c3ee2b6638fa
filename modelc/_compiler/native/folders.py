"""Where the cache is. Code is loaded from it, so no other user may be able to write there."""

from __future__ import annotations

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

CHECKSUM = "checksum"
UNFINISHED = "modelc-building-"
ZIG = "modelc-zig"


def cache_roots() -> Iterator[Path]:
    """The chosen folder, and then the one to fall back on."""
    if chosen := os.environ.get("MODELC_CACHE_DIR"):
        yield Path(os.path.abspath(os.path.expanduser(chosen)))
    elif sys.platform == "linux":  # as platformdirs has it, whose import is 7% of a start-up
        base = os.environ.get("XDG_CACHE_HOME", "")
        base = base if os.path.isabs(base) else os.path.expanduser("~/.cache")
        if os.path.isabs(base):  # or else this user has no home
            yield Path(base, "modelc")
    else:
        from platformdirs import user_cache_path

        yield user_cache_path("modelc", appauthor=False)
    from tempfile import gettempdir

    try:
        yield Path(gettempdir(), _own_name())
    except FileNotFoundError:  # no temporary folder can be written
        return


def private_folder(root: Path, create: bool = True) -> Path:
    """`root`, or if other users can write there, a folder of this user's own inside it."""
    for folder in (root, root / _own_name()):
        if not os.path.isdir(folder):
            if not create:
                return folder
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if _is_private(folder):
            return folder
        if root.name == _own_name():
            break
    raise PermissionError(errno.EACCES, "other users can write there")


def zig_cache() -> Path | None:
    """Where Zig can keep the C library that it builds once: its usual folder, or else ours."""
    usual = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    usual = os.path.join(usual or os.path.expanduser("~/.cache"), "zig")
    chosen = os.environ.get("ZIG_GLOBAL_CACHE_DIR")
    folder = Path(os.path.abspath(chosen) if chosen else usual)
    if folder.is_absolute() and _can_write(folder):
        return folder
    for root in cache_roots():
        with suppress(OSError):
            if _can_write(folder := private_folder(root) / ZIG):
                return folder
    return None


@contextmanager
def scratch_folder(path: Path) -> Iterator[Path]:
    """A TemporaryDirectory would also be removed when a forked child exits."""
    from shutil import rmtree

    path.mkdir(mode=0o700)
    try:
        yield path
    finally:
        rmtree(path, ignore_errors=True)


def _can_write(folder: Path) -> bool:
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        return os.access(folder, os.W_OK | os.X_OK)
    return False


def _is_private(folder: Path) -> bool:
    if sys.platform == "win32":  # a user's folders are private there by inheritance
        return True
    status = folder.stat()
    return status.st_uid == os.geteuid() and not status.st_mode & 0o022


def _own_name() -> str:
    return "modelc-cache" if sys.platform == "win32" else f"modelc-{os.geteuid()}"
