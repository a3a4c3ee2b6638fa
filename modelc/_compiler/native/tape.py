"""Recorded arithmetic, replayed by a library that serves every model."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from modelc._compiler.ir.operations import OPERATIONS
from modelc._compiler.ir.recorder import NUMBERED, Noise, Recorder, Step, is_complex
from modelc._compiler.native.function import Array
from modelc._compiler.native.library import interface, load_library


class Tape:
    def __init__(self, recorder: Recorder, outputs: Sequence[Any]) -> None:
        """If any of the outputs is complex, all are."""
        ffi, self._width = interface(), len(outputs)
        parts = 2 if any(map(is_complex, outputs)) else 1
        self._dtype = complex if parts == 2 else float
        places = array("i", (2 * recorder.place(x) + k for x in outputs for k in range(parts)))
        self._buffers = {
            "steps": ffi.from_buffer("TapeStep[]", recorder.steps),
            "constants": ffi.from_buffer("double[]", recorder.constants),
            "lists": ffi.from_buffer("int32_t[]", recorder.lists),
            "outputs": ffi.from_buffer("int32_t[]", places),
        }
        counts = {"length": recorder.length, "output_count": len(places)}
        self._tape = ffi.new("Tape *", self._buffers | counts)
        self._workspace = 2 * (recorder.length + recorder.spare)
        self._run = load_library("tape/tape.c", tape_headers()).modelc_tape_run
        self._pointer, self._doubles = ffi.from_buffer, ffi.typeof("double[]")

    def __call__(
        self, own: Array, shared: Array, seed: int | None = None, plain: int = 0
    ) -> tuple[NDArray[Any], bool]:
        """The outputs for each row of `own`, and whether they are finite and hold.

        With a `seed`, all rows but the first `plain` ones draw errors of the size of rounding.
        """
        pointer, doubles = self._pointer, self._doubles
        *rows, width = own.shape
        count, out = own.size // width, np.empty((*rows, self._width), self._dtype)
        holds = self._run(
            self._tape,
            count,
            pointer(doubles, np.ascontiguousarray(own, np.float64)),
            width,
            pointer(doubles, np.ascontiguousarray(shared, np.float64)),
            count if seed is None else plain,
            seed or 0,
            pointer(doubles, np.empty(self._workspace)),
            pointer(doubles, out),
        )
        return out, bool(holds)


@cache
def tape_headers() -> dict[str, str]:
    names = [f"STEP_{step.name} = {step.value}" for step in Step]
    names += [f"NOISE_{noise.name} = {noise.value}" for noise in Noise]
    cases = (
        f"case {number}:\n    value.re = {_expression(op)};\n    break;\n"
        for op, number in NUMBERED.items()
    )
    return {"steps.h": f"enum {{ {', '.join(names)} }};\n", "operations.h": "".join(cases)}


def _expression(op: str) -> str:
    operation = OPERATIONS[op]
    args = [f"r[s.{name}].re" for name in "abc"[: operation.arity]]
    if not operation.c.isidentifier():
        return f" {operation.c} ".join(args)
    return f"{operation.c}({', '.join(args)})" if args else operation.c
