"""modelc compiles ODE models to C, and finds their trajectories and bifurcations.

The names in `__all__` are the public interface, and __init__.pyi lists them. Each is imported on
first use, so that a program pays only for what it calls.
"""

from importlib import import_module as _import_module

from modelc._apps import old_pickles as _old_pickles
from modelc._common.version import __version__ as __version__

# A general loader of stubs would add a hundredth to the start of every program.
with open(__file__.removesuffix(".py") + ".pyi", encoding="utf-8") as _stub:
    _imports = [line.split() for line in _stub if line.startswith("from ")]
_MODULES = {name: module for _, module, _, name, _, _ in _imports}
__all__ = sorted(_MODULES)

_old_pickles.install()


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module 'modelc' has no attribute {name!r}")
    if _MODULES[name] == ".":
        return _import_module(f"modelc.{name}")
    globals()[name] = getattr(_import_module(_MODULES[name], "modelc"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
