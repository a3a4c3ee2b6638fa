"""Reads the labels of a Series, a DataFrame or their like, which NumPy would drop unsaid."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from numbers import Number
from typing import Any

import numpy as np

from modelc._common.errors import SpecError


def by_label(value: Any, names: Collection[str] = ()) -> Any:
    """A dict if `value` has labels, and otherwise `value` itself. `names` are those expected.

    Labels are the fields of a structured array or a named tuple, or the `keys()` of anything else.
    Numbers, as in pandas' default index, name nothing and so are no labels.
    """
    if value is None or isinstance(value, Mapping):
        return value
    if isinstance(value, np.ndarray | np.void):
        fields = value.dtype.names
        return {field: value[field][()] for field in fields} if fields else value
    if isinstance(value, tuple):
        # A named tuple is first of all a tuple, so one with other names keeps its order.
        fields = getattr(value, "_fields", ())
        return dict(zip(fields, value, strict=True)) if _any_among(fields, names) else value
    if isinstance(value, type) or not (hasattr(value, "keys") and hasattr(value, "__getitem__")):
        return value
    if _is_named_by_rows(value, names):
        value = value.T
    labels = list(value.keys())
    if labels and all(isinstance(label, Number) for label in labels):
        return value
    for label, count in Counter(labels).items():
        if count > 1:
            raise SpecError(f"the label {label!r} is given {count} times")
    return {label: value[label] for label in labels}


def tables_by_label(value: Any, names: Collection[str]) -> Any:
    """As `by_label`, for several labelled sets of values for `names`, such as presets."""
    if _is_table(value) and _any_among(value.keys(), names):
        value = value.T
    value = by_label(value)
    if not isinstance(value, Mapping):
        return value
    return {label: by_label(entries, names) for label, entries in value.items()}


def _is_table(value: Any) -> bool:
    """Whether it has labelled rows and columns, as a DataFrame."""
    return getattr(value, "ndim", None) == 2 and all(hasattr(value, a) for a in ("index", "T"))


def _is_named_by_rows(table: Any, names: Collection[str]) -> bool:
    if not _is_table(table):
        return False
    return not _any_among(table.keys(), names) and _any_among(table.index, names)


def _any_among(labels: Iterable[Any], names: Collection[str]) -> bool:
    known = {name.casefold() for name in names}
    return any(str(label).casefold() in known for label in labels)
