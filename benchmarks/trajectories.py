"""One trajectory, against heyoka and CyRK."""

from functools import partial

import numpy as np

import modelc
from benchmarks import peers
from benchmarks.method import TOLERANCES, Ladder, heading, race, ratio, row, timing
from benchmarks.workloads import GD, HT, LG, LORENZ


def final_state_error(workload, reference=peers.reference):
    starts = workload.nearby_starts()
    truth = reference(workload, starts)
    return lambda solve: workload.errors(np.array([solve(start) for start in starts]), truth).max()


def modelc_ladder(workload, error, program="modelc", **options):
    model, span = workload.model(), (0.0, workload.end)

    def make(tol):
        atol = tol * (workload.floor or 1)

        def solve(start):
            try:
                return modelc.integrate(model, start, span, rtol=tol, atol=atol, **options).final
            except modelc.IntegrationError:
                return start * np.nan

        return solve

    return Ladder(program, TOLERANCES, make, error)


def heyoka_ladders(workload, error, make=peers.heyoka_single):
    return [
        Ladder(
            "heyoka",
            peers.HEYOKA_ORDERS,
            partial(make, workload, fast_math=fast_math),
            error,
            "order {}",
            spare=2,
        )
        for fast_math in (False, True)
    ]


def cyrk_ladders(workload, error, methods, atol_share=1.0, ladder=TOLERANCES, spare=0):
    try:
        solve = peers.cyrk_solver(workload)
    except ModuleNotFoundError as missing:
        print(f"(skipped CyRK: {missing.name} is not installed)")
        return []
    return [
        Ladder(
            "CyRK",
            ladder,
            lambda tol, m=m: partial(solve, m, tol, tol * atol_share),
            error,
            m,
            spare,
        )
        for m in methods
    ]


def run():
    columns = ("workload", "error", "modelc", "heyoka", "CyRK", "heyoka/modelc", "CyRK/modelc")
    heading("One trajectory (ms)", *columns)
    for workload in (LG, HT, GD, LORENZ):
        error = final_state_error(workload)
        ladders = [
            modelc_ladder(workload, error),
            *heyoka_ladders(workload, error),
            *cyrk_ladders(workload, error, peers.CYRK_EXPLICIT),
        ]
        for target in (1e-6, 1e-9) if workload is LORENZ else (1e-6, 1e-9, 1e-12):
            start = np.array(workload.start)
            entries = [entry for ladder in ladders for entry in ladder.entries(target, start)]
            best = race(entries, rounds=60)
            times = (timing(best, program) for program in ("modelc", "heyoka", "CyRK"))
            row(workload.name, f"{target:.0e}", *times, ratio(best, "heyoka"), ratio(best, "CyRK"))
