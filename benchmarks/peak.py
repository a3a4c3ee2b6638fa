"""The share of the core's peak rate of arithmetic that the ensemble kernels reach.

The peak is measured on independent fused multiply-adds, each of which counts as two operations.
For the kernels, only the arithmetic of the method is counted, and a division as one operation:
not the control of the steps, nor what idle lanes compute.
"""

from functools import partial

import numpy as np

import modelc
from benchmarks.ensembles import MEMBERS
from benchmarks.method import Entry, heading, race, row
from benchmarks.workloads import LG, ring
from modelc._analysis.flow.methods import taylor_order
from modelc._compiler.emit.flow import operation_count
from modelc._compiler.emit.taylor import TaylorRecurrences
from modelc._compiler.ir.graph import dependents
from modelc._compiler.native.function import BatchFunction

DIGITS = 12
CHAINS, TURNS = 12, 1_000_000
PEAK = f"""
#define STATES 1
#define WIDE 1
#include "lanes.h"
/* Gives the number of lanes, and a sum that keeps the work from being dropped. */
static void peak(double t, const double *x, const double *p, double *out) {{
    real chain[{CHAINS}], factor = splat(*x), term = splat(t + *p), total = splat(0);
    for (int i = 0; i < {CHAINS}; i++)
        for (int lane = 0; lane < LANES; lane++)
            chain[i][lane] = i + lane * *x;
    for (int turn = 0; turn < {TURNS}; turn++) {{
        UNROLL
        for (int i = 0; i < {CHAINS}; i++)
            chain[i] = chain[i] * factor + term;
    }}
    UNROLL
    for (int i = 0; i < {CHAINS}; i++)
        total += chain[i];
    out[0] = LANES, out[1] = pack_sum(total);
}}
#define MODEL_FUNCTIONS peak
"""


def taylor_operations(field):
    order = taylor_order(DIGITS, wide=True)
    series = TaylorRecurrences(field, field.rhs, order, wide=True)
    by_order = dependents(series.roots(), ("s", "k"))
    once = dependents([*series.roots(), *field.rhs], ("t", "x")) - by_order

    def count(nodes):
        return sum(bool(node.args) and node.args[0].number != -1 for node in nodes)

    terms = sum(k - 1 for k in range(2, order))
    products = 2 * terms * (series.product_count - series.square_count / 2)
    sums = 4 * (order - 1) * len(field.states)  # Horner's rule for each state and for its slope
    return products + (order - 1) * count(by_order) + count(once) + sums


def dop853_operations(field):
    weights = 58 + 16  # those of the stages and of the two error estimates that are not zero
    return 12 * operation_count(field) + 2 * weights * len(field.states)


def run():
    heading("Ensembles against the core's peak", "kernel", "GFlop/s", "peak", "lanes", "share")
    peak = partial(BatchFunction({"functions.h": PEAK}, (2,)), 1.0, np.array([0.5]), np.ones(1))
    lanes = int(peak()[0])
    planar = (LG._replace(end=200.0), *LG.members(MEMBERS, "h2"))
    large = (ring(), np.random.default_rng(3).uniform(0.2, 1, (512, 20)), {})
    for (workload, starts, varied), method, operations in (
        (planar, "taylor", taylor_operations),
        (planar, "dop853", dop853_operations),
        (large, "dop853", dop853_operations),
    ):
        model, tolerances = workload.model(), [10.0**-DIGITS] * 2
        arguments = (model, starts, (0, workload.end), varied, *tolerances, 1)
        solve = partial(modelc.ensemble, *arguments, method=method)
        runs = solve()
        work = (runs.steps + runs.rejected).sum() * operations(model._spec.field.copy())
        best = race([Entry("kernel", "", solve), Entry("peak", "", peak)], rounds=7)
        rate, most = work / best["kernel"][0], 2 * CHAINS * TURNS * lanes / best["peak"][0]
        rates = (f"{value / 1e9:.1f}" for value in (rate, most))
        row(f"{workload.name}, {method}", *rates, lanes, f"{rate / most:.0%}")
