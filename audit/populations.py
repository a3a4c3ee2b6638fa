"""Models as papers build them, in arbitrary units, whose equilibria have closed forms."""

import itertools
import math

import mpmath
import numpy as np

import modelc
from audit.problems import Problem, Root


def _lotka_volterra(n):
    def solve(p):
        for alive in itertools.product((False, True), repeat=n):
            rows = [
                [p[f"a{i}{j}"] * signs[i][j] if alive[i] else int(i == j) for j in range(n)]
                for i in range(n)
            ]
            yield mpmath.lu_solve(rows, [-p[f"r{i}"] * alive[i] for i in range(n)])

    # Self-limited species, of which some help their neighbour.
    signs = [[1 if j == i + 1 or (i, j) == (1, 0) else -1 for j in range(n)] for i in range(n)]
    equations = {
        f"u{i}": f"r{i}*u{i}"
        + "".join(f" {'+' if signs[i][j] > 0 else '-'} a{i}{j}*u{i}*u{j}" for j in range(n))
        for i in range(n)
    }
    names = [f"r{i}" for i in range(n)] + [f"a{i}{j}" for i in range(n) for j in range(n)]
    return equations, names, solve


def _predation(p):
    x = p["d"] * p["h"] / (p["e"] - p["d"])
    return [(0, 0), (p["k"], 0), (x, (1 - x / p["k"]) * (p["h"] + x))]


def _allee(p):
    x = p["d"] / p["e"]
    return [(0, 0), (p["k"], 0), (p["a"], 0), (x, (1 - x / p["k"]) * (x / p["a"] - 1))]


def _epidemic(p):
    s = (p["g"] + p["m"]) * (p["e"] + p["m"]) / (p["b"] * p["e"])
    per_infected = p["g"] / (p["m"] + p["w"])
    i = (p["l"] - p["m"] * s) / (p["b"] * s - p["w"] * per_infected)
    return [(p["l"] / p["m"], 0, 0, 0), (s, (p["g"] + p["m"]) * i / p["e"], i, per_infected * i)]


def _virus(p):
    t = p["c"] * p["k"] / (p["b"] * p["n"])
    i = (p["l"] - p["d"] * t) / p["k"]
    return [(p["l"] / p["d"], 0, 0), (t, i, p["n"] * i / p["c"])]


def _chemostat(p):
    gap = mpmath.sqrt((p["m"] / p["d"] - 1) ** 2 - 4 * p["k"] / p["i"])
    levels = [p["i"] * (p["m"] / p["d"] - 1 + sign * gap) / 2 for sign in (-1, 1)]
    return [(p["f"], 0), *((s, p["y"] * (p["f"] - s)) for s in levels)]


MODELS = [
    *map(_lotka_volterra, (2, 3, 4)),
    (
        {"u": "u*(1 - u/k) - u*v/(h + u)", "v": "e*u*v/(h + u) - d*v"},
        list("khed"),
        _predation,
    ),
    ({"u": "u*(1 - u/k)*(u/a - 1) - u*v", "v": "e*u*v - d*v"}, list("kaed"), _allee),
    (
        {
            "S": "l - b*S*I - m*S + w*R",
            "E": "b*S*I - (e + m)*E",
            "I": "e*E - (g + m)*I",
            "R": "g*I - m*R - w*R",
        },
        list("lbmweg"),
        _epidemic,
    ),
    ({"T": "l - d*T - b*T*V", "I": "b*T*V - k*I", "V": "n*I - c*V"}, list("ldbknc"), _virus),
    (
        {"S": "d*(f - S) - m*S/(k + S + S**2/i)*X/y", "X": "m*S/(k + S + S**2/i)*X - d*X"},
        list("dfmkiy"),
        _chemostat,
    ),
    (
        {"u": "a - (b + 1)*u + u**2*v", "v": "b*u - u**2*v"},
        list("ab"),
        lambda p: [(p["a"], p["b"] / p["a"])],
    ),
]


class Family:
    def __init__(self, random):
        self._formulas, self._names, self._solve = random.choice(MODELS)
        order = random.sample(list(self._formulas), len(self._formulas))
        equations = {f"{u}_": f"size_{u}*({self._formulas[u]})" for u in order}
        definitions = {u: f"{u}_/size_{u}" for u in order}
        parameters = dict.fromkeys([*self._names, *(f"size_{u}" for u in order)], 1)
        self._model = modelc.from_equations(equations, parameters, definitions=definitions)
        self._order = [list(self._formulas).index(u) for u in order]
        self.text = f"equations={equations}, definitions={definitions}"

    def draw(self, random):
        spread, decades = random.choice((0, 3, 12)), random.choice((0.5, 2))
        values = {name: 10 ** random.uniform(-decades, decades) for name in self._names}
        sizes = np.array([10 ** random.uniform(-spread, spread) for _ in self._formulas])
        with mpmath.workdps(60):
            exact = {name: mpmath.mpf(value) for name, value in values.items()}
            states = [list(state) for state in self._solve(exact) if not any(map(mpmath.im, state))]
            roots = [self._root(state, exact, sizes) for state in states if min(state) > -1e-40]
        values |= {f"size_{u}": size for u, size in zip(self._formulas, sizes, strict=True)}
        highs = np.max([sizes[self._order], *(root.state for root in roots)], axis=0)
        reach = random.choice((math.inf, math.inf, 2, 10 ** random.uniform(1, 9)))
        domain = {u: (0, high * reach) for u, high in zip(self._model.states, highs, strict=True)}
        return Problem(self._model.with_parameters(values).with_domain(domain), roots)

    def _root(self, state, parameters, sizes):
        def field(*x):
            names = parameters | dict(zip(self._formulas, x, strict=True))
            return [eval(formula, {}, names) for formula in self._formulas.values()]

        jacobian = np.array(mpmath.jacobian(field, state).tolist(), dtype=float)
        place = (np.array([float(mpmath.chop(x, 1e-40)) for x in state]) * sizes)[self._order]
        return Root(place, 1e-8 * place, 1, jacobian)
