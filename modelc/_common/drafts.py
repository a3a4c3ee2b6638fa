"""Names unfinished files and folders after their process, so that a later one can tell which a
kill has left behind."""

from __future__ import annotations

import hashlib
import os
import re
import sys
import time
from contextlib import suppress
from pathlib import Path

MARK = r"([0-9a-f]{8})-([0-9]{1,9})-[0-9a-f]{8}"
"""The machine, the process, and a random part."""
_LONGEST_WORK_SECONDS = 6 * 3600


def new_mark() -> str:
    return f"{_machine()}-{os.getpid()}-{os.urandom(4).hex()}"


def is_abandoned(draft: Path, mark: str) -> bool:
    """Whether its process has ended. Of another machine's draft, only the age can tell."""
    owner = re.fullmatch(MARK, mark)
    if owner and owner[1] == _machine() and _has_ended(int(owner[2])):
        return True
    return draft.lstat().st_mtime < time.time() - _LONGEST_WORK_SECONDS


def _has_ended(process: int) -> bool:
    if sys.platform == "win32":  # signal 0 is Ctrl-C there
        return False
    try:
        os.kill(process, 0)
    except OSError as error:
        return isinstance(error, ProcessLookupError)
    return False


def _machine() -> str:
    """The same for all processes that know each other by number; containers differ."""
    import platform

    described = platform.node()
    with suppress(OSError):
        described += os.readlink("/proc/self/ns/pid")
    return hashlib.sha256(os.fsencode(described)).hexdigest()[:8]
