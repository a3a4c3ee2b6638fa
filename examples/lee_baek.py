"""Lee and Baek: Dynamics of a Beddington-DeAngelis-type predator-prey system with constant rate
harvesting.

H₁ and H₂ are the coefficients a and b of the BT point, for an eigenvector with first component 1.
Lemma 2.1 is tried with the a, b, D and e of Example 4.2.

Not checked: the two polynomials of Theorem 2.4 and (3.2), and whether Theorem 2.5(i) can apply.
"""

import numpy as np
import sympy
from common import Paper, equations, interior, points_of, portraits, saddle_loop, same, sheet, show

import modelc
from modelc import exact

paper, model = Paper("lee_baek", __doc__), modelc.load("beddington_deangelis")
preset, STABILITY = model.with_preset, {True: "stable", False: "unstable", None: "neutral"}
x, y, a, b, D, e, h = sympy.symbols("x y a b D e h", positive=True)
prey, predator = equations(model, positive=True)

# Equilibria
line = modelc.diagram(model, {"h": (0.17, 0.26)}, regions=False, cycles=False)
folds, (hopf,) = points_of(line, "fold"), points_of(line, "hopf")
top, h0 = (fold["h"] for fold in folds)
models = [model.with_parameters(h=h) for h in (0.26, 0.25, 0.22, round(h0, 12), 0.187)]
paper.counts("Lemma 2.1(i) to (v)", [0, 1, 2, 3, 4], models)
computed = f"h = {show(top, h0)} in Example 4.2"
paper.check("SN1, SN2", "folds at h = 1/4 and at h₀", computed, same(0.25, top), *folds)
point = modelc.classify(model.with_parameters(a=3, b=1, h=0.25), [0.5, 0])
printed = "a saddle at e = D(a + 2), h = 1/4"
paper.check("Theorem 2.2(i)", printed, point.type, point.type.endswith("saddle"), point)
gap = sympy.factor((1 - (2 * x - 1) ** 2) / 4 - h - prey)
computed = f"there are none: at one, 1/4 − h = (x − 1/2)² + {show(gap)}"
paper.check("Lemma 5.1", "interior equilibria with h ≥ 1/4", computed, not gap.is_positive)

# Bogdanov-Takens points
example = preset("example41")
bt = modelc.locate(example, "bt", ["D", "h"])
paper.rounds("Example 4.1", "a BT point at D = 3.7280, x = 0.0736", [bt["D"], bt["x"]], bt)
there = modelc.equilibria(example.with_parameters(h=0.0013))
(point,) = interior(there)
remark = f". At the printed h the interior holds only a {point.type}"
printed = "the BT point has h = 0.0013, y = 0.2797"
paper.rounds("Example 4.1", printed, [bt["h"], bt["y"]], there, remark=remark)
found, remark = np.array([bt.a, bt.b]) / bt.q0[0], f", so the cycle is {bt.cycle}"
paper.rounds("Example 4.1", "H₁ = 71.56464628, H₂ = -2", found, bt, remark=remark)

jacobian, (death,) = sympy.Matrix([prey, predator]).jacobian([x, y]), sympy.solve(predator, D)
conditions = [sympy.factor(c.subs(D, death)) for c in (jacobian.trace(), jacobian.det() / e)]
(solved,) = sympy.solve(conditions, [b, e], dict=True)
values = {D: death.subs(solved), h: (prey + h).subs(solved), a: a, **solved}
point = exact.bt(model, [x, y], values)
H1, H2 = -(D**2) * y / (e * x), -2 - (b * D * (e - a * D) + D**2 * e) / (e * x) ** 2
assert same(point.a, H1.subs(values))
assert same(point.b, H2.subs(values))
paper.beyond("Every interior BT point", f"H₁ = `{H1}` and H₂ = `{H2}`".replace("**", "^"))

other = modelc.locate(example.with_parameters(D=4.7, h=0.07), "bt", ["D", "h"])
printed, remark = [38 * (73 + 73**0.5) / 657], "; Example 4.1 takes the other root"
wording = "a BT point at D₀ = {}, with a plus sign"
paper.equal("Section 3.3", wording, printed, [other["D"]], other, remark=remark)
merged = modelc.locate(example.with_parameters(e=75, D="25/6", h="1/16"), "bt", ["D", "h"])
computed = "also" if merged.transversal else "not"
computed += " at a = 3, b = 1, e = 75, where the two roots for D merge"
paper.check("Theorem 3.2", "D and h unfold the BT point", computed, merged.transversal, merged)

onset = modelc.locate(example.with_parameters(D=3, h=0.043), "hopf", ["h"])
loop = saddle_loop(onset.model, "h")
(cycle,) = modelc.cycles(onset.model.with_parameters(h=(loop.parameters["h"] + onset["h"]) / 2))
computed = f"{cycle.stability} and {STABILITY[loop.stable]}; at D = 3 the cycle exists from "
computed += f"h = {loop.parameters['h']:.7g} to {onset['h']:.7g}"
printed, holds = "an unstable cycle and an unstable loop", cycle.stable is loop.stable is False
paper.check("Theorem 3.2", printed, computed, holds, onset, loop, cycle)

# Hopf points
paper.rounds("Example 4.2", "h* = 0.1846, x = 0.4067, y = 0.7081", [hopf["h"], *hopf.state], hopf)
point = modelc.classify(hopf.model, hopf.state)
computed = f"an {STABILITY[point.stable]} {point.type}, with σ = {hopf.sigma:g}"
paper.check("Example 4.2", "a centre at h*", computed, point.type == "centre", hopf)
below42 = preset("example42").with_parameters(h="h - 0.001")
found, cycles = modelc.equilibria(below42), modelc.cycles(below42)
names = [*(point.type for point in interior(found)), *(f"{c.stability} cycle" for c in cycles)]
where, holds = "Example 4.2, h* − 0.001", "stable focus" in names
paper.check(where, "stable focus", ", ".join(names), holds, found, *cycles)

below43 = preset("example43").with_parameters(h="h - 0.0005")
hopf, (cycle,) = modelc.locate(below43, "hopf", ["h"]), modelc.cycles(below43)
paper.rounds("Example 4.3", "h* = 0.0363", [hopf["h"]], hopf)
computed = f"{cycle.stability}, of period {cycle.period:g}"
paper.check("Example 4.3", "an unstable cycle at h* − 0.0005", computed, not cycle.stable, cycle)
second = hopf.model.tensor(2, hopf.state)
slip = hopf.model.jacobian(hopf.state)[0, 0] * second[0, 0, 1] * (second[1, 1, 1] - second[1, 0, 0])
remark = ". Formula (3.5) has a₁₁b₀₂ where a₁₁b₂₀ belongs, and so gives "
remark += f"{hopf.sigma - 3 * np.pi * slip / (4 * hopf.omega**3):g}. The sign stands"
paper.rounds("Example 4.3", "σ = 1608.62933", [hopf.sigma], hopf, remark=remark)

found = modelc.equilibria(preset("neutral_saddle"))
point = min(interior(found), key=lambda point: abs(point.eigenvalues.sum()))
where, printed = "(a, b, D, e) = (3.2, 0.2, 0.1, 3.2)", "a supercritical Hopf point with σ = -366.0"
computed = f"the zero trace belongs to a {point.type}, with eigenvalues "
computed += show(*point.eigenvalues.real, digits=4)
paper.check(where, printed, computed, point.type == "weak focus", found)
hopf = modelc.locate(preset("supercritical"), "hopf", ["h"], [0.34, 148])
computed = f"a {hopf.criticality} Hopf point at h = {hopf['h']:g}"
paper.beyond("(a, b, D, e) = (500, 1.4, 0.03, 28)", computed, hopf)

# Table 5.1: a point for each bifurcation that occurs, in the free parameters given here
KINDS = {"fold": "fold", "hopf": "Hopf", "bt": "BT", "branch_point": "transcritical"}
table, points = [["system", *KINDS.values()]], []
for system, spec, *parameters in (
    ("(1.1)", "beddington_deangelis_unharvested", "", "K", "", "delta"),
    ("(1.3)", "beddington_deangelis", "h", "h", "D h", "h"),
    ("(5.1)", "ratio_dependent_harvest", "h", "h", "delta h", "delta"),
    ("(5.2)", "predator_interference_harvest", "h", "h", "delta h", "h"),
    ("(5.2), Holling II", "holling2_harvest", "h", "h", "", "h"),
    ("(5.3)", "beddington_deangelis_competition", "h", "K", "K h", "delta"),
):
    table.append([system])
    for kind, free in zip(KINDS, map(str.split, parameters), strict=True):
        is_printed = kind == "hopf" or (kind != "branch_point" and system != "(1.1)")
        entry = ("yes" if free else "no") + ("" if is_printed == bool(free) else "*")
        if free:
            start = KINDS[kind].lower()
            if system == "(1.3)":
                start = "example41" if kind == "bt" else "example42"
            points.append(modelc.locate(modelc.load(spec).with_preset(start), kind, free))
            entry += "".join(f", {name} = {points[-1][name]:g}" for name in free)
        table[-1].append(entry)
number = sum(point.kind == "branch_point" and point.type == "transcritical" for point in points)
computed = f"{number} of the {len(table) - 1} in the table have one, where an interior equilibrium "
computed += "crosses a predator-free one. The entries hold only if the axis is left out"
paper.check("Table 5.1", "no system has a transcritical bifurcation", computed, not number, *points)

# The others are ruled out by algebra
r, d, alpha, beta = sympy.symbols("r d alpha beta", positive=True)
prey, predator = equations(modelc.load("beddington_deangelis_unharvested"), positive=True)
(nullcline,) = sympy.solve(predator / y, y)
first, _, last = sympy.Poly(sympy.numer(sympy.cancel(prey.subs(y, nullcline))), x).all_coeffs()
product = sympy.factor(last / first)
computed = f"x solves a quadratic whose roots have the product {show(product)} < 0"
paper.check("Table 5.1", "(1.1) has no interior fold or BT point", computed, product.is_negative)
found = -predator.subs(x, 0) / y / r
paper.equal("Scaling", "D = {}", [r * d], [found], remark=", as time is scaled by r")
found = sympy.denom(sympy.together(predator.subs(beta, 0)))
remark = ", if β = 0 in (1.1) as the text says"
paper.equal("(5.2)", "the denominator {}", [beta * y + alpha], [found], remark=remark)

holling = modelc.load("holling2_harvest")
rates = sympy.Matrix(equations(holling, positive=True))
det = sympy.factor(rates.jacobian([x, y]).subs(d, sympy.solve(rates[1], d)[0]).det())
point = modelc.classify(holling.with_preset("nilpotent"), [0.5, 0])
computed = "true of the equations as printed. With the Holling II response of the text, the "
computed += f"interior determinant is {show(det)}, and the double zero on the axis a {point.type}"
holds = not det.is_positive or point.type == "cusp"
paper.check("Table 5.1", "(5.2) has a BT point", computed, holds, point)


def figures():
    ax, (header, *rows) = sheet(width=11), table
    texts = [[row[0], *(text.replace(", ", "\n", 1) for text in row[1:])] for row in rows]
    shades = [["0.85" if "*" in text else "white" for text in row] for row in rows]
    ax.table(texts, shades, "center", colLabels=header, bbox=(0, 0, 1, 1)).auto_set_font_size(False)
    ax.set_title("Table 5.1 recomputed (* the paper has the opposite entry)")
    ax.set_axis_off()
    yield "table", ax.figure
    ax = modelc.diagram(model, {"h": (0.178, 0.192)}, regions=False).plot(sheet(width=8))
    yield "diagram", ax.set_title("Example 4.2").figure
    low = {"x": (0.2, 0.8), "y": (0, 1.2)}
    panels = {
        "Example 4.1: the BT point": (example, {"x": (0.04, 0.12), "y": (0, 0.8)}),
        "Example 4.2 at h*": (preset("example42"), low),
        "Example 4.2 at h* − 0.001": (below42, low),
        "Example 4.3 at h* − 0.0005": (below43, {"x": (0, 0.4), "y": (0, 7)}),
    }
    yield "portraits", portraits(panels, 2)


if __name__ == "__main__":
    paper.report(figures())
