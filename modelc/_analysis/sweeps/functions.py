"""Takes a Python function apart. The checks of both formats of checkpoint read it this way."""

from __future__ import annotations

import dis
import functools
from collections.abc import Iterator
from contextlib import suppress
from types import CodeType, FunctionType
from typing import Any


def without_partials(function: Any) -> Any:
    while isinstance(function, functools.partial):
        function = function.func
    return function


def partial_arguments(function: functools.partial[Any]) -> dict[str, Any]:
    by_place = {f"argument {k}": value for k, value in enumerate(function.args, 1)}
    return by_place | function.keywords


def bound_values(function: FunctionType) -> dict[str, Any]:
    """Its defaults and its closure, by variable."""
    code = function.__code__
    arguments = reversed(code.co_varnames[: code.co_argcount])
    defaults = dict(zip(arguments, reversed(function.__defaults__ or ()), strict=False))
    return defaults | (function.__kwdefaults__ or {}) | closure(function)


def closure(function: Any) -> dict[str, Any]:
    values = {}
    for k, cell in enumerate(getattr(function, "__closure__", None) or ()):
        with suppress(ValueError):  # a variable that has no value yet
            values[function.__code__.co_freevars[k]] = cell.cell_contents
    return values


def nested(code: CodeType) -> Iterator[CodeType]:
    """The code, and that of each function and comprehension within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested(constant)


def instructions(code: CodeType) -> list[dis.Instruction]:
    return [step for part in nested(code) for step in dis.get_instructions(part)]
