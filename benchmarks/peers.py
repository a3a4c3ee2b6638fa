"""heyoka and CyRK, each at its best, as functions from starts to final states."""

import math

import heyoka
import numpy as np

HEYOKA_ORDERS = list(range(5, 24))
CYRK_STIFF = ("RADAU", "LSODA", "BDF")
CYRK_EXPLICIT = ("DOP853", "Vern7", "Vern8", "Tsit5")
FUNCTIONS = ("exp", "sin", "cos", "tanh", "cosh")

heyoka.set_logger_level_error()


def heyoka_system(workload):
    states = [heyoka.expression(name) for name in workload.equations]
    parameters = [heyoka.par[j] for j in range(len(workload.parameters))]
    names = {name: getattr(heyoka, name) for name in FUNCTIONS}
    names |= {"t": heyoka.time, "pi": math.pi, "drive": heyoka.par[len(parameters)]}
    return list(zip(states, workload.field(states, parameters, **names), strict=True))


def propagate(solver, workload, real=float):
    for until, drive in workload.pieces or [(workload.end, None)]:
        if drive is not None:
            solver.pars[-1] = drive
        solver.propagate_until(real(until))


def heyoka_tolerance(order):
    """heyoka takes its order from the tolerance, as ceil(1 - log(tol)/2), and nothing else."""
    return math.exp(-2 * (order - 1.5))


def parameter_rows(workload, varied, count):
    values = (varied.get(name, value) for name, value in workload.parameters.items())
    return np.array([np.broadcast_to(value, count) for value in values]).reshape(-1, count)


def reference(workload, starts, varied=None):
    """Final states in long double."""
    long = np.longdouble
    rows = parameter_rows(workload, varied or {}, len(starts))
    solver = heyoka.taylor_adaptive(
        heyoka_system(workload), np.array(starts[0], long), fp_type=long, compact_mode=True
    )
    finals = []
    for i, start in enumerate(starts):
        solver.time, solver.state[:], solver.pars[: len(rows)] = long(0), start, rows[:, i]
        propagate(solver, workload, long)
        finals.append(solver.state.copy())
    return np.array(finals)


def implicit_reference(workload, starts):
    """Final states by SciPy's Radau at 1e-13, where an explicit method would take 1e8 steps."""
    from scipy.integrate import solve_ivp

    def field(_, state):
        return workload.field(state, workload.parameters.values(), math.exp)

    runs = (
        solve_ivp(field, (0, workload.end), start, "Radau", rtol=1e-13, atol=1e-16)
        for start in starts
    )
    return np.array([run.y[:, -1] for run in runs])


def heyoka_single(workload, order, fast_math, **options):
    solver = heyoka.taylor_adaptive(
        heyoka_system(workload),
        list(workload.start),
        tol=heyoka_tolerance(order),
        fast_math=fast_math,
        **options,
    )
    solver.pars[: len(workload.parameters)] = list(workload.parameters.values())

    def solve(start):
        solver.time, solver.state[:] = 0.0, start
        propagate(solver, workload)
        return solver.state.copy()

    return solve


def heyoka_section(workload, order, fast_math, state, level):
    """Records the time and the state at each upward crossing, as modelc does."""
    crossings = []

    def record(solver, time, _):
        crossings.append((time, solver.update_d_output(time).copy()))

    function = heyoka.expression(state) - level
    event = heyoka.nt_event(function, record, direction=heyoka.event_direction.positive)
    solve = heyoka_single(workload, order, fast_math, nt_events=[event])

    def solve_and_record(start):
        crossings.clear()
        return solve(start)

    return solve_and_record


def heyoka_batch(workload, order, fast_math, size, **options):
    solver = heyoka.taylor_adaptive_batch(
        heyoka_system(workload),
        np.ones((len(workload.start), size)),
        tol=heyoka_tolerance(order),
        fast_math=fast_math,
        **options,
    )

    def solve(starts, varied):
        rows = parameter_rows(workload, varied, len(starts))
        finals = np.empty_like(starts)
        for first in range(0, len(starts), size):
            batch = slice(first, first + size)
            solver.set_time(0.0)
            solver.state[:], solver.pars[:] = starts[batch].T, rows[:, batch]
            solver.propagate_until(workload.end)
            finals[batch] = solver.state.T
        return finals

    return solve


def cyrk_solver(workload):
    """A function (method, rtol, atol, start) that runs CyRK's C++ solver on a compiled field."""
    import numba
    from CyRK import cyjit, nbsolve2_ivp

    lines = [
        "def field(out_, t, state_, values_):",
        *(f"    {name} = state_[{i}]" for i, name in enumerate(workload.equations)),
        *(f"    {name} = values_[{j}]" for j, name in enumerate(workload.parameters)),
        *(f"    out_[{i}] = {text}" for i, text in enumerate(workload.equations.values())),
    ]
    scope = {name: getattr(math, name) for name in FUNCTIONS}
    exec("\n".join(lines), scope)
    compiled = cyjit(scope["field"])
    address, end = compiled.address, workload.end
    values = np.array(list(workload.parameters.values()))

    @numba.njit
    def solve(method, rtol, atol, start):
        result = nbsolve2_ivp(
            address, (0.0, end), start, method=method, args=values, rtol=rtol, atol=atol
        )
        final = result.y[:, -1].copy() if result.success else start * np.nan
        result.free()
        return final

    solve.compiled_field = compiled  # keeps the address valid
    return solve
