"""Writes a SymPy expression as a formula."""

from __future__ import annotations

from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from modelc._common.errors import SpecError

_INFIX = {
    sympy.Add: "+",
    sympy.Mul: "*",
    sympy.Pow: "^",
    sympy.And: "and",
    sympy.Or: "or",
}
_RENAMED = {"Abs": "abs", "Min": "min", "Max": "max", "Mod": "mod", "Cbrt": "cbrt", "Sqrt": "sqrt"}
_TEMPLATES = {
    "Exp1": "exp(1)",
    "Pi": "acos(-1)",  # the model may declare a `pi` of its own
    "BooleanTrue": "1",
    "BooleanFalse": "0",
    "Not": "({0} == 0)",
    "ITE": "where({0}, {1}, {2})",
    "ceiling": "(-floor(-{0}))",
    "erfc": "(1 - erf({0}))",
    "cot": "(1/tan({0}))",
    "sec": "(1/cos({0}))",
    "csc": "(1/sin({0}))",
    "coth": "(1/tanh({0}))",
    "sech": "(1/cosh({0}))",
    "csch": "(1/sinh({0}))",
}


def sympy_formula(expression: Any) -> str:
    if not isinstance(expression, sympy.Basic):
        raise SpecError(f"must be a single expression, not a {type(expression).__name__}")
    texts: dict[Any, str] = {}
    stack = [expression]
    while stack:
        if waiting := [arg for arg in stack[-1].args if arg not in texts]:
            stack += waiting
        else:
            part = stack.pop()
            texts[part] = _text(part, [texts[arg] for arg in part.args])
    return texts[expression]


def _text(part: Any, args: list[str]) -> str:
    name = type(part).__name__
    if part.is_Symbol and not args:
        return str(part.name)
    if part.is_Rational:
        return f"({part})"
    if part.is_Float:
        return f"({float(part)!r})" if part._prec <= 53 else f"({part})"
    if isinstance(part, AppliedUndef):
        return name if args == ["t"] else f"{name}({', '.join(args)})"
    if type(part) in _INFIX or part.is_Relational:
        return "(" + f" {_INFIX.get(type(part)) or part.rel_op} ".join(args) + ")"
    if name in _TEMPLATES:
        return _TEMPLATES[name].format(*args)
    if name == "Heaviside":
        step = f"heaviside({args[0]})"
        return step if part.args[1] == 1 else f"where({args[0]} == 0, {args[1]}, {step})"
    if name == "ExprCondPair":
        return f"{args[1]}, {args[0]}"
    if name == "Piecewise":  # undefined where no condition holds, as in SymPy
        return "".join(f"where({pair}, " for pair in args) + "sqrt(-1)" + ")" * len(args)
    if part.is_Function or name in _RENAMED:
        return f"{_RENAMED.get(name, name)}({', '.join(args)})"
    raise SpecError(f"the SymPy object {part} has no meaning in a model")
