"""Computes from the Taylor expansion at a point of a defining system, in C where it can.

A computation is a function of a `Sample` that works in every number system. For doubles it is
recorded once for each model and kind of system. Where a replay fails, as it does on a number that
is not finite, the function itself runs and has the last word.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np

from modelc._analysis.local.algebra import DOUBLE, Algebra, Blurred, Matrix
from modelc._analysis.local.coefficients import Values
from modelc._analysis.local.equations import Unknowns
from modelc._analysis.local.expansion import Expansion
from modelc._analysis.local.recording import Recording
from modelc._analysis.local.system import DefiningSystem
from modelc._common.guard import BREAKDOWNS
from modelc._compiler.ir.field import Field
from modelc._compiler.ir.recorder import Noise, Recorder, Step, is_complex
from modelc._compiler.native.tape import Tape

_MOST_RECORDED_STATES = 64
"""A tape spells out every entry of its matrices, which LAPACK does better beyond this."""


class Sample(NamedTuple):
    unknowns: Unknowns
    expansion: Expansion
    sizes: Matrix
    """Of the states."""


Computation = Callable[..., Values]
"""A function of a module, not a closure, since its tape is kept. Options follow the sample."""
Columns = dict[str, int | slice]


class Repeats(NamedTuple):
    values: Values
    """At the first place."""
    table: Matrix
    """A row for each place, which is infinite if the computation broke down there."""
    columns: Columns


class _Recorded(NamedTuple):
    tape: Tape
    columns: Columns
    complex_names: set[str]


def sample_at(system: DefiningSystem, z: Matrix, algebra: Algebra) -> Sample:
    return Sample(system.unpack(z), system.expansion(z, algebra), system.sizes[: system.n])


def computed(compute: Computation, system: DefiningSystem, z: Matrix, algebra: Algebra) -> Values:
    if algebra.dtype is None:
        found = _replayed(compute, (), system, z[np.newaxis], algebra.seed, plain=0)
        if found is not None:
            return found.values
    return compute(sample_at(system, z, algebra))


def repeated(
    compute: Computation,
    options: tuple[Hashable, ...],
    system: DefiningSystem,
    places: Matrix,
    algebra: Algebra,
    seed: int,
) -> Repeats:
    """At the first of the places as it is, and at the others blurred, from this seed on."""
    if algebra is DOUBLE and (found := _replayed(compute, options, system, places, seed, plain=1)):
        return found
    values = compute(sample_at(system, places[0], algebra), *options)
    rows = [_flat(values)]
    for k, z in enumerate(places[1:], seed):
        try:
            rows.append(_flat(compute(sample_at(system, z, Blurred(algebra, k)), *options)))
        except BREAKDOWNS:
            rows.append([math.inf] * len(rows[0]))
    return Repeats(values, algebra.array(rows), _columns(values))


def _replayed(
    compute: Computation,
    options: tuple[Hashable, ...],
    system: DefiningSystem,
    places: Matrix,
    seed: int | None,
    plain: int,
) -> Repeats | None:
    if system.n > _MOST_RECORDED_STATES:
        return None
    tapes, key = system.model._kernels.get(_tapes), (compute, options, system.spectrum, system.free)
    if key not in tapes:
        tapes[key] = _record(compute, options, system)
    if (recorded := tapes[key]) is None:
        return None
    table, holds = recorded.tape(places, system.sizes_and_parameters, seed, plain)
    if not holds:
        return None
    own = table[0].copy()
    values = {
        name: own[column] if name in recorded.complex_names else own.real[column].copy()
        for name, column in recorded.columns.items()
    }
    return Repeats(values, table, recorded.columns)


def _tapes(_: Field) -> dict[Hashable, _Recorded | None]:
    return {}


def _record(
    compute: Computation, options: tuple[Hashable, ...], system: DefiningSystem
) -> _Recorded | None:
    """None if the computation breaks down wherever it is made."""
    recorder, n = Recorder(), system.n
    algebra = Recording(recorder)
    unknowns = system.unpack(algebra.array(recorder.inputs(Step.OWN, len(system.start))))
    shared = recorder.inputs(Step.SHARED, len(system.sizes_and_parameters))
    parameters = [recorder.blurred(value, Noise.UNLESS_WHOLE) for value in shared[n:]]
    for j, value in zip(system.free, unknowns.values, strict=True):
        parameters[j] = value
    expansion = Expansion(system.model, unknowns.state, parameters, system.free, algebra)
    try:
        values = compute(Sample(unknowns, expansion, algebra.array(shared[:n])), *options)
    except BREAKDOWNS:
        return None
    names = {name for name, value in values.items() if any(map(is_complex, np.ravel(value)))}
    return _Recorded(Tape(recorder, _flat(values)), _columns(values), names)


def _flat(values: Values) -> list[Any]:
    return [entry for value in values.values() for entry in np.ravel(value).tolist()]


def _columns(values: Values) -> Columns:
    columns: Columns = {}
    start = 0
    for name, value in values.items():
        columns[name] = slice(start, start + len(value)) if np.ndim(value) else start
        start += np.size(value)
    return columns
