"""A folder that holds the finished chunks of one sweep. Nothing in it is pickled."""

from __future__ import annotations

import contextlib
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from modelc._errors import SpecError
from modelc._files import replacing
from modelc._flow.reduced import Reduced
from modelc._native.cache import digest
from modelc._sweeps.fingerprint import fingerprint, inputs
from modelc._sweeps.tasks import Chunk, FunctionTask, RunTask

FORMAT = 1
_MANIFEST = "sweep.json"


class Checkpoint:
    def __init__(self, folder: Path, task: RunTask | FunctionTask, chunk_size: int) -> None:
        """A folder that was begun keeps its own `chunk_size`."""
        self._folder, path, identity = folder, folder / _MANIFEST, _identity(task)
        used = inputs(task.function) if isinstance(task, FunctionTask) else {}
        try:
            folder.mkdir(parents=True, exist_ok=True)
            if not path.exists():
                if any(not entry.name.startswith(".") for entry in folder.iterdir()):
                    raise SpecError(
                        f"{folder} holds other files; a checkpoint needs its own folder"
                    )
                manifest = {"format": FORMAT, "chunk_size": chunk_size, **identity, "inputs": used}
                with replacing(path) as draft:
                    draft.write_text(json.dumps(manifest, indent=1), encoding="utf-8")
            stored = json.loads(path.read_bytes())
        except OSError as error:
            raise SpecError(
                f"cannot use {folder} as a checkpoint: {error.strerror or error}"
            ) from None
        except ValueError as error:
            raise SpecError(f"{path} is damaged: {error}") from None
        if _count(stored, "format", path) > FORMAT:
            raise SpecError(f"{folder} was written by a newer modelc; upgrade this one")
        self.chunk_size = _count(stored, "chunk_size", path)
        self._names = {"values", "errors"} if isinstance(task, FunctionTask) else {*Reduced._fields}
        for part, expected in json.loads(json.dumps(identity)).items():
            if stored.get(part) != expected:
                raise SpecError(f"{folder} is the checkpoint of a sweep with another {part}")
        _check_inputs(stored.get("inputs", {}), used, path)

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
            chunk = {"json": json.dumps(_encode(chunk))}
        with replacing(self._path(number)) as draft, draft.open("wb") as file:
            np.savez(file, **chunk)
            file.flush()
            os.fsync(file.fileno())

    def _path(self, number: int) -> Path:
        return self._folder / f"chunk-{number:06}.npz"


def _count(manifest: Any, key: str, path: Path) -> int:
    value = manifest.get(key) if isinstance(manifest, dict) else None
    if type(value) is not int or value < 1:
        raise SpecError(f"{path} is damaged: {key!r} must be a positive whole number")
    return value


def _check_inputs(stored: Any, used: dict[str, str], path: Path) -> None:
    if not isinstance(stored, dict):
        raise SpecError(f"{path} is damaged: 'inputs' must map names to text")
    for name, value in stored.items():
        if used.get(name) != value:
            raise SpecError(
                f"{path.parent} is the checkpoint of a sweep whose function read another {name!r}; "
                f"if that changes no result, remove it from 'inputs' in {path.name}"
            )


def _identity(task: RunTask | FunctionTask) -> dict[str, Any]:
    """All that decides the results, in terms that no later release need change."""
    model, document = task.model, task.model._spec.document
    events = [[e.when, e.direction, e.assignments, e.stop] for e in document.events]
    formulas = {"equations": list(document.equations.items()), "definitions": document.definitions}
    identity: dict[str, Any] = {
        "model": formulas | {"events": events},
        "set of fixed parameters": {
            k: v for k, v in model.parameters.items() if k not in task.grid
        },
        "grid": [[k, len(v), digest([v.astype("<f8").tobytes()])] for k, v in task.grid.items()],
    }
    if isinstance(task, FunctionTask):
        setting = [dict(model.domain), model.initial.tolist(), document.outputs]
        return identity | {"function": [fingerprint(task.function), setting]}
    s = task.settings
    run = {"start": task.start.tolist(), "times": [s.start, task.window_start, s.end]}
    run |= {"rtol": s.rtol, "atol": s.atol, "method": s.method, "max_steps": s.max_steps}
    run |= {"max_step": repr(s.max_step), "domain": task.stop_at_domain and dict(model.domain)}
    return identity | {"start, time span or tolerance": run}


def _encode(value: Any) -> Any:
    """JSON, in which each object is a tag for a type that JSON lacks."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, list):
        return [_encode(entry) for entry in value]
    if isinstance(value, complex):
        return {"complex": [value.real, value.imag]}
    if isinstance(value, tuple):
        return {"tuple": _encode(list(value))}
    if isinstance(value, Mapping):
        return {"dict": [_encode([key, entry]) for key, entry in value.items()]}
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufcU":
        return {"array": [value.dtype.str, value.shape, _encode(value.ravel().tolist())]}
    raise SpecError(
        f"a checkpoint cannot hold a {type(value).__name__}: have the function return numbers, "
        "text, arrays, or lists and dicts of them, such as result.to_dict()"
    )


def _decode(tagged: dict[str, Any]) -> Any:
    ((tag, content),) = tagged.items()
    if tag == "array":
        return np.array(content[2], dtype=content[0]).reshape(content[1])
    return complex(*content) if tag == "complex" else {"tuple": tuple, "dict": dict}[tag](content)
