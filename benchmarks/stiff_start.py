"""A large stiff model's first result from a cold cache, against release 0.1.0."""

import os
import subprocess
import sys
import tempfile

from benchmarks import release
from benchmarks.method import heading, row

WORKLOAD = "network_1000"
PROGRAM = f"""
import runpy, modelc
w = runpy.run_path({str(release.PROJECT / "benchmarks/stiff_workloads.py")!r})["WORKLOADS"]
w = w[{WORKLOAD!r}]()
modelc.integrate(w.model(), w.start, (0, w.end), [], 1e-6, 1e-6 * w.floor)
"""


def cpu_seconds(cwd, env):
    """Of a new process and its compilers."""
    before = os.times()
    with tempfile.TemporaryDirectory() as cache:
        variables = env | {"MODELC_CACHE_DIR": cache}
        subprocess.run([sys.executable, "-c", PROGRAM], cwd=cwd, env=variables, check=True)
    after = os.times()
    user = after.children_user - before.children_user
    return user + after.children_system - before.children_system


def run():
    options = release.process_options()
    heading("To a first result, cold (s)", "workload", "modelc", release.NAME, "release/modelc")
    ours, theirs = cpu_seconds(release.PROJECT, os.environ), cpu_seconds(**options)
    row(WORKLOAD, f"{ours:.1f}", f"{theirs:.1f}", f"{theirs / ours:.2f}")
