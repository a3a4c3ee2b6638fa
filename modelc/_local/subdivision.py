"""Runs the interval search for equilibria, and gathers what it leaves into clusters."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from modelc._emit.flow import operation_count
from modelc._emit.intervals import interval_header
from modelc._ir.field import Field
from modelc._model import Model
from modelc._native.function import Array
from modelc._native.library import interface, load_library

_WORK = 150_000_000
"""The budget of a search in interval operations: about a second."""
_PAUSES = 20
_CAPACITY = 50_000
_MOST_ROOTS = 10_000
_MOST_CLUSTERS = 100


class Enclosures(NamedTuple):
    """Boxes, in arrays of shape (count, 2, n)."""

    roots: Array
    """Each is proved to hold exactly one equilibrium."""
    clusters: Array
    """The rest of the domain is proved to hold none."""
    exhausted: bool


def subdivide(model: Model, low: Array, high: Array, effort: float = 1.0) -> Enclosures:
    library, box_cost = model._kernels.get(_kernel)
    ffi, n, widths = interface(), len(low), high - low
    capacity = int(_CAPACITY * effort)
    queue, unresolved = np.empty((capacity, 2, n)), np.empty((capacity, 2, n))
    roots = np.empty((_MOST_ROOTS, 2, n))
    queue[0] = low, high
    arrays = {"parameters": model._values, "widths": widths, "queue": queue}
    arrays |= {"unresolved": unresolved, "roots": roots}
    fields = {name: ffi.from_buffer("double[]", array) for name, array in arrays.items()}
    sizes = {"capacity": capacity, "queue_end": 1, "root_capacity": _MOST_ROOTS}
    job = ffi.new("RootJob *", fields | sizes)
    for _ in range(_PAUSES):
        if not library.modelc_roots_advance(job, 1 + int(effort * _WORK) // (_PAUSES * box_cost)):
            break
    waiting = queue[np.arange(job.queue_start, job.queue_end) % capacity]
    left = np.concatenate([unresolved[: job.unresolved_count], waiting])
    return Enclosures(roots[: job.root_count].copy(), _clusters(left, widths), len(waiting) > 0)


def _kernel(field: Field) -> tuple[Any, int]:
    n = len(field.states)
    box_cost = (3 + min(n, 4)) * operation_count(field) + 2 * n**3 + 6 * n * n + 20
    return load_library("roots.c", {"model.h": interval_header(field)}), box_cost


def _clusters(boxes: Array, widths: Array) -> Array:
    """The bounding boxes of groups of boxes that lie nearer to each other than they are large."""
    found: list[Array] = []
    while len(boxes):
        bound = boxes[0]
        while True:
            margin = max(((bound[1] - bound[0]) / widths).max() / 2, 1e-7) * widths
            near = ((boxes[:, 0] <= bound[1] + margin) & (boxes[:, 1] >= bound[0] - margin)).all(1)
            near |= len(found) >= _MOST_CLUSTERS
            if not near.any():
                break
            group, boxes = np.concatenate([boxes[near], [bound]]), boxes[~near]
            bound = np.array([group[:, 0].min(axis=0), group[:, 1].max(axis=0)])
        found.append(bound)
    return np.array(found).reshape(-1, 2, len(widths))
