"""The models and runs. Peers get the equations as Python text, written apart from the specs."""

from math import sqrt
from typing import NamedTuple

import numpy as np

import modelc


class Workload(NamedTuple):
    name: str
    equations: dict[str, str]
    parameters: dict[str, float]
    start: tuple[float, ...]
    end: float
    bundled: str | None = None
    floor: float | None = None
    """Errors are relative down to this size, and `atol` is this times `rtol`; or else absolute."""
    drive: str | None = None
    """An input that modelc gets as a formula in t, and heyoka as a last parameter."""
    pieces: list[tuple[float, float]] | None = None
    """Until when that input has which value. heyoka is restarted at each jump."""

    def model(self):
        if self.bundled:
            return modelc.load(self.bundled).with_parameters(self.parameters)
        definitions = {"drive": self.drive} if self.drive else {}
        return modelc.from_equations(self.equations, self.parameters, definitions=definitions)

    def field(self, states, parameters, exp, **more):
        """The right-hand side in a peer's own expressions."""
        names = dict(zip([*self.equations, *self.parameters], [*states, *parameters], strict=True))
        return [eval(formula, {"exp": exp, **more}, names) for formula in self.equations.values()]

    def errors(self, states, truth):
        errors = np.abs(states - truth)
        return (errors / (np.abs(truth) + self.floor) if self.floor else errors).astype(float)

    def nearby_starts(self):
        return [np.array(self.start) * (1 + 1e-3 * k) for k in range(4)]

    def members(self, count, varied):
        """Starts within 30 % and one parameter within 10 % of the workload's."""
        random = np.random.default_rng(1)
        starts = np.array(self.start) * random.uniform(0.7, 1.3, (count, len(self.start)))
        return starts, {varied: self.parameters[varied] * random.uniform(0.9, 1.1, count)}


LG = Workload(
    "LG",
    {"x": "x*(1 - x) - x*y/(a + x*x) - h1*x", "y": "y*(delta - beta*y/x) - h2*y"},
    {
        "a": (41 * sqrt(17) - 169) / 2,
        "beta": (4 + sqrt(17)) / 4,
        "delta": (sqrt(17) - 3) / 2,
        "h1": 0.01,
        "h2": 0.009952,
    },
    (0.5, 0.3),
    2000.0,
    "leslie_gower_holling4",
)
LG_AT_TAKENS = LG._replace(
    parameters={
        "a": LG.parameters["a"] * 0.9**2,
        "beta": LG.parameters["beta"] / 0.9,
        "delta": LG.parameters["delta"] * 0.9 + 0.1,
        "h1": 0.1,
        "h2": 0.1,
    }
)
HT = Workload(
    "HT",
    {"x": "(x + m)*(1 - x - m) - x*y/(a*y + x) - h", "y": "delta*y*(beta - y/x)"},
    {"a": 1.2, "beta": 2.0, "m": 0.08235, "h": 0.08396, "delta": 0.002919},
    (0.21, 0.42),
    20000.0,
    "holling_tanner_refuge",
)
GD = Workload(
    "GD",
    {
        "x": "x*(1 - x/K) - y*((x - m)*exp(-beta*(x - m)))",
        "y": "y*(-d + c*((x - m)*exp(-beta*(x - m))))",
    },
    {"K": 4.0, "m": 0.05, "beta": 0.5, "d": 0.4, "c": 1.0},
    (1.0, 0.8),
    2000.0,
    "group_defense_refuge",
)
LORENZ = Workload(
    "Lorenz",
    {"x": "sigma*(y - x)", "y": "x*(rho - z) - y", "z": "x*y - b*z"},
    {"sigma": 10.0, "rho": 28.0, "b": 8 / 3},
    (1.0, 1.0, 1.0),
    20.0,
)
ROBERTSON = Workload(
    "Robertson",
    {"x": "-a*x + c*y*z", "y": "a*x - c*y*z - b*y*y", "z": "b*y*y"},
    {"a": 0.04, "b": 3e7, "c": 1e4},
    (1.0, 0.0, 0.0),
    1e5,
)
VAN_DER_POL = Workload(
    "Van der Pol", {"x": "y", "y": "mu*(1 - x*x)*y - x"}, {"mu": 1000.0}, (2.0, 0.0), 3000.0
)


def ring(n=20):
    def g(i):
        u, v = f"u{i % n}", f"u{(i + 1) % n}"
        return f"(2*{u}*{v}/(1 + {u}/2 + {v}/5))"

    equations = {f"u{i}": f"u{i}*(1 - u{i}/2) - {g(i)} + {g(i - 1)}/2" for i in range(n)}
    return Workload("Ring", equations, {}, tuple(np.random.default_rng(2).uniform(0.2, 1, n)), 30.0)


def brusselators(cells):
    """A ring of them, in its uniform state below the Hopf point at b = 5."""
    equations = {}
    for i in range(cells):
        x, y, left, right = f"x{i}", f"y{i}", (i - 1) % cells, (i + 1) % cells
        equations[x] = f"a - (b + 1)*{x} + {x}**2*{y} + 9*(x{left} - 2*{x} + x{right})"
        equations[y] = f"b*{x} - {x}**2*{y} + 7*(y{left} - 2*{y} + y{right})"
    return Workload("Brusselators", equations, {"a": 2.0, "b": 4.5}, (2.0, 2.25) * cells, 0.0)
