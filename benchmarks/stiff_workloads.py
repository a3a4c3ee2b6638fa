"""Standard stiff problems. `WORKLOADS[name]()` builds one.

The published end values are those of the Test Set for IVP Solvers (Mazzia and Magherini, Bari).
"""

from functools import partial
from typing import NamedTuple

import numpy as np

import modelc


class Drive(NamedTuple):
    """A piecewise constant input, which the equations read as `drive`."""

    formula: str
    pieces: list[tuple[float, float]]
    """(until, value). A peer takes the value as a parameter, and starts anew at each jump."""


class Stiff(NamedTuple):
    equations: dict[str, str]
    start: list[float]
    end: float
    floor: float = 1.0
    """Errors are relative to the size of a state plus this, and atol is rtol times this."""
    parameters: dict[str, float] | None = None
    published: dict[int, float] | None = None
    drive: Drive | None = None
    target: float = 1e-6
    """The error at which programs are compared."""

    def model(self):
        definitions = {"drive": self.drive.formula} if self.drive else None
        return modelc.from_equations(self.equations, self.parameters, definitions=definitions)

    def errors(self, finals, truth):
        """One for each member."""
        return (np.abs(finals - truth) / (np.abs(truth) + self.floor)).max(axis=-1)


def numbered(formulas):
    return {f"y{i}": formula for i, formula in enumerate(formulas, 1)}


def mass_action(species, reactions):
    """A reaction is (rate constant, reactants, products), with the species counted from 1."""
    sums = ["0"] * species
    for constant, reactants, products in reactions:
        rate = "*".join([f"{constant:.6g}", *(f"y{i}" for i in reactants)])
        for i in reactants:
            sums[i - 1] += f" - ({rate})"
        for i in products:
            sums[i - 1] += f" + ({rate})"
    return numbered(sums)


def hires():
    formulas = [
        "-1.71*y1 + 0.43*y2 + 8.32*y3 + 0.0007",
        "1.71*y1 - 8.75*y2",
        "-10.03*y3 + 0.43*y4 + 0.035*y5",
        "8.32*y2 + 1.71*y3 - 1.12*y4",
        "-1.745*y5 + 0.43*y6 + 0.43*y7",
        "-280*y6*y8 + 0.69*y4 + 1.71*y5 - 0.43*y6 + 0.69*y7",
        "280*y6*y8 - 1.81*y7",
        "-280*y6*y8 + 1.81*y7",
    ]
    published = {0: 0.7371312573325668e-3, 3: 0.1175651343283149e-2, 5: 0.6238968252742796e-2}
    return Stiff(numbered(formulas), [1, 0, 0, 0, 0, 0, 0, 0.0057], 321.8122, 1e-4, None, published)


def pollu():
    reactions = [
        (0.35, [1], [2, 3]), (26.6, [2, 4], [1]), (1.23e4, [5, 2], [1, 6]),
        (8.6e-4, [7], [5, 5, 8]), (8.2e-4, [7], [8]), (1.5e4, [7, 6], [5, 8]),
        (1.3e-4, [9], [5, 8, 10]), (2.4e4, [9, 6], [11]), (1.65e4, [11, 2], [1, 10, 12]),
        (9e3, [11, 1], [13]), (0.022, [13], [1, 11]), (1.2e4, [10, 2], [1, 14]),
        (1.88, [14], [5, 7]), (1.63e4, [1, 6], [15]), (4.8e6, [3], [4]), (3.5e-4, [4], [16]),
        (0.0175, [4], [3]), (1e8, [16], [6, 6]), (4.44e11, [16], [3]), (1240, [17, 6], [5, 18]),
        (2.1, [19], [2]), (5.78, [19], [1, 3]), (0.0474, [1, 4], [19]), (1780, [19, 1], [20]),
        (3.12, [20], [1, 19]),
    ]  # fmt: skip
    present = {2: 0.2, 4: 0.04, 7: 0.1, 8: 0.3, 9: 0.01, 17: 0.007}
    start = [present.get(i, 0.0) for i in range(1, 21)]
    published = {0: 0.5646255480022769e-1, 7: 0.3245075353396018, 19: 0.5682943292316392e-4}
    return Stiff(mass_action(20, reactions), start, 60, 1e-4, None, published)


def e5():
    a, b, c, m = "7.89e-10*y1", "1.1e7*y1*y3", "1.13e3*y4", "1.13e9*y2*y3"
    formulas = [f"-{a} - {b}", f"{a} - {m}", f"({a} - {m}) - ({b} - {c})", f"{b} - {c}"]
    return Stiff(numbered(formulas), [1.76e-3, 0, 0, 0], 1e7, 1e-18)


def orego():
    equations = {
        "a": "77.27*(b + a*(1 - 8.375e-6*a - b))",
        "b": "(c - (1 + a)*b)/77.27",
        "c": "0.161*(a - c)",
    }
    published = {0: 1.000814870318523, 1: 1228.178521549917, 2: 132.0554942846706}
    return Stiff(equations, [1, 2, 3], 360, 1e-2, None, published)


def robertson():
    equations = {"a": "-k1*a + k3*b*c", "b": "k1*a - k3*b*c - k2*b^2", "c": "k2*b^2"}
    return Stiff(equations, [1, 0, 0], 1e5, 1e-5, {"k1": 0.04, "k2": 3e7, "k3": 1e4})


def ringmod():
    u = "2*sin(20000*pi*t)"
    voltages = ("y3 - y5 - y7 - ", "-y4 + y6 - y7 - ", "y4 + y5 + y7 + ", "-y3 - y6 + y7 + ")
    q1, q2, q3, q4 = (f"(40.67286402e-9*(exp(17.7493332*({v}{u})) - 1))" for v in voltages)
    formulas = [
        "(y8 - 0.5*y10 + 0.5*y11 + y14 - y1/25000)/1.6e-8",
        "(y9 - 0.5*y12 + 0.5*y13 + y15 - y2/25000)/1.6e-8",
        f"(y10 - {q1} + {q4})/2e-12",
        f"(-y11 + {q2} - {q3})/2e-12",
        f"(y12 + {q1} - {q3})/2e-12",
        f"(-y13 - {q2} + {q4})/2e-12",
        f"(-y7/50 + {q1} + {q2} - {q3} - {q4})/1e-8",
        "-y1/4.45",
        "-y2/4.45",
        "(0.5*y1 - y3 - 17.3*y10)/5e-4",
        "(-0.5*y1 + y4 - 17.3*y11)/5e-4",
        "(0.5*y2 - y5 - 17.3*y12)/5e-4",
        "(-0.5*y2 + y6 - 17.3*y13)/5e-4",
        "(-y1 + 0.5*sin(2000*pi*t) - 86.3*y14)/2e-3",
        "(-y2 - 636.3*y15)/2e-3",
    ]
    end = [
        -0.2339057358486745e-1, -0.7367485485540825e-2, 0.2582956709291169, -0.4064465721283450,
        -0.4039455665149794, 0.2607966765422943, 0.1106761861269975, 0.2939904342435596e-6,
        -0.2840029933642329e-7, 0.7267198267264553e-3, 0.7929487196960840e-3,
        -0.7255283495698965e-3, -0.7941401968526521e-3, 0.7088495416976114e-4,
        0.2390059075236570e-4,
    ]  # fmt: skip
    return Stiff(numbered(formulas), [0] * 15, 1e-3, 1.0, None, dict(enumerate(end)), target=1e-3)


def medakzo(cells=200):
    equations = {}
    for j in range(1, cells + 1):
        left, z, flow = f"u{j - 1}" if j > 1 else "drive", j / cells - 1, "0"
        if j < cells:
            flow = f"{z**3 / 16 * cells!r}*(u{j + 1} - {left})"
            flow += f" + {z**4 / 16 * cells**2!r}*({left} - 2*u{j} + u{j + 1})"
        equations[f"u{j}"] = f"{flow} - 100*u{j}*v{j}"
        equations[f"v{j}"] = f"-100*u{j}*v{j}"
    published = {0: 0.5113983840919909e-5, 78: 0.2339942217046434e-3, 132: 0.3576835958481664e-3}
    drive = Drive("where(t < 5, 2, 0)", [(5, 2), (20, 0)])
    return Stiff(equations, [0, 1] * cells, 20, 1e-2, None, published, drive)


def brusselator_line(by_species, cells=500):
    """Hairer and Wanner's BRUSS, listed by species or cell by cell."""

    def spread(species, i, edge):
        left, right = (f"{species}{k}" if 1 <= k <= cells else edge for k in (i - 1, i + 1))
        return f"{0.02 * (cells + 1) ** 2!r}*({left} - 2*{species}{i} + {right})"

    equations, start = {}, {}
    for i in range(1, cells + 1):
        u, v = f"u{i}", f"v{i}"
        equations[u] = f"1 + {u}^2*{v} - 4*{u} + {spread('u', i, 1)}"
        equations[v] = f"3*{u} - {u}^2*{v} + {spread('v', i, 3)}"
        start[u], start[v] = 1 + np.sin(2 * np.pi * i / (cells + 1)), 3
    names = sorted(equations, key=lambda name: name[0]) if by_species else list(equations)
    return Stiff({name: equations[name] for name in names}, [start[name] for name in names], 10)


def brusselator_square(side):
    """Hairer and Wanner's BRUSS-2D: a periodic square, with a source from t = 1.1 on."""

    def spread(species, i, j):
        places = ((i + 1, j), (i - 1, j), (i, j + 1), (i, j - 1))
        around = " + ".join(f"{species}{a % side}_{b % side}" for a, b in places)
        return f"{0.1 * side**2!r}*({around} - 4*{species}{i}_{j})"

    equations, start = {}, []
    for i, j in np.ndindex(side, side):
        u, v, x, y = f"u{i}_{j}", f"v{i}_{j}", i / side, j / side
        source = " + drive" if (x - 0.3) ** 2 + (y - 0.6) ** 2 <= 0.01 else ""
        equations[u] = f"1 + {u}^2*{v} - 4.4*{u} + {spread('u', i, j)}{source}"
        equations[v] = f"3.4*{u} - {u}^2*{v} + {spread('v', i, j)}"
        start += [22 * y * (1 - y) ** 1.5, 27 * x * (1 - x) ** 1.5]
    return Stiff(equations, start, 11.5, drive=Drive("where(t < 1.1, 0, 5)", [(1.1, 0), (11.5, 5)]))


def network(species):
    """As many reversible reactions, A <-> B and A + B <-> C by turns, with rates of six decades."""
    random, reactions = np.random.default_rng(0), []
    for r in range(species):
        a, b, c = (int(i) + 1 for i in random.choice(species, 3, replace=False))
        forward, reactants = 10 ** random.uniform(-2, 4), [a, b] if r % 2 else [a]
        backward = forward * 10 ** random.uniform(-1, 1)
        reactions += [(forward, reactants, [c]), (backward, [c], reactants)]
    start = random.uniform(0.1, 1, species).tolist()
    return Stiff(mass_action(species, reactions), start, 100, 1e-2)


def beeler_reuter(beats=5):
    """Beeler and Reuter (1977), paced each 500 ms, with calcium in micromoles."""
    gates = {
        "m": ("(v + 47)/(1 - exp(-0.1*(v + 47)))", "40*exp(-0.056*(v + 72))"),
        "h": ("0.126*exp(-0.25*(v + 77))", "1.7/(exp(-0.082*(v + 22.5)) + 1)"),
        "j": (
            "0.055*exp(-0.25*(v + 78))/(exp(-0.2*(v + 78)) + 1)",
            "0.3/(exp(-0.1*(v + 32)) + 1)",
        ),
        "d": (
            "0.095*exp(-0.01*(v - 5))/(exp(-0.072*(v - 5)) + 1)",
            "0.07*exp(-0.017*(v + 44))/(exp(0.05*(v + 44)) + 1)",
        ),
        "f": (
            "0.012*exp(-0.008*(v + 28))/(exp(0.15*(v + 28)) + 1)",
            "0.0065*exp(-0.02*(v + 30))/(exp(-0.2*(v + 30)) + 1)",
        ),
        "x": (
            "0.0005*exp(0.083*(v + 50))/(exp(0.057*(v + 50)) + 1)",
            "0.0013*exp(-0.06*(v + 20))/(exp(-0.04*(v + 20)) + 1)",
        ),
    }
    calcium = "gs*d*f*(v + 82.3 + 13.0287*log(1e-6*ca))"
    currents = (
        "0.35*(4*(exp(0.04*(v + 85)) - 1)/(exp(0.08*(v + 53)) + exp(0.04*(v + 53)))"
        " + 0.2*(v + 23)/(1 - exp(-0.04*(v + 23))))",
        "0.8*x*(exp(0.04*(v + 77)) - 1)/exp(0.04*(v + 35))",
        "(4*m^3*h*j + 0.003)*(v - 50)",
        calcium,
    )
    equations = {"v": " - ".join(["drive", *currents]), "ca": f"-0.1*({calcium}) + 0.07*(0.1 - ca)"}
    equations |= {g: f"({a})*(1 - {g}) - ({b})*{g}" for g, (a, b) in gates.items()}
    pieces = [piece for k in range(beats) for piece in ((500 * k + 2, 25), (500 * (k + 1), 0))]
    drive = Drive("where(mod(t, 500) < 2, 25, 0)", pieces)
    start = [-84.6, 0.18, 0.011, 0.988, 0.975, 0.003, 1, 0.0056]
    return Stiff(equations, start, 500 * beats, 0.1, {"gs": 0.09}, None, drive)


SMALL = {f.__name__: f for f in (robertson, orego, e5, hires, beeler_reuter, ringmod, pollu)}
LARGE = {
    "medakzo": medakzo,
    "bruss1d_cells": partial(brusselator_line, by_species=False),
    "bruss1d_species": partial(brusselator_line, by_species=True),
    **{f"bruss2d_{side}": partial(brusselator_square, side) for side in (16, 32)},
    **{f"network_{species}": partial(network, species) for species in (100, 400, 1000)},
}
WORKLOADS = SMALL | LARGE
