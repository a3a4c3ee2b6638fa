"""Runs the interval search for equilibria, and gathers what it leaves into clusters."""

from __future__ import annotations

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from modelc._analysis.local.rounding import ROUNDING_WIDTH
from modelc._compiler.emit.intervals import Limit, interval_header
from modelc._compiler.ir.constants import Constant
from modelc._compiler.ir.field import Field
from modelc._compiler.native.function import Array
from modelc._compiler.native.library import interface, load_library
from modelc._model import Model
from modelc._model.removed import removed_places

_WORK = 150_000_000
"""The budget of a search in interval operations: about a second."""
_QUICK = 0.04
"""The share of it that a quick search gets."""
_PAUSES = 20
_CAPACITY = 50_000
_MOST_ROOTS = 10_000
_MOST_ROUNDS = 300
"""Of gathering boxes. Those that are left then become one cluster, of which nothing is claimed."""

TINIEST = 2.0**-990
"""What is left around zero of a box that was cut as far as doubles allow."""


class Leftover(IntEnum):
    """Why the search handed a box back, as in abi.h. Less is known of the later ones."""

    BLURRED = 0
    SINGULAR = 1
    ENDLESS = 2
    UNEXAMINED = 3


class Cluster(NamedTuple):
    """The bounding box of leftover boxes that lie nearer to each other than they are large."""

    low: Array
    high: Array
    why: Leftover

    def surroundings(self) -> tuple[Array, Array]:
        """Rounding frays the rim of a cluster, so what lies this near belongs to it."""
        size = np.maximum(-self.low, self.high)
        margin = self.high - self.low + ROUNDING_WIDTH * size + TINIEST
        margin = np.where(np.isinf(margin), np.abs(np.clip(0, self.low, self.high)) / 2, margin)
        return self.low - margin, self.high + margin


class Enclosures(NamedTuple):
    roots: Array
    """Of shape (count, 2, n). Each box is proved to hold exactly one equilibrium."""
    clusters: list[Cluster]
    """The rest of the domain is proved to hold none."""
    boxes: int
    """How many were examined."""

    @property
    def exhausted(self) -> bool:
        return any(cluster.why == Leftover.UNEXAMINED for cluster in self.clusters)


def subdivide(model: Model, low: Array, high: Array, quick: bool) -> Enclosures:
    effort = _QUICK if quick else 1.0
    ffi, n, units = interface(), len(low), high - low
    endless = np.isinf(units)
    units[endless] = 1
    library = model._kernels.get(_kernel, not quick or bool(endless.any()), _limits(model))
    capacity = int(_CAPACITY * effort)
    queue, left = np.empty((capacity, 2, n)), np.empty((capacity, 2, n))
    roots = np.empty((min(capacity, _MOST_ROOTS), 2, n))
    reasons = np.empty(capacity, dtype=np.uint8)
    queue[0] = low, high
    exact = bytes(_is_whole(constant) for constant in model._constants.values())
    doubles = {"parameters": model._values, "units": units, "queue": queue}
    doubles |= {"left": left, "roots": roots}
    fields = {name: ffi.from_buffer("double[]", array) for name, array in doubles.items()}
    fields["exact"] = ffi.from_buffer("uint8_t[]", exact)
    fields["reasons"] = ffi.from_buffer("uint8_t[]", reasons)
    sizes = {"capacity": capacity, "queue_end": 1, "root_capacity": len(roots)}
    job = ffi.new("RootJob *", fields | sizes)
    for _ in range(_PAUSES):
        if not library.modelc_roots_advance(job, int(effort * _WORK) // _PAUSES):
            break
    left, reasons = left[: job.left_count], reasons[: job.left_count]
    if job.queue_start < job.queue_end:
        waiting = queue[np.arange(job.queue_start, job.queue_end) % capacity]
        left = np.concatenate([left, waiting])
        reasons = np.append(reasons, np.full(len(waiting), Leftover.UNEXAMINED, dtype=np.uint8))
    return Enclosures(roots[: job.root_count], _clusters(left, reasons), job.queue_start)


def _is_whole(constant: Constant) -> bool:
    """Whether the double is a whole number, and exactly the parameter's value."""
    double = constant.double
    return double.is_integer() and abs(double) < 2**53 and constant.steps in ((), (double,))


def _limits(model: Model) -> tuple[Limit, ...]:
    domain = model._spec.removed_domain
    if not domain:
        return ()
    pairs = zip(removed_places(model), model._spec.removed, strict=True)
    return tuple((place, *domain[name]) for place, name in pairs if name in domain)


def _kernel(field: Field, thorough: bool, limits: tuple[Limit, ...]) -> Any:
    return load_library("roots/roots.c", {"model.h": interval_header(field, thorough, limits)})


def _clusters(boxes: Array, reasons: NDArray[np.uint8]) -> list[Cluster]:
    found: list[Cluster] = []
    rounds = 0
    while len(boxes):
        cluster = Cluster(boxes[0, 0].copy(), boxes[0, 1].copy(), Leftover(reasons[0]))
        while rounds < _MOST_ROUNDS:
            low, high = cluster.surroundings()
            near = ((boxes[:, 0] <= high) & (boxes[:, 1] >= low)).all(axis=1)
            if not near.any():
                break
            cluster = _joined(cluster, boxes[near], reasons[near])
            boxes, reasons, rounds = boxes[~near], reasons[~near], rounds + 1
        else:
            cluster = _joined(cluster, boxes, reasons) if len(boxes) else cluster
            cluster, boxes = cluster._replace(why=Leftover.UNEXAMINED), boxes[:0]
        found.append(_with_neighbours(cluster, found))
    return found


def _with_neighbours(cluster: Cluster, earlier: list[Cluster]) -> Cluster:
    """Takes out of `earlier` the smaller clusters that this one reaches, though they did not it."""
    while True:
        low, high = cluster.surroundings()
        reached = [k for k, c in enumerate(earlier) if ((c.low <= high) & (c.high >= low)).all()]
        if not reached:
            return cluster
        other = earlier.pop(reached[0])
        cluster = _joined(cluster, np.array([[other.low, other.high]]), np.array([other.why]))


def _joined(cluster: Cluster, boxes: Array, reasons: NDArray[np.uint8]) -> Cluster:
    return Cluster(
        np.minimum(cluster.low, boxes[:, 0].min(axis=0)),
        np.maximum(cluster.high, boxes[:, 1].max(axis=0)),
        Leftover(max(cluster.why, reasons.max())),
    )
