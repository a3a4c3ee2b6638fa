"""LG with a Poincaré section, against heyoka with the same event."""

from functools import partial

import numpy as np

from benchmarks import peers
from benchmarks.method import heading, race, ratio, row, timing
from benchmarks.trajectories import final_state_error, heyoka_ladders, modelc_ladder
from benchmarks.workloads import LG


def run():
    heading("LG with the section x = 0.3 (ms)", "error", "modelc", "heyoka", "heyoka/modelc")
    error = final_state_error(LG)
    ladders = [
        modelc_ladder(LG, error, events="x > 0.3"),
        *heyoka_ladders(LG, error, partial(peers.heyoka_section, state="x", level=0.3)),
    ]
    for target in (1e-6, 1e-9, 1e-12):
        entries = [e for ladder in ladders for e in ladder.entries(target, np.array(LG.start))]
        best = race(entries, rounds=60)
        row(f"{target:.0e}", timing(best, "modelc"), timing(best, "heyoka"), ratio(best, "heyoka"))
