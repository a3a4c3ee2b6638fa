"""Writes docs/papers.md from the claims of the four scripts, and docs/leslie-gower.png."""

import importlib
import textwrap
from pathlib import Path

import modelc

SCRIPTS = ("liu_xing", "cheng_zhang", "liu_wang", "lee_baek")
DOCS = Path(__file__).parent.parent / "docs"

INTRODUCTION = """\
# Four papers recomputed

Each script in `examples/` recomputes the results of one predator-prey paper, and draws its kinds of
figure under `build/`. `make papers` runs them and writes this page, so edit the scripts, not the
page. The printed column paraphrases the papers. The computed column, and whether the two agree,
come from the code; the choice of statements and the explanations are model-labelled. Coefficients
follow the [conventions](conventions.md). A count of cycles comes from a search, and is no proof.

**Proved** marks a row whose bifurcations of equilibria [`prove`](proofs.md) has confirmed, with the
signs that it showed there. That covers those points at the row's own parameters, and not a formula
or a cycle in the same row.

## Where a paper is in error

Most results of all four papers hold. These do not; several are plain misprints. Notation is
explained with each paper under [What agrees](#what-agrees).
"""

DERIVED = (
    (
        "Liu and Xing, (23) and (25)",
        "q₄ to q₆ over (aβ + 1)²",
        "the first power; it cancels by (32)",
    ),
    ("Liu and Xing, scaling", "δ = s h̄/α, h = h̄/r", "δ = s b/α, h = h̄/(rK)"),
    ("Cheng and Zhang, (3.4)", "μ₂ along the Hopf curve", "its ω² and ω terms change sign"),
    ("Cheng and Zhang, scaling", "h₂ = c₂/r₂", "c₂/r₁, as time is scaled by r₁"),
    ("Liu and Wang, n₂", "λ₂ − λ₁K", "−λ₂ − λ₁K; the leading-order curves stand"),
    ("Liu and Wang, (15)", "8 + 8λ₁ − K²β²", "8 + 8Kλ₁ − K²β²"),
    ("Lee and Baek, Theorem 2.4, (3.2)", "two polynomials for the trace", "only that of (ii)"),
    ("Lee and Baek, Theorem 2.5(i)", "two interior equilibria", "they need e > D(a + 2): no case"),
)
"""Errors in expressions that the project does not hold in full, so no script can check them."""


def table(header, *rows):
    return "".join(f"| {' | '.join(line)} |\n" for line in (header, ["---"] * len(header), *rows))


def paragraph(text):
    return textwrap.fill(text, 100, break_long_words=False, break_on_hyphens=False) + "\n"


SIGNS = {
    "fold": ["a"],
    "branch_point": ["a"],
    "hopf": ["l1"],
    "cusp": ["c"],
    "bautin": ["l2"],
    "bt": ["a", "b"],
    "bt3": ["a", "E"],
}
"""The coefficients whose signs the papers' conclusions rest on."""
MOST_LISTED = 2
"""Of different sets of signs in one row."""


def proved_signs(point):
    signs = modelc.prove(point).signs
    relations = {1: "> 0", -1: "< 0"}
    return ", ".join(f"{name} {relations[signs[name]]}" for name in SIGNS[point.kind])


def computed(claim):
    """With its mark. A point that is transversal must be proved, or the page is not written."""
    points = [p for p in claim.evidence if isinstance(p, modelc.SpecialPoint) and p.kind in SIGNS]
    found = [proved_signs(point) for point in points if getattr(point, "transversal", True)]
    if not found:
        return claim.computed
    if len(set(found)) > MOST_LISTED:
        return f"{claim.computed}. **Proved**: {len(found)} points, each with its signs"
    return f"{claim.computed}. **Proved**: {'; '.join(dict.fromkeys(found))}"


def row(claim):
    return claim.where, claim.printed, computed(claim)


def page(papers, comparison):
    """`comparison` is Lee and Baek's table."""
    header = ("where", "printed", "computed")
    parts = [INTRODUCTION]
    for paper in papers:
        errors = [row(claim) for claim in paper.claims if claim.holds is False]
        parts += [f"### {paper.authors}\n", table(header, *errors)]
    parts += [
        "### Not recomputed here\n",
        paragraph(
            "A separate symbolic derivation from the papers' full text found these as well. They "
            "are model-labelled, and no script here checks them."
        ),
        table(("where", "printed", "derived"), *DERIVED),
        "## What agrees\n",
    ]
    for paper in papers:
        script = f"examples/{paper.script}.py"
        parts += [
            f"### {paper.authors}\n",
            paragraph(f"*{paper.title}*: [{script}](../{script}). {paper.remark}"),
            table(header, *(row(claim) for claim in paper.claims if claim.holds)),
            paragraph(paper.unchecked),
        ]
    beyond = [
        (paper.authors, claim.where, computed(claim))
        for paper in papers
        for claim in paper.claims
        if claim.holds is None
    ]
    parts += [
        "## Lee and Baek's five systems\n",
        paragraph(
            "Table 5.1 recomputed. Each yes gives a located point, whose other parameters are in a "
            "preset of the system's spec; each no is shown above. An asterisk marks where the "
            "paper has the opposite entry. (5.2) appears as printed and as its text describes it."
        ),
        table(*([cell.replace("*", r"\*") for cell in line] for line in comparison)),
        "## Beyond the papers\n",
        table(("paper", "where", "computed"), *beyond),
    ]
    return "\n".join(parts)


def main(folder=DOCS):
    scripts = {name: importlib.import_module(name) for name in SCRIPTS}
    text = page([script.paper for script in scripts.values()], scripts["lee_baek"].table)
    (folder / "papers.md").write_text(text, encoding="utf-8")
    scripts["cheng_zhang"].diagram_figure().savefig(folder / "leslie-gower.png", dpi=90)
    print(f"wrote papers.md and leslie-gower.png in {folder}")


if __name__ == "__main__":
    main()
