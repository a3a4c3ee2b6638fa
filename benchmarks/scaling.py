"""How cost grows: with the members of a sweep, and with the states of a model."""

import os
import subprocess
import sys
import tempfile
import time

from benchmarks.method import Entry, heading, race, ratio, row, timing

SWEEP = """
import sys, time, numpy as np, modelc
from benchmarks.method import peak_bytes
from benchmarks.workloads import LG
def sweep(rows):
    grid = {"h1": np.linspace(0.009, 0.011, rows), "h2": np.linspace(0.009, 0.011, 1000)}
    return modelc.sweep(model, grid, t_span=(0, 100), transient=50, threads=1)
model = LG.model()
sweep(1)
start = time.process_time()
found = sweep(int(sys.argv[1]))
seconds = time.process_time() - start
kept = (found.final, found.minimum, found.maximum, found.mean, found.final_time, found.ok)
print(seconds, (peak_bytes() - sum(array.nbytes for array in kept)) / 1e6)
"""
RING = """
import sys, modelc
from benchmarks.workloads import ring
workload = ring(int(sys.argv[1]))
modelc.integrate(workload.model(), workload.start, (0, workload.end))
"""


def launch(program, size, **environment):
    command = [sys.executable, "-c", program, str(size)]
    return subprocess.check_output(command, text=True, env=os.environ | environment)


def cold_ring(states):
    with tempfile.TemporaryDirectory() as cache:
        launch(RING, states, MODELC_CACHE_DIR=cache)


def run():
    heading("A sweep of LG", "members", "seconds", "peak MB beyond the results", "time ratio")
    runs = [
        [list(map(float, launch(SWEEP, rows).split())) for rows in (100, 1000)] for _ in range(2)
    ]
    small, large = (min(pair) for pair in zip(*runs, strict=True))
    row("10^5", f"{small[0]:.2f}", f"{small[1]:.0f}", "")
    row("10^6", f"{large[0]:.2f}", f"{large[1]:.0f}", f"{large[0] / small[0]:.1f}")
    columns = ("200 states", "2000 states", "ratio")
    heading("Ring, from a new process with a cold cache to a trajectory (ms)", *columns)
    entries = [Entry(states, "", lambda states=states: cold_ring(states)) for states in (200, 2000)]
    best = race(entries, rounds=2, clock=time.perf_counter)
    row(timing(best, 200), timing(best, 2000), ratio(best, 2000, 200))
