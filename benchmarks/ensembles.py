"""Ensembles, against heyoka's batch mode, and two threads against one."""

import time
from functools import partial

import numpy as np

import modelc
from benchmarks import peers
from benchmarks.method import TOLERANCES, Entry, Ladder, heading, race, ratio, row, timing
from benchmarks.trajectories import heyoka_ladders
from benchmarks.workloads import GD, LG, ring

BATCH_SIZES = (4, 8, 16, 32)


def compare(workload, members, end, targets):
    model, truth = workload.model(), peers.reference(workload, *members, end)

    def error(solve):
        return np.quantile(np.abs(solve(*members) - truth).max(axis=1).astype(float), 0.99)

    def solve(tol, starts, varied, threads=1):
        return modelc.ensemble(model, starts, (0.0, end), varied, tol, tol, threads).final

    ours = Ladder("modelc", TOLERANCES, lambda tol: partial(solve, tol), error)
    theirs = heyoka_ladders(workload, error, partial(peers.heyoka_batch, size=4, end=end))
    for target in targets:
        entries = ours.entries(target, *members)
        # The batch size changes no member's steps, so one walk down the orders serves all sizes.
        for fast_math, ladder in enumerate(theirs):
            for order in ladder.meeting(target)[:2]:
                for size in BATCH_SIZES:
                    batch = peers.heyoka_batch(workload, order, bool(fast_math), size, end)
                    setting = f"order {order}, batch {size}"
                    entries.append(Entry("heyoka", setting, partial(batch, *members)))
        best = race(entries, rounds=3)
        finalists = [entry for entry in entries if entry.setting == best[entry.program][1]]
        best = race(finalists, rounds=7)
        threaded = [
            Entry(threads, "", partial(solve, tol, *members, threads))
            for tol in ours.meeting(target)
            for threads in (1, 2)
        ]
        wall = race(threaded, rounds=60, clock=time.perf_counter)
        times = (timing(best, "modelc"), timing(best, "heyoka"))
        row(workload.name, f"{target:.0e}", *times, ratio(best, "heyoka"), ratio(wall, 1, 2))


def run():
    columns = ("workload", "error", "modelc", "heyoka", "heyoka/modelc", "1 thread/2 threads")
    heading("Ensembles (ms)", *columns)
    compare(LG, LG.members(4096, "h2"), 200.0, (1e-6, 1e-9, 1e-12))
    compare(GD, GD.members(4096, "d"), 200.0, (1e-6, 1e-9, 1e-12))
    compare(ring(), (np.random.default_rng(3).uniform(0.2, 1, (256, 20)), {}), 30.0, (1e-9,))
