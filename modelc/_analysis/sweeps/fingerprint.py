"""Digests of a swept function and of all that it reads, by which a checkpoint knows it again."""

from __future__ import annotations

import dataclasses
import functools
import importlib.util
import re
import site
import sys
import sysconfig
from collections import deque
from contextlib import suppress
from pathlib import Path
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any, TypeAlias

import numpy as np

from modelc._analysis.sweeps.code import CodeReader
from modelc._analysis.sweeps.functions import bound_values, partial_arguments, without_partials
from modelc._analysis.sweeps.values import attributes, contents, label, whole_text
from modelc._compiler.native.cache import digest

Inputs: TypeAlias = dict[str, list[str]]
"""By name, such as `helper` or `settings['scale']`. One digest in common means no change."""

ROOT = "function"

_MOST_NAMED_PARTS = 200
"""A value with more parts gets one digest for all, which keeps the manifest short."""
_READS_ANY_ATTRIBUTE = frozenset({"vars", "getattr", "asdict", "astuple", "__dict__"})
_CONSTRUCTORS = ("__new__", "__init__", "__post_init__")
_IMMUTABLE_TYPE = 1 << 8
"""The flag of the types that are built into Python."""


def function_name(function: Any) -> str:
    return label(without_partials(function))


def inputs(function: Any, reader: CodeReader) -> Inputs:
    # An attribute counts if the code names it, and may itself be code that names more.
    named: set[str] = set()
    while True:
        walk = _Walk(function, reader, named)
        found = walk.run()
        if walk.named <= named:
            return found
        named = named | walk.named


def differing(stored: Inputs, current: Inputs) -> list[str]:
    """A part that is gone is left to the digest of its whole."""
    changed = []
    for name, digests in stored.items():
        if name in current:
            if set(digests).isdisjoint(current[name]):
                changed.append(name)
        elif not any(whole in current for whole in _wholes(name)):
            changed.append(name)
    return changed


def is_swept_function(name: str) -> bool:
    return ROOT in (name, *_wholes(name))


def _wholes(name: str) -> list[str]:
    """What it is a part of: `a` and `a.b` for `a.b[0]`."""
    return [name[: joint.start()] for joint in re.finditer(r"[.\[]", name)]


class _Walk:
    """Goes through the user's own code and data. Of a library's code only the name counts."""

    def __init__(self, function: Any, reader: CodeReader, wanted: set[str]) -> None:
        self.named: set[str] = set()
        self._reader, self._wanted, self._home = reader, wanted, _home(function)
        self._roots = deque([(ROOT, function)])
        self._root_names = {ROOT}
        self._shared: dict[tuple[int, str], str] = {}
        self._assigned: set[str] = set()
        self._filled: set[int] = set()
        self._containers: dict[str, Any] = {}

    def run(self) -> Inputs:
        found: Inputs = {}
        while self._roots:
            found |= self._tree(*self._roots.popleft())
        filled = {name for name, value in self._containers.items() if id(value) in self._filled}
        written = self._assigned | filled
        return {n: digests for n, digests in found.items() if written.isdisjoint([n, *_wholes(n)])}

    def _tree(self, root: str, value: Any) -> Inputs:
        tree: Inputs = {}
        seen: dict[int, tuple[str, Any]] = {}  # it keeps each alive, so that its id stays its own
        queue: deque[tuple[str, Any, str | None]] = deque([(root, value, None)])
        while queue:
            name, value, holder = queue.popleft()
            digests, parts = self._describe(name, value, seen)
            if holder:
                tree[holder] = [digest([*tree[holder], digests[-1]])]
            else:
                tree[name] = digests
                holder = name if len(parts) > _MOST_NAMED_PARTS else None
            queue.extend((name + ending, part, holder) for ending, part in parts.items())
        return tree

    def _describe(
        self, name: str, value: Any, seen: dict[int, tuple[str, Any]]
    ) -> tuple[list[str], dict[str, Any]]:
        """Its own digests, and its parts by what they add to its name."""
        # A closed file or a lazy proxy may raise anything when it is looked into.
        with suppress(Exception):
            if isinstance(value, list | dict | set | deque | np.ndarray):
                self._containers[name] = value
            if (text := whole_text(value)) is not None:
                return [digest([text])], {}
            if id(value) in seen:
                return [digest(["the same as", seen[id(value)][0]])], {}
            seen[id(value)] = (name, value)
            if isinstance(value, FunctionType) and self._is_users(value.__globals__):
                return self._function(name, value)
            parts = self._parts(name, value)
            return [digest([label(value), *parts])], parts
        return [digest([type(value).__name__])], {}

    def _function(self, name: str, function: FunctionType) -> tuple[list[str], dict[str, Any]]:
        code, module = self._reader.read(function), function.__globals__
        bound = bound_values(function)
        self.named |= code.attributes | (_READS_ANY_ATTRIBUTE & {*code.globals_read})
        visible = {v: module[v] for v in code.globals_read if v in module} | bound
        self._filled |= {id(visible[variable]) for variable in code.filled & visible.keys()}
        for variable in (*code.globals_read, *sorted(code.assigned - bound.keys())):
            root = self._read_global(module, variable)
            if root and variable in code.assigned:
                self._assigned.add(root)
        for imported in filter(None, map(_users_module, code.imports)):
            self._read_module(imported)
        read = {variable: v for variable, v in bound.items() if variable not in code.assigned}
        return code.digests, self._arguments(name, read) | self._named_attributes(function)

    def _parts(self, name: str, value: Any) -> dict[str, Any]:
        if isinstance(value, functools.partial):
            parts = {".func": value.func, ".keywords": (len(value.args), *sorted(value.keywords))}
            return parts | self._arguments(name, partial_arguments(value))
        if isinstance(value, ModuleType):
            self._read_module(value)
            return {}
        if isinstance(value, type):
            return self._class_parts(value, is_called=True)
        parts = dict(contents(value))
        kind = type(value)
        if self._is_users_class(kind):
            return parts | self._named_attributes(value) | self._class_parts(kind, is_called=False)
        if isinstance(value, SimpleNamespace) or kind.__module__ == "argparse":
            return self._named_attributes(value)
        return parts

    def _named_attributes(self, value: Any) -> dict[str, Any]:
        return {f".{key}": entry for key, entry in attributes(value).items() if self._counts(key)}

    def _class_parts(self, kind: type, is_called: bool) -> dict[str, Any]:
        parts = {}
        for base in filter(self._is_users_class, kind.__mro__):
            for key, value in sorted(vars(base).items()):
                if self._counts(key) or _is_special_method(key, value, is_called):
                    parts[f".{base.__name__}.{key}"] = value
        if is_called and dataclasses.is_dataclass(kind) and self._is_users_class(kind):
            for field in dataclasses.fields(kind):
                parts[f".{field.name}"] = (field.default, field.default_factory)
        if is_called and issubclass(kind, tuple):
            parts[".defaults"] = getattr(kind, "_field_defaults", None)
        return parts

    def _counts(self, attribute: str) -> bool:
        # Python's own hold places in the file, and differ between its versions.
        if attribute.startswith(("__", "_abc_")):
            return False
        return attribute in self._wanted or not _READS_ANY_ATTRIBUTE.isdisjoint(self._wanted)

    def _arguments(self, name: str, values: dict[str, Any]) -> dict[str, Any]:
        """The swept function's own go by their bare names, as its globals do."""
        if name != ROOT:
            return {f".{variable}": value for variable, value in values.items()}
        for variable, value in values.items():
            self._add_root(variable, value)
        return {}

    def _read_module(self, module: ModuleType) -> None:
        if self._is_users(vars(module)):
            for attribute in sorted(self._wanted):
                self._read_global(vars(module), attribute)

    def _read_global(self, module: dict[str, Any], variable: str) -> str | None:
        """Returns its name among the inputs."""
        key = (id(module), variable)
        if key not in self._shared and variable in module and not variable.startswith("__"):
            prefix = "" if module is self._home else f"{module.get('__name__')}."
            self._shared[key] = self._add_root(prefix + variable, module[variable])
        return self._shared.get(key)

    def _add_root(self, name: str, value: Any) -> str:
        while name in self._root_names:
            name += "'"
        self._root_names.add(name)
        self._roots.append((name, value))
        return name

    def _is_users_class(self, kind: type) -> bool:
        module = sys.modules.get(kind.__module__)
        if module is None or module.__name__ == "builtins":  # a class made by exec, or Python's
            return not kind.__flags__ & _IMMUTABLE_TYPE
        return self._is_users(vars(module))

    def _is_users(self, module: dict[str, Any]) -> bool:
        """Whether it is the swept function's own module, or another that is not installed."""
        package = str(module.get("__name__")).partition(".")[0]
        if package == "modelc":
            return False
        if module is self._home or package == "__main__":
            return True
        if file := module.get("__file__"):
            return not _is_installed(file)
        return package not in sys.stdlib_module_names


def _home(function: Any) -> dict[str, Any] | None:
    """The globals of the code that a call of it runs first."""
    function = without_partials(function)
    function = getattr(function, "__wrapped__", function)
    return getattr(function, "__globals__", getattr(type(function).__call__, "__globals__", None))


@functools.cache
def _is_installed(file: str) -> bool:
    folders = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    path = Path(file)
    return "site-packages" in path.parts or any(map(path.is_relative_to, folders))


def _users_module(name: str) -> ModuleType | None:
    """A module that the function imports when it runs, unless that is a library's."""
    with suppress(Exception):  # the function will meet the fault itself, if it gets there
        package = importlib.util.find_spec(name.partition(".")[0])
        if package and package.has_location and not _is_installed(str(package.origin)):
            return importlib.import_module(name)
    return None


def _is_special_method(key: str, value: Any, with_constructors: bool) -> bool:
    """One such as `__call__`, that the user wrote and not a dataclass."""
    if not key.startswith("__") or (key in _CONSTRUCTORS and not with_constructors):
        return False
    method = getattr(value, "__wrapped__", value)
    return isinstance(method, FunctionType) and method.__code__.co_qualname == method.__qualname__
