"""Runs curve.c in one direction from one start."""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from modelc._analysis.continuation import derivatives
from modelc._analysis.continuation.callbacks import Callbacks
from modelc._analysis.continuation.corners import Corners
from modelc._analysis.continuation.second_coefficient import Coefficients, SecondCoefficient
from modelc._analysis.continuation.shape import Shape
from modelc._analysis.flow.job import LOG_FULL
from modelc._analysis.flow.logs import Recorder
from modelc._analysis.local.algebra import LARGE
from modelc._analysis.local.angles import are_angles
from modelc._analysis.local.clocks import in_own_time, is_forced, periods_at
from modelc._common.deadline import is_overdue
from modelc._common.errors import SpecError
from modelc._compiler.emit.curves import DEGREE, curve_sources, switches_of
from modelc._compiler.ir.field import Field
from modelc._compiler.native.function import Array, allocate
from modelc._compiler.native.library import interface, load_library
from modelc._model import Model

BAND = 1 / 400
"""The share of an orbit's range over which a kink is rounded. The error is of the order of its
square, and a narrower band takes many more steps."""
FINEST_MESH_TOLERANCE = 1e-11
_ERROR_PER_WIDTH = 3
"""An error of the mesh shifts a cycle's next jump in time. Newton's method fails unless that is
well within the jump, so the tolerance is at most so many times the narrowest interval."""
_MOST_UNKNOWNS = 1500
"""Of a dense block; its elimination then takes about a second."""
_MOST_DENSE_STATES = 400
_MOST_SPARSE_STATES = 5000
_BLOCK_BYTES = 400e6
_OPERATIONS_BETWEEN_PAUSES = 2e7


class Stop(IntEnum):
    """As CurveEnd in abi.h, and then Python's own."""

    BOUND = 1
    CLOSED = 2
    STALLED = 3
    POINTS = 4
    NO_START = 5
    MESH = 6
    SHRANK = 7
    PERIOD = 8
    SADDLE = 9
    HALVED = 10
    UNDERFLOW = 11
    ZEROS = 12
    OVERDUE = -1


class System(NamedTuple):
    """A defining system of the runtime."""

    header: str
    kind: str
    free: int
    scalars: int
    vectors: int
    """Unknown vectors or functions besides the state."""
    coefficients: Coefficients | None = None
    """For a curve on which the first of them vanishes."""

    @property
    def is_orbit(self) -> bool:
        return self.header != "equilibrium.h"

    @property
    def is_periodic(self) -> bool:
        return self.header == "cycle.h"

    @property
    def is_connection(self) -> bool:
        return self.header == "connection.h"

    @property
    def minds_switches(self) -> bool:
        return self.kind in ("EQUILIBRIUM", "SWITCHING")

    def is_delegated(self, model: Model) -> bool:
        """Whether delegated.h takes the place of its header. That one turns no corners."""
        most = LARGE if model._kernels.smooth else _MOST_DENSE_STATES
        return len(model.states) > most and self.kind == "EQUILIBRIUM"

    def most_intervals(self, states: int) -> int:
        block_bytes = 8 * 30 * (states * (self.vectors + 1)) ** 2
        return int(np.clip(_BLOCK_BYTES / block_bytes, 100, 2000)) if self.is_orbit else 0


class Start(NamedTuple):
    """The unknowns as the system's header lays them out, and the side to go to."""

    u: Array
    direction: Array
    mesh: Array | None = None
    shift: tuple[float, ...] = (0.0, 0.0)
    """Of the free parameters, for a branch point of cycles."""

    def reversed(self) -> Start:
        return self._replace(direction=-self.direction)


class Frame(NamedTuple):
    """For the scalars and then the states: their bounds, and those of their scales."""

    low: Array
    high: Array
    floors: Array
    ceilings: Array


class Controls(NamedTuple):
    max_points: int
    max_step: float = 0.02
    first_step: float = 1e-3
    tolerance: float = 1e-9
    mesh_tolerance: float = 1e-7
    least_size: float = 1e-3
    max_zeros: int = 2**62
    band: float = BAND


class Trace(NamedTuple):
    """The points of one run, in order. `events` has the number of the test that is zero, or -1."""

    arclength: Array
    events: Array
    rows: Array
    shapes: Shapes
    stop: Stop
    bound: int


class Shapes:
    """The orbits of a run, in the one array that C wrote them to."""

    def __init__(self, values: Array, starts: Array, intervals: Array) -> None:
        self.values, self.starts, self.intervals = values, starts, intervals

    def shape(self, index: int, states: int) -> Shape:
        start, count = int(self.starts[index]), int(self.intervals[index])
        nodes = self.values[start + count + 1 :][: (DEGREE * count + 1) * states]
        return Shape(self.values[start : start + count + 1], nodes.reshape(-1, states))


class _Kernel(NamedTuple):
    library: Any
    workspace: int
    row_width: int
    rows_per_step: int
    shape_values: int


def trace(
    model: Model,
    system: System,
    free: Sequence[int],
    start: Start,
    frame: Frame,
    controls: Controls,
) -> Trace:
    """A parameter that the system has but `free` lacks is one without effect."""
    if system.is_periodic and start.mesh is not None and model._kernels.smooth:
        needed = max(_ERROR_PER_WIDTH * np.diff(start.mesh).min(), FINEST_MESH_TOLERANCE)
        controls = controls._replace(mesh_tolerance=min(controls.mesh_tolerance, needed))
    if not is_forced(model):
        return _trace(model, system, free, start, frame, controls)
    # The engine counts a forced model's time in periods, and holds their number.
    u, direction, place = start.u.copy(), start.direction.copy(), system.free
    clocked, multiple = in_own_time(model, float(u[place]))
    u[place], direction[place] = multiple, 0
    run = _trace(clocked, system, free, start._replace(u=u, direction=direction), frame, controls)
    run.rows[:, place] = multiple * periods_at(model, tuple(free), run.rows[:, : len(free)])
    return run


def _trace(
    model: Model,
    system: System,
    free: Sequence[int],
    start: Start,
    frame: Frame,
    controls: Controls,
) -> Trace:
    ffi, n = interface(), len(model.states)
    delegate: Callbacks | None = None
    kernel = model._kernels.get(_engine, system, system.is_delegated(model))
    intervals = 0 if start.mesh is None else len(start.mesh) - 1
    size = system.scalars + n * (system.vectors + 1) * (DEGREE * intervals + 1)
    assert len(start.u) == len(start.direction) == size
    assert intervals <= system.most_intervals(n)
    assert len(frame.low) == system.scalars + n
    job = ffi.new("CurveJob *", controls._asdict() | {"intervals": intervals})
    if system.is_delegated(model):
        from modelc._analysis.continuation.delegate import Delegate

        delegate = Delegate(model, free[0], frame.floors[1:], kernel.row_width, job.model)
    else:
        _attached = _attach(model, system, free, job.model)
    if system.coefficients:
        delegate = SecondCoefficient(
            system.coefficients, model, tuple(free), start.u, frame.floors, job.model
        )
    arrays = {"start": start.u, "direction": start.direction}
    arrays |= frame._asdict() | {"mesh": np.empty(0) if start.mesh is None else start.mesh}
    arrays["shift"] = np.array(start.shift)
    kept = {name: np.ascontiguousarray(array, dtype=float) for name, array in arrays.items()}
    for name, array in kept.items():
        setattr(job, name, ffi.from_buffer("double[]", array))
    rows = Recorder(job.rows, kernel.row_width, kernel.rows_per_step)
    shapes = Recorder(job.shapes, 1, kernel.shape_values)
    workspace = ffi.from_buffer(allocate((kernel.workspace // 8 + 1,)))
    work = (n * (system.vectors + 1)) ** 3 * (1e4 if system.is_orbit else 3) + 1e3
    kernel.library.modelc_curve_start(job, workspace)
    budget = 1 + int(_OPERATIONS_BETWEEN_PAUSES / work)
    while progress := kernel.library.modelc_curve_advance(job, workspace, budget):
        if delegate is not None:
            delegate.check()
        if progress == LOG_FULL:
            rows.make_room()
            shapes.make_room()
        if controls.max_points > 1 and is_overdue():
            job.end = Stop.OVERDUE
            break
    if delegate is not None:
        delegate.check()
    return _sorted(rows.rows(), shapes.rows().ravel(), system, n, Stop(job.end), job.bound)


def _sorted(rows: Array, values: Array, system: System, n: int, stop: Stop, bound: int) -> Trace:
    intervals = rows[:, 2 + system.scalars] if system.is_orbit else np.zeros(len(rows))
    lengths = np.zeros(len(rows))
    if system.is_orbit:
        lengths = intervals + 1 + (DEGREE * intervals + 1) * n
    order = np.argsort(rows[:, 0], kind="stable")
    shapes = Shapes(values, (np.cumsum(lengths) - lengths)[order], intervals[order])
    rows = rows[order]
    return Trace(rows[:, 0], rows[:, 1], rows[:, 2:], shapes, stop, bound)


def _attach(model: Model, system: System, free: Sequence[int], target: Any) -> list[Any]:
    """Fills in the CurveModel of abi.h. The caller keeps what is returned while C runs."""
    ffi, kernels, count = interface(), model._kernels, len(model._values)
    columns = (*free, *[count] * (system.free - len(free)))
    kinks, kink_switches = kernels.get(derivatives.kink_switches) if system.is_orbit else (0, None)
    parameters = ffi.new("double[]", [*model._values.tolist(), *[0.0] * (1 + kinks)])
    inputs = ffi.new("double[]", 2 * len(model.states) + count + 1)
    target.parameters, target.input, target.free = parameters, inputs, columns
    slopes = kernels.get(derivatives.slopes, kinks > 0)
    kept = [parameters, inputs, slopes.attach(target.slopes, columns)]
    kept += [ffi.new("uint8_t[]", are_angles(model).tolist()), ffi.new("double *")]
    target.angles, target.time = kept[-2:]
    if is_forced(model):
        kept += kernels.get(Corners).attach(target, model._values, columns)
    if kink_switches:
        kept.append(ffi.new("double[]", 4 * kinks))
        target.kinks, target.kink_switches = kinks, kink_switches.address
        target.kink_values, target.bands = kept[-1], parameters + count + 1
    if system.vectors:
        is_shifted = system.kind.endswith("BRANCHING")
        curvature = kernels.get(derivatives.curvature, kinks > 0, is_shifted)
        kept.append(curvature.attach(target.curvature, columns))
    if system.minds_switches and (switches := kernels.get(derivatives.switches)):
        kept.append(switches.attach(target.switches, columns))
    if system.kind == "HOPF":
        target.cubic = kernels.form(3).address
    return kept


def prepare_engine(model: Model, system: System) -> None:
    """Compiles it without keeping other threads from the model's other kernels."""
    _engine(model._kernels.get(Field.copy), system, system.is_delegated(model))


def _engine(field: Field, system: System, is_delegated: bool) -> _Kernel:
    n, switches, header = len(field.states), 0, system.header
    most = _MOST_UNKNOWNS // ((system.vectors + 1) * (DEGREE + 1 if system.is_orbit else 1))
    if is_delegated:
        header = "delegated.h"
        if n > _MOST_SPARSE_STATES:
            raise SpecError(
                f"a branch of equilibria takes at most {_MOST_SPARSE_STATES} states, not {n}"
            )
    elif n > (most := min(most, _MOST_DENSE_STATES)):
        raise SpecError(
            f"this continuation uses dense matrices, and takes at most {most} states, not {n}"
        )
    elif system.minds_switches:
        switches = len(switches_of(field))
    sources = curve_sources(
        n,
        switches,
        header,
        system.kind,
        system.free,
        system.most_intervals(n),
        not field.autonomous,
    )
    library = load_library("curve/curve.c", sources)
    sizes = interface().new("int64_t[3]")
    library.modelc_curve_sizes(sizes, sizes + 1, sizes + 2)
    return _Kernel(library, library.modelc_curve_workspace(), *sizes)
