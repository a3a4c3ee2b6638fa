"""Fields whose roots are known by construction.

Along each axis y, a product of factors g(y) - g(r) has the roots r. The states are scaled and
sheared images of the axes, and the equations are mixtures of those products, which hides that.
"""

import itertools
import math

import mpmath
import numpy as np

import modelc
from audit.problems import ROUNDING, Problem, Root, wide_domain

# Functions that rise or fall throughout, with the range in which roots are planted.
ANY, POSITIVE, UNIT = (-3, 3), (0.05, 4), (-0.9, 0.9)
MONOTONE = {
    "{}": ANY,
    "exp({})": ANY,
    "expm1({})": ANY,
    "exprel({})": ANY,
    "sinh({})": ANY,
    "tanh({})": ANY,
    "atan({})": ANY,
    "atan2({}, 2)": ANY,
    "asinh({})": ANY,
    "erf({}/2)": ANY,
    "cbrt({})": POSITIVE,
    "1/(1 + exp(-{}))": ANY,
    "log(1 + exp({}))": ANY,
    "({0} + sin({0})/2)": ANY,
    "({0} + abs({0})/2)": ANY,
    "max({0}, 2*{0} - 1)": ANY,
    "min({0}, 3*{0})": ANY,
    "where({0} < 0.7, {0}, 2*{0} - 0.7)": ANY,
    "log({})": POSITIVE,
    "log10({})": POSITIVE,
    "log1p({})": POSITIVE,
    "sqrt({})": POSITIVE,
    "{}**2.5": POSITIVE,
    "{0}**1.7/(1 + {0}**1.7)": POSITIVE,
    "acosh(1 + {})": POSITIVE,
    "asin({})": UNIT,
    "acos({})": UNIT,
    "atanh({})": UNIT,
    "tan(atan({})/2)": ANY,
}
POSITIVE_WEIGHTS = (
    "(2 + cos({}))",
    "1/(1 + {}**2)",
    "cosh({}/10)",
    "(2 + sign({} - 0.4))",
    "(1 + heaviside({} - 1.1))",
    "(1 + mod({} + 0.2, 0.7))",
    "(1 + floor({} + 0.3)**2)",
)
FUNCTIONS = {name: getattr(mpmath, name) for name in dir(mpmath)} | {
    "exprel": lambda u: mpmath.expm1(u) / u if u else mpmath.mpf(1),
    "where": lambda condition, a, b: a if condition else b,
    "heaviside": lambda u: int(u >= 0),
    "mod": lambda a, b: a % b,
    "cbrt": lambda u: mpmath.sign(u) * mpmath.cbrt(abs(u)),
    "abs": abs,
    "min": min,
    "max": max,
}


class Axis:
    def __init__(self, random, number, most_roots):
        self.names = [f"r{number}{k}" for k in range(random.randint(1, most_roots))]
        self.g = "{}" if random.random() < 0.3 else random.choice(list(MONOTONE))
        self.weight = random.choice(POSITIVE_WEIGHTS) if random.random() < 0.3 else "1"
        self.expanded = random.random() < 0.35
        self._g, self._weight = (
            eval(f"lambda y: {text.format('y')}", dict(FUNCTIONS)) for text in (self.g, self.weight)
        )

    def formula(self, y):
        g, levels = f"({self.g.format(y)})", [f"({self.g.format(r)})" for r in self.names]
        if not self.expanded:
            product = "*".join(f"({g} - {level})" for level in levels)
        else:
            product = f"{g}**{len(levels)}"
            for k in range(1, len(levels) + 1):
                terms = " + ".join(map("*".join, itertools.combinations(levels, k)))
                product += f" {'+-'[k % 2]} ({terms})*{g}**{len(levels) - k}"
        return f"{self.weight.format(y)}*({product})"

    def draw_roots(self, random):
        """Apart, close, equal, zero, or decades from one another."""
        low, high = MONOTONE[self.g]
        roots = []
        for _ in self.names:
            root, kind = random.uniform(low, high), random.random()
            if roots and kind < 0.12:
                root = roots[-1]
            elif roots and kind < 0.3:
                root = roots[-1] * (1 + 10 ** random.uniform(-13, -2))
            elif kind < 0.45 and low < 0:
                root = 0.0
            elif kind < 0.6 and self.g in ("{}", "log({})", "sqrt({})") and self.weight == "1":
                root = abs(root) * 10 ** random.uniform(-9, 9)
            roots.append(root)
        return roots

    def value(self, y, roots):
        return self._weight(y) * mpmath.fprod(self._g(y) - self._g(r) for r in roots)

    def noise(self, y, roots):
        """A generous bound on the rounding error of `value` in doubles."""
        gaps = [abs(self._g(y) - self._g(r)) for r in roots]
        sizes = [abs(self._g(y)) + abs(self._g(r)) + (self.g != "{}") for r in roots]
        if self.expanded:
            return ROUNDING * abs(self._weight(y)) * mpmath.fprod(sizes)
        blurred = mpmath.fprod(gap + ROUNDING * s for gap, s in zip(gaps, sizes, strict=True))
        return abs(self._weight(y)) * (blurred - mpmath.fprod(gaps))

    def blur(self, root, roots, spill):
        """How far from a root the product is still lost in rounding."""
        distance = ROUNDING * (abs(root) or mpmath.mpf(10) ** -40)
        while distance < 1e10 and any(
            abs(self.value(y, roots)) <= self.noise(y, roots) + spill
            for y in (root - distance, root + distance)
        ):
            distance *= 4
        return distance


class Family:
    """One compiled model, whose parameters make many problems."""

    def __init__(self, random):
        self._n = n = random.choice((1, 1, 2, 2, 3))
        self._axes = [Axis(random, i, (4, 3, 2)[n - 1]) for i in range(n)]
        self._sheared, self._mixed = (n > 1 and random.random() < 0.5 for _ in range(2))
        self._states = [f"x{i}" for i in range(n)]
        definitions, equations = {}, {}
        parameters = {name: 0.5 for axis in self._axes for name in axis.names}
        for i, axis in enumerate(self._axes):
            shear = f" + a{i}*x{i - 1}/s{i - 1}" if self._sheared and i else ""
            mixture = f" + b{i}*q{i + 1}" if self._mixed and i + 1 < n else ""
            definitions |= {f"y{i}": f"x{i}/s{i}{shear}", f"q{i}": axis.formula(f"y{i}")}
            equations[f"x{i}"] = f"c{i}*s{i}*(q{i}{mixture})"
            parameters |= {f"{letter}{i}": 1 for letter in "abcs"}
        self._model = modelc.from_equations(equations, parameters, definitions=definitions)
        self.text = f"equations={equations}, definitions={definitions}"

    def draw(self, random):
        n, spread = self._n, random.choice((0, 3, 12))
        planted = [axis.draw_roots(random) for axis in self._axes]
        values = {}
        for i, axis in enumerate(self._axes):
            values |= dict(zip(axis.names, planted[i], strict=True))
            values[f"s{i}"] = 10 ** random.uniform(-spread, spread)
            values[f"c{i}"] = random.choice((-1, 1)) * 10 ** random.uniform(-spread / 2, spread / 2)
            values[f"a{i}"] = random.uniform(-1, 1) if self._sheared and i else 0.0
            values[f"b{i}"] = random.uniform(-1, 1) if self._mixed and i + 1 < n else 0.0
        with mpmath.workdps(60):
            planted = [[mpmath.mpf(root) for root in roots] for roots in planted]
            choices = itertools.product(*map(set, planted))
            roots = [self._root(choice, planted, values) for choice in choices]
        domain = {}
        for i, name in enumerate(self._states):
            places = [root.state[i] for root in roots]
            domain[name] = wide_domain(random, places, values[f"s{i}"])
        return Problem(self._model.with_parameters(values).with_domain(domain), roots)

    def _root(self, y, planted, values):
        a, b, c, s = ([values[f"{letter}{i}"] for i in range(self._n)] for letter in "abcs")
        unshear = np.linalg.inv(np.eye(self._n) + np.diag(a[1:], -1))
        x = np.array([float(entry) for entry in mpmath.matrix(unshear.tolist()) * mpmath.matrix(y)])
        shifts = ROUNDING * (np.abs(x) + np.abs(a) * np.abs(np.roll(x, 1)))
        blurs, spill, slopes = [], 0, []
        for i in reversed(range(self._n)):
            axis, roots, spill = self._axes[i], planted[i], abs(b[i]) * spill
            blurs.insert(0, float(axis.blur(y[i], roots, spill)) + shifts[i])
            spill += axis.noise(y[i], roots) + abs(axis.value(y[i] + shifts[i], roots))
            step = mpmath.mpf(10) ** -30
            slopes.insert(0, float(axis.value(y[i] + step, roots) / step))
        multiplicity = math.prod(roots.count(r) for r, roots in zip(y, planted, strict=True))
        mixing, shear = np.eye(self._n) + np.diag(b[:-1], 1), np.linalg.inv(unshear)
        jacobian = np.diag(c) @ mixing @ np.diag(slopes) @ shear
        return Root(x * s, np.abs(unshear) @ blurs * s, multiplicity, jacobian)
