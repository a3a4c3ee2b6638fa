"""One run of each standard model that is not stiff, and `auto` against the best single method."""

import numpy as np

from benchmarks import peers
from benchmarks import standard_workloads as standard
from benchmarks.method import heading, race, ratio, row, timing
from benchmarks.trajectories import cyrk_ladders, final_state_error, modelc_ladder
from benchmarks.tuning import TunedHeyoka

TARGETS = (1e-6, 1e-9)
EXPLICIT = ("taylor", "dop853")
"""Radau is not raced: on these models it takes several times as long as either."""


def auto_over_best(best):
    rivals = [method for method in EXPLICIT if method in best]
    if not rivals:
        return "-"
    method = min(rivals, key=best.get)
    return f"{ratio(best, 'modelc', method)} ({method})"


def compare(workload, targets=TARGETS, with_cyrk=False):
    error, start = final_state_error(workload), np.array(workload.start)
    ladders = [
        modelc_ladder(workload, error),
        *(modelc_ladder(workload, error, method, method=method) for method in EXPLICIT),
        TunedHeyoka(workload, error, [start]),
    ]
    if with_cyrk:
        ladders += cyrk_ladders(workload, error, peers.CYRK_EXPLICIT, workload.floor)
    for target in targets:
        best = race([e for ladder in ladders for e in ladder.entries(target, start)], rounds=15)
        times = (timing(best, program) for program in ("modelc", "heyoka", "CyRK"))
        ratios = (ratio(best, "heyoka"), ratio(best, "CyRK"), auto_over_best(best))
        row(workload.name, f"{target:.0e}", *times, *ratios)


def run():
    programs = ("modelc", "heyoka", "CyRK", "heyoka/modelc", "CyRK/modelc", "auto/best")
    heading("One run of standard models (ms)", "workload", "error", *programs)
    compare(standard.hodgkin_huxley(pulses=20))
    compare(standard.SEIR)
    compare(standard.pleiades(), with_cyrk=True)  # at this size, Runge-Kutta may well beat heyoka
    compare(standard.kuramoto(), targets=TARGETS[:1])  # each setting takes heyoka seconds to build
    for workload in (standard.PENDULUM, standard.REPRESSILATOR, standard.WILSON_COWAN):
        compare(workload)
    compare(standard.ROSENZWEIG)
