"""Checks on what callers pass, made before any of it reaches C."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, TypeAlias, TypeGuard

import numpy as np
from numpy.typing import ArrayLike

from modelc._common.errors import SpecError, abridged, unknown
from modelc._common.labels import by_label
from modelc._compiler.native.function import Array

StateLike: TypeAlias = ArrayLike | Mapping[str, ArrayLike]

_DOUBLE = np.dtype(np.float64)
_SEQUENCES = frozenset({list, tuple})
_NUMBERS = (int, float, np.number)


def is_double_vector(value: Any, length: int) -> TypeGuard[Array]:
    """Whether C can read it as it is."""
    is_array = type(value) is np.ndarray
    return is_array and value.dtype is _DOUBLE and value.shape == (length,) and value.flags.carray


def real_array(value: Any, what: str) -> Array:
    """A contiguous array of doubles, which may be `value` itself."""
    try:
        array = np.asarray(value, order="C")
        if array.dtype is _DOUBLE and array.flags.aligned:
            return array
        if array.dtype.kind in "fiubO" and value is not None:
            return np.array(array, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        pass
    raise SpecError(f"{what} must be real numbers in a regular array, not {_brief(value)}")


def finite_array(value: Any, what: str) -> Array:
    array = real_array(value, what)
    if not np.isfinite(array).all():
        where = tuple(int(i) for i in np.argwhere(~np.isfinite(array))[0])
        place = f" at index {where[0] if len(where) == 1 else where}" if where else ""
        raise SpecError(f"{what} must be finite, but has {array[where]}{place}")
    return array


def finite_number(value: Any, what: str) -> float:
    if type(value) is float and math.isfinite(value):
        return value
    try:
        number = math.nan if isinstance(value, str | complex) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise SpecError(f"{what} must be a finite number, not {_brief(value)}")
    return number


def whole_number(value: Any, what: str, least: int, most: int | None = None) -> int:
    number: int | None
    try:
        number = operator.index(value)
    except TypeError:
        number = int(value) if isinstance(value, float) and value.is_integer() else None
    if number is None or number < least or (most is not None and number > most):
        limits = f"of at least {least}" if most is None else f"from {least} to {most}"
        raise SpecError(f"{what} must be a whole number {limits}, not {_brief(value)}")
    return number


def truth(value: Any, what: str) -> bool:
    try:
        return bool(value)
    except (TypeError, ValueError):  # an array, or a missing value of pandas
        raise SpecError(f"{what} must be True or False, not {_brief(value)}") from None


def known_name(name: Any, what: str, known: Collection[str]) -> str:
    if not isinstance(name, str) or name not in known:
        raise SpecError(unknown(what, name, known))
    return name


def state_array(
    value: Any,
    names: Sequence[str],
    defaults: Mapping[str, float],
    what: str = "the state",
    respell: Callable[[Mapping[str, Any]], Mapping[str, Any]] = dict,
) -> Array:
    """States of shape (..., n), from an array or from labelled values that `defaults` completes."""
    kind = type(value)
    if kind is np.ndarray and value.dtype is _DOUBLE:
        if value.flags.carray and value.shape[-1:] == (len(names),):
            ready: Array = value  # a call of `rhs` notices the general conversion
            return ready
    elif kind in _SEQUENCES:
        if value and type(value[0]) is not float and _may_hide_labels(value):
            value = [state_array(row, names, defaults, what, respell) for row in value]
    elif hasattr(value, "eigenvalues") and value.model.states == names:
        value = value.state  # by name, a point of a reduced model has more states
    else:
        value = by_label(value, names)
        if isinstance(value, Mapping):
            return _from_mapping({**defaults, **respell(value)}, names, what)
    array = real_array(value, what)
    if array.ndim == 0 and len(names) == 1:
        return array.reshape(1)
    if array.ndim == 0 or array.shape[-1] != len(names):
        raise SpecError(
            f"{what} needs {len(names)} values ({abridged(names, 8)}) along its last axis, "
            f"but has shape {array.shape}"
        )
    return array


def broadcast(shapes: Mapping[str, tuple[int, ...]]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items())
        raise SpecError(f"these batch shapes do not fit together: {listed}") from None


def _may_hide_labels(rows: Sequence[Any]) -> bool:
    """Whether a list of states holds more than lists, arrays and numbers. Its first tells the
    depth, so that a long list costs little."""
    if isinstance(rows[0], _NUMBERS):
        return False
    kinds = set(map(type, rows))
    if kinds <= {*_SEQUENCES, np.ndarray}:
        if type(rows[0]) is np.ndarray:
            return rows[0].dtype.names is not None
        return len(rows[0]) > 0 and _may_hide_labels(rows[0])
    return all(hasattr(kind, "__getitem__") and kind is not str for kind in kinds)


def _from_mapping(values: Mapping[str, ArrayLike], names: Sequence[str], what: str) -> Array:
    known = set(names)
    for name in values:
        if name not in known:
            raise SpecError(unknown("state", name, names))
    if missing := [name for name in names if name not in values]:
        raise SpecError(f"{what} lacks a value for {', '.join(missing)}")
    columns = {name: real_array(values[name], name) for name in names}
    shape = broadcast({name: column.shape for name, column in columns.items()})
    return np.stack([np.broadcast_to(column, shape) for column in columns.values()], axis=-1)


def _brief(value: object) -> str:
    from reprlib import repr as brief

    return brief(value)
