"""SUNDIALS' CVODE with each of its linear solvers, on the C that modelc writes for a model."""

import subprocess
from functools import cache
from pathlib import Path

import cffi
import numpy as np

import modelc
from modelc._compiler.native.library import interface

SOLVERS = ("KLU", "band", "dense", "GMRES")
"""As in cvode.c."""
MOST_WORK = 3e7
"""A band or dense matrix whose LU takes more multiplications is not tried."""

SOURCE = Path(__file__).with_suffix(".c")
LIBRARY = SOURCE.parents[1] / "build" / "cvode.so"
FLAGS = ("-O2", "-march=native", "-fopenmp-simd", "-shared", "-fPIC", "-I/usr/include/suitesparse")
SUNDIALS = ("-lsundials_cvode", "-lsundials_sunlinsolklu", "-lsundials_sunmatrixsparse", "-lm")

ffi = cffi.FFI()
ffi.cdef("""
    void *make_peer(int, int, int, int, int, void *, void *, const int *, const int *);
    int run_peer(void *, double, double, double, double *, double *, int, const double *, int);
""")


@cache
def driver():
    LIBRARY.parent.mkdir(exist_ok=True)
    command = ["cc", *FLAGS, SOURCE, "-o", LIBRARY, *SUNDIALS]
    try:
        subprocess.run(command, capture_output=True, check=True)
        return ffi.dlopen(str(LIBRARY))
    except (OSError, subprocess.CalledProcessError):
        raise ModuleNotFoundError(name="CVODE (libsundials-dev, libsuitesparse-dev)") from None


class Cvode:
    """One workload, ready to be run by any of `solvers`."""

    def __init__(self, workload):
        driver()
        self._floor, self._peers = workload.floor, {}
        self._parameters = {**(workload.parameters or {}), "drive": 0.0}
        pieces = workload.drive.pieces if workload.drive else [(workload.end, 0)]
        self._pieces = np.array(pieces, float)
        model = modelc.from_equations(workload.equations, self._parameters)
        kernels = (model._kernels.tensor(0), model._kernels.sparse_jacobian())
        self._functions = [_pointer(kernel) for kernel in kernels]
        pattern = model.jacobian_pattern()
        self._pattern = [ffi.new("int[]", a.tolist()) for a in (pattern.indptr, pattern.indices)]
        offsets = np.subtract(*pattern.nonzero())
        self._sizes = n, below, above = len(model.states), int(offsets.max()), -int(offsets.min())
        work = {"band": n * below * (below + above), "dense": n**3 / 3}
        self.solvers = [solver for solver in SOLVERS if work.get(solver, 0) <= MOST_WORK]

    def solve(self, solver, tol, start, changed=None, seconds=0.0, optimised=True):
        """The final state, or NaN if the run fails or takes more than `seconds`.

        Unless `optimised`, CVODE keeps the operations on vectors and matrices that it came with.
        """
        x = np.array(start, float)
        parameters = list((self._parameters | (changed or {})).values())
        finished = driver().run_peer(
            self._peer(solver, optimised), tol, tol * self._floor, seconds,
            ffi.from_buffer("double[]", x), parameters, len(parameters),
            ffi.from_buffer("double[]", self._pieces), len(self._pieces),
        )  # fmt: skip
        return x if finished else x * np.nan

    def _peer(self, solver, optimised):
        if (solver, optimised) not in self._peers:
            self._peers[solver, optimised] = driver().make_peer(
                SOLVERS.index(solver), optimised, *self._sizes, *self._functions, *self._pattern
            )
        return self._peers[solver, optimised]


def _pointer(kernel):
    return ffi.cast("void *", int(interface().cast("uintptr_t", kernel.address)))
