"""modelc compiles ODE models to C, and finds their trajectories and bifurcations.

The names in `__all__` are the public interface, and __init__.pyi lists them. Each is imported on
first use, so that a program pays only for what it calls.
"""

import lazy_loader as _lazy_loader

from modelc._apps import old_pickles as _old_pickles
from modelc._common.version import __version__ as __version__

_import_name, _, __all__ = _lazy_loader.attach_stub(__name__, __file__)
_old_pickles.install()


def __getattr__(name: str) -> object:
    globals()[name] = _import_name(name)  # kept, as a short run would notice the search
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
