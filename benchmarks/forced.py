"""A point of a forced branch against one of an autonomous branch, with equal states and meshes.

Neither branch has a special point, and each takes two steps of Newton's method for a point. With
two states the autonomous one has an edge: its one multiplier is an integral of the divergence.
"""

import time

import modelc
from benchmarks.method import heading, row

MESH, ROUNDS = 50, 15
RANGES = {"b": (2.6, 4)}


def brusselators(states, forced):
    """A ring that swings by itself, or whose supply swings, with more loss so that it follows.
    An odd state is a store that the first cell exchanges with."""
    supply, loss = ("(1 + 0.5*cos(t))", 2) if forced else ("1", 1)
    cells, equations = states // 2, {}
    for k in range(cells):
        x, y, left = f"x{k}", f"y{k}", f"x{(k - 1) % cells}"
        equations[x] = f"{supply} - (b + {loss})*{x} + {x}^2*{y} + 0.1*({left} - {x})"
        equations[y] = f"b*{x} - {x}^2*{y}"
    if states % 2:
        equations["x0"] += " + 0.1*(z - x0)"
        equations["z"] = "x0 - z"
    return modelc.from_equations(equations, {"b": 3})


def cost(start):
    began = time.process_time()
    branch = modelc.follow(start, RANGES, mesh=MESH, max_step=0.01)
    spent = time.process_time() - began
    assert [end.reason for end in branch.ends] == ["bound", "bound"]
    assert not branch.points
    return 1e6 * spent / len(branch)


def run(sizes=(2, 3, 4, 10), rounds=ROUNDS):
    heading("Forced cycles (µs a point)", "states", "forced", "autonomous", "autonomous/forced")
    for states in sizes:
        guess = ([0.5, 4] * states)[:states]
        starts = [modelc.cycle(brusselators(states, forced), guess) for forced in (True, False)]
        # They take turns, so that both meet the same moods of the machine.
        costs = [[cost(start) for start in starts] for _ in range(rounds + 1)]
        forced, own = map(min, zip(*costs, strict=True))
        row(str(states), f"{forced:.3g}", f"{own:.3g}", f"{own / forced:.2f}")
