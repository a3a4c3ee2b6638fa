"""Checks a checkpoint of format 1, which knew a function by its source text."""

from __future__ import annotations

import contextlib
import functools
import inspect
import json
import warnings
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

import numpy as np

from modelc._analysis.sweeps.functions import (
    bound_values,
    closure,
    instructions,
    partial_arguments,
    without_partials,
)
from modelc._analysis.sweeps.identity import EVENT_OPTIONS, sweep_identity
from modelc._analysis.sweeps.tasks import FunctionTask, RunTask
from modelc._common.tags import PLAIN_ARRAY_KINDS
from modelc._compiler.native.cache import digest


def identity(task: RunTask | FunctionTask, stored: dict[str, Any]) -> dict[str, Any]:
    parts, model = sweep_identity(task, whole=False), task.model
    del parts[EVENT_OPTIONS]
    if isinstance(task, RunTask):
        return parts
    setting = [dict(model.domain), model.initial.tolist(), model._spec.document.outputs]
    known = _fingerprint(task.function)
    if _is_modelcs(task.function):  # its source changes with each release
        with contextlib.suppress(LookupError, TypeError):
            _innermost(known)[1] = _innermost(stored["function"][0])[1]
    return parts | {"function": [known, setting]}


def changed_inputs(task: RunTask | FunctionTask, stored: dict[str, Any], folder: Path) -> list[str]:
    if isinstance(task, RunTask):
        return []
    if _is_modelcs(task.function):
        stored = {name: stored[name] for name in _bound(task.function) if name in stored}
        stored.pop("function", None)
    current = _inputs(task.function)
    changed = [name for name, value in stored.items() if current.get(name) != value]
    if not changed and not _innermost(_fingerprint(task.function))[1]:
        warnings.warn(
            f"{folder} was begun by modelc 0.1, which knew this function by its name alone; "
            "if the function has changed since, take a new folder",
            stacklevel=6,
        )
    return changed


def _is_modelcs(function: Any) -> bool:
    return (_module(function) or "").startswith("modelc.")


def _innermost(fingerprint: Any) -> Any:
    """[name, source, values] of the function within any partials."""
    return _innermost(fingerprint[0]) if isinstance(fingerprint[0], list) else fingerprint


def _fingerprint(function: Any) -> Any:
    """Its name, its source if that can be read, and the plain values bound into it."""
    if isinstance(function, functools.partial):
        arguments = [*function.args, *sorted(function.keywords.items())]
        return [_fingerprint(function.func), _plain_values(arguments)]
    if _is_modelcs(function):
        function = inspect.unwrap(function)
    defaults = getattr(function, "__defaults__", None) or ()
    bound = _plain_values([*defaults, *closure(function).values()])
    return [getattr(function, "__name__", type(function).__name__), _source(function), bound]


def _inputs(function: Any) -> dict[str, str]:
    """Digests of the values and functions that it reads, and so on within its own module."""
    found: dict[str, str] = {}
    queue, seen, assigned = [("", function)], {id(function)}, set[str]()
    home = _module(function)
    while queue:
        prefix, reader = queue.pop()
        named = [(prefix + name, value) for name, value in _bound(reader).items()]
        if isinstance(reader, FunctionType):
            named += [
                (name, reader.__globals__[name])
                for name in _globals(reader.__code__, "LOAD_GLOBAL")
                if name in reader.__globals__
            ]
            assigned.update(_globals(reader.__code__, "STORE_GLOBAL"))
        for name, value in named:
            if _is_plain(value):
                found[name] = json.dumps(value)
            elif (
                isinstance(value, np.ndarray | np.generic) and value.dtype.kind in PLAIN_ARRAY_KINDS
            ):
                found[name] = digest([value.dtype.str, repr(value.shape), value.tobytes()])
            elif home and _module(value) == home and id(value) not in seen:
                seen.add(id(value))
                found[name] = _source(value)
                queue.append((f"{name}.", value))
    return {name: value for name, value in found.items() if name not in assigned}


def _module(function: Any) -> str | None:
    function = without_partials(function)
    return function.__module__ if isinstance(function, FunctionType) else None


def _bound(function: Any) -> dict[str, Any]:
    if isinstance(function, functools.partial):
        return {"function": function.func, **partial_arguments(function)}
    return bound_values(function) if isinstance(function, FunctionType) else {}


def _globals(code: CodeType, operation: str) -> list[str]:
    return [step.argval for step in instructions(code) if step.opname == operation]


def _source(function: Any) -> str:
    with contextlib.suppress(OSError, TypeError):
        return digest([inspect.getsource(function)])
    return ""


def _is_plain(value: Any) -> bool:
    """Immutable ones only: a list that the function fills would differ at each start."""
    if isinstance(value, tuple):
        return all(map(_is_plain, value))
    return isinstance(value, int | float | str)


def _plain_values(values: list[Any]) -> list[str]:
    return [json.dumps(value) for value in values if _is_plain(value)]
