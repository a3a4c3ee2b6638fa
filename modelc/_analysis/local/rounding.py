"""How much of the field's value at a state is left open by rounding."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from modelc._compiler.ir.constants import GUARD_DIGITS, Bounded
from modelc._compiler.ir.graph import Rational
from modelc._compiler.ir.numbers import DOUBLES, Numbers, evaluate, multiprecision
from modelc._compiler.ir.operations import OPERATIONS
from modelc._compiler.native.function import Array
from modelc._model import Model

SLACK = 2.0**-42
"""The relative error allowed to each input and operation: a thousand roundings, since a solver
spreads its last errors over all its equations."""
ROUNDING_WIDTH = 64 * 2.0**-52
"""States that differ by this share are the same but for rounding."""
_UNDERFLOW = 2.0**-1000


class _Doubtful(NamedTuple):
    value: Any
    error: Any


class _RunningErrors:
    """Numbers that carry the effect of the errors made so far (Wilkinson's running analysis)."""

    def __init__(self, numbers: Numbers, real: Callable[[float], Any]) -> None:
        self._numbers, self._real = numbers, real
        self.underflowed = False

    def field(self, model: Model, state: Array, parameters: Array) -> list[_Doubtful]:
        field, real = model._spec.field, self._real
        values = (_constant(real(value)) for value in parameters.tolist())
        known = dict(zip(field.parameters, values, strict=True))
        for symbol, x in zip(field.states, state.tolist(), strict=True):
            known[symbol] = _Doubtful(real(x), SLACK * abs(x) + _UNDERFLOW)
        found = evaluate(field.rhs, known, self)
        return [found[rate] for rate in field.rhs]

    def rational(self, number: Rational) -> _Doubtful:
        return _constant(self._real(self._numbers.rational(number)))

    def apply(self, op: str, *args: _Doubtful) -> _Doubtful:
        values = [arg.value for arg in args]
        value = self._real(self._numbers.apply(op, *values))
        if OPERATIONS[op].stepwise:
            return _Doubtful(value, 0.0)
        self.underflowed |= abs(value) < _UNDERFLOW and op not in ("add", "sub") and all(values)
        effects = (self._effect(op, values, k, arg.error, value) for k, arg in enumerate(args))
        return _Doubtful(value, SLACK * abs(value) + sum(effects))

    def _effect(self, op: str, values: list[Any], k: int, error: Any, value: Any) -> Any:
        """The lesser of the two ways, so that a pole or a jump on one side excuses nothing."""
        if not error:
            return 0.0

        def change(step: Any) -> Any:
            return abs(
                self._numbers.apply(op, *values[:k], values[k] + step, *values[k + 1 :]) - value
            )

        down, up = change(-error), change(error)
        if down < np.inf and up < np.inf:
            return min(down, up)
        step, only = (error, up) if up < np.inf else (-error, down)
        # At the rim of an operation's range a root moves with its argument, but 0^x jumps.
        return only if change(step / 256) < only < np.inf else 0.0


def _constant(value: Any) -> _Doubtful:
    """Whole numbers stay whole: they may be exponents of a negative base, or truths."""
    is_whole = abs(value) < 2**31 and value == int(value)
    return _Doubtful(value, 0.0 if is_whole else SLACK * abs(value))


def _in_doubles() -> _RunningErrors:
    """NumPy's doubles divide by zero as compiled code does, as in 1/(1 + K/x) at x = 0."""
    return _RunningErrors(DOUBLES, np.float64)


def is_within_rounding(rates: Array, jacobians: Array, states: Array) -> Any:
    """Whether the rounding of each state alone explains its rates. This is quick, and most roots
    pass it, but so does a state next to a pole."""
    allowed = SLACK * (np.abs(jacobians) @ np.abs(states)[..., np.newaxis])[..., 0]
    return ((np.abs(rates) <= allowed) & (allowed < np.inf)).all(axis=-1)


def field_with_errors(model: Model, state: Array, parameters: Array) -> tuple[Array, Array]:
    rates, errors = np.array(_in_doubles().field(model, state, parameters)).T
    return rates, errors


def field_vanishes(model: Model, state: Array, parameters: Array | None = None) -> bool:
    """Whether no equation can be told from zero. That rests on no scale but the terms' own."""
    if not np.isfinite(state).all():
        return False
    if parameters is None:
        parameters = model._values
    numbers = _in_doubles()
    rates, errors = np.array(numbers.field(model, state, parameters)).T
    if np.isnan(rates).any():  # Python stops at log(0), where C goes on
        compiled = model._kernels.tensor(0)(0.0, np.ascontiguousarray(state), parameters)
        rates = np.where(np.isnan(rates), compiled, rates)
    errors = np.where(np.isfinite(errors), errors, 0)
    if not (np.abs(rates) <= errors + _UNDERFLOW).all():
        return False
    if not numbers.underflowed:
        return True
    # exp(-x) is zero in doubles for large x, but has no root there.
    unbounded = _RunningErrors(Bounded(), multiprecision(GUARD_DIGITS).real)
    return not any(abs(rate) > error for rate, error in unbounded.field(model, state, parameters))
