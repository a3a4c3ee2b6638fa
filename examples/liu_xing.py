"""Liu and Xing: Bifurcations of a Ratio-Dependent Holling-Tanner System with Refuge and Constant
Harvesting.

The paper prints m and h to five decimals. The ranges in brackets cover the values that round to
them. Its σ is Perko's divided by 12π, and k₁ is ω.

Not checked: (23), (25), (37), the curves of Theorem 12, and the scaling of δ and h.
"""

from itertools import product

import numpy as np
import sympy
from common import Paper, interior, points_of, portraits, saddle_loop, sheet, show

import modelc
from modelc import exact

paper, model = Paper("liu_xing", __doc__), modelc.load("holling_tanner_refuge")
preset = model.with_preset
K = "beta/(a*beta + 1)"
FOLD, THRESHOLD = f"({K} - 1)^2/4 + m*{K}", "m*(1 - m)"


def at(m, h, delta=0.1):
    return model.with_parameters(delta=delta, m=m, h=h)


# Equilibria
models = [at(0.6, 0.245), at(0.6, THRESHOLD), at(0.5, 0.25), at(0.6, 0.2)]
paper.counts("Lemma 1(i, i, i, ii)", [0, 0, 0, 2], models)
models = [at(0.3, h) for h in (0.26, 0.25, 0.23, THRESHOLD)]
models += [at("11/42", THRESHOLD), at(0.3, 0.15)]
paper.counts("Lemma 2(i, ii, iii, iv, iv, v)", [0, 1, 2, 1, 1, 2], models)
models = [at(0.1, h) for h in (0.26, 0.25, 0.2, FOLD, 0.1, 0.05, THRESHOLD)]
paper.counts("Lemma 3(i) to (vii)", [0, 1, 2, 3, 4, 2, 2], models)

line = modelc.diagram(at(0.1, 0.2), {"h": (0.1, 0.3)}, regions=False, cycles=False)
folds = points_of(line, "fold")
printed, found = [0.25, at(0.1, FOLD).parameters["h"]], [fold["h"] for fold in folds]
paper.equal("SN1, SN2 at m = 0.1", "folds at h = {}, {}", printed, found, *folds)

backward = modelc.follow(at(0.1309, 0.12, delta=1), {"h": (0.08, 0.14)})
(fold,), threshold = points_of(backward, "fold"), at(0.1309, THRESHOLD).parameters["h"]
sides = [at(0.1309, threshold / R, delta=1) for R in (0.99, 1.01)]
below, above = (len(interior(modelc.equilibria(side))) for side in sides)
computed = f"{below} interior equilibria at R = 0.99, {above} at 1.01; they begin at a fold at "
computed += f"R = {show(threshold / fold['h'])} (m = 0.1309)"
paper.check("R = m(1 − m)/h", "a backward bifurcation at R = 1", computed, (below, above) == (2, 1))

found = modelc.equilibria(at(0.24, 0.182, delta=0.01))
(point,) = interior(found)
computed = f"{point.type} at m = 0.24, h = 0.182, δ = 0.01. The statement needs the large δ that "
computed += "Theorem 11 assumes"
paper.check("Section 3.2", "P1 is stable whenever h ≤ m(1 − m)", computed, point.stable, found)


# Hopf points
def thresholds(example):
    """The Hopf point of P1, and the numbers that the paper gives for it."""
    hopf = modelc.locate(example, "hopf", ["delta"])
    delta, growth = hopf["delta"], hopf.model.jacobian(hopf.state)[0, 0]
    # P1 does not move with delta, so trace² = 4 det, where node turns focus, is a quadratic in it.
    ratio = np.polynomial.Polynomial([0, 1 / delta])
    first, second = ((growth - growth * ratio) ** 2 - 4 * hopf.omega**2 * ratio).roots()
    k1_sigma = hopf.omega * hopf.sigma / (12 * np.pi)
    return hopf, {"δ̃": delta, "k₁σ": k1_sigma, "δ₁": first, "δ₂": second}


for name, kind, numbers in (
    ("1a", "subcritical; unstable", {"δ̃": "0.00235", "k₁σ": "0.31085", "δ₂": "0.2220"}),
    ("1b", "supercritical; stable", {"δ̃": "0.003639", "k₁σ": "-0.1741543", "δ₁": "3.91e-05"}),
):
    example = preset(f"fig{name}")
    hopf, found = thresholds(example)
    corners = product(["m - 5e-6", "m + 5e-6"], ["h - 5e-6", "h + 5e-6"])
    others = [thresholds(example.with_parameters(m=m, h=h))[1] for m, h in corners]
    for key, value in numbers.items():
        low, *_, high = sorted(other[key] for other in others)
        computed = f"{found[key]:.4g} ({low:.4g} to {high:.4g})"
        paper.check(f"Figure {name}", f"{key} = {value}", computed, low <= float(value) <= high)
    node = modelc.equilibria(example.with_parameters(delta=found["δ₂" if name == "1a" else "δ₁"]))
    (cycle,) = modelc.cycles(example)
    computed = f"{hopf.criticality}; period {cycle.period:g}, multiplier {cycle.multipliers[0]:.4g}"
    holds = f"{hopf.criticality}; {cycle.stability}" == kind
    paper.check(f"Figure {name}", f"{kind} cycle", computed, holds, hopf, cycle, node)

a, beta, x = sympy.symbols("a beta x", positive=True)
square, m = (a * beta + 1) ** 2, (1 - beta / (a * beta + 1) - x) / 2
given = {"a": a, "beta": beta, "m": m, "h": THRESHOLD, "delta": 1 / square - x / beta}
point = exact.hopf(model, [x, beta * x], given)
computed, holds = f"k₁σ = {show(point.l1 * point.omega / 4)}", point.criticality == "supercritical"
sample = modelc.locate(at(0.24, THRESHOLD, 0.03), "hopf", ["delta"])
paper.check("(39)", "the weak focus P3 is always stable", computed, holds, sample)

point = modelc.locate(preset("fig1b"), "bautin", ["delta", "h"], [0.19, 0.38])
computed = f"a Bautin point at (δ, h) = ({show(point['delta'], point['h'])}), l2 = {show(point.l2)}"
paper.beyond("Remark 10", f"{computed} (a, β, m of Figure 1b)", point)

# The cusp, with time scaled by -a as in the paper
given = {"a": a, "beta": beta, "m": f"(1 - {K})/4", "h": FOLD, "delta": 1 / square}
cusp = exact.bt(model, ["m", "beta*m"], given)
bt = modelc.locate(preset("cusp"), "bt", ["delta", "beta"])
printed = [-square / beta, -2 * square / beta]
paper.equal("(32)", "a cusp with {}, {}", printed, [1 / cusp.a, -cusp.b / cusp.a], bt)
paper.equal("(51)", "ε₃ tends to {}", [-1 / square], [cusp.a], remark=", the cusp's coefficient a")
paper.contents("Figure 4b", "saddle, unstable focus", preset("fig4b"))
paper.contents("Figure 5a", "saddle, stable focus, unstable cycle", preset("fig5a"))

# Connections
loop = saddle_loop(preset("fig5b"), "delta")
mu = loop.parameters["delta"] - bt["delta"]
holds = abs(mu + 0.0081768) < 5e-6
paper.check("Figure 5b", "a loop at μ₁ = -0.0081768", f"{mu:.5g}: three digits agree", holds, loop)

for start in (at(0.13095, 0.1309, 0.08), at(0.13095, 0.128, 0.003), at(0.13095, FOLD)):
    found = modelc.equilibria(start)
    source, target = max(found, key=lambda point: point["x"]), interior(found)[0]
    orbit = modelc.connection(start, source, target, ["delta"])
    printed = f"an orbit may join E1 to the {target.type}"
    computed = f"one does at (δ, h) = ({show(orbit.parameters['delta'], orbit.parameters['h'])})"
    paper.check("Section 3.5", printed, computed, orbit.kind == "heteroclinic", orbit)


def figures():
    ax, numbers = sheet(), np.array([0.85, 0.9, 1, 1.2, 1.4])
    ax.invert_xaxis()
    backward.plot(ax, axes=("h", "y")).set_title("Backward bifurcation")
    ax.axvline(threshold, color="0.6", linewidth=0.7)
    ax.secondary_xaxis("top", xlabel="R = m(1 − m)/h").set_ticks(threshold / numbers, numbers)
    yield "backward", ax.figure
    yield "unfolding", modelc.unfold(bt).plot(sheet()).figure
    near = {"x": (0.105, 0.175), "y": (0.215, 0.33)}
    panels = {
        "Figure 1a": (preset("fig1a"), {"x": (0.14, 0.24), "y": (0.34, 0.39)}),
        "Figure 1b": (preset("fig1b"), {"x": (0.1, 0.36), "y": (0.33, 0.45)}),
        "The cusp": (bt.model, near),
        "Figure 4b": (preset("fig4b"), near),
        "Figure 5a": (preset("fig5a"), near),
        "Figure 5b, at the computed loop": (loop.model, near),
    }
    yield "portraits", portraits(panels, 3)


if __name__ == "__main__":
    paper.report(figures())
