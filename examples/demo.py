"""The Holling-Tanner model: a Hopf point, a Bogdanov-Takens point, and a picture of a cycle."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import modelc

model = modelc.load("holling_tanner_refuge").with_preset("fig1b")

hopf = modelc.locate(model, "hopf", free=["delta"], guess=[0.2, 0.4])
print(hopf, end="\n\n")
print(modelc.locate(model, "bt", free=["delta", "h"], guess=[0.12, 0.25]), end="\n\n")

# The Hopf point is supercritical, so just past it orbits settle on a stable cycle.
period = 2 * np.pi / hopf.omega
start = hopf.state + np.array([0.002, 0])
approach = modelc.integrate(model, start, (0, 200 * period), np.linspace(0, 40 * period, 8000))
cycle = modelc.integrate(model, approach.final, (0, 2 * period), np.linspace(0, 2 * period, 1000))

figure = Figure(layout="constrained")
ax = figure.subplots()
ax.plot(approach["x"], approach["y"], color="0.7", linewidth=0.5, label="an orbit")
cycle.plot(ax, phase=True)
ax.lines[-1].set(linewidth=2, label="the limit cycle")
ax.plot(*hopf.state, "o", color="black", markerfacecolor="white", label="the unstable focus")
figure.legend(loc="outside lower center", ncols=3, frameon=False)

picture = Path("build/limit_cycle.png")
picture.parent.mkdir(exist_ok=True)
figure.savefig(picture, dpi=150)
print(f"The limit cycle at delta = {model.parameters['delta']} is in {picture}")
