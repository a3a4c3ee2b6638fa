"""A drawn model with its ranges, and the variants whose diagrams must agree with its own."""

import math
import random
import re
from dataclasses import dataclass, field, replace

import modelc
from audit.diagrams.families import FAMILIES, Structure

FAMILY_BY_INDEX = (
    "harvested stocks",
    *["predators and prey"] * 3,
    *["epidemics"] * 2,
    *["food webs"] * 2,
    "neurons",
    "chemistry",
    *["symmetric oscillators"] * 2,
)
PLANE_SHARE = 0.3
"""Of the models, those with two free parameters. They take most of the time."""
TRANSFORMATIONS = {
    "rescaling": 3,
    "reversal of time": 3,
    "wider domain": 3,
    "shift": 1,
    "reordering": 1,
    "added state": 1,
}
"""With their weights. The last three change the formulas, and so cost a compilation."""
ADDED = "added"

_compiled = {}


@dataclass(frozen=True)
class Variant:
    """A structure at some values. Its states are `shift + size*x`, and its time runs at `pace`."""

    structure: Structure
    values: dict[str, float]
    ranges: dict[str, tuple[float, float]]
    domain: dict[str, tuple[float, float]]
    """In the structure's own units."""
    relation: str = "original"
    sizes: dict[str, float] = field(default_factory=dict)
    shifts: dict[str, float] = field(default_factory=dict)
    pace: float = 1.0
    order: tuple[str, ...] = ()
    added_rate: float | None = None

    def size(self, state):
        return self.sizes.get(state, 1.0)

    def shift(self, state):
        return self.shifts.get(state, 0.0)

    @property
    def model(self):
        values = self.values | {"pace": self.pace}
        values |= {f"size_{x}": self.size(x) for x in self.domain}
        values |= {f"shift_{x}": shift for x, shift in self.shifts.items()}
        domain = {
            x: tuple(self.shift(x) + self.size(x) * end for end in ends)
            for x, ends in self.domain.items()
        }
        equations = {x: self._formula(x) for x in self.order or self.structure.equations}
        if self.added_rate is not None:
            equations[ADDED] = f"added_rate*(1 - {ADDED})"
            values["added_rate"], domain[ADDED] = self.added_rate, (0, 2)
        key = tuple(equations.items())
        if key not in _compiled:
            _compiled[key] = modelc.from_equations(equations, dict.fromkeys(values, 1))
        return _compiled[key].with_parameters(values).with_domain(domain)

    def _formula(self, state):
        def unscaled(match):
            x = match[0]
            if x not in self.domain:
                return x
            # Only a shifted model has the term, which would hide a state's factor in the others.
            return f"(({x} - shift_{x})/size_{x})" if self.shifts else f"({x}/size_{x})"

        formula = re.sub(r"\w+", unscaled, self.structure.equations[state])
        return f"pace*size_{state}*({formula})"


@dataclass(frozen=True)
class Case:
    family: str
    original: Variant
    variants: list[Variant]
    seed: str
    """Of the places at which it is looked at."""

    @property
    def model(self):
        return self.original.model

    @property
    def ranges(self):
        return self.original.ranges


def draw(seed, index):
    """The same case whatever modelc makes of it."""
    draws, family = random.Random(f"{seed} {index}"), FAMILY_BY_INDEX[index]
    structure = draws.choice(FAMILIES[family])
    values = {name: _rounded(draws.uniform(*span)) for name, span in structure.fixed.items()}
    is_plane = draws.random() < PLANE_SHARE
    free = draws.sample(list(structure.sweeps), 2 if is_plane else 1)
    ranges = {name: _part(draws, structure.sweeps[name], 0.7, 1) for name in free}
    original = Variant(structure, values, ranges, structure.domain)
    weights = dict(TRANSFORMATIONS)
    if len(structure.equations) == 1:
        del weights["reordering"]
    part = draws.choice(("sub-box", "line")) if is_plane else "sub-box"
    (transformation,) = draws.choices(list(weights), list(weights.values()))
    variants = [vary(original, relation, draws) for relation in (part, transformation)]
    return Case(family, original, variants, f"{seed} {index} places")


def vary(original, relation, draws):
    variant, domain = replace(original, relation=relation), original.domain
    match relation:
        case "sub-box":
            ranges = {name: _part(draws, span, 0.2, 0.7) for name, span in original.ranges.items()}
            return replace(variant, ranges=ranges)
        case "line":
            held, free = draws.sample(list(original.ranges), 2)
            values = original.values | {held: draws.uniform(*original.ranges[held])}
            return replace(variant, values=values, ranges={free: original.ranges[free]})
        case "rescaling":
            sizes = {x: _rounded(10 ** draws.uniform(-4, 4)) for x in domain}
            return replace(variant, sizes=sizes, pace=_rounded(10 ** draws.uniform(-3, 3)))
        case "reversal of time":
            return replace(variant, pace=-1.0)
        case "wider domain":
            # A population's edge stays at zero, since beyond it lie the poles of its formulas.
            factor = draws.choice((2, 10, 100, math.inf))
            wider = {x: (low and low * factor, high * factor) for x, (low, high) in domain.items()}
            return replace(variant, domain=wider)
        case "shift":
            shifts = {x: _rounded(draws.uniform(-1, 1) * (b - a)) for x, (a, b) in domain.items()}
            return replace(variant, shifts=shifts)
        case "reordering":
            return replace(variant, order=tuple(reversed(domain)))
        case "added state":
            rate = 10 ** draws.uniform(1.5, 3) / original.structure.horizon
            return replace(variant, added_rate=_rounded(rate))
    raise ValueError(relation)


def _part(draws, span, least, most):
    low, high = span
    width = draws.uniform(least, most) * (high - low)
    start = draws.uniform(low, high - width)
    return _rounded(start), _rounded(start + width)


def _rounded(value):
    return float(f"{value:.4g}")
