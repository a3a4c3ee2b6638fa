"""The classes that a file may hold. Their names and those of their fields are part of the format:
a change to either needs a migration in decoding.py."""

from __future__ import annotations

from importlib import import_module
from typing import Any

_NAMES_BY_MODULE = {
    "_flow.results": "Solution Ensemble Occurrences",
    "_flow.dense": "Interpolant",
    "_flow.basins": "Basins",
    "_flow.attractors": "Attractor",
    "_sweeps.result": "Sweep",
    "_local.classify": "Equilibrium FocusValues",
    "_local.equilibria": "Equilibria Unresolved",
    "_local.points": "SpecialPoint",
    "_local.unfolding": "Unfolding Prediction",
    "_exact.results": "ExactPoint ExactFocusValues ExactEquilibrium ExactEquilibria "
    "ExactConditions",
    "_continuation.shape": "Shape",
    "_continuation.engine": "Shapes",
    "_orbits.results": "Cycle Connection",
    "_orbits.planar": "Cycles",
    "_orbits.manifolds": "Manifolds",
    "_branches.branch": "Branch End Findings",
    "_diagrams.diagram": "Diagram",
    "_diagrams.regions": "Region",
}
MODULES = {
    name: f"modelc.{module}" for module, names in _NAMES_BY_MODULE.items() for name in names.split()
}


def class_named(name: str) -> Any:
    return getattr(import_module(MODULES[name]), name)
