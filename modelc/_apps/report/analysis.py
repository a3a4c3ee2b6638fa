"""All that `modelc analyze` finds out about a model."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from modelc._analysis.continuation.frames import Range
from modelc._analysis.diagrams.atlas import Report
from modelc._analysis.diagrams.diagram import Diagram, make_diagram
from modelc._analysis.diagrams.regions import cycles_if
from modelc._analysis.local.equilibria import Equilibria
from modelc._analysis.orbits.cycle import cycle
from modelc._analysis.orbits.paths import has_orbits
from modelc._analysis.orbits.planar import Cycles, cycles_around
from modelc._analysis.result import Result, plain
from modelc._analysis.steady.search import equilibria
from modelc._common.errors import ConvergenceError
from modelc._common.guard import FAILURES, guarded
from modelc._model import Model


@dataclass(eq=False, repr=False)
class Analysis(Result):
    model: Model
    equilibria: Equilibria
    cycles: Cycles
    diagram: Diagram | None

    def to_dict(self) -> dict[str, Any]:
        return plain(self._model_entries() | self._fields())

    def __repr__(self) -> str:
        parts = [repr(self.equilibria)]
        if has_orbits(self.model):
            parts.append(str(self.cycles._table()))
        if self.diagram is not None:
            parts.append(repr(self.diagram))
        return "\n\n".join(parts)


@guarded
def analyze(
    model: Model, ranges: dict[str, Range], with_cycles: bool, budget: float | None, report: Report
) -> Analysis:
    found = make_diagram(model, ranges, True, with_cycles, budget, report) if ranges else None
    report("finding the equilibria")
    points = equilibria(model)
    model = points.model
    if not with_cycles:
        return Analysis(model, points, cycles_if(False, points), found)
    report("searching for cycles")
    return Analysis(model, points, _cycles(points), found)


def _cycles(points: Equilibria) -> Cycles:
    model = points.model
    if not has_orbits(model):
        return Cycles(model, [], [])
    if len(model.states) == 2:
        return cycles_around(points)
    notes = [
        "with more than two states, only the trajectory from [initial] is searched for a cycle"
    ]
    try:
        return Cycles(model, notes, [cycle(model)])
    except ConvergenceError as error:
        if isinstance(error.__cause__, FAILURES):
            notes.append(f"that search failed: {error}")
        return Cycles(model, notes, [])
