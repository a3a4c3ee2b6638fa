"""Models as papers build them. Every number is a parameter, so a structure is compiled once."""

from itertools import product
from typing import NamedTuple


class Structure(NamedTuple):
    name: str
    equations: dict[str, str]
    domain: dict[str, tuple[float, float]]
    fixed: dict[str, tuple[float, float]]
    """The interval from which each parameter is drawn, when it is not free."""
    sweeps: dict[str, tuple[float, float]]
    """The parameters that may be free, each with the widest range that it gets."""
    horizon: float
    """A time in which most trajectories settle: some tens of periods."""


GROWTH = {
    "logistic": ("r*x*(1 - x/K)", {"r": (0.8, 1.5), "K": (2, 4)}),
    "Allee": ("r*x*(1 - x/K)*(x - A)", {"r": (0.5, 1.2), "K": (2, 4), "A": (0.1, 0.5)}),
}
RESPONSE = {
    "Holling II": "a*x/(b + x)",
    "Holling III": "a*x^2/(b^2 + x^2)",
    "Holling IV": "2*a*x/(b + x^2)",
    "ratio-dependent": "a*x/(x + b*y)",
}
HARVEST = {"effort": "h*x", "quota": "h"}


def _stocks():
    for growth, response, harvest in product(GROWTH, ("Holling II", "Holling III"), HARVEST):
        formula, fixed = GROWTH[growth]
        yield Structure(
            f"{growth}, {response}, {harvest}",
            {"x": f"{formula} - {RESPONSE[response]} - {HARVEST[harvest]}"},
            {"x": (0, 12)},
            fixed | {"a": (0.4, 0.9), "b": (0.15, 0.5), "h": (0.01, 0.1)},
            {"r": (0.1, 2.5), "K": (0.8, 8), "a": (0.05, 2.5), "h": (0.002, 0.9)},
            horizon=100,
        )


def _predators_and_prey():
    # With an Allee effect, a quota leaves nothing alive at most values.
    quotas = product(["logistic"], ("Holling II", "Holling IV"), ["quota"])
    for growth, response, harvest in (*product(GROWTH, RESPONSE, ["effort"]), *quotas):
        formula, fixed = GROWTH[growth]
        eaten = f"{RESPONSE[response]}*y"
        yield Structure(
            f"{growth}, {response}, {harvest}",
            {"x": f"{formula} - {eaten} - {HARVEST[harvest]}", "y": f"c*{eaten} - d*y"},
            {"x": (0, 8), "y": (0, 40)},
            fixed
            | {"a": (0.9, 1.5), "b": (0.4, 1.2), "c": (0.6, 0.9), "d": (0.3, 0.6)}
            | {"h": (0.02, 0.15)},
            {"K": (0.7, 6), "d": (0.1, 1.2), "a": (0.4, 2.5), "h": (0.005, 0.8)},
            horizon=400,
        )


INCIDENCE = {"saturating": "beta*S*I/(1 + k*I)", "convex": "beta*S*I*(1 + k*I)"}
TREATMENT = {"saturating": "u*I/(1 + w*I)", "capacity": "u*min(I, 1/w)"}


def _one_strain(course, incidence, treatment):
    new, cured = INCIDENCE[incidence], f"(g*I + {TREATMENT[treatment]})"
    fixed = {"beta": (1, 2.5), "k": (0.5, 6), "mu": (0.02, 0.06), "g": (0.1, 0.4)}
    fixed |= {"u": (0.4, 1.5), "w": (15, 60)}
    equations = {"S": f"mu - {new} - mu*S", "I": f"{new} - mu*I - {cured}"}
    if course != "SIR":
        equations |= {"S": f"{equations['S']} + rho*R", "R": f"{cured} - (mu + rho)*R"}
        fixed["rho"] = (0.005, 0.05)
    if course == "SEIRS":
        equations |= {"E": f"{new} - (mu + e)*E", "I": f"e*E - mu*I - {cured}"}
        fixed["e"] = (1, 4)
    return Structure(
        f"{course}, {incidence} incidence, {treatment} treatment",
        equations,
        dict.fromkeys(equations, (0, 1)),
        fixed,
        {"beta": (0.2, 4), "u": (0.05, 3), "g": (0.03, 1.5)},
        horizon=1000,
    )


def _epidemics():
    for course, incidence in product(("SIR", "SIRS", "SEIRS"), INCIDENCE):
        yield _one_strain(course, incidence, "saturating")
    yield _one_strain("SIR", "saturating", "capacity")
    strains = {"beta": (0.8, 2), "beta2": (0.8, 2), "mu": (0.03, 0.1), "g": (0.2, 0.5)}
    strains["g2"] = (0.4, 0.9)
    sweeps = {"beta": (0.1, 3), "beta2": (0.1, 3), "g": (0.05, 1.5)}
    susceptible = "mu - beta*S*I - beta2*S*J - mu*S"
    yield Structure(
        "two strains that exclude each other",
        {"S": susceptible, "I": "beta*S*I - (mu + g)*I", "J": "beta2*S*J - (mu + g2)*J"},
        dict.fromkeys("SIJ", (0, 1)),
        strains,
        sweeps,
        horizon=1000,
    )
    treated = TREATMENT["saturating"]
    yield Structure(
        "two strains with superinfection and treatment",
        {
            "S": f"{susceptible} + rho*R",
            "I": f"beta*S*I - (mu + g)*I - s*beta2*I*J - {treated}",
            "J": "beta2*S*J - (mu + g2)*J + s*beta2*I*J",
            "R": f"g*I + g2*J + {treated} - (mu + rho)*R",
        },
        dict.fromkeys("SIJR", (0, 1)),
        strains | {"s": (0.5, 3), "u": (0.1, 0.6), "w": (10, 40), "rho": (0.01, 0.1)},
        sweeps,
        horizon=1000,
    )


FOOD_WEBS = [
    Structure(
        "chain of three",
        {
            "x": "x*(1 - x/K) - a*x*y/(1 + b*x)",
            "y": "a*x*y/(1 + b*x) - d*y - a2*y*z/(1 + b2*y)",
            "z": "a2*y*z/(1 + b2*y) - d2*z",
        },
        {"x": (0, 2), "y": (0, 4), "z": (0, 30)},
        {"K": (0.7, 1), "a": (3.5, 5), "b": (1.5, 2.5), "d": (0.35, 0.5)}
        | {"a2": (0.3, 0.6), "b2": (1, 2), "d2": (0.06, 0.12)},
        {"K": (0.1, 1.2), "d": (0.3, 1.6), "d2": (0.05, 0.25)},
        horizon=1000,
    ),
    Structure(
        "two consumers of one resource",
        {
            "x": "x*(1 - x/K) - a*x*y/(b + x) - a2*x*z",
            "y": "a*x*y/(b + x) - d*y",
            "z": "a2*x*z - d2*z",
        },
        {"x": (0, 4), "y": (0, 10), "z": (0, 10)},
        {"K": (1.2, 2), "a": (0.8, 1.2), "b": (0.3, 0.6), "d": (0.35, 0.5)}
        | {"a2": (0.4, 0.6), "d2": (0.25, 0.4)},
        {"K": (0.2, 2.5), "d": (0.25, 0.9), "d2": (0.1, 0.8)},
        horizon=500,
    ),
    Structure(
        "three competitors",
        {
            "x": "x*(1 - x - a*y - b*z)",
            "y": "r2*y*(1 - y - a2*z - b2*x)",
            "z": "r3*z*(1 - z - a3*x - b3*y)",
        },
        dict.fromkeys("xyz", (0, 1.5)),
        dict.fromkeys(("a", "a2", "a3"), (0.3, 0.9))
        | dict.fromkeys(("b", "b2", "b3"), (0.7, 1.5))
        | dict.fromkeys(("r2", "r3"), (0.6, 1.5)),
        {"a": (0.1, 1.8), "b": (0.2, 2), "b2": (0.2, 2)},
        horizon=500,
    ),
    Structure(
        "chain of three in a chemostat",
        {
            "n": "D*(N - n) - a*n*x/(b + n)",
            "x": "a*n*x/(b + n) - a2*x*y/(b2 + x) - D*x",
            "y": "a2*x*y/(b2 + x) - a3*y*z - (D + d)*y",
            "z": "a3*y*z - (D + d2)*z",
        },
        dict.fromkeys("nxyz", (0, 5)),
        {"D": (0.2, 0.4), "N": (1.5, 3), "a": (1.5, 2.5), "b": (0.3, 0.8), "a2": (0.8, 1.4)}
        | {"b2": (0.4, 0.9), "a3": (0.3, 0.7), "d": (0.02, 0.1), "d2": (0.02, 0.1)},
        {"N": (0.05, 3.5), "D": (0.15, 1.2), "a3": (0.05, 1.2)},
        horizon=500,
    ),
]


def _gate(half, slope):
    return f"(1/(1 + exp(({half} - V)/{slope})))"


def _neurons():
    yield Structure(
        "calcium and potassium",
        {
            "V": f"(J - gL*(V + 60) - gCa*{_gate('Vm', 9)}*(V - 120) - gK*n*(V + 84))/20",
            "n": f"phi*cosh((V - Vn)/(4*kn))*({_gate('Vn', 'kn')} - n)",
        },
        {"V": (-120, 120), "n": (0, 1)},
        {"J": (35, 100), "gL": (1.8, 2.2), "gCa": (3.8, 4.6), "gK": (7, 9), "Vm": (-2, 0)}
        | {"Vn": (2, 14), "kn": (8, 15), "phi": (0.04, 0.2)},
        {"J": (-20, 260), "Vn": (-5, 25), "gCa": (2, 7)},
        horizon=2000,
    )
    voltage = f"J - gL*(V + 79) - gNa*{_gate('Vm', 15)}*(V - 60) - gK*n*(V + 90)"
    potassium = f"({_gate('Vn', 5)} - n)/tau"
    fixed = {"J": (5, 40), "gL": (7.5, 8.5), "gNa": (18, 22), "gK": (9, 11), "Vm": (-21, -19)}
    fixed |= {"Vn": (-45, -25), "tau": (0.2, 1.2)}
    sweeps = {"J": (-20, 250), "Vn": (-50, -20), "gK": (5, 20)}
    yield Structure(
        "persistent sodium and potassium",
        {"V": voltage, "n": potassium},
        {"V": (-120, 60), "n": (0, 1)},
        fixed,
        sweeps,
        horizon=150,
    )
    yield Structure(
        "persistent sodium, potassium and adaptation",
        {"V": f"{voltage} - gM*m*(V + 90)", "n": potassium, "m": f"({_gate('Vs', 5)} - m)/slow"},
        {"V": (-120, 60), "n": (0, 1), "m": (0, 1)},
        fixed | {"tau": (0.6, 1.2), "gM": (0.5, 3), "Vs": (-35, -20), "slow": (3, 10)},
        sweeps,
        horizon=200,
    )


CHEMISTRY = [
    Structure(
        "cubic autocatalysis in a flow",
        {"x": "f*(1 - x) - x*y^2", "y": "f*(y0 - y) + x*y^2 - k*y"},
        {"x": (0, 1), "y": (0, 1.5)},
        {"f": (0.01, 0.05), "k": (0.03, 0.06), "y0": (0.01, 0.1)},
        {"f": (0.003, 0.15), "k": (0.01, 0.09), "y0": (0.002, 0.25)},
        horizon=3000,
    ),
    Structure(
        "reversible trimolecular step",
        {"x": "a - x + x^2*y - k*x^3 + u*y", "y": "b - x^2*y + k*x^3 - u*y"},
        {"x": (0, 15), "y": (0, 30)},
        {"a": (0.02, 0.1), "b": (0.4, 0.8), "k": (0.005, 0.05), "u": (0.005, 0.04)},
        {"a": (0.005, 0.3), "b": (0.1, 1.4), "u": (0.003, 0.2)},
        horizon=400,
    ),
    Structure(
        "one bimolecular step with delayed feedback",
        {"x": "k*x - k2*x*y - q*x^2", "y": "k5*z - k3*y", "z": "k4*x - k5*z"},
        dict.fromkeys("xyz", (0, 60)),
        {"k": (1.5, 3), "q": (0.01, 0.1)} | dict.fromkeys(("k2", "k3", "k4", "k5"), (0.7, 1.3)),
        {"k": (-1, 5), "k3": (0.3, 2.5), "k5": (0.3, 2.5)},
        horizon=200,
    ),
    Structure(
        "cubic autocatalysis in a flow, with a buffer",
        {
            "x": "f*(1 - x) - x*y^2",
            "y": "f*(y0 - y) + x*y^2 - k*y - on*y*z + off*c",
            "z": "f*(z0 - z) - on*y*z + off*c",
            "c": "on*y*z - (off + f)*c",
        },
        {"x": (0, 1), "y": (0, 1.5), "z": (0, 0.5), "c": (0, 0.5)},
        {"f": (0.01, 0.04), "k": (0.03, 0.055), "y0": (0.02, 0.1), "z0": (0.02, 0.15)}
        | {"on": (0.1, 1), "off": (0.02, 0.2)},
        {"f": (0.003, 0.15), "k": (0.01, 0.09), "y0": (0.002, 0.25)},
        horizon=3000,
    ),
]

OSCILLATORS = [
    Structure(
        "Duffing and van der Pol",
        {"x": "y", "y": "a*x - k*x^3 + (b - c*x^2)*y"},
        {"x": (-5, 5), "y": (-12, 12)},
        {"a": (0.3, 1), "b": (0.1, 0.7), "k": (0.7, 1.4), "c": (0.7, 1.4)},
        {"a": (-1, 1.5), "b": (-0.5, 1.5)},
        horizon=300,
    ),
    Structure(
        "galloping",
        {"x": "y", "y": "-x - k*x^3 + (a + b*y^2 - c*y^4)*y"},
        {"x": (-6, 6), "y": (-6, 6)},
        {"a": (-0.2, -0.03), "b": (0.4, 1), "c": (0.3, 0.8), "k": (0.05, 0.5)},
        {"a": (-0.7, 0.4), "b": (-0.5, 1.4)},
        horizon=300,
    ),
    Structure(
        "convection",
        {"x": "y", "y": "r*x - b*y - x*z - k*x^3", "z": "a*(x^2 - z)"},
        {"x": (-5, 5), "y": (-6, 6), "z": (-1, 8)},
        {"r": (0.6, 1.2), "a": (0.9, 1.5), "b": (0.55, 0.85), "k": (0.02, 0.1)},
        {"r": (-0.6, 1.8), "b": (0.4, 1.5), "a": (0.7, 3)},
        horizon=400,
    ),
    Structure(
        "ring of three",
        {
            "x": "-x + a*tanh(x) - b*tanh(z)",
            "y": "-y + a*tanh(y) - b*tanh(x)",
            "z": "-z + a*tanh(z) - b*tanh(y)",
        },
        dict.fromkeys("xyz", (-7, 7)),
        {"a": (0.1, 0.8), "b": (0.8, 2)},
        {"a": (-1, 1.6), "b": (-2, 3)},
        horizon=300,
    ),
    Structure(
        "two equal cells",
        {
            "x": "x - x^3/3 - y + J + g*(u - x)",
            "y": "e*(x - b*y)",
            "u": "u - u^3/3 - v + J + g*(x - u)",
            "v": "e*(u - b*v)",
        },
        dict.fromkeys("xyuv", (-5, 5)),
        {"J": (0.2, 0.9), "g": (0.05, 0.4), "e": (0.4, 0.8), "b": (0.4, 0.8)},
        {"J": (0.1, 2), "g": (-0.1, 0.6), "e": (0.3, 2.2)},
        horizon=400,
    ),
]

FAMILIES = {
    "harvested stocks": list(_stocks()),
    "predators and prey": list(_predators_and_prey()),
    "epidemics": list(_epidemics()),
    "food webs": FOOD_WEBS,
    "neurons": list(_neurons()),
    "chemistry": CHEMISTRY,
    "symmetric oscillators": OSCILLATORS,
}
