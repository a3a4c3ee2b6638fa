"""Small files with XPPAUT's own answers: each gives that answer, or says why it does not."""

import json
import re
import warnings
from pathlib import Path

import numpy as np
import pytest

import modelc
from modelc import SpecError
from modelc._compiler.ir.numbers import DOUBLES, evaluate

pytestmark = pytest.mark.slow

PROBES = {
    probe["name"]: probe
    for probe in json.loads((Path(__file__).parents[1] / "reference/xppaut.json").read_text())[
        "probes"
    ]
}

REFUSED = {
    "expression 1/0": "division by zero",
    "expression 0/0": "division by zero",
    "dx/dy": "only x'= and dx/dt=",
    "second derivative": "only x'= and dx/dt=",
    "discrete by option": "a map",
    "map syntax alone": "a map",
}
OTHER_ANSWERS = {"fixed out of order": [3, 12], "global zero crossing": [2.8, 2.8, 1]}
"""What the author meant, where XPPAUT's answer is an accident of its method."""
WARNINGS = {
    "XPPAUT reads only the leading number": [
        *("x(0) formula", "x(0) parameter", "x(0) negative formula", "init formula"),
        *("par formula", "par name as value"),
    ],
    "comparisons and powers bind first": [
        f"expression {text}" for text in ("2^3^2", "1+2<2", "2*3>4", "3>2*2", "3>2^2", "-1<0")
    ],
    "ignores this line": ["a-word", "unknown word"],
    "starts with d ends the file": ["d-word ends file"],
    "joins words and numbers": ["blank in number"],
    "used above its definition": ["fixed out of order"],
    "stands after a #": ["inline # declares"],
    "drops the text after a backslash": ["text after backslash"],
    "part of a comment": ["backslash in comment"],
    "only on an exact zero": ["global zero crossing"],
    "sees the new values": ["global swap"],
    "becomes a further state": ["global sets parameter"],
    "blanks at its =": ["option blanks round ="],
    "the tab is read as one": ["par tab after keyword"],
}
ACCEPTED = {
    "expression 2^-1": [1, 0.5],
    "expression 2*-3": [1, -6],
    "expression 2+-3": [1, -1],
    "expression 2--3": [1, 5],
    "expression +2": [1, 2],
    "expression (+2)": [1, 2],
    "expression 1<-2": [1, 0],
    "par tab after keyword": [1, 1],
    "name 11": [1, 2],
    "parameter named pi": [1, 3],
    "inline # in ode": [1, 2],
    "inline # in fixed": [1, 2],
    "array negative number": [1, -2, 0],
}
"""XPPAUT rejects these, but each has only one meaning."""


def values(model, nodes, t, x):
    """Read off the graph, which spares the tests a compilation for each probe."""
    field = model._spec.field
    known = zip(
        [field.time, *field.states, *field.parameters], [t, *x, *model._values], strict=True
    )
    found = evaluate(nodes, dict(known), DOUBLES)
    return np.array([found[node] for node in nodes])


def last_row(model, text, end):
    field, x = model._spec.field, model.initial
    if field.triggers or "meth=euler" not in text or "dt=1," not in text:
        x = modelc.integrate(model, None, (0, end), atol=1e-20, method="dop853").final
    else:
        assert model.t_span == (0, end)
        for t in range(int(end)):
            x = x + values(model, field.rhs, t, x)
    return [end, *x, *values(model, field.outputs, end, x)]


@pytest.mark.parametrize("name", PROBES)
def test_probe(name, tmp_path):
    text, row = PROBES[name]["ode"], (OTHER_ANSWERS | ACCEPTED).get(name, PROBES[name]["last_row"])
    path = tmp_path / "probe.ode"
    path.write_bytes(text.encode("latin-1"))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        if row is None or name in REFUSED:
            with pytest.raises(SpecError, match=rf"probe\.ode.*{re.escape(REFUSED.get(name, ''))}"):
                modelc.load(path)
            return
        model = modelc.load(path)
    reasons = [reason for reason, names in WARNINGS.items() if name in names]
    assert len(caught) == len(reasons)
    for warning, reason in zip(caught, reasons, strict=True):
        assert re.search(rf"probe\.ode, line \d+: .*{reason}", str(warning.message))
    # XPPAUT's own steps of 0.05 leave an error of 1e-6 in the one probe that is not exact.
    precision = 2e-6 if name == "defaults" else 2e-7
    found = last_row(model, text, row[0])
    if name == "global sets parameter":
        assert found.pop() == 1
    assert found == pytest.approx(row, rel=precision)
