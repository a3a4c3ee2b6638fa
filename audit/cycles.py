"""Bifurcations of cycles with planted normal forms: their places and coefficients, their signs
against simulation, and the curves that leave them. The seed picks the kind."""

import math
import random

import numpy as np

import modelc
from audit import Outcome
from audit.planted_cycles import PHASES, PLANS, SHEAR, PlantedCycle
from modelc._analysis.kinds.table import POINTS

TOLERANCE = 1e-6
BOX = {"m1": (-0.02, 0.02), "m2": (-0.02, 0.02)}
SLAVED = 0.4 / 0.3
"""r over w2^2 + w3^2, where r is stable."""
GROWS_BY = {
    "period_doubling": "c",
    "torus": "d",
    "cycle_cusp": "c",
    "generalized_doubling": "e",
    "chenciner": "e",
}
"""The coefficient whose sign tells whether a disturbance grows, at the point itself."""


def coefficients_for(seed):
    draw = random.Random(seed)
    return [round(draw.choice((-1, 1)) * draw.uniform(0.3, 1.2), 2) for _ in range(4)]


def lengths(planted):
    """The root mean squares of the eigenfunctions of r, of u, of w2, and of the two planes."""

    def change(**parts):
        direction = np.zeros((len(PHASES), planted.size))
        for name, part in parts.items():
            direction[:, int(name[1])] = part
        return planted.change(direction)

    def length(*changes):
        return math.sqrt(sum(np.mean(np.sum(v * v, axis=1)) for v in changes))

    cos, sin = np.cos(PHASES), np.sin(PHASES)
    flow = change(w0=-sin, w1=cos)

    def across(v):
        return v - flow * np.sum(v * flow) / np.sum(flow * flow)

    found = {"r": length(across(change(w0=cos / 2, w1=sin / 2)))}
    if planted.size > 2:
        found["u"] = length(change(w2=np.cos(PHASES / 2), w3=np.sin(PHASES / 2)))
        found["w2"] = length(across(change(w2=1)))
        found["z"] = length(change(w2=1), change(w3=1)) / 2
    if planted.size > 4:
        found["y"] = length(change(w4=1), change(w5=1)) / 2
    return found


def expected(kind, planted):
    """The attributes. A name with bars stands for an absolute value."""
    k1, k2, k3, k4 = (planted.model.parameters[f"k{j}"] for j in range(1, 5))
    r, u, w2, z, y = (lengths(planted).get(name, 1) for name in ("r", "u", "w2", "z", "y"))
    slow, fast = 0.17 * 2 * math.pi, 0.39 * 2 * math.pi

    def with_fold(other):
        values = {"f200": k1 / r, "f011": k2 * r / other**2, "theta": k3 / k1, "e": k4 / r**2}
        return values | {"s": np.sign(k1 * k2)}

    def with_pair(first):
        return {"p11": k1 / first**2, "p12": k2 / y**2, "p21": k3 / first**2, "p22": k4 / y**2}

    return {
        "cycle_fold": {"b": k1 / SHEAR},
        "period_doubling": {"c": k1 / u**2},
        "torus": {"d": (k1 + 1j * (k3 - 0.17 * SHEAR * (1 + SLAVED))) / z**2, "angle": slow},
        "cycle_cusp": {"c": k1 / r**2},
        "generalized_doubling": {"e": k1 / u**4},
        "chenciner": {"e": k1 / z**4, "angle": slow},
        "resonance_1_1": {"|a|": abs(k1) / w2, "|b|": abs(k2) / w2},
        "resonance_1_2": {"a": k1 / u**2, "b": k2 / u**2},
        "resonance_1_3": {"b": abs(k2) / z, "c": k1 / z**2},
        "resonance_1_4": {"b": abs(k2) / z**2, "c": k1 / z**2, "A": (k1 + 1j * k3) / abs(k2)},
        "fold_doubling": with_fold(u),
        "fold_torus": with_fold(z) | {"angle": slow},
        "doubling_torus": with_pair(u) | {"angle": slow},
        "double_torus": with_pair(z) | {"angle1": fast, "angle2": slow},
    }[kind]


def located(kind, planted):
    offsets = dict(list({"m1": 1e-3, "m2": -2e-3}.items())[: POINTS[kind].codimension])
    guess = planted.state(planted.on_circle())
    return modelc.locate(
        planted.model.with_parameters(offsets), kind, list(offsets), guess, period=6.3
    )


def faults_of_values(point, planted):
    for name in point.free:
        if not abs(point.parameters[name]) <= min(10 * point.errors[name], 1e-8):
            yield f"{name} = {point.parameters[name]:.1e} ± {point.errors[name]:.1e}, not 0"
    for name, value in expected(point.kind, planted).items():
        own = getattr(point, name.strip("|"))
        error = point.errors.get(name.strip("|"), TOLERANCE)
        own = abs(own) if name.startswith("|") else own
        if not (abs(own - value) <= error and error <= TOLERANCE * max(abs(value), 1)):
            yield f"{name} = {own} ± {error:.1e}, not {value}"
    if "a" in point.errors:
        parameters = planted.model.parameters
        if point.a * point.b * parameters["k1"] * parameters["k2"] <= 0:
            yield "ab has the wrong sign"


def amplitudes(model, planted, start, duration):
    """Of the critical part of w, at the start and in the end. r starts where it is slaved to."""
    w = planted.on_circle()
    if planted.size == 2:
        w[0] = math.sqrt(1 + start)
    else:
        w[0], w[2] = math.sqrt(1 + SLAVED * start**2), start
    run = modelc.integrate(model, planted.state(w), (0, duration), rtol=1e-10)
    end = planted.coordinates(run.final)
    return start, end[0] ** 2 + end[1] ** 2 - 1 if planted.size == 2 else math.hypot(*end[2:4])


def grows(model, planted, start, duration):
    first, last = amplitudes(model, planted, start, duration)
    return last > first


def faults_of_signs(point, planted):
    """Simulation knows nothing of normal forms."""
    if point.kind == "cycle_fold" and grows(point.model, planted, 0.02, 10) != (point.b > 0):
        yield f"the period drifts against b = {point.b}"
    if name := GROWS_BY.get(point.kind):
        duration = 200 if name == "e" else 20
        if grows(point.model, planted, 0.1, duration) != (point.sign(name) == 1):
            yield f"a disturbance goes against {name} = {getattr(point, name)}"
    if hasattr(point, "criticality"):
        # The cycle's own growth rate is m1, so what is born has this amplitude on one side.
        is_super, unit = point.criticality == "supercritical", lengths(planted)
        coefficient = abs(getattr(point, name).real) * unit["u" if name == "c" else "z"] ** 2
        beside = point.model.with_parameters(m1=(1 if is_super else -1) * coefficient * 0.05**2)
        inner, outer = (grows(beside, planted, start, 100) for start in (0.04, 0.06))
        if (inner, outer) != (is_super, not is_super):
            yield f"orbits beside it do not show it to be {point.criticality}"


def miss_of_subharmonic(point, kind):
    """The function of m1 and m2 that vanishes on that curve, or None if there is no such curve."""
    k1, k2, k3 = (point.parameters[f"k{j}"] for j in (1, 2, 3))
    if point.kind == "generalized_doubling":
        return lambda m1, m2: m1 - m2**2 / (4 * k1)
    if point.kind == "resonance_1_2":
        return (lambda m1, m2: k1 * m2 - k2 * m1) if k1 < 0 else None
    if point.kind == "fold_doubling":
        return (lambda m1, m2: m2) if k2 * k3 < 0 else None
    if point.kind == "doubling_torus":
        return lambda m1, m2: k1 * m2 - k3 * m1
    if kind == "cycle_fold":
        has_tongue = math.hypot(k1, k3) > abs(k2)
        return (
            (lambda m1, m2: abs(k3 * m1 - k1 * m2) - abs(k2) * np.hypot(m1, m2))
            if has_tongue
            else None
        )
    root = math.copysign(math.sqrt(max(k2**2 - k1**2, 0)), k3)
    return (lambda m1, m2: 2 * k1 * m2 - (k3 - root) * m1) if k3 * root > k1**2 + k2**2 else None


def faults_of_curves(point):
    """Each curve that starts from it must get under way, and list it."""
    row = POINTS[point.kind]
    for kind in row.lies_on if row.codimension == 2 else ():
        yield from faults_of_curve(point, modelc.follow(point, BOX, kind))
    for kind in row.subharmonic:
        miss, turns = miss_of_subharmonic(point, kind), row.multipliers.turns
        try:
            curve = modelc.follow(point, BOX, kind, turns=turns)
        except modelc.SpecError as error:
            if miss is not None:
                yield str(error)
            continue
        if miss is None or np.abs(miss(*curve.values.T)).max() > 1e-7:
            yield f"its {kind} curve with {turns} turns lies elsewhere"
        yield from faults_of_curve(point, curve)


def faults_of_curve(point, curve):
    own = [p for p in curve.points if p.kind == point.kind and abs(p.period - point.period) < 1]
    places = [list(map(p.parameters.get, BOX)) for p in own]
    if len(places) != 1 or np.abs(places).max() > 1e-7:
        yield f"its {curve.kind} curve has it at {places}"
    if np.abs(curve.values).max() < 0.02 or curve.notes:
        ends = [end.message for end in curve.ends]
        yield f"its {curve.kind} curve ends with {ends}, {curve.notes}"


def check(seed):
    kind, outcome = list(PLANS)[seed % len(PLANS)], Outcome()
    planted = PlantedCycle(PLANS[kind], coefficients_for(seed), seed)
    outcome.counts[kind] += 1
    try:
        point = located(kind, planted)
        faults = [*faults_of_values(point, planted), *faults_of_signs(point, planted)]
        faults += faults_of_curves(point)
    except modelc.ModelcError as error:
        faults = [str(error)]
    outcome.faults += [f"{kind} with k = {coefficients_for(seed)}: {fault}" for fault in faults]
    return outcome
