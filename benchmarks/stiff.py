"""Stiff trajectories, with no option given, against CyRK's best method."""

from functools import partial

import numpy as np

import modelc
from benchmarks import peers
from benchmarks.method import TOLERANCES, Ladder, heading, race, ratio, row, timing
from benchmarks.trajectories import cyrk_ladders, final_state_error
from benchmarks.workloads import ROBERTSON, VAN_DER_POL

LADDER = [1e-2, 3e-3, *TOLERANCES]
"""Robertson's final state is far more accurate than the tolerance, so this one starts looser."""
ATOL_SHARES = (1.0, 1e-4)
"""Each program may have atol equal to rtol, or far below it."""


def solve(model, end, tol, share, start):
    try:
        return modelc.integrate(
            model, start, (0.0, end), None, tol, tol * share, max_steps=100_000
        ).final
    except modelc.IntegrationError:
        return start * np.nan


def run():
    heading("Stiff trajectories (ms)", "workload", "error", "modelc", "CyRK", "CyRK/modelc")
    references = ((ROBERTSON, peers.implicit_reference), (VAN_DER_POL, peers.reference))
    for workload, reference in references:
        error = final_state_error(workload, reference)
        ours = partial(solve, workload.model(), workload.end)
        ladders = []
        for share in ATOL_SHARES:
            make = lambda tol, ours=ours, share=share: partial(ours, tol, share)  # noqa: E731
            ladders.append(Ladder("modelc", LADDER, make, error, spare=2))
            ladders += cyrk_ladders(workload, error, peers.CYRK_STIFF, share, LADDER, spare=2)
        for target in (1e-6, 1e-9):
            start = np.array(workload.start)
            best = race([e for ladder in ladders for e in ladder.entries(target, start)], 100)
            times = (timing(best, "modelc"), timing(best, "CyRK"))
            row(workload.name, f"{target:.0e}", *times, ratio(best, "CyRK"))
