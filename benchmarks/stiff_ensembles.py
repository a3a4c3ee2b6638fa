"""Stiff ensembles on one thread, against release 0.1.0 and against CVODE member by member."""

from functools import cache, partial

import numpy as np

import modelc
from benchmarks import release
from benchmarks.method import TOLERANCES, Ladder, heading, race, ratio, row, timing
from benchmarks.stiff_workloads import WORKLOADS

ENSEMBLES = {"robertson": ("k1", 4096), "beeler_reuter": ("gs", 256)}
"""The parameter that varies by 10 %, and the number of members."""
SAMPLE = 32
"""The members whose errors count, and on which CVODE is timed."""
REFERENCE_TOLERANCE = 1e-11


@cache
def prepared(name):
    workload, (varied, count) = WORKLOADS[name](), ENSEMBLES[name]
    values = workload.parameters[varied] * np.random.default_rng(1).uniform(0.9, 1.1, count)
    return workload, workload.model(), varied, values


def finals(name, tol, count):
    """By this modelc or the release's, whichever process it is called in."""
    workload, model, varied, values = prepared(name)
    span, members, atol = (0.0, workload.end), {varied: values[:count]}, tol * workload.floor
    return modelc.ensemble(model, workload.start, span, members, tol, atol, threads=1).final


def cvode_ladders(name, error):
    from benchmarks.cvode import Cvode  # the release's process imports this module too

    workload, _, varied, values = prepared(name)
    try:
        peer = Cvode(workload)
    except ModuleNotFoundError as missing:
        print(f"(skipped {missing.name}, which is not installed)")
        return []

    def solve(solver, tol, count):
        members = values[:count]
        return np.array([peer.solve(solver, tol, workload.start, {varied: v}) for v in members])

    ladder = [tol for tol in TOLERANCES if tol <= 1.01 * workload.target]
    return [
        Ladder("CVODE", ladder, partial(partial, solve, solver), error, solver)
        for solver in ("dense", "KLU")
    ]


def compare(name, old):
    workload, count = prepared(name)[0], ENSEMBLES[name][1]
    truth = old.call(finals, name, REFERENCE_TOLERANCE, SAMPLE)

    def error(solve):
        return workload.errors(solve(SAMPLE), truth).max()

    programs = {"modelc": finals, release.NAME: partial(old.call, finals)}
    entries = []
    for program, solve in programs.items():
        ladder = Ladder(program, TOLERANCES, partial(partial, solve, name), error)
        entries += ladder.entries(workload.target, count)
    for ladder in cvode_ladders(name, error):
        entries += ladder.entries(workload.target, SAMPLE)
    best = race(entries, rounds=5, clock=old.clock)
    if "CVODE" in best:
        best["CVODE"] = (best["CVODE"][0] * count / SAMPLE, best["CVODE"][1])
    times = (timing(best, program) for program in (*programs, "CVODE"))
    row(name, count, *times, ratio(best, release.NAME), ratio(best, "CVODE"))


def run():
    with release.Release() as old:
        columns = ("workload", "members", "modelc", release.NAME, "CVODE")
        heading("Stiff ensembles at 1e-6 (ms)", *columns, "release/modelc", "CVODE/modelc")
        for name in ENSEMBLES:
            compare(name, old)
