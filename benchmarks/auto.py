"""AUTO-07p as a peer: a model is linked with its objects, and run on a file of constants."""

import os
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

import sympy

LIBRARY = Path(os.environ.get("AUTO_DIR", "/usr/lib/auto-07p")) / "lib"
KINDS = {1: "branch_point", 2: "fold", 3: "hopf", 5: "cycle_fold", -21: "bt", -22: "cusp"}
KINDS |= {-31: "bt", -32: "bautin"}
"""By the type numbers in AUTO's output."""

SOURCE = """\
subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit double precision (a-h, o-z)
  dimension u(ndim), icp(*), par(*), f(ndim), dfdu(ndim, ndim), dfdp(ndim, *)
{field}
  if (ijac == 0) return
  dfdu = 0
{jacobian}
  if (ijac == 1) return
{by_parameters}
end subroutine
subroutine stpnt(ndim, u, par, t)
  implicit double precision (a-h, o-z)
  dimension u(ndim), par(*)
{start}
end subroutine
""" + "".join(f"subroutine {name}\nend subroutine\n" for name in ("bcnd", "icnd", "fopt", "pvls"))

CONSTANTS = {
    "IPS": 1,
    "IRS": 0,
    "ILP": 1,
    "ISP": 2,
    "ISW": 1,
    "NTST": 50,
    "NCOL": 4,
    "IAD": 3,
    "NMX": 100_000,
    "NPR": 100_000,
    "MXBF": 0,
    "IID": 0,
    "JAC": 1,
    "IADS": 1,
    "DSMIN": 1e-9,
    "ITMX": 12,
    "ITNW": 7,
    "NWTN": 3,
    "EPSL": 1e-8,
    "EPSU": 1e-8,
    "EPSS": 1e-8,
}


class Run(NamedTuple):
    seconds: float
    rows: int
    points: list
    """Each is its kind, its label and its free parameters."""


class Auto:
    def __init__(self, workload, state, free, folder):
        if not (shutil.which("gfortran") and LIBRARY.is_dir()):
            raise ModuleNotFoundError(name="AUTO-07p (or gfortran)")
        self.folder, self.states = Path(folder), len(state)
        self.numbers = {name: k for k, name in enumerate(workload.parameters, 1)}
        (self.folder / "model.f90").write_text(source(workload, state, free))
        objects = sorted(LIBRARY.glob("*.o"))
        flags = ("-O2", "-march=native", "-fopenmp", "-ffree-line-length-none")
        command = ["gfortran", *flags, "model.f90", *objects, "-o", "model"]
        subprocess.run(command, cwd=self.folder, check=True)

    def run(self, ranges, step, **constants):
        free = [self.numbers[name] for name in ranges]
        stops = {self.numbers[name]: list(span) for name, span in ranges.items()}
        columns = free + [11] * (constants.get("IPS") == 2)
        settings = {"NDIM": self.states, "ICP": columns, "UZSTOP": stops, "DS": step}
        settings |= CONSTANTS | {"DSMAX": abs(step)} | constants
        (self.folder / "fort.2").write_text("".join(f"{k} = {v}\n" for k, v in settings.items()))
        child = subprocess.Popen(
            ["./model"], cwd=self.folder, stdout=subprocess.DEVNULL, stderr=subprocess.STDOUT
        )
        usage = os.wait4(child.pid, 0)[2]
        child.returncode = 0
        lines = [line.split() for line in (self.folder / "fort.7").read_text().splitlines()]
        rows = [line for line in lines if line[0] != "0"]
        # The first parameter is followed by the norm and up to six states, and then the second.
        places = [4, 6 + min(self.states, 6)][: len(free)]
        points = [
            (KINDS[int(row[2])], int(row[3]), [float(row[k]) for k in places])
            for row in rows
            if int(row[2]) in KINDS
        ]
        return Run(usage.ru_utime + usage.ru_stime, len(rows), points)

    def keep_for_restarts(self):
        shutil.copy(self.folder / "fort.8", self.folder / "fort.3")


def source(workload, state, free):
    """With analytic derivatives, and common subexpressions computed once."""
    u = [sympy.Symbol(f"u({i})") for i in range(1, len(state) + 1)]
    par = {name: sympy.Symbol(f"par({k})") for k, name in enumerate(workload.parameters, 1)}
    field = dict(enumerate(workload.field(u, par.values(), sympy.exp), 1))
    varied = [(k, symbol) for k, (name, symbol) in enumerate(par.items(), 1) if name in free]
    slopes = {f"dfdu({i},{j})": f.diff(x) for i, f in field.items() for j, x in enumerate(u, 1)}
    start = zip([*u, *par.values()], [*state, *workload.parameters.values()], strict=True)
    return SOURCE.format(
        field=statements({f"f({i})": f for i, f in field.items()}),
        jacobian=statements({target: value for target, value in slopes.items() if value != 0}),
        by_parameters=statements(
            {f"dfdp({i},{k})": f.diff(p) for i, f in field.items() for k, p in varied}
        ),
        start="\n".join(f"  {name} = {value:.17e}".replace("e", "d") for name, value in start),
    )


def statements(values):
    shared, results = sympy.cse(list(values.values()), sympy.numbered_symbols("w"))
    pairs = [*shared, *zip(values, results, strict=True)]
    return "\n".join(
        f"  {target} = {sympy.fcode(value, source_format='free', standard=95)}"
        for target, value in pairs
    )
