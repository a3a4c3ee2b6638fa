"""Graph nodes and their first derivatives on a tape, which needs no C to be compiled."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from modelc._compiler.ir.derivatives import partials
from modelc._compiler.ir.graph import Node
from modelc._compiler.ir.numbers import evaluate
from modelc._compiler.ir.recorder import Noise, Recorder, Step
from modelc._compiler.native.tape import Tape


class Entries(NamedTuple):
    """The tape gives the values, and then the derivatives that are not identically zero."""

    tape: Tape
    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    """Of those derivatives, which are sorted by row."""


def record_entries(
    outputs: Sequence[Node], variables: Sequence[Node], own: Sequence[Node], shared: Sequence[Node]
) -> Entries:
    """`own` and `shared` are the symbols that the tape reads. Parameters among the shared ones are
    rounded numbers, and so are the derivatives."""
    recorder, slopes = Recorder(), partials(outputs, variables, 1)[1]
    known = {
        symbol: recorder.blurred(value, Noise.UNLESS_WHOLE) if not symbol.is_variable else value
        for symbol, value in zip(shared, recorder.inputs(Step.SHARED, len(shared)), strict=True)
    }
    known |= zip(own, recorder.inputs(Step.OWN, len(own)), strict=True)
    values = evaluate([*outputs, *slopes.values()], known, recorder)
    entries = [recorder.blurred(values[node]) for node in slopes.values()]
    rows, columns = np.array([(i, j) for i, (j,) in slopes], dtype=np.intp).reshape(-1, 2).T.copy()
    return Entries(Tape(recorder, [*(values[node] for node in outputs), *entries]), rows, columns)
