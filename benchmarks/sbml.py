"""SBML models against libRoadRunner: a warm run at equal error, and the time to a first result.

SBML names a folder of models ID.xml with trajectories ID.json, as `audit.sbml` takes it.
SBML_EVERY=4 takes every fourth.
"""

import os
import resource
import statistics
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import roadrunner

import modelc
from audit.sbml import REFERENCE_ERROR, cases_in, reference_of
from benchmarks.method import Ladder, heading, race, ratio, row, timing

LADDER = [10 ** (-k / 2) for k in range(8, 25)]
ATOL_SHARES = (1.0, 1e-4, 1e-8)
"""Each program's atol is its rtol times one of these, times the median scale of the columns."""
MAX_STEPS = 1_000_000
ROUNDS = 7
PEER = "libRoadRunner"


class Case:
    def __init__(self, path):
        self.path, self.reference = path, reference_of(path)
        self.scale = float(np.median(self.reference.scales))
        self.unclocked = 0.0

    def clock(self):
        return time.process_time() - self.unclocked

    def first_ours(self):
        self.model = modelc.load(self.path)
        self.derived = [name for name in self.reference.ids if name not in self.model.states]
        self.ours(1e-6, 1e-6)

    def first_peer(self):
        self.peer = roadrunner.RoadRunner(str(self.path))
        pairs = zip(self.reference.ids, self.reference.quantities, strict=True)
        self.peer.timeCourseSelections = [f"[{i}]" if q == "concentration" else i for i, q in pairs]
        self.peer.integrator.maximum_num_steps = MAX_STEPS
        self.peers(1e-6, 1e-6)

    def ours(self, share, tol):
        """The run, and those of the reference's columns that are no states."""
        times, atol = self.reference.times, tol * share * self.scale
        try:
            run = modelc.integrate(
                self.model, None, (0, times[-1]), times, tol, atol, max_steps=MAX_STEPS
            )
        except modelc.IntegrationError:
            return None
        return run, {name: run[name] for name in self.derived}

    def peers(self, share, tol):
        """Its going back to the start, and its settings, are left out of its time."""
        before = time.process_time()
        self.peer.resetAll()
        self.peer.integrator.relative_tolerance = tol
        self.peer.integrator.absolute_tolerance = tol * share * self.scale
        times = self.reference.times.tolist()
        self.unclocked += time.process_time() - before
        try:
            return np.asarray(self.peer.simulate(times=times)).T
        except RuntimeError:
            return None

    def error(self, solve):
        found = solve()
        if found is None:
            return np.inf
        if isinstance(found, tuple):
            found = np.array([found[0][name] for name in self.reference.ids])
        differences = np.abs(found - self.reference.values)
        return np.nan_to_num(differences / self.reference.scales[:, None], nan=np.inf).max()

    def warm(self):
        entries = []
        for program, solve in (("modelc", self.ours), (PEER, self.peers)):
            for share in ATOL_SHARES:
                make = partial(partial, solve, share)
                entries += Ladder(program, LADDER, make, self.error).entries(REFERENCE_ERROR)
        return race(entries, ROUNDS, self.clock)


def with_compilers(call):
    """The processor time of a call, with that of the programs that it starts."""

    def clock():
        return time.process_time() + sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    start = clock()
    call()
    return clock() - start


def run():
    folder = Path(os.environ.get("SBML", ""))
    paths = cases_in(folder) if os.environ.get("SBML") and folder.is_dir() else []
    if not paths:
        print("\nSkipped sbml: set SBML to a folder of models and their reference trajectories.")
        return
    roadrunner.Logger.setLevel(roadrunner.Logger.LOG_FATAL)
    with (
        tempfile.TemporaryDirectory() as cache,
        mock.patch.dict(os.environ, MODELC_CACHE_DIR=cache),
        warnings.catch_warnings(action="ignore", category=UserWarning),
    ):
        compare(paths[:: int(os.environ.get("SBML_EVERY", "1"))])


def compare(paths):
    programs, times = ("modelc", PEER), f"{PEER}/modelc"
    title = f"SBML models at error {REFERENCE_ERROR:.0e} (ms)"
    heading(title, "model", "states", *programs, times, *(f"first, {name}" for name in programs))
    ratios, firsts = {}, []
    for path in paths:
        case = Case(path)
        try:
            first = (with_compilers(case.first_ours), with_compilers(case.first_peer))
        except modelc.SpecError as error:
            row(path.stem, "", f"refused: {str(error).rpartition(': ')[2]}", "", "", "", "")
            continue
        best = case.warm()
        firsts.append(first)
        if len(best) == len(programs):
            ratios[path.stem] = best[PEER][0] / best["modelc"][0]
        cells = (*(timing(best, name) for name in programs), ratio(best, PEER))
        row(path.stem, len(case.model.states), *cells, *(f"{1e3 * s:.0f}" for s in first))
    if ratios:
        worst, (ours, peers) = min(ratios, key=ratios.get), np.median(firsts, axis=0)
        middle = statistics.median(ratios.values())
        print(
            f"\n{times}, warm, over the {len(ratios)} of {len(paths)} models on which both reach "
            f"the error: median {middle:.2f}, least {ratios[worst]:.2f} "
            f"({worst}). Median time from the file to a first result, with nothing cached and the "
            f"imports done: {ours:.2f} s against {peers:.2f} s."
        )
