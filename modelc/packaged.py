"""What the packages that `modelc build` writes call when they are imported.

Such a package offers `model`, its Model, and the functions `rhs`, `jacobian`, `sparse_jacobian`,
`jacobian_pattern`, `parameter_jacobian` and `tensor`. They take the arguments of the Model's
methods of those names, and as keywords any parameters to change for that call.
"""

from __future__ import annotations

import os
import shlex
import warnings
from pathlib import Path

from modelc._common.errors import BuildError, SpecError
from modelc._compiler.emit.code import defines
from modelc._compiler.native.function import BatchFunction
from modelc._compiler.packages.manifest import (
    MANIFEST,
    SPEC,
    Manifest,
    read_manifest,
    text_digest,
    text_or_none,
)
from modelc._compiler.readers import read_document, source_text
from modelc._compiler.spec.spec import Spec
from modelc._model import Model
from modelc._model.kernels import Kernels

__all__ = ["open_package"]

_C_FILES = ("model.c", "model.h", "modelc_math.h")


class _PackageKernels(Kernels):
    """Takes from the package's own C the functions that it has."""

    def __init__(self, spec: Spec, manifest: Manifest, sources: dict[str, str]) -> None:
        super().__init__(spec.field)
        higher = (f"tensor{order}" for order in range(2, manifest.highest_order + 1))
        names = ["rhs", "jacobian", *higher, "parameter_jacobian"]
        listed = ", ".join(f"{manifest.prefix}_{name}" for name in names)
        self._sources = sources | {
            "functions.h": '#include "model.c"\n' + defines(MODEL_FUNCTIONS=listed)
        }
        n = len(spec.states)
        self._shapes = [(n,) * (order + 1) for order in range(manifest.highest_order + 1)]
        self._shapes.append((n, len(spec.parameter_names)))
        self._functions: dict[int, BatchFunction] = {}

    def tensor(self, order: int) -> BatchFunction:
        return self._function(order) if order < len(self._shapes) - 1 else super().tensor(order)

    def parameter_jacobian(self) -> BatchFunction:
        return self._function(len(self._shapes) - 1)

    def _function(self, number: int) -> BatchFunction:
        if number not in self._functions:
            self._functions[number] = BatchFunction(self._sources, self._shapes[number], number)
        return self._functions[number]


def open_package(init_file: str) -> Model:
    """The model of a generated package, whose derivatives come from the package's own C.

    Raises BuildError if the package's files are not as modelc wrote them, and warns if its spec has
    changed since.

    Args:
        init_file: The path of the package's `__init__.py`.
    """
    if not isinstance(init_file, str | os.PathLike):
        raise SpecError(f"expected the path of an __init__.py, not {type(init_file).__name__}")
    folder = Path(init_file).resolve().parent
    manifest = read_manifest(folder)
    if manifest is None:
        raise BuildError(
            f"{folder / MANIFEST} is missing or damaged; move the package away and build it again"
        )
    source = Path(os.path.normpath(folder / manifest.spec))
    known = source if source.is_file() else folder / SPEC
    command = shlex.join(["modelc", "build", str(known), "-o", str(folder.parent)])
    texts = {name: text_or_none(folder / name) or "" for name in (*_C_FILES, SPEC)}
    for name, text in texts.items():
        # C that does not match the spec would be called with arrays of the wrong size.
        if text_digest(text) != manifest.files.get(name):
            raise BuildError(f"{folder / name} is not as modelc wrote it; run `{command}`")
    built_from = manifest.source or manifest.files[SPEC]
    if source.is_file() and _digest_of(source) != built_from:
        message = f"{source} has changed since {folder.name} was generated; run `{command}`"
        warnings.warn(message, stacklevel=3)
    spec = Spec(read_document(folder / SPEC, manifest.name))
    sources = {name: texts[name] for name in _C_FILES}
    return Model(spec, _PackageKernels(spec, manifest, sources), spec.defaults)


def _digest_of(source: Path) -> str | None:
    try:
        return text_digest(source_text(source))
    except SpecError:
        return None
