"""The vector functions against mpmath over their whole range, and against libm where it is exact.

The seed also picks the width of the vectors, and whether the processor may fuse multiply-adds.
"""

import math
import os
import platform
from functools import cache
from typing import NamedTuple
from unittest import mock

import mpmath
import numpy as np

from audit import Outcome
from modelc._compiler.emit.code import defines
from modelc._compiler.ir.operations import OPERATIONS
from modelc._compiler.native.function import BatchFunction

mp = mpmath.mp.clone()
mp.prec = 120
ROW = 8
"""Arguments go to C in rows of the widest vector."""
TINY, HUGE = 5e-324, np.finfo(float).max
SPECIAL = [0, TINY, 1e-310, 2.0**-1022, 0.5, 1, 2, 3, 2.0**52 + 1, 1e300, HUGE, math.inf, math.nan]
SPECIAL += [-value for value in map(float, SPECIAL)]


class Function(NamedTuple):
    true: object
    reach: float = 10
    """Half of the arguments are drawn within this of zero."""
    edges: tuple = ()
    """Where the function or its algorithm changes; some arguments lie close to these."""
    ulps: float = 2


def real_only(function):
    def restricted(*arguments):
        value = function(*arguments)
        return value if isinstance(value, mp.mpf) else mp.nan

    return restricted


def saturating(function):
    """mpmath would work out the digits of exp(1e300)."""
    return lambda u: function(max(-2000, min(u, 2000)))


def power(base, exponent):
    if base < 0 and exponent != mp.floor(exponent):
        return mp.nan
    sign = -1 if base < 0 and mp.fmod(exponent, 2) else 1
    return sign * saturating(mp.exp)(exponent * mp.log(abs(base)))


def logistic(u):
    """As in scalar C, it is zero from where exp(-u) overflows."""
    return 1 / (1 + mp.exp(-u)) if u >= -math.log(HUGE) else mp.zero


OCTAVES = (*(k * math.log(2) / 2 for k in (1, 2, 3, 107)), 40, 700, 708, 709.78, 710.47, 716, 745)
QUARTERS = (*(k * math.pi / 4 for k in (1, 2, 3, 4, 58, 2**24)), 2.0**24)
NEAREST_TO_A_QUARTER = 6381956970095103 * 2.0**797
"""Its cosine is 5e-19."""
ROOT_TWOS = (2**-0.5, 1, 2**0.5)
FUNCTIONS = {
    "exp": Function(saturating(mp.exp), 750, OCTAVES),
    "expm1": Function(saturating(mp.expm1), 45, OCTAVES),
    "exprel": Function(lambda u: saturating(mp.expm1)(u) / min(u, 2000), 45, OCTAVES),
    "sinh": Function(saturating(mp.sinh), 45, OCTAVES),
    "cosh": Function(saturating(mp.cosh), 45, OCTAVES),
    "tanh": Function(saturating(mp.tanh), 20, (0.1733, 0.52, 18.7)),
    "erf": Function(saturating(mp.erf), 6.5, (1, 6)),
    "log": Function(real_only(mp.log), 10, ROOT_TWOS),
    "log10": Function(real_only(mp.log10), 10, (*ROOT_TWOS, 10, 1e22)),
    "log1p": Function(real_only(mp.log1p), 3, (2**-0.5 - 1, 2**0.5 - 1, 1, 2.0**-53)),
    "sqrt": Function(real_only(mp.sqrt)),
    "cbrt": Function(lambda u: mp.sign(u) * mp.cbrt(abs(u)), 10, (1, 8)),
    "asinh": Function(mp.asinh, 10, (2.0**-16, 2.0**450)),
    "acosh": Function(real_only(mp.acosh), 10, (1, 2.0**450)),
    "atanh": Function(real_only(mp.atanh), 1, (2.0**-16, 1)),
    "sin": Function(mp.sin, 100, QUARTERS),
    "cos": Function(mp.cos, 100, QUARTERS),
    "tan": Function(mp.tan, 100, QUARTERS),
    "asin": Function(real_only(mp.asin), 1, (0.3827, 2**-0.5, 0.9239, 1)),
    "acos": Function(real_only(mp.acos), 1, (0.3827, 2**-0.5, 0.9239, 1)),
    "atan": Function(mp.atan, 5, (0.4142, 1, 2.4142)),
    "atan2": Function(mp.atan2, 5, (1,)),
    "pow": Function(power, 20, ROOT_TWOS),
    "floor": Function(mp.floor, 10, (1, 2.0**51, 2.0**52), ulps=0),
    "sign": Function(mp.sign, ulps=0),
    "heaviside": Function(lambda u: mp.mpf(u >= 0), ulps=0),
    # These stand for formulas of several operations.
    "logistic": Function(saturating(logistic), 45, OCTAVES, ulps=4),
    "softplus": Function(
        lambda u: max(u, 0) + mp.log1p(saturating(mp.exp)(-abs(u))), 45, OCTAVES, ulps=4
    ),
    "bernoulli": Function(lambda u: min(u, 2000) / saturating(mp.expm1)(u), 45, OCTAVES, ulps=4),
}


def header(width):
    """For each function, one that takes a row of first and of second arguments, and gives the
    vector's results and then libm's."""
    text = defines(STATES=1, WIDE=1, CHOSEN_WIDTH=width, FEW_CALLS=0)
    text += '#include "lanes.h"\n#include "lane_functions.h"\n'
    for name in FUNCTIONS:
        arity, scalar = OPERATIONS[name].arity, OPERATIONS[name].c
        text += f"""
static void test_{name}(double t, const double *x, const double *p, double *out) {{
    (void)t, (void)p;
    for (int first = 0; first < {ROW}; first += LANES) {{
        real a, b;
        memcpy(&a, x + first, sizeof a), memcpy(&b, x + {ROW} + first, sizeof b);
        a = lane_{name}({", ".join("ab"[:arity])});
        memcpy(out + first, &a, sizeof a);
    }}
    for (int i = 0; i < {ROW}; i++)
        out[{ROW} + i] = {scalar}({", ".join(["x[i]", f"x[{ROW} + i]"][:arity])});
}}
"""
    return text + defines(MODEL_FUNCTIONS=", ".join(f"test_{name}" for name in FUNCTIONS))


@cache
def compiled(name, width, fuses):
    flags = os.environ.get("MODELC_CFLAGS", "")
    if not fuses:
        flags += " -march=x86-64" if platform.machine() == "x86_64" else " -ffp-contract=off"
    with mock.patch.dict(os.environ, MODELC_CFLAGS=flags):
        return BatchFunction({"functions.h": header(width)}, (2, ROW), list(FUNCTIONS).index(name))


def evaluate(name, a, b, width, fuses):
    """The vector function's values, and libm's."""
    count = len(a)
    rows = [np.resize(values, (-(-count // ROW), ROW)) for values in (a, b)]
    out = compiled(name, width, fuses)(0.0, np.concatenate(rows, axis=1), np.zeros(1))
    return out[:, 0].ravel()[:count], out[:, 1].ravel()[:count]


def draw(random, function, count):
    """Finite numbers other than zero, of both signs and in no order."""
    part = count // 5
    nearness = random.choice([-1, 1], part) * 2 ** random.uniform(-54, -3, part)
    sizes = [
        random.uniform(0, function.reach, part),
        random.uniform(0, min(function.reach, 2), part),
        2 ** random.uniform(-64, 32, part),
        2 ** random.uniform(-1074, 1023.99, part),
        random.choice(function.edges or (1,), part) * (1 + nearness),
    ]
    return random.permutation(np.concatenate(sizes)) * random.choice([-1, 1], 5 * part)


def draw_arguments(random, name, count):
    a, b = (draw(random, FUNCTIONS[name], count) for _ in range(2))
    if name == "pow":  # most pairs would overflow or be undefined
        kind = random.integers(5, size=len(a))
        a = np.where(kind > 1, np.abs(a), a)
        b = np.where(kind == 1, np.ceil(random.uniform(0, 9, len(a))) * np.sign(b), b)
        b = np.where(kind == 2, random.uniform(-20, 20, len(a)), b)
        logarithm = np.log(np.abs(a))
        b = np.where(kind == 3, random.uniform(-750, 715, len(a)) / (logarithm + 1e-20), b)
    if name in ("sin", "cos", "tan"):  # the doubles nearest to zeros and poles
        a[::8] = [float(k * mp.pi / 2) for k in random.integers(1, 10**7, len(a[::8])).tolist()]
        a[1:3] = NEAREST_TO_A_QUARTER, 2 * NEAREST_TO_A_QUARTER
    return a, b


def ulps_off(value, true):
    nearest = float(true)
    if not (math.isfinite(value) and math.isfinite(nearest)):
        return 0.0 if repr(value) == repr(nearest) else math.inf
    return float(abs(value - true) / math.ulp(nearest))


def worst_error(name, random, count, width, fuses):
    """In units in the last place, with the arguments where it is."""
    a, b = draw_arguments(random, name, count)
    values = evaluate(name, a, b, width, fuses)[0].tolist()
    arguments = np.column_stack([a, b])[:, : OPERATIONS[name].arity].tolist()
    errors = (
        (ulps_off(value, FUNCTIONS[name].true(*map(mp.mpf, point))), point)
        for value, point in zip(values, arguments, strict=True)
    )
    return max(errors)


def special_faults(name, width, fuses):
    """Zeros with their signs, infinities and NaN must be libm's, and the rest close to it."""
    a, b = (grid.ravel() for grid in np.meshgrid(SPECIAL, SPECIAL))
    values, libm = evaluate(name, a, b, width, fuses)
    faults = set()
    for x, y, value, expected in zip(*(v.tolist() for v in (a, b, values, libm)), strict=True):
        is_close = math.isfinite(expected) and expected and math.isclose(value, expected)
        if repr(value) != repr(expected) and not is_close:
            point = (x, y)[: OPERATIONS[name].arity]
            faults.add(f"{name}{point} is {value}, not {expected}")
    return sorted(faults)


def depends_on_neighbours(name, random, width, fuses):
    a, b = draw_arguments(random, name, 400)
    order = random.permutation(len(a))
    values = evaluate(name, a, b, width, fuses)[0]
    shuffled = evaluate(name, a[order], b[order], width, fuses)[0]
    return not np.array_equal(values[order], shuffled, equal_nan=True)


def check(seed, count=3000):
    random, outcome = np.random.default_rng(seed), Outcome()
    machine = width, fuses = (4, 2, 8)[seed % 3], seed % 2 == 0
    for name, function in FUNCTIONS.items():
        error, point = worst_error(name, random, count, *machine)
        faults = special_faults(name, *machine)
        if error > function.ulps:
            faults.append(f"{name}{tuple(point)} is off by {error:.3g} ulp")
        if depends_on_neighbours(name, random, *machine):
            faults.append(f"a lane of {name} depends on its neighbours")
        outcome.counts["values"] += count
        outcome.faults += [f"{fault}, at width {width} with fuses={fuses}" for fault in faults]
    return outcome
