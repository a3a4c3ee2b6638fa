"""Continuation against AUTO-07p, per point, with a check that their special points agree."""

import tempfile
import time

import numpy as np

import modelc
from benchmarks.auto import Auto
from benchmarks.method import heading, row
from benchmarks.workloads import LG_AT_TAKENS, brusselators

TOLERANCE, AGREEMENT = 1e-8, 1e-6
USUAL_LENGTH, SAME_ROWS = 12, 0.02
H1 = H2 = (0.05, 0.5)
COLUMNS = ("branch", "rows, modelc / AUTO", "modelc", "AUTO", "AUTO/modelc")
COLUMNS += ("with coefficients", "points that agree")


def matched_step(start, ranges, rows, options):
    """The two measure steps in different norms, so equal steps mean equally many rows."""
    step = min(USUAL_LENGTH / rows, 1)
    for _ in range(5):
        share = len(modelc.follow(start, ranges, max_step=step, **options)) / rows
        if abs(share - 1) < SAME_ROWS:
            break
        step = min(step * share, 1)
    return step


def compare(name, auto, start, ranges, steps, rounds, constants, **options):
    """AUTO goes one way in each run; the time that it takes to start and stop is taken off."""
    options |= {"tolerance": TOLERANCE}
    runs = [auto.run(ranges, step, **constants) for step in steps]
    rows = sum(run.rows for run in runs)
    options["max_step"] = matched_step(start, ranges, rows, options)
    best = np.full(4, np.inf)
    for later in range(rounds):
        if later:
            runs = [auto.run(ranges, step, **constants) for step in steps]
        whole = sum(run.seconds for run in runs)
        idle = sum(auto.run(ranges, step, **constants, NMX=2).seconds for step in steps)
        began = time.process_time()
        branch = modelc.follow(start, ranges, **options)
        followed = time.process_time()
        ours = [point for point in branch.points if point is not start]
        best = np.minimum(best, [whole, idle, followed - began, time.process_time() - began])
    theirs, bare, full = 1e6 * (best[0] - best[1]) / rows, *(1e6 * best[2:] / len(branch))
    points = [point for run in runs for point in run.points]
    check_agreement(name, ours, points, list(ranges))
    figures = (f"{bare:.3g}", f"{theirs:.3g}", f"{theirs / bare:.2f}", f"{theirs / full:.2f}")
    row(name, f"{len(branch)} / {rows}", *figures, ", ".join(p.kind for p in ours) or "none")
    return branch, points


def check_agreement(name, ours, theirs, free):
    mine = sorted((point.kind, [point.parameters[n] for n in free]) for point in ours)
    other = sorted((kind, values) for kind, _, values in theirs)
    if len(mine) != len(other) or not all(
        a[0] == b[0] and np.allclose(a[1], b[1], rtol=AGREEMENT, atol=0)
        for a, b in zip(mine, other, strict=True)
    ):
        raise SystemExit(f"the special points of {name} differ:\n  modelc {mine}\n  AUTO {other}")


def first(kind, branch, points):
    """modelc's first point of this kind, and AUTO's label for it."""
    label = next(label for other, label, _ in points if other == kind)
    return next(point for point in branch.points if point.kind == kind), label


def leslie_gower(folder):
    workload = LG_AT_TAKENS._replace(parameters=LG_AT_TAKENS.parameters | {"h1": 0.11, "h2": H2[0]})
    start = modelc.equilibria(workload.model())[0]
    auto = Auto(workload, start.state, ("h1", "h2"), folder)
    line, plane, both = {"h2": H2}, {"h2": H2, "h1": H1}, (1e-3, -1e-3)
    found = compare("LG, equilibria", auto, start, line, both[:1], 40, {})
    auto.run(line, both[0])
    auto.keep_for_restarts()
    (fold, fold_label), (hopf, hopf_label) = first("fold", *found), first("hopf", *found)
    compare("LG, fold curve", auto, fold, plane, both, 20, {"IRS": fold_label, "ISW": 2})
    compare("LG, Hopf curve", auto, hopf, plane, both, 20, {"IRS": hopf_label, "ISW": 2})
    constants = {"IRS": hopf_label, "IPS": 2}
    compare("LG, cycles", auto, hopf, {"h2": (0.05, 0.112)}, both[:1], 10, constants, mesh=50)


def twenty_states(folder):
    workload, line = brusselators(10), {"b": (4, 5.5)}
    auto = Auto(workload, workload.start, ("b",), folder)
    label = auto.run(line, 0.05).points[0][1]
    auto.keep_for_restarts()
    hopf = modelc.locate(workload.model(), "hopf", ["b"], workload.start)
    compare("20 states, cycles", auto, hopf, line, [0.05], 2, {"IRS": label, "IPS": 2}, mesh=50)


def run():
    heading("Continuation (µs a point)", *COLUMNS)
    for part in (leslie_gower, twenty_states):
        with tempfile.TemporaryDirectory() as folder:
            part(folder)
