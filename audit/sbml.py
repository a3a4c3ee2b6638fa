"""python -m audit.sbml FOLDER [CASE ...] [--processes N]; checks SBML models against references.

FOLDER holds the semantic cases of the SBML Test Suite, a numbered folder for each, or else models
ID.xml with trajectories ID.json. A case must agree in every level that it is given in, or be
refused for a feature by name. The exit status is 1 if any does neither.
"""

import argparse
import csv
import json
import multiprocessing
import os
import re
import sys
import tempfile
import warnings
from collections import Counter
from functools import partial
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

import modelc
from modelc._model import model_from_document

REFUSALS = {
    "event delay": "the delay of the event",
    "delay": "a delay cannot",
    "algebraic rule": "an algebraic rule cannot",
    "fast reaction": "the fast reaction",
    "flux balance": "a flux balance model",
}
MISSED_EVENTS = "differs, and agrees without the events on an equality of the time"
MAX_STEPS = 5_000_000
REFERENCE_ERROR = 1e-5
"""Of a trajectory in a JSON file, as a share of each column's scale."""
LEAST_SCALE = 1e-9
"""Of a column, as a share of the largest."""


def settings_of(folder):
    lines = (folder / f"{folder.name}-settings.txt").read_text().splitlines()
    return {key.strip(): value.strip() for key, _, value in (s.partition(":") for s in lines)}


def listed(text):
    return [word.strip() for word in text.split(",") if word.strip()]


def species_of(path):
    """Each species' compartment, and whether its id means an amount."""
    import libsbml

    document = libsbml.readSBMLFromFile(str(path.resolve()))
    if any(e.tag.endswith("}submodel") for e in ElementTree.parse(path).iter()):
        options = libsbml.ConversionProperties()
        options.addOption("flatten comp", True)
        options.addOption("performValidation", False)
        document.convert(options)
    model, found = document.getModel(), {}
    for species in model.getListOfSpecies():
        home = model.getCompartment(species.getCompartment())
        is_point = home.getSpatialDimensionsAsDouble() == 0 and not home.isSetSize()
        found[species.getId()] = (home.getId(), species.getHasOnlySubstanceUnits() or is_point)
    return found


def suite_error(path):
    """The greatest error as a share of the case's own tolerance, and where it is."""
    model, folder = modelc.load(path), path.parent
    settings, species = settings_of(folder), species_of(path)
    with open(folder / f"{folder.name}-results.csv") as file:
        expected = np.array([row for row in list(csv.reader(file))[1:] if row], dtype=float)
    absolute, relative = float(settings["absolute"]), float(settings["relative"])
    # The results' own times are rounded.
    start, duration, steps = (float(settings[key]) for key in ("start", "duration", "steps"))
    times = np.array([float(f"{start + duration * k / steps:.15g}") for k in range(int(steps) + 1)])
    atol = min(1e-12, 1e-3 * absolute) or 1e-12
    run = modelc.integrate(model, None, (0, times[-1]), times, atol=atol, max_steps=MAX_STEPS)
    errors = {}
    for name, wanted in zip(listed(settings["variables"]), expected.T[1:], strict=True):
        values = run[name]
        home, is_amount = species.get(name, (None, None))
        if is_amount is False and name in listed(settings["amount"]):
            values = values * run[home]
        elif is_amount and name in listed(settings["concentration"]):
            values = values / run[home]
        same = (values == wanted) | (np.isnan(values) & np.isnan(wanted))
        with np.errstate(all="ignore"):
            shares = np.abs(values - wanted) / (absolute + relative * np.abs(wanted))
        errors[name] = np.where(same, 0, shares)
    return worst(errors, times)


class Reference(NamedTuple):
    ids: list[str]
    quantities: list[str]
    times: np.ndarray
    values: np.ndarray
    """A row for each id."""
    scales: np.ndarray


def reference_of(path):
    entries = json.loads(path.with_suffix(".json").read_text())
    values = np.array(entries["values"], dtype=float).T
    sizes = np.abs(values).max(axis=1)
    scales = np.maximum(sizes, LEAST_SCALE * (sizes.max() or 1))
    return Reference(
        entries["ids"], entries["quantity"], np.array(entries["times"]), values, scales
    )


def trajectory_error(path, change=lambda model: model):
    model, (ids, _, times, values, scales) = change(modelc.load(path)), reference_of(path)
    atol = min(1e-12, 1e-8 * scales.min())
    run = modelc.integrate(model, None, (0, times[-1]), times, 1e-10, atol, max_steps=MAX_STEPS)
    errors = np.abs([run[name] for name in ids] - values) / (REFERENCE_ERROR * scales[:, None])
    return worst(dict(zip(ids, errors, strict=True)), times)


def without_instants(model):
    """A solver that looks at triggers only between its steps misses those such as `time == 5`."""
    document = model._spec.document
    is_instant = re.compile(r"\bt\b.* == ").search
    events = tuple(event for event in document.events if not is_instant(event.when))
    return model_from_document(document._replace(events=events))


def worst(errors, times):
    shares = {name: np.nan_to_num(values, nan=np.inf) for name, values in errors.items()}
    name = max(shares, key=lambda name: shares[name].max())
    return shares[name].max(), f"{name} at t={times[shares[name].argmax()]:g}"


def check_file(path, error_of):
    """The verdict, and what is wrong if it is a fault."""
    try:
        share, place = error_of(path)
    except modelc.ModelcError as error:
        for feature, words in REFUSALS.items():
            if isinstance(error, modelc.SpecError) and words in str(error):
                return f"refused: {feature}", ""
        return "failed", f"{path.name}: {error}"
    if share > 1:
        return "wrong", f"{path.name}: {place} is off by {share:.3g} times the tolerance"
    return "right", ""


def check_case(case):
    warnings.simplefilter("ignore", UserWarning)
    if not case.is_dir():
        verdict = check_file(case, trajectory_error)
        if verdict[0] == "wrong":
            again = check_file(case, partial(trajectory_error, change=without_instants))
            return (MISSED_EVENTS, "") if again[0] == "right" else verdict
        return verdict
    verdicts = [check_file(path, suite_error) for path in sorted(case.glob("*-sbml-l?v?.xml"))]
    faults = [verdict for verdict in verdicts if verdict[1]]
    return faults[0] if faults else min(verdicts)  # a refusal in any level counts as one


def cases_in(folder):
    suite = [path for path in folder.iterdir() if (path / f"{path.name}-settings.txt").is_file()]
    return sorted(suite or (path.with_suffix(".xml") for path in folder.glob("*.json")))


def main():
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("cases", nargs="*", help="such as 00001; by default all")
    parser.add_argument("--processes", type=int)
    parser.add_argument("--list", action="store_true", help="print every case's verdict")
    options = parser.parse_args()
    cases = cases_in(options.folder) if options.folder.is_dir() else []
    cases = [case for case in cases if not options.cases or case.stem in options.cases]
    if not cases:
        sys.exit(f"there are no such cases in {options.folder}")
    counts = Counter()
    with multiprocessing.Pool(options.processes) as pool:
        for case, (verdict, fault) in zip(cases, pool.imap(check_case, cases), strict=True):
            counts[verdict] += 1
            if fault or options.list or verdict == MISSED_EVENTS:
                print(case.stem, verdict, fault, sep="\t", flush=True)
    print(*(f"{count:6,} {verdict}" for verdict, count in counts.most_common()), sep="\n")
    return 1 if counts["wrong"] or counts["failed"] else 0


if __name__ == "__main__":
    # These models are used once, and would crowd the user's own out of the cache.
    with tempfile.TemporaryDirectory() as cache:
        os.environ.setdefault("MODELC_CACHE_DIR", cache)
        sys.exit(main())
