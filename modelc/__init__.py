"""modelc compiles ODE models to C, and finds their trajectories and bifurcations.

The names in `__all__` are the public interface. Each is imported on first use, so that a program
pays only for what it calls.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

__version__ = "0.1.0"

_HOMES = {
    "_errors": "ModelcError SpecError BuildError ConvergenceError IntegrationError",
    "_model": "Model load from_equations",
    "_flow.runs": "integrate ensemble",
    "_flow.results": "Solution Ensemble",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}

__all__ = []

def __getattr__(name: str) -> object:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'modelc' has no attribute {name!r}")
    value = globals()[name] = getattr(_import_module(f"modelc.{_HOME_OF[name]}"), name)
    return value
