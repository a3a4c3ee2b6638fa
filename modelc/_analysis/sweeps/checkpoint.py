"""A folder that holds the finished chunks of one sweep. Nothing in it is pickled."""

from __future__ import annotations

import contextlib
import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from modelc._analysis.flow.reduced import Reduced
from modelc._analysis.sweeps.manifest import MANIFEST, Manifest
from modelc._analysis.sweeps.tasks import Chunk, FunctionTask, RunTask
from modelc._common.errors import SpecError
from modelc._common.files import remove_abandoned_drafts, replacing
from modelc._common.tags import PLAIN_ARRAY_KINDS, READERS, TagEncoder


class Checkpoint:
    def __init__(self, folder: Path, task: RunTask | FunctionTask, chunk_size: int) -> None:
        """A folder that was begun keeps its own `chunk_size`."""
        self._folder = folder
        self._names = {"values", "errors"} if isinstance(task, FunctionTask) else {*Reduced._fields}
        try:
            folder.mkdir(parents=True, exist_ok=True)
            names = [name for name in os.listdir(folder) if not name.startswith(".")]
            if names and MANIFEST not in names:
                raise SpecError(f"{folder} holds other files; a checkpoint needs its own folder")
            remove_abandoned_drafts(folder)
            self._manifest = Manifest(folder / MANIFEST, task, chunk_size)
        except OSError as error:
            raise SpecError(
                f"cannot use {folder} as a checkpoint: {error.strerror or error}"
            ) from None
        self.chunk_size = self._manifest.chunk_size

    def close(self) -> None:
        with contextlib.suppress(SpecError):  # it must not hide the sweep's results or its error
            self._manifest.forget_what_is_filled()

    def load(self, number: int, points: int) -> Chunk | None:
        """None if the chunk is not there, or not whole."""
        # A damaged archive raises errors of many kinds, and all mean that it is computed again.
        with contextlib.suppress(Exception), self._path(number).open("rb") as file:
            chunk = dict(np.load(file, allow_pickle=False))
            if "json" in chunk:
                chunk = json.loads(chunk["json"].item(), object_hook=_decode)
            if set(chunk) == self._names and all(len(part) == points for part in chunk.values()):
                return chunk
        return None

    def save(self, number: int, chunk: Chunk) -> None:
        if "values" in chunk:
            chunk = {"json": json.dumps(_Encoder().encode(chunk))}
        self._manifest.renew()
        with replacing(self._path(number)) as draft, draft.open("wb") as file:
            np.savez(file, **chunk)

    def _path(self, number: int) -> Path:
        return self._folder / f"chunk-{number:06}.npz"


class _Encoder(TagEncoder):
    def encode_other(self, value: Any) -> Any:
        if isinstance(value, float):  # `json` writes it as NaN or Infinity, and reads that back
            return value
        if isinstance(value, np.ndarray) and value.dtype.kind in PLAIN_ARRAY_KINDS:
            return {"array": [value.dtype.str, value.shape, self.encode(value.ravel().tolist())]}
        raise SpecError(
            f"a checkpoint cannot hold a {type(value).__name__}: have the function return numbers, "
            "text, arrays, or lists and dicts of them, such as result.to_dict()"
        )


def _decode(tagged: dict[str, Any]) -> Any:
    ((tag, content),) = tagged.items()
    if tag == "array":
        kind, shape, entries = content
        return np.array(entries, dtype=kind).reshape(shape)
    return READERS[tag](content)
