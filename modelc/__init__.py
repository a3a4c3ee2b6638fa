"""modelc compiles ODE models to C, and finds their trajectories and bifurcations.

The names in `__all__` are the public interface. Each is imported on first use, so that a program
pays only for what it calls.
"""

import importlib as _importlib
import typing as _typing

__version__ = "0.2.0"

if _typing.TYPE_CHECKING:
    from modelc import exact
    from modelc._analysis.branches.branch import Branch
    from modelc._analysis.branches.follow import follow
    from modelc._analysis.diagrams.diagram import Diagram, diagram
    from modelc._analysis.diagrams.regions import Region
    from modelc._analysis.flow.attractors import Attractor
    from modelc._analysis.flow.basins import Basins, basins
    from modelc._analysis.flow.ensembles import ensemble
    from modelc._analysis.flow.exponents import lyapunov_spectrum
    from modelc._analysis.flow.results import Ensemble, Occurrences, Solution
    from modelc._analysis.flow.runs import integrate
    from modelc._analysis.local.classify import Equilibrium, FocusValues, classify, focus_values
    from modelc._analysis.local.equilibria import Equilibria, equilibria
    from modelc._analysis.local.points import SpecialPoint
    from modelc._analysis.local.unfolding import Prediction, Unfolding, unfold
    from modelc._analysis.locate import locate
    from modelc._analysis.orbits.connection import connection
    from modelc._analysis.orbits.cycle import cycle
    from modelc._analysis.orbits.manifolds import Manifolds, manifolds
    from modelc._analysis.orbits.planar import Cycles, cycles
    from modelc._analysis.orbits.portrait import portrait
    from modelc._analysis.orbits.results import Connection, Cycle
    from modelc._analysis.sweeps.result import Sweep
    from modelc._analysis.sweeps.sweep import sweep
    from modelc._apps.storage.files import read, save
    from modelc._common.errors import (
        BuildError,
        ConvergenceError,
        IntegrationError,
        ModelcError,
        SpecError,
    )
    from modelc._model import Model, from_equations, load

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
    "_common.errors": "ModelcError SpecError BuildError ConvergenceError IntegrationError",
    "_model": "Model load from_equations",
    "_analysis.flow.runs": "integrate",
    "_analysis.flow.ensembles": "ensemble",
    "_analysis.flow.results": "Solution Ensemble Occurrences",
    "_analysis.flow.exponents": "lyapunov_spectrum",
    "_analysis.flow.basins": "basins Basins",
    "_analysis.flow.attractors": "Attractor",
    "_analysis.sweeps.sweep": "sweep",
    "_analysis.sweeps.result": "Sweep",
    "_analysis.locate": "locate",
    "_analysis.local.points": "SpecialPoint",
    "_analysis.local.equilibria": "equilibria Equilibria",
    "_analysis.local.classify": "classify focus_values Equilibrium FocusValues",
    "_analysis.local.unfolding": "unfold Unfolding Prediction",
    "_analysis.orbits.cycle": "cycle",
    "_analysis.orbits.planar": "cycles Cycles",
    "_analysis.orbits.connection": "connection",
    "_analysis.orbits.manifolds": "manifolds Manifolds",
    "_analysis.orbits.results": "Cycle Connection",
    "_analysis.branches.follow": "follow",
    "_analysis.branches.branch": "Branch",
    "_analysis.diagrams.diagram": "diagram Diagram",
    "_analysis.diagrams.regions": "Region",
    "_analysis.orbits.portrait": "portrait",
    "_apps.storage.files": "save read",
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
