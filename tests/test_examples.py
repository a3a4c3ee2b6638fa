"""The scripts for the four papers run, agree with the reference, and write docs/papers.md."""

import ast
import runpy
from pathlib import Path

import numpy as np
import pytest
from cases import CASES, COEFFICIENT, LOCATION, ORBIT, PAPERS, close
from matplotlib.image import imread

import modelc

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
FIGURES = {
    "liu_xing": {"backward", "unfolding", "portraits"},
    "cheng_zhang": {"diagram", "portraits"},
    "liu_wang": {"unfoldings", "portraits"},
    "lee_baek": {"table", "diagram", "portraits"},
}
ERRORS = {
    "liu_xing": ["Section 3.2", "(51)"],
    "cheng_zhang": ["Harvesting", "Region IV", "GH+", "GH−"],
    "liu_wang": ["Lemma 1, E0 for d = cU − 1", "(β, K, d) = (0.5, 3, 2)"],
    "lee_baek": [
        *("Lemma 5.1", "Example 4.1", "Example 4.1", "Theorem 3.2", "Example 4.2", "Example 4.3"),
        *("(a, b, D, e) = (3.2, 0.2, 0.1, 3.2)", "Table 5.1", "Scaling", "(5.2)", "Table 5.1"),
    ],
}
# Reference cases about which the papers print nothing.
NOT_PRINTED = {
    *("lx_lemma_gap", "lx_hopf_unfolding", "lx_cycle_fig5b", "cz_transcritical", "cz_two_cycles"),
    *("lw_bautin", "lb_hopf_supercritical_small_h", "lb_lemma21_gap"),
    *(
        f"lw_{kind}_{point}"
        for kind in ("hopf", "homoclinic", "cycle")
        for point in ("repelling", "attracting", "attracting_admissible")
    ),
}


def test_the_seasonal_epidemic_doubles_beside_its_subharmonics(tmp_path, monkeypatch):
    """A run beside each point confirms the period that the diagram gives there."""
    monkeypatch.chdir(tmp_path)
    found = runpy.run_path(str(EXAMPLES / "seasonal_seir.py"))["found"]
    folds = [point for point in found.points if point.kind == "cycle_fold"]
    assert {3, 4, 5} <= {point.cycle.multiple for point in folds}
    (doubling,) = (point for point in found.points if point.cycle.multiple == 1)
    assert (doubling.kind, doubling.criticality) == ("period_doubling", "supercritical")
    for shift, is_biennial in ((-0.003, False), (0.003, True)):
        model = doubling.model.with_parameters(epsilon=doubling["epsilon"] + shift)
        run = modelc.integrate(model, doubling.state, (0, 1002), [1000, 1001, 1002], atol=1e-20)
        first, second, third = run["I"]
        assert third == pytest.approx(first, rel=1e-5)
        assert (abs(second / first - 1) > 1e-3) == is_biennial
    assert (tmp_path / "build" / "seasonal_seir.png").exists()


def test_the_scripts_find_the_errors_and_give_the_page(tmp_path, monkeypatch, capsys):
    """One test, so that each script runs once."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(EXAMPLES)
    writer, scripts = runpy.run_path(str(EXAMPLES / "papers.py")), {}
    for name in writer["SCRIPTS"]:
        scripts[name] = runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
        lines = capsys.readouterr().out.splitlines()
        errors = [line.removesuffix(": DIFFERS") for line in lines if line.endswith(": DIFFERS")]
        assert errors == ERRORS[name]
        pictures = list((tmp_path / "build" / name).iterdir())
        assert {picture.stem for picture in pictures} == FIGURES[name]
        for picture in pictures:
            assert (imread(picture)[..., :3] < 0.5).mean() > 0.005
    papers, lee_baek = [names["paper"] for names in scripts.values()], scripts["lee_baek"]
    check_reference_values(papers)
    check_backward_branch(scripts["liu_xing"]["backward"])
    (slip,) = (c for c in lee_baek["paper"].claims if c.printed.startswith("σ = "))
    assert f"gives {CASES['lb_hopf_example43']['expect']['sigma_variant']:.6g}" in slip.computed
    committed = (ROOT / "docs/papers.md").read_text(encoding="utf-8")
    assert writer["page"](papers, lee_baek["table"]) == committed, "run `make papers`"


def check_reference_values(papers):
    results = [result for paper in papers for c in paper.claims for result in c.evidence]
    for case in PAPERS["cases"]:
        matches = [result for result in results if is_of(case, result)]
        assert matches or case["id"] in (*NOT_PRINTED, "lx_backward"), case["id"]
        for result in matches:
            for found, expected, tolerance in comparisons(case, result):
                assert np.asarray(found).tolist() == close(expected, tolerance), case["id"]


def check_backward_branch(branch):
    """It reaches the origin where the reference does. The field is 0/0 there, so this is no point
    that `locate` could give."""
    case = CASES["lx_backward"]
    lowest = np.argsort(branch["y"])[:4]
    assert not branch.stable[lowest].any()
    h = np.polynomial.Polynomial.fit(branch["y"][lowest], branch["h"][lowest], 3)
    assert h(0) == close(case["params"]["h"], LOCATION)
    assert 1 / h.deriv()(0) == close(case["expect"]["branch_slope"][1], COEFFICIENT)


def is_of(case, result):
    kinds = {
        modelc.Equilibria: "equilibria",
        modelc.Cycle: "cycle",
        modelc.Equilibrium: "nilpotent",
    }
    kind = kinds.get(type(result)) or result.kind.replace("branch_point", "transcritical")
    return (
        (result.model.name, kind) == (case["model"], case["kind"])
        and dict(result.model.parameters) == pytest.approx(case["params"], rel=ORBIT)
        and (kind != "cycle" or result.stable == (case["expect"]["stability"] == "stable"))
    )


def comparisons(case, result):
    """What was found, what is expected, and the tolerance."""
    expect, kind = case["expect"], case["kind"]
    if kind == "equilibria":
        states = [point.state for point in result if point.state[0] > 0]
        yield sorted(states, key=lambda x: (x[1] > 0, x[0])), expect["states"], LOCATION
    elif kind in ("cycle", "cycle_fold"):
        yield result.period, expect["period"], ORBIT
        yield result.multipliers[0].real, expect["multiplier"], ORBIT
    elif kind in ("homoclinic", "heteroclinic"):
        yield result.source, case["state"], ORBIT
    else:
        yield result.state, case["state"], LOCATION
        for name in case["free"]:
            yield result.model.parameters[name], case["params"][name], LOCATION
        for name in expect.keys() & {"omega", "l1", "sigma", "l2", "a", "b", "c", "E", "a3"}:
            yield getattr(result, name), expect[name], COEFFICIENT


def test_the_examples_use_nothing_private():
    for script in EXAMPLES.glob("*.py"):
        for node in ast.walk(ast.parse(script.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Attribute):
                assert not node.attr.startswith("_")
            elif isinstance(node, ast.Import | ast.ImportFrom):
                names = [getattr(node, "module", ""), *(alias.name for alias in node.names)]
                assert not any(part.startswith("_") for n in names for part in n.split("."))
