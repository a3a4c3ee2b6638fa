"""Results as JSON data, in which each object is a tag for a type that JSON lacks."""

from __future__ import annotations

import base64
import dataclasses
from fractions import Fraction
from typing import Any

import numpy as np

from modelc._apps.storage.classes import MODULES
from modelc._common.errors import SpecError
from modelc._common.tags import PLAIN_ARRAY_KINDS, TagEncoder
from modelc._compiler.spec.writer import spec_text
from modelc._model import Model


class Encoder(TagEncoder):
    """Models and results go into `objects`, so that what they share stays shared."""

    def __init__(self) -> None:
        self.specs: list[dict[str, Any]] = []
        self.objects: list[dict[str, Any]] = []
        self._numbers: dict[int, tuple[int, object]] = {}

    def encode(self, value: Any) -> Any:
        kind = type(value)
        if isinstance(value, Model) or MODULES.get(kind.__name__) == kind.__module__:
            return {"object": self._number(value, self.objects, self._object)}
        return super().encode(value)

    def encode_other(self, value: Any) -> dict[str, Any]:
        if isinstance(value, float):
            return {"float": repr(value)}
        if isinstance(value, Fraction):
            return {"fraction": [hex(value.numerator), hex(value.denominator)]}
        if isinstance(value, np.ndarray) and value.dtype.kind == "O":
            return {"objects": [list(value.shape), self.encode(list(value.flat))]}
        if isinstance(value, np.ndarray) and value.dtype.kind in PLAIN_ARRAY_KINDS:
            little = value.astype(value.dtype.newbyteorder("<"))
            data = base64.b64encode(little.tobytes()).decode()
            return {"array": [little.dtype.str, list(value.shape), data]}
        if hasattr(value, "free_symbols"):
            return {"sympy": _expression(value)}
        if hasattr(value, "_mpc_"):
            return {"mpc": self.encode([value.real, value.imag])}
        if hasattr(value, "_mpf_"):
            sign, mantissa, exponent, bits = value._mpf_
            return {"mpf": [sign, hex(mantissa), exponent, bits]}
        raise SpecError(
            f"cannot save a {type(value).__name__}: save takes modelc's results and models, "
            "numbers, text and arrays, and lists and dicts of them"
        )

    def _number(self, value: Any, table: list[dict[str, Any]], write: Any) -> int:
        if id(value) not in self._numbers:
            table.append(write(value))
            # The value is kept alive, so that its id is not given to another.
            self._numbers[id(value)] = (len(table) - 1, value)
        return self._numbers[id(value)][0]

    def _object(self, value: Any) -> dict[str, Any]:
        if isinstance(value, Model):
            values = {name: [c.double, list(c.steps)] for name, c in value._constants.items()}
            spec = self._number(value._spec.document, self.specs, _spec)
            return {"class": "Model", "spec": spec, "parameters": self.encode(values)}
        if dataclasses.is_dataclass(value):
            fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        else:
            fields = value._asdict() if hasattr(value, "_asdict") else dict(vars(value))
        if "_find" in fields:  # a branch finds its special points late; the file holds them found
            fields["_find"] = value._findings
        stored = {
            "class": type(value).__name__,
            "fields": {k: self.encode(v) for k, v in fields.items()},
        }
        if isinstance(value, list):
            stored["items"] = self.encode(list(value))
        return stored


def _spec(document: Any) -> dict[str, Any]:
    return {"text": spec_text(document), "any case": document.any_case}


def _expression(value: Any) -> list[Any]:
    """A tree of SymPy's class names."""
    import sympy

    value = sympy.sympify(value, strict=True)
    if value.is_Symbol:
        return ["Symbol", value.name, value.assumptions0]
    if value.is_Rational:
        return ["Rational", hex(value.p), hex(value.q)]
    name = type(value).__name__
    if getattr(sympy.S, name, None) is value or value in (sympy.true, sympy.false):
        return ["S", {"BooleanTrue": "true", "BooleanFalse": "false"}.get(name, name)]
    if not value.args or getattr(sympy, name, None) is not type(value):
        raise SpecError(f"cannot save the SymPy expression {value}")
    return [name, *map(_expression, value.args)]
