"""The Leslie-Gower diagram with its regions, against 20 runs of SciPy's DOP853."""

import math

import numpy as np
from scipy.integrate import solve_ivp

import modelc
from benchmarks.method import TOLERANCES, Entry, Ladder, heading, race, row
from benchmarks.trajectories import final_state_error
from benchmarks.workloads import LG, LG_AT_TAKENS


def scipy_run(tol):
    source = f"lambda t, u: (lambda x, y: ({', '.join(LG.equations.values())}))(*u.tolist())"
    field = eval(source, {"exp": math.exp, **LG.parameters})
    return lambda start: solve_ivp(field, (0, LG.end), start, "DOP853", rtol=tol, atol=tol).y[:, -1]


def run():
    heading("The Leslie-Gower diagram (s)", "modelc", "20 SciPy runs", "SciPy/modelc")
    model, ranges = LG_AT_TAKENS.model(), {"h1": (0.05, 0.5), "h2": (0.05, 0.5)}
    ladder = Ladder(
        "SciPy", [tol for tol in TOLERANCES if 3e-14 < tol < 1e-8], scipy_run, final_state_error(LG)
    )
    entries = [Entry("modelc", "", lambda: modelc.diagram(model, ranges))]
    best = race([*entries, *ladder.entries(1e-9, np.array(LG.start))], rounds=4)
    ours, theirs = best["modelc"][0], 20 * best["SciPy"][0]
    row(f"{ours:.2f}", f"{theirs:.2f} ({best['SciPy'][1]})", f"{theirs / ours:.2f}")
