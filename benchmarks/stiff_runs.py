"""Single runs of the standard stiff problems against CVODE, and "auto" against the best method."""

import math
import time
from functools import partial

import numpy as np

import modelc
from benchmarks.cvode import Cvode, driver
from benchmarks.method import TOLERANCES, Entry, Ladder, heading, race, ratio, row, timing
from benchmarks.stiff_workloads import WORKLOADS

REFERENCE_TOLERANCE, SCREENING_TOLERANCE = 1e-11, 1e-6
HOPELESS = 1.5
"""A linear solver that takes this many times as long as the best is stopped and left out."""
MOST_EXPLICIT_STEPS = 10
"""As a multiple of the steps of "auto". An explicit method that needs more cannot be the best."""
SECONDS_PER_RACE = 0.3
"""For one entry."""


def seconds_of(call):
    start = time.process_time()
    result = call()
    return time.process_time() - start, result


def promising_solvers(peer, workload):
    """The best first."""
    times = {}
    for solver in peer.solvers:
        limit = HOPELESS * min(times.values(), default=0)
        solve = partial(peer.solve, solver, SCREENING_TOLERANCE, workload.start, seconds=limit)
        seconds, final = seconds_of(solve)
        if np.isfinite(final).all():
            times[solver] = seconds
    ranked = sorted(times, key=times.get)
    return [solver for solver in ranked if times[solver] < HOPELESS * times[ranked[0]]]


def reference(peer, solver, workload):
    """The published end, or else CVODE's, which must agree with as much as is published."""
    published = workload.published or {}
    if len(published) == len(workload.start):
        return np.array(list(published.values()))
    truth = peer.solve(solver, REFERENCE_TOLERANCE, workload.start)
    if published:
        error = workload.errors(truth[list(published)], np.array(list(published.values())))
        assert error < workload.target / 10, f"the reference is off by {error:.0e}"
    return truth


def integrate(model, workload, tol, method="auto", max_steps=10_000_000):
    """Keeps only the final state, as CVODE does. None if it fails."""
    start, span, atol = np.array(workload.start, float), (0.0, workload.end), tol * workload.floor
    try:
        return modelc.integrate(model, start, span, [], tol, atol, method, max_steps=max_steps)
    except modelc.IntegrationError:
        return None


def timed(entries):
    slowest = max(seconds for seconds, _ in race(entries, rounds=1).values())
    return race(entries, rounds=min(100, max(2, round(SECONDS_PER_RACE / slowest))))


def auto_over_best(model, workload, tol):
    """Against Radau alone and each explicit method that it used, at the same tolerance."""
    auto = partial(integrate, model, workload, tol)
    entries, run = [Entry("auto", "", auto)], auto()
    for method in {"radau", *run.steps_by_method}:
        call = partial(auto, method, MOST_EXPLICIT_STEPS * (run.steps + run.rejected))
        if call():
            entries.append(Entry("best", method, call))
    best = timed(entries)
    return f"{ratio(best, 'auto', 'best')} ({best['best'][1]})"


def compare(name):
    workload = WORKLOADS[name]()
    model, peer, target = workload.model(), Cvode(workload), workload.target
    solvers = promising_solvers(peer, workload)
    truth = reference(peer, solvers[0], workload)

    def our_error(call):
        return workload.errors(run.final, truth) if (run := call()) else math.inf

    ours = Ladder("modelc", TOLERANCES, partial(partial, integrate, model, workload), our_error)
    entries = ours.entries(target)
    ladder = TOLERANCES[4:]  # from 1e-5; looser runs of CVODE miss every target, or fail slowly
    for solver in solvers:
        make = partial(partial, peer.solve, solver, start=workload.start)
        theirs = Ladder("CVODE", ladder, make, lambda call: workload.errors(call(), truth))
        for tol in theirs.meeting(target):
            entries.append(Entry("CVODE", f"{solver}, tol {tol:.0e}", make(tol)))
            entries.append(Entry("packaged", "", partial(make(tol), optimised=False)))
    best = timed(entries)
    times = (timing(best, "modelc"), timing(best, "CVODE"))
    ratios = (ratio(best, "CVODE"), ratio(best, "packaged"))
    shares = [auto_over_best(model, workload, tol) for tol in ours.meeting(target)] or ["-"]
    row(name, len(model.states), f"{target:.0e}", *times, *ratios, *shares)


def run():
    driver()
    columns = ("workload", "states", "error", "modelc", "CVODE", "CVODE/modelc")
    heading("Stiff problems (ms)", *columns, "CVODE as packaged/modelc", "auto/best method")
    for name in WORKLOADS:
        compare(name)
