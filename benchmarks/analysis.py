"""The cost of the local analysis: all equilibria against fsolve, and l2 of a large model."""

import math
import subprocess
import sys

import numpy as np
from scipy.optimize import fsolve

import modelc
from benchmarks.method import Entry, heading, race, ratio, row, timing
from benchmarks.workloads import GD, HT, LG

LARGE_MODEL = """
import time, modelc
from benchmarks.method import peak_bytes
from benchmarks.workloads import brusselators
n = 25  # cells of two states each
model = brusselators(n).model().with_parameters(b=5)
modelc.focus_values(model, [2, 2.5] * n, 2)
start = time.process_time()
l2 = modelc.focus_values(model, [2, 2.5] * n, 2)[1]
seconds = time.process_time() - start
cell = modelc.from_equations({"x": "2 - 6*x + x^2*y", "y": "5*x - x^2*y"})
assert abs(l2 * n**2 / modelc.focus_values(cell, [2, 2.5], 2)[1] - 1) < 1e-9
print(round(1e3 * seconds), peak_bytes() // 10**6)
"""


def fsolve_calls(workload, model):
    """30 calls on a plain Python function, from starts scattered over the domain."""
    source = f"lambda u: (lambda x, y: ({', '.join(workload.equations.values())}))(*u.tolist())"
    formulas = eval(source, {"exp": math.exp, **workload.parameters})

    def field(u):
        try:
            return formulas(u)
        except ArithmeticError:
            return math.nan, math.nan

    low, high = np.transpose(list(model.domain.values()))
    starts = np.random.default_rng(0).uniform(low, high, (30, 2))
    return lambda: [fsolve(field, start, full_output=True) for start in starts]


def run():
    columns = ("model", "equilibria", "modelc", "30 fsolve", "fsolve/modelc")
    heading("All equilibria of a planar model (ms)", *columns)
    for workload in (LG, HT, GD):
        model = workload.model()
        entries = [
            Entry("modelc", "", lambda model=model: modelc.equilibria(model)),
            Entry("fsolve", "", fsolve_calls(workload, model)),
        ]
        best = race(entries, rounds=30)
        times = (timing(best, "modelc"), timing(best, "fsolve"))
        row(workload.name, len(modelc.equilibria(model)), *times, ratio(best, "fsolve"))
    heading("l2 of a sparse model of 50 states", "ms, warm", "peak MB of the process")
    row(*subprocess.check_output([sys.executable, "-c", LARGE_MODEL], text=True).split())
