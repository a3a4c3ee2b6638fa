"""Keeps the arithmetic that of IEEE 754, whatever flags the user gives.

Failed runs are told by their NaNs and infinities, and the interval proofs count each rounding.
machine.h refuses to compile if such a flag arrives by a way that is not seen here.
"""

from __future__ import annotations

import ctypes
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

_LOOSE_FLAGS = r"""
    (-f|--)(fast-math | unsafe-math-optimizations | finite-math-only | associative-math
        | reciprocal-math | no-signed-zeros | no-honor-(nans|infinities) | approx-func
        | single-precision-constant | fp-model=(fast|aggressive) | fp-eval-method=.*
        | denormal-fp-math.* | veclib=.*)
    | -m(daz-ftz | pc32 | pc64 | fpmath=.*(387|both).* | recip.* | veclibabi=.* | reassociate
        | enable-(no-nans|no-infs|unsafe-fp-math) | low-precision-.*)
    | -cl-(fast-relaxed-math | finite-math-only | unsafe-math-optimizations | no-signed-zeros)"""
_ENVIRONMENT_BYTES = 256
"""More than any system's fenv_t."""


def strict_flags(words: Iterable[str]) -> list[str]:
    """Without those that let the compiler change results. Countering them is not enough, since
    they also link code that makes the whole process flush tiny numbers to zero."""
    kept: list[str] = []
    for word in words:
        if word in ("-Ofast", "--optimize=fast"):
            kept.append("-O3")
        elif not re.fullmatch(_LOOSE_FLAGS, word, re.VERBOSE):
            kept.append(word)
        elif kept[-1:] == ["-Xclang"]:
            kept.pop()
    return kept


@contextmanager
def keeping_float_environment() -> Iterator[None]:
    """Undoes what a library's start-up code does to rounding, such as flushing to zero."""
    system = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
    if not hasattr(system, "fegetenv"):  # a Python that is linked statically
        yield
        return
    saved = ctypes.create_string_buffer(_ENVIRONMENT_BYTES)
    system.fegetenv(saved)
    try:
        yield
    finally:
        system.fesetenv(saved)
