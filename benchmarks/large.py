"""Models of many states: rows of equilibria, `classify`, and cycles against AUTO-07p."""

import subprocess
import sys
import tempfile
import time

import numpy as np

import modelc
from benchmarks.auto import Auto
from benchmarks.continuation import COLUMNS, compare
from benchmarks.method import Entry, heading, peak_bytes, race, ratio, row, timing
from benchmarks.workloads import Workload

PROGRAM = "import sys; from benchmarks.large import equilibria; equilibria(int(sys.argv[1]))"


def brusselator_chain(states):
    """Its flat state has a Hopf point at b = 5 + 0.048 pi^2, in the limit of many cells."""
    cells, equations = states // 2, {}

    def spread(species, i, edge):
        left, right = (f"{species}{k}" if 1 <= k <= cells else edge for k in (i - 1, i + 1))
        return f"({left} - 2*{species}{i} + {right})"

    for i in range(1, cells + 1):
        u, v, scale = f"u{i}", f"v{i}", (cells + 1) ** 2
        equations[u] = f"2 + {u}**2*{v} - (b + 1)*{u} + {0.032 * scale!r}*{spread('u', i, '2')}"
        equations[v] = f"b*{u} - {u}**2*{v} + {0.016 * scale!r}*{spread('v', i, 'b/2')}"
    return Workload("Chain", equations, {"b": 5.0}, (2.0, 2.5) * cells, 0.0)


def timed(job):
    start = time.process_time()
    return job(), time.process_time() - start


def equilibria(states):
    """Prints the figures of one size. It runs in a process of its own, for the sake of the peak."""
    workload = brusselator_chain(states)
    model, line = workload.model(), {"b": (5, 6)}
    start, first = timed(lambda: modelc.classify(model, workload.start))
    modelc.follow(start, line, max_points=2)
    branch, seconds = timed(lambda: modelc.follow(start, line))
    (hopf,), located = timed(lambda: branch.points)
    mode = ((states + 2) * np.sin(np.pi / (states + 2))) ** 2
    if not (branch.complete.all() and abs(hopf.parameters["b"] - 5 - 0.048 * mode) < 1e-8):
        raise SystemExit(f"the branch of {states} states is wrong:\n{branch}")
    print(len(branch), 1e3 * seconds / len(branch), first, located, peak_bytes() / 1e6)


def rows_of_equilibria(sizes=(300, 3000)):
    columns = ("states", "rows", "ms a row", "ratio", "first classify, s", "Hopf point, s")
    heading("Equilibria of a chain of Brusselators", *columns, "peak MB")
    least = None
    for states in sizes:
        printed = subprocess.check_output([sys.executable, "-c", PROGRAM, str(states)], text=True)
        rows, each, first, located, peak = map(float, printed.split())
        least = least or each
        figures = (f"{value:.3g}" for value in (each, each / least, first, located, peak))
        row(states, int(rows), *figures)


def plain_point(states=100):
    heading("A plainly stable point (ms)", "states", "classify", "NumPy's eigenvalues", "ratio")
    workload = brusselator_chain(states)
    model = workload.model()
    jacobian = model.jacobian(workload.start)
    entries = [
        Entry("modelc", "", lambda: modelc.classify(model, workload.start)),
        Entry("NumPy", "", lambda: np.linalg.eigvals(jacobian)),
    ]
    best = race(entries, rounds=5)
    row(states, timing(best, "modelc"), timing(best, "NumPy"), ratio(best, "modelc", "NumPy"))


def cycles(states=50):
    heading("Cycles of a chain of Brusselators (µs a point)", *COLUMNS)
    workload, line = brusselator_chain(states), {"b": (5, 5.65)}
    hopf = modelc.locate(workload.model(), "hopf", ["b"], workload.start)
    with tempfile.TemporaryDirectory() as folder:
        auto = Auto(workload, workload.start, ("b",), folder)
        constants = {"IRS": auto.run(line, 0.1).points[0][1], "IPS": 2}
        auto.keep_for_restarts()
        compare(f"{states} states, cycles", auto, hopf, line, [0.1], 1, constants, mesh=50)


def run():
    rows_of_equilibria()
    plain_point()
    cycles()
