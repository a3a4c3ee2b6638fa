"""Lets the pickles of release 0.1.0 load. They name each class by the module that it had then."""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_LAYERS = {
    "_common": "errors",
    "_compiler": "ir spec",
    "_analysis": "branches continuation diagrams exact flow local locate orbits sweeps",
    "_apps": "report storage",
}
_FOLDERS = {
    f"_{name}": f"{layer}.{name}" for layer, names in _LAYERS.items() for name in names.split()
}


class _FormerModules:
    """Makes a stand-in for each former module, which finds a name where it is today."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        package, _, rest = name.partition(".")
        if package != "modelc" or rest.partition(".")[0] not in _FOLDERS:
            return None
        return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = lambda name: _find(module.__name__, name)


def _find(former: str, name: str) -> Any:
    if name.startswith("__"):
        raise AttributeError(name)
    _, folder, *rest = former.split(".")
    today = ".".join(["modelc", _FOLDERS[folder], *rest])
    try:
        return getattr(import_module(today), name)
    except (ImportError, AttributeError):
        return getattr(sys.modules["modelc"], name)  # a public name, which has moved further


def install() -> None:
    sys.meta_path.append(_FormerModules())
