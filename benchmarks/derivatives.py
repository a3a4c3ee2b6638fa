"""All partial derivatives of Ring to order 5, with shared subexpressions, against SymEngine."""

import symengine

from benchmarks.method import Entry, heading, race, ratio, row, timing
from benchmarks.workloads import ring
from modelc._compiler.ir.derivatives import partials

ORDER = 5


def with_modelc(workload):
    """The public `tensor` would add the C compiler's time, which SymEngine has no part in."""
    field = workload.model()._spec.field
    return sum(map(len, partials(field.rhs, field.states, ORDER)))


def with_symengine(workload):
    states = [symengine.Symbol(name) for name in workload.equations]
    found = []
    for formula in workload.field(states, [], symengine.exp):
        present = [state for state in states if state in formula.free_symbols]
        level = [(formula, 0)]
        for _ in range(ORDER):
            found += [partial for partial, _ in level]
            steps = ((f.diff(present[j]), j) for f, k in level for j in range(k, len(present)))
            level = [(partial, j) for partial, j in steps if partial != 0]
        found += [partial for partial, _ in level]
    symengine.cse(found)
    return len(found)


def run():
    columns = ("partials", "modelc", "SymEngine", "SymEngine/modelc")
    heading("All partials of Ring to order 5 (ms)", *columns)
    workload = ring()
    count = with_modelc(workload)
    if count != with_symengine(workload):
        raise SystemExit("the two programs found different numbers of nonzero partials")
    entries = [
        Entry("modelc", "", lambda: with_modelc(workload)),
        Entry("SymEngine", "", lambda: with_symengine(workload)),
    ]
    best = race(entries, rounds=10)
    row(count, timing(best, "modelc"), timing(best, "SymEngine"), ratio(best, "SymEngine"))
