"""Ensembles of rational models against heyoka's batch mode, and two threads against one."""

import time
from functools import partial

import numpy as np

import modelc
from benchmarks import peers
from benchmarks.method import TOLERANCES, Entry, Ladder, heading, race, ratio, row, timing
from benchmarks.standard import EXPLICIT, auto_over_best
from benchmarks.standard_workloads import ROSENZWEIG
from benchmarks.tuning import TunedHeyoka
from benchmarks.workloads import GD, LG, ring

MEMBERS = 4096
SAMPLE = 512
"""Errors are measured, and settings chosen, on so many of the members."""
COLUMNS = ("workload", "error", "modelc", "heyoka", "heyoka/modelc", "auto/best")


def sample_of(members):
    starts, varied = members
    return starts[:SAMPLE], {name: values[:SAMPLE] for name, values in varied.items()}


def ensemble_error(workload, members, least):
    if least < 1e-9:
        truth = peers.reference(workload, *members)
    else:  # doubles are enough, and ten times as quick
        truth = peers.heyoka_batch(workload, 20, False, 4, compact_mode=True)(*members)
    return lambda solve: np.quantile(workload.errors(solve(*members), truth).max(axis=1), 0.99)


def modelc_ladder(workload, error, program="modelc", **options):
    model, span = workload.model(), (0.0, workload.end)

    def solve(tol, starts, varied, threads=1):
        tolerances = (tol, tol * (workload.floor or 1))
        return modelc.ensemble(model, starts, span, varied, *tolerances, threads, **options).final

    return Ladder(program, TOLERANCES, lambda tol: partial(solve, tol), error)


def thread_gain(ladder, target, members):
    entries = [
        Entry(threads, "", partial(ladder.make(tol), *members, threads))
        for tol in ladder.meeting(target)
        for threads in (1, 2)
    ]
    return ratio(race(entries, rounds=15, clock=time.perf_counter), 1, 2)


def compare(workload, members, targets, with_threads=False):
    sample = sample_of(members)
    error = ensemble_error(workload, sample, min(targets))
    ours = modelc_ladder(workload, error)
    ladders = [
        ours,
        *(modelc_ladder(workload, error, method, method=method) for method in EXPLICIT),
        TunedHeyoka(workload, error, sample, batches=True),
    ]
    for target in targets:
        best = race([e for ladder in ladders for e in ladder.entries(target, *members)], rounds=4)
        cells = [timing(best, "modelc"), timing(best, "heyoka"), ratio(best, "heyoka")]
        cells.append(auto_over_best(best))
        if with_threads:
            cells.append(thread_gain(ours, target, members))
        row(workload.name, f"{target:.0e}", *cells)


def run():
    heading("Ensembles (ms)", *COLUMNS, "1 thread/2 threads")
    for workload, varied in ((LG, "h2"), (GD, "d"), (ROSENZWEIG, "d")):
        members = workload.members(MEMBERS, varied)
        compare(workload._replace(end=200.0), members, (1e-6, 1e-9, 1e-12), with_threads=True)
    members = (np.random.default_rng(3).uniform(0.2, 1, (256, 20)), {})
    compare(ring(), members, (1e-9,), with_threads=True)
