"""The reference cases: values recomputed at high precision for four papers and the literature."""

import json
import zlib
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import modelc

LOCATION, COEFFICIENT, ORBIT = 1e-9, 1e-7, 1e-6

PAPERS, LITERATURE = (
    json.loads((Path(__file__).parent / "reference" / f"{name}.json").read_text())
    for name in ("papers", "literature")
)
CASES = {case["id"]: case for case in PAPERS["cases"] + LITERATURE["cases"]}


def of_kind(*kinds, without=()):
    chosen = [c for c in CASES.values() if c["kind"] in kinds and c["id"] not in without]
    return pytest.mark.parametrize("case", chosen, ids=[case["id"] for case in chosen])


@cache
def named_model(name):
    if name in PAPERS["models"]:
        return modelc.load(name)
    entry = LITERATURE["models"][name]
    return modelc.from_equations(
        entry["equations"], dict.fromkeys(entry["parameters"], 1), name=name
    )


def model_of(case):
    return named_model(case["model"]).with_parameters(case["params"])


def moved_off(case, share=0.03, seed=0):
    """The model and the state, with the state and the free parameters moved by up to `share`."""
    random = np.random.default_rng([zlib.crc32(case["id"].encode()), seed])

    def move(value):
        offset = share * random.choice([-1, 1]) * random.uniform(0.5, 1)
        return value * (1 + offset) if value else 0.1 * offset

    moved = {name: move(case["params"][name]) for name in case["free"]}
    return model_of(case).with_parameters(moved), [move(x) for x in case["state"]]


def close(expected, tolerance):
    """Relative, but absolute for entries that are zero."""
    if np.ndim(expected):
        return [close(entry, tolerance) for entry in expected]
    return pytest.approx(expected, rel=tolerance, abs=0 if expected else tolerance)


def complex_list(pairs):
    return [complex(*pair) for pair in pairs]
