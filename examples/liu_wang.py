"""Liu and Wang: Codimension two and three bifurcations of a predator-prey system with group
defense and prey refuge.

U stands for (K − m) exp(−β(K − m)). The lemmas are tried at K = 3, d = 2, β = m = 1.

Not checked: the trace and determinant in Lemma 2, (15), n₂, and the leading-order curves.
"""

import numpy as np
import sympy
from common import Paper, points_of, portraits, saddle_loop, sheet, show

import modelc
from modelc import exact

paper, model = Paper("liu_wang", __doc__), modelc.load("group_defense_refuge")
example = model.with_preset("fold")

# Equilibria
U = "((K - m)*exp(-beta*(K - m)))"
for condition, c, printed in (
    ("d > cU", 5, "stable node"),
    ("d < cU", 10, "saddle"),
    ("d = cU", f"d/{U}", "saddle-node"),
    ("d = cU − 1", f"(d + 1)/{U}", "stable degenerate node"),
    ("d = cU + 1", f"(d - 1)/{U}", None),
):
    found = modelc.equilibria(example.with_parameters(c=c))
    point, where = max(found, key=lambda point: point["x"]), f"Lemma 1, E0 for {condition}"
    computed = f"{point.type}, eigenvalues {show(*point.eigenvalues.real)}"
    if printed:
        paper.check(where, printed, computed, point.type == printed, found)
    else:
        paper.beyond(where, computed, found)

models = [example, example.with_parameters(c=6), example.with_parameters(c=10)]
paper.counts("Lemma 2, as c grows", [1, 2, 1], models, only_interior=True)
line = modelc.diagram(example, {"c": (5, 10)}, regions=False, cycles=False)
(fold,), (crossing,) = points_of(line, "fold"), points_of(line, "branch_point")
found = [fold["c"] / fold["d"], fold["x"]]
paper.equal("Lemma 2(i)", "a fold at c/d = eβ, x = m + 1/β", [np.e, 2.0], found, fold)
computed = f"the bifurcation is {crossing.type}, as the axis is invariant"
paper.beyond("Lemma 1, E0 for d = cU", computed, crossing)

# Bogdanov-Takens points
for name, printed, cycle in (
    ("bt_repelling", "a repelling BT point", "unstable"),
    ("bt_attracting", "an attracting BT point", "stable"),
    ("bt_attracting_admissible", None, None),
):
    bt = modelc.locate(model.with_preset(name), "bt", ["m", "c"])
    where = f"(β, K, d) = ({bt['beta']:g}, 3, 2)"
    computed = f"its cycle is {bt.cycle}, and it needs the refuge m = {bt['m']:g}"
    computed += ", which is negative" if bt["m"] < 0 else ""
    if printed:
        paper.check(where, printed, computed, bt.cycle == cycle and bt["m"] > 0, bt)
    else:
        paper.beyond(where, computed, bt)

K, beta, d = sympy.symbols("K beta d", positive=True)
state, given = ["K/2", "K/4*c/d"], {"m": "K/2 - 1/beta", "c": "exp(1)*beta*d"}
point = exact.bt(model, state, given | {"K": K, "d": d, "beta": beta})
paper.beyond("Every BT point", f"a = {show(point.a)}, b = {show(point.b)}, at m = K/2 − 1/β")

# Codimension 3, where b = 0
(root,) = sympy.solve(point.b, beta)
cusp = exact.bt3(model, state, given | {"K": K, "d": d, "beta": root})
samples = [model.with_parameters(given, beta="2*sqrt(2)/K", K=5, d=0.5), model.with_preset("bt3")]
points = [modelc.locate(sample, "bt3", ["c", "m", "beta"]) for sample in samples]
printed = [2 * sympy.sqrt(2) / K, -8 / (3 * d**3)]
paper.equal("Codimension 3", "a cusp at β = {} with E = {}", printed, [root, cusp.E], *points)
verb = "unfold" if modelc.unfold(points[1]).regular else "do not unfold"
paper.beyond("Codimension 3", f"c, m and β {verb} the cusp")


def figures():
    presets, panels = {"Repelling": "bt_repelling", "Attracting": "bt_attracting_admissible"}, {}
    for ax, (title, name) in zip(sheet(1, 2, width=6.5), presets.items(), strict=True):
        bt = modelc.locate(model.with_preset(name), "bt", ["K", "d"])
        modelc.unfold(bt).plot(ax).set_title(f"{title}, β = {bt['beta']:g}")
        hopf = modelc.locate(bt.model.with_parameters(d=1.999), "hopf", ["K"])
        loop = saddle_loop(hopf.model, "K")
        between = hopf.model.with_parameters(K=(hopf["K"] + loop.parameters["K"]) / 2)
        low, high, margin = loop.x.min(axis=0), loop.x.max(axis=0), 0.3 * np.ptp(loop.x, axis=0)
        window = dict(zip(model.states, np.transpose([low - margin, high + margin]), strict=True))
        for stage, shown in (("Hopf point", hopf.model), ("cycle", between), ("loop", loop.model)):
            panels[f"{title}: the {stage}, K = {shown.parameters['K']:.4f}"] = shown, window
    yield "unfoldings", ax.figure
    yield "portraits", portraits(panels, 3)


if __name__ == "__main__":
    paper.report(figures())
