"""What a function's code is, whatever its place, its layout and its comments."""

from __future__ import annotations

import ast
import linecache
import warnings
from collections.abc import Iterator
from importlib.util import MAGIC_NUMBER
from inspect import CO_VARARGS, CO_VARKEYWORDS
from types import CodeType, FunctionType
from typing import Any, NamedTuple, TypeAlias

from modelc._analysis.sweeps.functions import instructions, nested
from modelc._compiler.native.cache import digest

_Definition: TypeAlias = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda
_FILLING_METHODS = ("append", "appendleft", "add", "extend", "insert", "setdefault")


class Code(NamedTuple):
    digests: list[str]
    """Of the bytecode, and of the source if that is at hand. Two functions that share either are
    the same: bytecode differs between Python versions, and a prompt keeps no source."""
    globals_read: list[str]
    attributes: set[str]
    """The names of those that it reads, of whatever object."""
    imports: list[str]
    assigned: set[str]
    """The variables of its module or its closure that it sets."""
    filled: set[str]
    """The variables that its source shows it to add entries to."""


class CodeReader:
    """Reads each function and each file once."""

    def __init__(self) -> None:
        self._read: dict[CodeType, Code] = {}
        self._files: dict[str, tuple[list[_Definition], list[CodeType]]] = {}

    def read(self, function: FunctionType) -> Code:
        if function.__code__ not in self._read:
            self._read[function.__code__] = self._describe(function)
        return self._read[function.__code__]

    def _describe(self, function: FunctionType) -> Code:
        code = function.__code__
        steps = instructions(code)

        def named_by(*operations: str) -> set[str]:
            return {step.argval for step in steps if step.opname in operations}

        read = sorted(named_by("LOAD_GLOBAL", "LOAD_NAME"))
        attributes = named_by("LOAD_ATTR", "LOAD_METHOD", "LOAD_SUPER_ATTR", "IMPORT_FROM")
        assigned = named_by("STORE_GLOBAL") | (named_by("STORE_DEREF") & {*code.co_freevars})
        digests = [_bytecode_digest(code)]
        filled: set[str] = set()
        if definition := self._definition(function):
            digests.append(_source_digest(definition, code))
            filled = set(_filled_names(definition))
        return Code(digests, read, attributes, sorted(named_by("IMPORT_NAME")), assigned, filled)

    def _definition(self, function: FunctionType) -> _Definition | None:
        """None unless the source compiles to this very code: a file may have been edited since."""
        code = function.__code__
        if code.co_filename not in self._files:
            self._files[code.co_filename] = _parse(code.co_filename, function.__globals__)
        definitions, compiled = self._files[code.co_filename]
        wanted = _bytecode_digest(code)
        for twin in compiled:
            if twin.co_name == code.co_name and _bytecode_digest(twin) == wanted:
                return _innermost(definitions, twin)
        return None


def _parse(file: str, module: dict[str, Any]) -> tuple[list[_Definition], list[CodeType]]:
    linecache.checkcache(file)
    try:
        with warnings.catch_warnings(action="ignore"):  # Python gave them when it ran the file
            tree = ast.parse("".join(linecache.getlines(file, module)))
            compiled = compile(tree, file, "exec", dont_inherit=True)
    except (SyntaxError, ValueError, RecursionError):
        return [], []
    definitions = [node for node in ast.walk(tree) if isinstance(node, _Definition)]
    return definitions, list(nested(compiled))


def _innermost(definitions: list[_Definition], code: CodeType) -> _Definition | None:
    """Several lambdas may share a line, so the columns decide among them."""
    found = [node for node in definitions if _first_line(node) == code.co_firstlineno]
    found = [node for node in found if getattr(node, "name", "<lambda>") == code.co_name]
    if len(found) == 1:
        return found[0]
    places = [(line, start) for line, _, start, end in code.co_positions() if start or end]
    around = [node for node in found if places and all(_holds(node, place) for place in places)]
    return around[-1] if around else None


def _first_line(node: _Definition) -> int:
    decorators = [] if isinstance(node, ast.Lambda) else node.decorator_list
    return min(part.lineno for part in (node, *decorators))


def _holds(node: _Definition, place: Any) -> bool:
    return bool((node.lineno, node.col_offset) <= place < (node.end_lineno, node.end_col_offset))


def _signature(code: CodeType) -> str:
    stars = code.co_flags & (CO_VARARGS | CO_VARKEYWORDS)
    count = code.co_argcount + code.co_kwonlyargcount + stars.bit_count()
    return repr((code.co_varnames[:count], code.co_argcount, stars))


def _bytecode_digest(code: CodeType) -> str:
    names = repr((code.co_names, code.co_varnames, code.co_freevars, code.co_cellvars))
    parts = [MAGIC_NUMBER, code.co_code, code.co_exceptiontable]
    return digest([*parts, _signature(code), names, *map(_constant_text, code.co_consts)])


def _constant_text(constant: Any) -> str:
    if isinstance(constant, CodeType):
        return _bytecode_digest(constant)
    if isinstance(constant, frozenset):  # its order differs from one process to the next
        return repr(sorted(map(repr, constant)))
    return repr(constant)


def _source_digest(node: _Definition, code: CodeType) -> str:
    """Of the body alone: defaults and decorators count by their values."""
    if isinstance(node, ast.Lambda):
        return digest([_signature(code), ast.unparse(node.body)])
    body = node.body if ast.get_docstring(node) is None else node.body[1:]
    return digest([_signature(code), *map(ast.unparse, body)])


def _filled_names(definition: _Definition) -> Iterator[str]:
    """As in `log.append(x)` and `cache[key] = x`. A fixed key is one setting among others."""
    for node in ast.walk(definition):
        match node:
            case ast.Call(func=ast.Attribute(value=ast.Name(id=name), attr=method)):
                if method in _FILLING_METHODS:
                    yield name
            case ast.Subscript(value=ast.Name(id=name), slice=key, ctx=ast.Store()):
                if not isinstance(key, ast.Constant):
                    yield name
