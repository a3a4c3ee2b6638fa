"""Describes the values that a swept function reads, alike in every process."""

from __future__ import annotations

import datetime
import enum
import functools
import numbers
import operator
import os
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import PurePath
from types import BuiltinMethodType, MemberDescriptorType, MethodType, ModuleType
from typing import Any

import numpy as np

from modelc._analysis.result import Result
from modelc._analysis.sweeps.identity import model_identity
from modelc._common.forks import cached_property
from modelc._compiler.native.cache import digest
from modelc._model import Model

_NUMBERS_AND_TEXT = frozenset({type(None), bool, int, float, complex, str, bytes})
_PRINTED_WHOLE = (
    *(type(None), numbers.Number, str, bytes, range, slice, PurePath, np.dtype),
    *(datetime.date, datetime.time, datetime.timedelta),
    *(operator.attrgetter, operator.itemgetter, operator.methodcaller),
)
_FORMULAS = ("scipy.interpolate", "numpy.polynomial")
"""Their objects are what their attributes say. Those of a file or a generator change with use."""


def whole_text(value: Any) -> str | None:
    """A text that stands for it, or None if it has parts to go through."""
    kind = type(value)
    if isinstance(value, enum.Enum):
        return f"{value.name} {_key_text(value.value)}"
    if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
        return digest([repr(value.dtype.descr), repr(value.shape), value.tobytes()])
    if isinstance(value, _PRINTED_WHOLE):
        return f"{kind.__name__} {value!s}"
    if kind in (list, tuple) and set(map(type, value)) <= _NUMBERS_AND_TEXT:
        return repr(value)
    if isinstance(value, set | frozenset):
        return repr(sorted(map(_key_text, list(value))))
    if kind.__module__.startswith("sympy") and hasattr(kind, "free_symbols"):
        return str(value)
    return None


def label(value: Any) -> str:
    """Its name or its type's, without the module, which moves between a library's releases."""
    has_name = callable(value) or isinstance(value, ModuleType)
    return str(getattr(value if has_name else None, "__name__", type(value).__name__))


def contents(value: Any) -> Iterator[tuple[str, Any]]:
    """What a container or a wrapper holds, each part with what it adds to the name."""
    if isinstance(value, MethodType):
        yield from ((".method", value.__func__), (".self", value.__self__))
    elif isinstance(value, BuiltinMethodType):
        yield ".self", value.__self__
    elif isinstance(value, property):
        yield ".getter", value.fget
    elif isinstance(value, functools.cached_property):
        yield ".getter", value.func
    elif isinstance(value, Model):
        yield ".spec", repr(model_identity(value, whole=True))
        yield ".parameters", value.parameters
    elif isinstance(value, Mapping) and value is not os.environ:
        yield from ((f"[{_key_text(key)}]", entry) for key, entry in list(value.items()))
    elif isinstance(value, list | tuple | deque):
        yield from ((f"[{k}]", entry) for k, entry in enumerate(list(value)))
    elif isinstance(value, np.ndarray | np.generic):
        yield ".entries", value.tolist()
    elif hasattr(type(value), "to_numpy"):  # a Series or a DataFrame
        yield ".entries", np.asarray(value)
        for axis in ("index", "columns"):
            yield f".{axis}", np.asarray(getattr(value, axis, ()))
    elif isinstance(value, classmethod) or _is_wrapper(value):
        yield ".wrapped", value.__wrapped__
    if isinstance(value, Result | np.poly1d) or type(value).__module__.startswith(_FORMULAS):
        yield from ((f".{key}", entry) for key, entry in attributes(value).items())


def attributes(value: Any) -> dict[str, Any]:
    """Those that it stores, less the ones that are computed on first use."""
    found = dict(getattr(value, "__dict__", {}))
    for kind in type(value).__mro__:
        for key, entry in vars(kind).items():
            if isinstance(entry, functools.cached_property | cached_property):
                found.pop(key, None)
            elif isinstance(entry, MemberDescriptorType) and not key.startswith("__"):
                with suppress(AttributeError):  # a slot that has no value yet
                    found[key] = entry.__get__(value)
    return dict(sorted(found.items()))


def _is_wrapper(value: Any) -> bool:
    """As `functools.cache` or Numba make. Those of modelc may come and go with its releases."""
    is_modelcs = str(getattr(value, "__module__", "")).startswith("modelc.")
    return callable(value) and hasattr(value, "__wrapped__") and not is_modelcs


def _key_text(key: Any) -> str:
    if type(key) in _NUMBERS_AND_TEXT:
        return repr(key)
    if isinstance(key, tuple):
        return f"({', '.join(map(_key_text, key))})"
    return whole_text(key) or label(key)
