"""`modelc analyze` on the README's diagram, in a new process, against release 0.1.0."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks import release
from benchmarks.method import children_time, heading, row

COMMAND = "analyze leslie_gower_holling4 --vary h1=0.05:0.5 --vary h2=0.05:0.5 -o"
WARM_ROUNDS = 2


def seconds(program, folder):
    """Of the processor, with the C compiler's, and on the wall."""
    options = {"cwd": release.PROJECT, "env": dict(os.environ)}
    if program == release.NAME:
        options = release.process_options()
    options["env"]["MODELC_CACHE_DIR"] = str(folder / program)
    options["env"].pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    command = [sys.executable, "-m", "modelc", *COMMAND.split(), folder / "report.html"]
    processor, wall = children_time(), time.perf_counter()
    subprocess.run(command, check=True, capture_output=True, **options)
    return children_time() - processor, time.perf_counter() - wall


def run():
    programs = ("modelc", release.NAME)
    release.folder()
    heading("The README's report (s)", "cache", "time", *programs, "release/modelc")
    with tempfile.TemporaryDirectory() as folder:
        for state, rounds in (("cold", 1), ("warm", WARM_ROUNDS)):
            runs = [[seconds(program, Path(folder)) for program in programs] for _ in range(rounds)]
            for k, clock in enumerate(("processor", "wall")):
                ours, theirs = (min(run[j][k] for run in runs) for j in range(2))
                row(state, clock, f"{ours:.1f}", f"{theirs:.1f}", f"{theirs / ours:.2f}")
