"""Makes one branch of the runs in its two directions."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from modelc._analysis.branches.branch import Branch
from modelc._analysis.branches.departures import Origin
from modelc._analysis.branches.findings import Detections, find
from modelc._analysis.continuation.engine import Frame, Shapes, Stop, Trace
from modelc._analysis.continuation.frames import Range
from modelc._analysis.kinds.queries import (
    has_frequency,
)
from modelc._analysis.kinds.rows import Extra, Signal
from modelc._analysis.kinds.table import BRANCHES, POINTS
from modelc._analysis.local.angles import advance_of, turn_bounds
from modelc._analysis.orbits.solving import spectra
from modelc._compiler.native.function import Array
from modelc._model import Model

Columns = dict[str, NDArray[Any]]


def join(
    origin: Origin,
    kind: str,
    ranges: dict[str, Range],
    frame: Frame,
    runs: list[Trace],
    singular: bool,
) -> Branch:
    """Where there are two runs, the first parameter grows through the start."""
    if len(runs) == 2 and _rise(runs[0]) > _rise(runs[1]):
        runs = runs[::-1]
    picks = [_kept_rows(run) for run in runs]
    signs = [-1, 1] if len(runs) == 2 else [1]
    if len(runs) == 2:
        picks[0] = picks[0][::-1] if singular else picks[0][:0:-1]

    def joined(parts: list[NDArray[Any]]) -> NDArray[Any]:
        return np.concatenate([part[rows] for part, rows in zip(parts, picks, strict=True)])

    rows, n = joined([run.rows for run in runs]), len(origin.state)
    if has_frequency(kind):  # a frequency on its bound stands for zero
        square = len(ranges)
        rows[rows[:, square] <= frame.low[square], square] = 0
    arclength = joined([sign * run.arclength for sign, run in zip(signs, runs, strict=True)])
    shapes = None
    if BRANCHES[kind].system.is_orbit:
        offsets = np.cumsum([0, *(len(run.shapes.values) for run in runs)])
        starts = joined([run.shapes.starts + at for run, at in zip(runs, offsets, strict=False)])
        intervals = joined([run.shapes.intervals for run in runs])
        shapes = Shapes(np.concatenate([run.shapes.values for run in runs]), starts, intervals)
    columns = (
        _equilibrium_columns(rows, kind, origin.model)
        if shapes is None
        else _orbit_columns(rows, kind, n, shapes)
    )
    if shapes is not None and origin.model.angles and BRANCHES[kind].system.is_periodic:
        rotates = advance_of(origin.model, shapes.shape(0, n).nodes) != 0
        for name, edges in zip(("minimum", "maximum"), turn_bounds(origin.model, 0), strict=True):
            columns[name] = np.where(rotates, edges, columns[name])
    events = [
        (int(np.abs(arclength - sign * run.arclength[k]).argmin()), int(run.events[k]))
        for sign, run in zip(signs, runs, strict=True)
        for k in np.flatnonzero((run.events >= 0) & ((run.arclength > 0) | (not singular)))
    ]
    stops = [(run.stop, run.bound) for run in runs]
    if len(runs) == 1:
        stops.insert(0, stops[0] if runs[0].stop == Stop.CLOSED else (Stop.NO_START, 0))
    detections = Detections(
        sorted(set(events)), stops, arclength, frame, origin if singular else None
    )
    x, stable, unstable = (columns.pop(name) for name in ("x", "stable", "unstable"))
    values = rows[:, : len(ranges)].copy()
    if len(runs) == 1 and runs[0].stop == Stop.CLOSED:
        # With neither a gap nor an overlap at the seam, each value there is met once.
        values[-1] = np.nextafter(values[0], values[-2])
    return Branch(
        model=origin.model,
        kind=kind,
        ranges=ranges,
        values=values,
        x=x,
        stable=stable.astype(bool),
        unstable_directions=unstable.astype(np.int64),
        _columns=columns,
        _shapes=shapes,
        _find=partial(find, detections),
    )


def _rise(run: Trace) -> float:
    moved = run.rows[run.arclength > 0, 0]
    return float(moved[0] - run.rows[0, 0]) if len(moved) else 0.0


def _kept_rows(run: Trace) -> NDArray[np.intp]:
    """A test that is zero on a row of the branch repeats that row."""
    return np.flatnonzero(np.diff(run.arclength, prepend=-1) > 0)


def _equilibrium_columns(rows: Array, kind: str, model: Model) -> Columns:
    first, n = BRANCHES[kind].system.scalars, len(model.states)
    coefficient, unstable, stable = rows[:, first + n : first + n + 3].T
    others = rows[:, first + n + 3 :: 2] + 1j * rows[:, first + n + 4 :: 2]
    columns: Columns = {
        "x": rows[:, first : first + n].copy(),
        "stable": stable,
        "unstable": unstable,
    }
    if BRANCHES[kind].system.is_delegated(model):
        return columns | {"eigenvalues": others, "complete": coefficient.astype(bool)}
    critical = np.zeros((len(rows), n - others.shape[1]), dtype=complex)
    if has_frequency(kind):
        columns["omega"] = np.sqrt(np.maximum(rows[:, first - 1], 0))
        name = "l2_sign" if BRANCHES[kind].system.coefficients else "l1_sign"
        columns[name] = np.sign(np.nan_to_num(coefficient)) * _sign_of_factors(others)
        critical = np.outer(columns["omega"], [1j, -1j])
    return columns | {"eigenvalues": np.hstack([others, critical])}


def _sign_of_factors(others: NDArray[np.complex128]) -> Array:
    """Of those by which equilibrium_tests.h multiplies a focus value."""
    signs: Array = np.prod(np.where(others.imag == 0, -np.sign(others.real), 1), axis=1)
    return signs


def _orbit_columns(rows: Array, kind: str, n: int, shapes: Shapes) -> Columns:
    system = BRANCHES[kind].system
    least, greatest, rest = np.split(rows[:, system.scalars + 2 :], [n, 2 * n], axis=1)
    unstable, stable, spectrum = spectra(rest, kind, n)
    columns: Columns = {"minimum": least.copy(), "maximum": greatest.copy()}
    if system.is_connection:
        columns |= {"duration": rows[:, 2].copy(), "target": rest[:, n : 2 * n].copy()}
        ends = (rest[:, :n], rest[:, n : 2 * n])  # the computed part stops short of them
        columns["minimum"] = np.min([least, *ends], axis=0)
        columns["maximum"] = np.max([greatest, *ends], axis=0)
        stable = np.zeros(len(rows))
        if Signal.SADDLE_QUANTITY in BRANCHES[kind].tests:
            columns["saddle_quantity"] = rest[:, 2 * n].copy()
            stable = np.where((unstable == 1) & (columns["saddle_quantity"] < 0), 1.0, 0.0)
            if n > 2:
                columns["orientation"] = rest[:, 4 * n + 3].copy()
        columns |= {"x": rest[:, :n].copy(), "eigenvalues": spectrum}
        return columns | {"stable": stable, "unstable": unstable}
    if BRANCHES[kind].extra is Extra.COSINE:
        columns["angle"] = np.arccos(np.clip(rows[:, 3], -1, 1))
    if kind in POINTS and (condition := POINTS[kind].multipliers):
        moduli = np.abs(spectrum)
        nearest = np.argsort(np.abs(moduli - 1), axis=1)
        others = np.take_along_axis(moduli, nearest[:, condition.critical :], axis=1)
        unstable, stable = (others > 1).sum(axis=1), (others < 1).prod(axis=1)
    first_nodes = (shapes.starts + shapes.intervals + 1).astype(int)[:, np.newaxis] + np.arange(n)
    columns |= {"period": rows[:, system.free].copy(), "multipliers": spectrum}
    return columns | {"x": shapes.values[first_nodes], "stable": stable, "unstable": unstable}
