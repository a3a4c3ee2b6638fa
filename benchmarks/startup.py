"""A new process up to its first trajectory, with a warm and a cold cache."""

import os
import subprocess
import sys
import tempfile

import heyoka  # noqa: F401  (so that a missing peer is named)

from benchmarks.method import Entry, children_time, heading, race, ratio, row, timing
from benchmarks.workloads import LG

PROGRAMS = {
    "modelc": f"""
import modelc
model = modelc.load({LG.bundled!r}).with_parameters({LG.parameters!r})
modelc.integrate(model, {LG.start}, (0, {LG.end}))
""",
    "heyoka": f"""
import heyoka
x, y = heyoka.make_vars("x", "y")
{", ".join(LG.parameters)} = (heyoka.par[j] for j in range({len(LG.parameters)}))
system = [(x, {LG.equations["x"]}), (y, {LG.equations["y"]})]
values = {list(LG.parameters.values())}
heyoka.taylor_adaptive(system, {list(LG.start)}, pars=values, tol=1e-9).propagate_until({LG.end})
""",
}


def launch(program, cache):
    # Both programs keep their compiled code in the user's cache folder.
    environment = os.environ | {"XDG_CACHE_HOME": cache, "HOME": cache}
    environment.pop("MODELC_CACHE_DIR", None)
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    subprocess.run([sys.executable, "-c", PROGRAMS[program]], env=environment, check=True)


def run():
    heading("New process to first trajectory (ms)", "cache", "modelc", "heyoka", "heyoka/modelc")
    with tempfile.TemporaryDirectory() as kept:
        for state, cache in (("warm", lambda: kept), ("cold", lambda: tempfile.mkdtemp(dir=kept))):
            entries = [Entry(p, "", lambda p=p, cache=cache: launch(p, cache())) for p in PROGRAMS]
            best = race(entries, rounds=12, clock=children_time)
            row(state, timing(best, "modelc"), timing(best, "heyoka"), ratio(best, "heyoka"))
