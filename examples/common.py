"""What the scripts for the four papers share: the record of their checks, and sheets of figures."""

import math
import re
from collections import Counter
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import sympy
from matplotlib.figure import Figure

import modelc


class Claim(NamedTuple):
    where: str
    printed: str
    """A paraphrase of the paper."""
    computed: str
    holds: bool | None
    """None for a result that goes beyond the paper."""
    evidence: tuple
    """The results of modelc that it rests on."""


class Paper:
    """`about` has three paragraphs: "authors: title", the notation, and what is not checked."""

    def __init__(self, script, about):
        heading, self.remark, self.unchecked = (" ".join(p.split()) for p in about.split("\n\n"))
        self.authors, self.title = heading.removesuffix(".").split(": ", 1)
        self.script, self.claims = script, []

    def check(self, where, printed, computed, holds, *evidence):
        self.claims.append(Claim(where, printed, computed, bool(holds), evidence))

    def beyond(self, where, computed, *evidence):
        self.claims.append(Claim(where, "", computed, None, evidence))

    def equal(self, where, wording, printed, found, *evidence, remark=""):
        """Formulas, or numbers to nine digits. `wording` has {} for each."""
        words = wording.format(*map(show, printed))
        holds = all(same(*pair) for pair in zip(printed, found, strict=True))
        self.check(where, words, show(*found) + remark, holds, *evidence)

    def rounds(self, where, printed, found, *evidence, remark="", digits=6):
        """Each number after an equals sign in `printed` is one of those found, rounded."""
        numbers = ",".join(re.findall(r"= (-?[\d.]+)", printed))
        computed = show(*found, digits=digits) + remark
        self.check(where, printed, computed, rounds_to(numbers, *found), *evidence)

    def counts(self, where, printed, models, only_interior=False):
        """The number of equilibria, at one model for each case. The papers count none without
        prey."""
        found = [modelc.equilibria(model) for model in models]
        numbers = [len(interior(each) if only_interior else with_prey(each)) for each in found]
        words = f"{show(*printed)} {'interior equilibria' if only_interior else 'equilibria'}"
        self.check(where, words, show(*numbers), numbers == printed, *found)

    def contents(self, where, printed, model):
        """The interior equilibria and the cycles."""
        found, cycles = modelc.equilibria(model), modelc.cycles(model)
        names = [point.type for point in interior(found)]
        names += [f"{cycle.stability} cycle" for cycle in cycles]
        holds = Counter(names) == Counter(printed.split(", "))
        self.check(where, printed, ", ".join(names), holds, found, *cycles)

    def report(self, figures):
        """Prints the claims, and saves the figures under build/."""
        for where, printed, computed, holds, _ in self.claims:
            verdict = {True: "agrees", False: "DIFFERS", None: "beyond the paper"}[holds]
            print(f"{where}: {verdict}\n  printed   {printed}\n  computed  {computed}")
        folder = Path("build", self.script)
        folder.mkdir(parents=True, exist_ok=True)
        for title, figure in figures:
            figure.savefig(folder / f"{title}.png", dpi=120)
            print(f"wrote {folder / title}.png")


def rounds_to(printed, *values):
    """Whether the values round to the printed numbers, as in "0.12, 3.4"."""
    numbers = [Decimal(text) for text in printed.split(",")]
    return all(Decimal(float(v)).quantize(n) == n for n, v in zip(numbers, values, strict=True))


def same(first, second):
    if isinstance(first, float):
        return math.isclose(first, second, rel_tol=1e-9)
    return sympy.simplify(first - second) == 0


def show(*values, digits=6):
    """Formulas, or numbers with few enough digits to be the same on every machine."""
    texts = (
        f"`{sympy.factor(v)}`" if isinstance(v, sympy.Basic) else f"{v + 0.0:.{digits}g}"
        for v in values
    )
    return ", ".join(texts).replace("**", "^")


def equations(model, **assumptions):
    """The right-hand sides, in symbols with these assumptions."""
    view = model.symbolic
    new = {old: sympy.Symbol(old.name, **assumptions) for old in (*view.states, *view.parameters)}
    return [rate.xreplace(new) for rate in view.rhs]


def with_prey(found):
    return [point for point in found if point["x"] > 0]


def interior(found):
    return [point for point in with_prey(found) if point["y"] > 0]


def points_of(found, kind):
    """Those of a diagram or a branch, from the most prey to the least."""
    return sorted((p for p in found.points if p.kind == kind), key=lambda point: -point["x"])


def saddle_loop(model, free):
    """The homoclinic orbit of the one interior saddle, as a parameter moves."""
    (saddle,) = (point for point in interior(modelc.equilibria(model)) if point.type == "saddle")
    return modelc.connection(model, saddle, free=[free])


def sheet(rows=1, columns=1, width=7):
    """The axes of a new figure."""
    figure = Figure(figsize=(width * columns, 3.7 * rows), layout="constrained")
    return figure.subplots(rows, columns)


def portraits(panels, columns):
    """A phase portrait for each title's model and window, with one legend for all."""
    axes, entries = sheet(len(panels) // columns, columns, width=4.4).ravel(), {}
    figure = axes[0].figure
    figure.set_layout_engine("none")  # or each portrait would lay out the whole sheet again
    for ax, (title, (model, window)) in zip(axes, panels.items(), strict=True):
        modelc.portrait(model, ax, window=window).set_title(title)
        handles, labels = ax.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
        ax.get_legend().remove()
    figure.set_layout_engine("constrained")
    labels = sorted(entries)
    handles = [entries[label] for label in labels]
    figure.legend(handles, labels, loc="outside lower center", ncols=2 * columns, frameon=False)
    return figure
