"""modelc compiles ODE models to C, and finds their trajectories and bifurcations.

The names in `__all__` are the public interface. Each is imported on first use, so that a program
pays only for what it calls.
"""

import importlib as _importlib
import typing as _typing

__version__ = "0.2.0"

if _typing.TYPE_CHECKING:
    from modelc import exact
    from modelc._branches.branch import Branch
    from modelc._branches.follow import follow
    from modelc._diagrams.diagram import Diagram, diagram
    from modelc._diagrams.regions import Region
    from modelc._errors import (
        BuildError,
        ConvergenceError,
        IntegrationError,
        ModelcError,
        SpecError,
    )
    from modelc._flow.attractors import Attractor
    from modelc._flow.basins import Basins, basins
    from modelc._flow.ensembles import ensemble
    from modelc._flow.exponents import lyapunov_spectrum
    from modelc._flow.results import Ensemble, Occurrences, Solution
    from modelc._flow.runs import integrate
    from modelc._local.classify import Equilibrium, FocusValues, classify, focus_values
    from modelc._local.equilibria import Equilibria, equilibria
    from modelc._local.points import SpecialPoint
    from modelc._local.unfolding import Prediction, Unfolding, unfold
    from modelc._locate import locate
    from modelc._model import Model, from_equations, load
    from modelc._orbits.connection import connection
    from modelc._orbits.cycle import cycle
    from modelc._orbits.manifolds import Manifolds, manifolds
    from modelc._orbits.planar import Cycles, cycles
    from modelc._orbits.portrait import portrait
    from modelc._orbits.results import Connection, Cycle
    from modelc._storage.files import read, save
    from modelc._sweeps.result import Sweep
    from modelc._sweeps.sweep import sweep

__all__ = [
    "Attractor",
    "Basins",
    "Branch",
    "BuildError",
    "Connection",
    "ConvergenceError",
    "Cycle",
    "Cycles",
    "Diagram",
    "Ensemble",
    "Equilibria",
    "Equilibrium",
    "FocusValues",
    "IntegrationError",
    "Manifolds",
    "Model",
    "ModelcError",
    "Occurrences",
    "Prediction",
    "Region",
    "Solution",
    "SpecError",
    "SpecialPoint",
    "Sweep",
    "Unfolding",
    "basins",
    "classify",
    "connection",
    "cycle",
    "cycles",
    "diagram",
    "ensemble",
    "equilibria",
    "exact",
    "focus_values",
    "follow",
    "from_equations",
    "integrate",
    "load",
    "locate",
    "lyapunov_spectrum",
    "manifolds",
    "portrait",
    "read",
    "save",
    "sweep",
    "unfold",
]

_NAMES_BY_MODULE = {
    "_errors": "ModelcError SpecError BuildError ConvergenceError IntegrationError",
    "_model": "Model load from_equations",
    "_flow.runs": "integrate",
    "_flow.ensembles": "ensemble",
    "_flow.results": "Solution Ensemble Occurrences",
    "_flow.exponents": "lyapunov_spectrum",
    "_flow.basins": "basins Basins",
    "_flow.attractors": "Attractor",
    "_sweeps.sweep": "sweep",
    "_sweeps.result": "Sweep",
    "_locate": "locate",
    "_local.points": "SpecialPoint",
    "_local.equilibria": "equilibria Equilibria",
    "_local.classify": "classify focus_values Equilibrium FocusValues",
    "_local.unfolding": "unfold Unfolding Prediction",
    "_orbits.cycle": "cycle",
    "_orbits.planar": "cycles Cycles",
    "_orbits.connection": "connection",
    "_orbits.manifolds": "manifolds Manifolds",
    "_orbits.results": "Cycle Connection",
    "_branches.follow": "follow",
    "_branches.branch": "Branch",
    "_diagrams.diagram": "diagram Diagram",
    "_diagrams.regions": "Region",
    "_orbits.portrait": "portrait",
    "_storage.files": "save read",
}

if not _typing.TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "exact":
            return _importlib.import_module("modelc.exact")
        for module, names in _NAMES_BY_MODULE.items():
            if name in names.split():
                globals()[name] = getattr(_importlib.import_module(f"modelc.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module 'modelc' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
