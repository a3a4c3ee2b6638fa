"""The record in a checkpoint of which sweep it belongs to."""

from __future__ import annotations

import json
import time
from pathlib import Path
from typing import Any

from modelc._analysis.sweeps import format_one
from modelc._analysis.sweeps.code import CodeReader
from modelc._analysis.sweeps.fingerprint import (
    ROOT,
    Inputs,
    differing,
    function_name,
    inputs,
    is_swept_function,
)
from modelc._analysis.sweeps.identity import sweep_identity
from modelc._analysis.sweeps.tasks import FunctionTask, RunTask
from modelc._common.errors import SpecError
from modelc._common.files import replacing

FORMAT = 2
MANIFEST = "sweep.json"

_PAUSE_PER_LOOK = 50
"""Looking for what the function fills takes at most one part in this many of the time."""


class Manifest:
    def __init__(self, path: Path, task: RunTask | FunctionTask, chunk_size: int) -> None:
        """Writes it, or checks the one that is there and takes its `chunk_size`."""
        self._path, self._task, self.chunk_size = path, task, chunk_size
        self._reader, self._next_look = CodeReader(), 0.0
        self._identity = sweep_identity(task, whole=isinstance(task, FunctionTask))
        if isinstance(task, FunctionTask):
            self._identity = {ROOT: function_name(task.function)} | self._identity
        self._at_start = self._current_inputs()
        self._inputs = self._at_start
        """Those that the file lists: what the function fills is dropped from them."""
        if not path.exists():
            self._write()
        stored = self._read()
        self._format = self._count(stored, "format")
        if self._format > FORMAT:
            raise SpecError(f"{path.parent} was written by a newer modelc; upgrade this one")
        self.chunk_size = self._count(stored, "chunk_size")
        self._check(stored)

    def renew(self) -> None:
        """Before a chunk is added, so that all chunks from now on have the full checks."""
        if self._format < FORMAT:
            self._format = FORMAT
            self._write()
        if time.monotonic() >= self._next_look:
            self.forget_what_is_filled()

    def forget_what_is_filled(self) -> None:
        """An input that changes while the sweep runs is a log, a count or a cache of the function's
        own, and would differ at each start."""
        start = time.monotonic()
        filled = {*differing(self._at_start, self._current_inputs())} & self._inputs.keys()
        if filled and self._format == FORMAT:
            self._inputs = {name: d for name, d in self._inputs.items() if name not in filled}
            self._write()
        self._next_look = start + _PAUSE_PER_LOOK * (time.monotonic() - start)

    def _current_inputs(self) -> Inputs:
        task = self._task
        return inputs(task.function, self._reader) if isinstance(task, FunctionTask) else {}

    def _write(self) -> None:
        head = {"format": FORMAT, "chunk_size": self.chunk_size}
        text = json.dumps(head | self._identity | {"inputs": self._inputs}, indent=1)
        with replacing(self._path) as draft:
            draft.write_text(text, encoding="utf-8")

    def _read(self) -> Any:
        try:
            return json.loads(self._path.read_bytes())
        except (ValueError, RecursionError) as error:
            raise SpecError(f"{self._path} is damaged: {error}") from None

    def _count(self, stored: Any, key: str) -> int:
        value = stored.get(key) if isinstance(stored, dict) else None
        if type(value) is not int or value < 1:
            raise SpecError(f"{self._path} is damaged: {key!r} must be a positive whole number")
        return value

    def _check(self, stored: dict[str, Any]) -> None:
        folder, is_old = self._path.parent, self._format == 1
        identity = format_one.identity(self._task, stored) if is_old else self._identity
        for part, expected in json.loads(json.dumps(identity)).items():
            if part not in stored or stored[part] != expected:
                raise SpecError(f"{folder} is the checkpoint of a sweep with another {part}")
        recorded = stored.get("inputs", {})
        if not isinstance(recorded, dict) or not (is_old or all(map(_is_texts, recorded.values()))):
            raise SpecError(f"{self._path} is damaged: 'inputs' must map names to digests")
        if is_old:
            changed = format_one.changed_inputs(self._task, recorded, folder)
        else:
            changed, self._inputs = differing(recorded, self._at_start), recorded
        if changed:
            fault = f"whose function read another {changed[0]!r}"
            if is_swept_function(changed[0]):
                fault = f"with another function ({changed[0]!r} differs)"
            raise SpecError(
                f"{folder} is the checkpoint of a sweep {fault}; "
                f"if that changes no result, remove it from 'inputs' in {MANIFEST}"
            )


def _is_texts(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(entry, str) for entry in value)
