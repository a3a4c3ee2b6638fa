"""The range of an axis, and its ticks."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from modelc._show.picture import Array, Axis

FEW_DECADES = 3
"""A logarithmic axis of fewer has its ticks at 1, 2 and 5."""
_MARGIN = 0.05
_FLAT = 1e-12
"""Values that differ by less than this share are taken for one."""
_ROUNDING = 1e-9
"""A round number that misses a limit by less than this share counts as within it."""
LARGEST = 1e300
"""Beyond this, the arithmetic of margins and ticks overflows."""
_PLAIN_POWERS = range(-3, 6)
"""Numbers of other sizes are written with a power of ten."""
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Ticks(NamedTuple):
    values: list[float]
    texts: list[str]
    factor: str = ""
    """A power of ten that all texts leave out."""


class Scale(NamedTuple):
    low: float
    high: float
    log: bool = False

    def share(self, values: Array) -> Array:
        """0 at the low end and 1 at the high one."""
        if self.log:
            return np.log(values / self.low) / math.log(self.high / self.low)
        return (values - self.low) / (self.high - self.low)

    def value(self, shares: Array) -> Array:
        if self.log:
            return self.low * np.exp(shares * math.log(self.high / self.low))
        return self.low + shares * (self.high - self.low)

    def ticks(self, most: int) -> Ticks:
        if self.log and self.high >= 10 * self.low:
            return _log_ticks(self.low, self.high, most)
        return _even_ticks(self.low, self.high, most)


def scale_for(axis: Axis, values: Array) -> Scale:
    """One that holds the values, unless the axis has limits of its own."""
    margin = _MARGIN if axis.margin is None else axis.margin
    if axis.limits is not None:
        values, margin = np.array(axis.limits), 0
    values = values[np.abs(values) < LARGEST]
    if axis.log:
        values = values[values > 0]
    if not len(values):
        return Scale(1, 10, True) if axis.log else Scale(0, 1)
    low, high = float(values.min()), float(values.max())
    if high - low <= _FLAT * abs(high) + 1 / LARGEST:
        half = _MARGIN * (abs(high) if abs(high) > 1 / LARGEST else 1)
        return Scale(low - half, high + half, axis.log)
    low, high = Scale(low, high, axis.log).value(np.array([-margin, 1 + margin]))
    return Scale(float(low), float(high), axis.log)


def _even_ticks(low: float, high: float, most: int) -> Ticks:
    least_step = (high - low) / most
    power = math.floor(math.log10(least_step))
    multiple = next(m for m in (1, 2, 5, 10) if m * 10.0**power >= least_step * (1 - _ROUNDING))
    if multiple == 10:
        multiple, power = 1, power + 1
    step = multiple * 10.0**power
    counts = range(math.ceil(low / step - 1e-6), math.floor(high / step + 1e-6) + 1)
    values = [count * step for count in counts]
    size = math.floor(math.log10(max(abs(low), abs(high))))
    shift = 0 if size in _PLAIN_POWERS else size
    decimals = max(0, shift - power)
    texts = [f"{value / 10.0**shift:.{decimals}f}".replace("-", "−") for value in values]
    return Ticks(values, texts, f"×{_power_of_ten(shift)}" if shift else "")


def _log_ticks(low: float, high: float, most: int) -> Ticks:
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    if high < 10**FEW_DECADES * low:
        ticks = {m * 10.0**power: _short(m, power) for power in powers for m in (1, 2, 5)}
    else:
        stride = math.ceil(len(powers) / (most + 1))
        ticks = {10.0**power: _power_of_ten(power) for power in powers if power % stride == 0}
    shown = [value for value in ticks if low * (1 - _ROUNDING) <= value <= high * (1 + _ROUNDING)]
    return Ticks(shown, [ticks[value] for value in shown])


def _short(multiple: int, power: int) -> str:
    if power in _PLAIN_POWERS:
        return f"{multiple * 10.0**power:g}"
    return f"{multiple}×{_power_of_ten(power)}"


def _power_of_ten(power: int) -> str:
    return "10" + str(power).translate(_RAISED)
