"""Cheng and Zhang: Bogdanov-Takens bifurcation of a Holling IV prey-predator model with
constant-effort harvesting.

μ is (h₁ − 0.1, h₂ − 0.1): the paper does not state this base, but its cusp implies h₁ = 0.1, and
only δ − h₂ matters. The scales of its eigenvectors and of η are inferred as well.

Not checked: (2.5), (2.7), (3.4), (3.5), and the scaling of h₂.
"""

import numpy as np
import sympy
from common import Paper, equations, points_of, portraits, rounds_to, saddle_loop, same, show
from matplotlib.figure import Figure

import modelc
from modelc import exact

paper, model = Paper("cheng_zhang", __doc__), modelc.load("leslie_gower_holling4")
preset, ROOT, BASE = model.with_preset, sympy.sqrt(17), 0.1
diagram = modelc.diagram(model, {"h1": (0.05, 0.5), "h2": (0.05, 0.5)}, regions=False)
(bt,), (cusp,), bautin = (points_of(diagram, kind) for kind in ("bt", "cusp", "bautin"))

# Equilibria
cases = [(0.1, 0.8), (0.03, "5/3"), ("4/225", 1.8), ("1/60", 1.875)]
models = [model.with_parameters(a=a, beta=beta, delta=0.5) for a, beta in cases]
paper.counts("Lemma 2.1(a) to (d)", [1, 1, 2, 3], models, only_interior=True)
found = modelc.equilibria(model.with_parameters(a=0.1, beta=1, delta=0.6, h2=0.7))
paper.check("E0 for δ < h₂", "a sink", found[-1].type, found[-1].stable, found)

x, y, a, beta, delta, h1, h2 = sympy.symbols("x y a beta delta h1 h2")
rates, u = equations(model), 1 - h1
scaled = {x: x / u, y: y / u**3, a: a / u**2, beta: beta * u, delta: (delta - h2) / u, h1: 0, h2: 0}
conjugate = all(same(f.xreplace(scaled), f / u**k) for f, k in zip(rates, (2, 4), strict=True))
computed = f"with u = 1 − h₁, the change to x/u, y/u³, ut {'gives' if conjugate else 'misses'} "
computed += "the unharvested model at (a/u², βu, (δ − h₂)/u), for h₁ < 1 and h₂ < δ"
printed = "it creates dynamics that the unharvested model lacks"
paper.check("Harvesting", printed, computed, not conjugate)

# The organising point, exactly
u, h2 = sympy.symbols("u h2", positive=True)
a, beta, growth = (41 * ROOT - 169) / 2 * u**2, (4 + ROOT) / 4 / u, (ROOT - 3) / 2 * u
given = {"a": a, "beta": beta, "delta": growth + h2, "h1": 1 - u, "h2": h2}
first, second = ([x, growth / beta * x] for x in ((ROOT - 4) * u, (5 - ROOT) / 2 * u))
focus, takens = exact.hopf(model, first, given), exact.bt(model, second, given)
printed = "an unstable weak focus and a BT point, for all u = 1 − h₁ > 0"
computed = f"a {focus.criticality} Hopf point and a BT point, exactly"
holds = focus.criticality == "subcritical" and takens.a * takens.b != 0
evidence = modelc.equilibria(model), modelc.locate(model, "hopf", ["h2"])
paper.check("Theorem 2.2", printed, computed, holds, *evidence)
q_x = first[0] / (a + first[0] ** 2) / (2 * focus.omega)  # the paper's, like `growth` for q0
for name, printed, found in (
    ("Re c₁", (1428479 + 346457 * ROOT) / (8192 * u**5), focus.l1 * focus.omega * q_x**2),
    ("ρ₁", (19 - 5 * ROOT) * u**2 / 8, takens.a * growth),
    ("ρ₂", -(ROOT + 1) * u / 4, takens.b * growth),
):
    found = sympy.radsimp(found.subs(u, 1)).expand() * sympy.simplify(found / found.subs(u, 1))
    paper.equal("Theorem 2.2", name + " = {}", [printed], [found])


# Its curves
def on_curve(kind, mu, guess=None):
    start = model.with_parameters(h1=BASE + mu, h2=BASE + mu - 0.4 * mu**2)
    return saddle_loop(start, "h2") if kind == "loop" else modelc.locate(start, kind, ["h2"], guess)


left, right, hopf = (on_curve("hopf", mu, [0.11, 0.025]) for mu in (-1e-5, 1e-5, 0.01))
slope, printed = (right["h2"] - left["h2"]) / 2e-5, show(float((35 + 7 * ROOT) / (41 + 13 * ROOT)))
computed = f"{show(slope)}, {hopf.criticality}"
holds = rounds_to(printed, slope) and hopf.criticality == "subcritical"
paper.check("Curve H1", f"slope {printed}, subcritical", computed, holds, hopf)
for name, kind, steps, factor in (
    ("SN", "fold", [0.01, 0.005, -0.01], -(5 + 3 * ROOT) / 32),
    ("H", "hopf", [0.01, 0.005, 0.0025], (ROOT - 5) / 2),
    ("HL", "loop", [0.01, 0.005, 0.0025], (107 * ROOT - 475) / 100),
):
    points = [on_curve(kind, mu) for mu in steps]
    offsets = np.array([point.parameters["h2"] for point in points]) - BASE - steps
    kappa = np.polyfit(steps, offsets / np.square(steps), 2)[-1]  # extrapolated to the BT point
    printed = f"μ₂ = μ₁ + κμ₁², κ = {float(factor) / (1 - BASE):.4g}"
    paper.rounds(f"Curve {name}", printed, [kappa], *points, digits=4)

# Scaled to the normal form y' = η1 + η2 y + x² + xy.
found = abs(bt.b**5 / bt.a**4 * np.linalg.det(modelc.unfold(bt).jacobian))
printed = show(float((4299 * ROOT + 17725) / (64 * (1 - BASE) ** 2)))
paper.rounds("Unfolding", f"the size of det ∂η/∂μ = {printed}", [found], bt)

# Its regions
for name, printed in {
    "I": "unstable focus, stable cycle",
    "II": "unstable focus, saddle, unstable focus, stable cycle",
    "III": "unstable focus, saddle, stable focus, unstable cycle, stable cycle",
    "V": "stable focus, saddle, stable focus, unstable cycle, stable cycle",
    "VI": "stable focus, unstable cycle, stable cycle",
}.items():
    paper.contents(f"Region {name}", printed, preset(f"region_{name}"))
found, cycles = modelc.equilibria(preset("region_IV")), modelc.cycles(preset("region_IV"))
words = "; ".join(f"{cycle.stability}, of period {cycle.period:g}" for cycle in cycles)
computed = f"at μ = (0.01, 0.0105) a large cycle remains ({words})"
paper.check("Region IV", "E3 is the only attractor", computed, not len(cycles), found, *cycles)
far = model.with_parameters(h1=0.09, h2=0.095)
paper.contents("Region IV at μ = (-0.01, -0.005)", "unstable focus, saddle, stable focus", far)

# The diagram's other points
for name, point, printed in (
    ("Cusp", cusp, "x = 0.239806, y = 0.036775, μ₁ = 0.180583, μ₂ = 0.159373"),
    ("GH+", bautin[0], "x = 0.260349, y = 0.028104, μ₁ = 0.316434, μ₂ = 0.261824"),
    ("GH−", bautin[1], "x = 0.126604, y = 0.015720, μ₁ = 0.326771, μ₂ = 0.225224"),
):
    paper.rounds(name, printed, [*point.state, point["h1"] - BASE, point["h2"] - BASE], point)
holds = rounds_to("7.91501", cusp.c)
paper.check("Cusp", "c = 7.915010", f"{cusp.c:.7g}: six digits agree", holds, cusp)
for name, point, l2 in (("GH+", bautin[0], "-550.7068"), ("GH−", bautin[1], "-2300.709")):
    computed = f"Re c₂ = {point.c2.real:g}, from which it is {float(l2) / point.c2.real - 1:.1%} "
    computed += f"off (Re c₂/ω = {point.l2:g}). The sign, and so the conclusion, stands"
    holds = rounds_to(l2, point.c2.real) or rounds_to(l2, point.l2)
    paper.check(name, f"l₂ = {l2}", computed, holds, point)

inner, outer = modelc.cycles(preset("two_cycles"))
fold = modelc.locate(outer.model, "cycle_fold", ["h2"], outer)
computed = f"two cycles merge at μ = (0.3, {fold['h2'] - BASE:g})"
holds = inner.stable != outer.stable
paper.check("Curve T+", "folds of cycles next to GH+", computed, holds, inner, outer, fold)


def diagram_figure():
    whole, near = Figure((11, 4.8), layout="constrained").subplots(1, 2, width_ratios=(3, 2))
    diagram.plot(near, near=bt).set_title("Next to the BT point")
    near.get_legend().remove()
    near.ticklabel_format(axis="y", scilimits=(0, 0))
    diagram.plot(whole).set_title("Leslie-Gower model with harvesting")
    whole.get_legend().set(bbox_to_anchor=(0, 1))
    return whole.figure


def figures():
    yield "diagram", diagram_figure()
    whole, names = {"x": (0, 0.7), "y": (0, 0.15)}, ("I", "II", "III", "IV", "V", "VI")
    panels = {f"Region {name}": (preset(f"region_{name}"), whole) for name in names}
    panels["Region V, next to E1"] = preset("region_V"), {"x": (0.07, 0.17), "y": (0.018, 0.036)}
    panels["The organising point"] = model, whole
    panels["Two cycles next to GH+"] = outer.model, {"x": (0.16, 0.37), "y": (0.019, 0.04)}
    yield "portraits", portraits(panels, 3)


if __name__ == "__main__":
    paper.report(figures())
