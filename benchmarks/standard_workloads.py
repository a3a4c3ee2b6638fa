"""Standard models that are not stiff. Errors are relative, down to each one's `floor`."""

import numpy as np

from benchmarks.workloads import Workload


def hodgkin_huxley(pulses):
    """Driven by a pulse each 20 ms or, with no pulses, firing under a steady current."""
    rates = {
        "m": ("0.1*(v + 40)/(1 - exp(-(v + 40)/10))", "4*exp(-(v + 65)/18)"),
        "h": ("0.07*exp(-(v + 65)/20)", "1/(1 + exp(-(v + 35)/10))"),
        "n": ("0.01*(v + 55)/(1 - exp(-(v + 55)/10))", "0.125*exp(-(v + 65)/80)"),
    }
    currents = "120*m**3*h*(v - 50) - 36*n**4*(v + 77) - 0.3*(v + 54.4)"
    equations = {"v": f"{'drive' if pulses else 'bias'} - {currents}"}
    equations |= {g: f"({a})*(1 - {g}) - ({b})*{g}" for g, (a, b) in rates.items()}
    cell = Workload("Hodgkin-Huxley", equations, {}, (-65.0, 0.053, 0.596, 0.318), 50.0, floor=1)
    if not pulses:
        return cell._replace(parameters={"bias": 12.0})
    pieces = [piece for k in range(pulses) for piece in ((20.0 * k + 1, 20), (20.0 * k + 20, 0))]
    return cell._replace(end=20.0 * pulses, drive="where(mod(t, 20) < 1, 20, 0)", pieces=pieces)


def pleiades():
    """Seven stars in a plane, from Hairer, Norsett and Wanner."""

    def pull(c, i, j):
        a, b = min(i, j), max(i, j)
        square = f"(x{b} - x{a})**2 + (y{b} - y{a})**2"
        return f"{'+' if i < j else '-'} {j}*(({c}{b} - {c}{a})*({square})**(-1.5))"

    places = [(c, i) for c in "xy" for i in range(1, 8)]
    equations = {f"{c}{i}": f"v{c}{i}" for c, i in places}
    for c, i in places:
        equations[f"v{c}{i}"] = " ".join(pull(c, i, j) for j in range(1, 8) if j != i).lstrip("+ ")
    positions = (3, 3, -1, -3, 2, -2, 2, 3, -3, 2, 0, 0, -4, 4)
    velocities = (0, 0, 0, 0, 0, 1.75, -1.5, 0, 0, 0, -1.25, 1, 0, 0)
    return Workload("Pleiades", equations, {}, (*map(float, positions), *velocities), 3.0, floor=1)


def kuramoto(n=50):
    def pull(i, j):
        return f"+ sin(p{j} - p{i})" if i < j else f"- sin(p{i} - p{j})"

    random = np.random.default_rng(0)
    equations = {
        f"p{i}": f"{w:.4f} + K/{n}*(0 {' '.join(pull(i, j) for j in range(n) if j != i)})"
        for i, w in enumerate(random.normal(size=n))
    }
    start = tuple(random.uniform(0, 6.28, n))
    return Workload("Kuramoto", equations, {"K": 2.5}, start, 50.0, floor=10)


_INFECTIONS = "1250*(1 + eps*cos(2*pi*t))*s*i"
SEIR = Workload(
    "SEIR",
    {
        "s": f"0.02*(1 - s) - {_INFECTIONS}",
        "e": f"{_INFECTIONS} - 45.645*e",
        "i": "45.625*e - 73.02*i",
    },
    {"eps": 0.1},
    (0.06, 1e-3, 1e-3),
    100.0,
    floor=1e-6,
)
ROSENZWEIG = Workload(
    "Rosenzweig",
    {"x": "x*(1 - x) - x*y/(k + x)", "y": "x*y/(k + x) - d*y"},
    {"k": 0.3, "d": 0.45},
    (0.4, 0.5),
    200.0,
    floor=1,
)
PENDULUM = Workload(
    "Pendulum",
    {"q": "w", "w": "-0.2*w - sin(q) + a*cos(0.7*t)"},
    {"a": 0.2},
    (0.3, 0.0),
    200.0,
    floor=1,
)
REPRESSILATOR = Workload(
    "Repressilator",
    {a: f"10/(1 + {b}**hill) - {a}" for a, b in ("xz", "yx", "zy")},
    {"hill": 3.3},
    (1.0, 2.0, 3.0),
    100.0,
    floor=1,
)
WILSON_COWAN = Workload(
    "Wilson-Cowan",
    {"u": "-u + 1/(1 + exp(-(10*u - 10*w + p)))", "w": "-w + 1/(1 + exp(-(10*u + 2*w - 6)))"},
    {"p": -1.5},
    (0.2, 0.1),
    100.0,
    floor=1,
)
MORRIS_LECAR = Workload(
    "Morris-Lecar",
    {
        "v": "(bias - 2*(v + 60) - 2.2*(1 + tanh((v + 1.2)/18))*(v - 120) - 8*w*(v + 84))/20",
        "w": "0.04*((1 + tanh((v - 2)/30))/2 - w)*cosh((v - 2)/60)",
    },
    {"bias": 120.0},
    (-30.0, 0.1),
    1000.0,
    floor=1,
)
