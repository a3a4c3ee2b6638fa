"""The report: one HTML file that needs no network."""

from __future__ import annotations

import base64
import io
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import modelc
from modelc._diagrams.atlas import Report
from modelc._diagrams.diagram import Diagram
from modelc._errors import IntegrationError, SpecError
from modelc._files import replacing
from modelc._flow.runs import integrate
from modelc._local.equilibria import Equilibria
from modelc._local.points import SpecialPoint
from modelc._model import Model
from modelc._orbits.paths import has_orbits
from modelc._orbits.planar import Cycles
from modelc._report import tables
from modelc._report.analysis import Analysis
from modelc._report.portraits import close_views, draw_portrait
from modelc._result import Table, cell
from modelc._spec.writer import spec_text

_MOST_TYPESET = 24
_MOST_PORTRAITS = 40
_RUN_TIME = 100


class Picture(NamedTuple):
    caption: str
    address: str


def write_page(analysis: Analysis, path: Path, command: str, report: Report) -> None:
    model, diagram = analysis.model, analysis.diagram
    report("drawing")
    own_tables = [tables.equilibria_table(analysis.equilibria)]
    own_tables += [tables.cycles_table(analysis.cycles)] * has_orbits(model)
    values: dict[str, Any] = {
        "model": model,
        "equations": _equations(model),
        "parameters": {name: cell(value) for name, value in model.parameters.items()},
        "own_tables": own_tables,
        "own_pictures": list(_own_pictures(analysis)),
        "diagram": diagram,
        "command": command,
        "version": modelc.__version__,
        "spec": spec_text(model._spec.document),
    }
    if diagram:
        values |= {
            "diagram_pictures": list(_diagram_pictures(diagram)),
            "point_tables": list(tables.point_tables(diagram)),
            "branches_table": tables.branches_table(diagram),
            "regions_table": tables.regions_table(diagram),
            "kinds": {point.kind for point in diagram.points},
            "regions": [],
        }
        for region in diagram.regions[:_MOST_PORTRAITS]:
            report(f"drawing region {region.number} of {len(diagram.regions)}")
            title = f"region {region.number}"
            values["regions"].append(
                (region, list(_portraits(region.equilibria, region.cycles, title)))
            )
    with replacing(path) as draft:
        draft.write_text(_template().render(values), encoding="utf-8", errors="replace")


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"cell": cell, "latex": tables.as_latex, "csv": tables.as_csv}
    environment.filters["download"] = _download
    return environment.get_template("report.html.jinja")


def _download(table: Table) -> str:
    return _address("text/csv", tables.as_csv(table).encode("utf-8-sig"))


def _address(kind: str, data: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(data).decode()}"


def _equations(model: Model) -> list[Markup]:
    """MathML, which browsers set themselves. SymPy's printer escapes the names."""
    import sympy
    from sympy.printing.mathml import mathml

    if len(model.states) > _MOST_TYPESET:
        return []
    symbolic = model.symbolic
    rate = "<mfrac><mrow><mi>d</mi>{}</mrow><mrow><mi>d</mi><mi>t</mi></mrow></mfrac><mo>=</mo>{}"
    printed = partial(
        mathml, printer="presentation", mul_symbol="dot" if _has_long_names(model) else None
    )
    pairs = zip(symbolic.states, symbolic.rhs, strict=True)
    lines = (rate.format(printed(x), printed(sympy.piecewise_fold(f))) for x, f in pairs)
    return [Markup(line.replace("<mo>-</mo>", "<mo>−</mo>")) for line in lines]


def _has_long_names(model: Model) -> bool:
    """Whose products could not be told from other names."""
    from sympy.printing.pretty.pretty_symbology import greek_unicode

    stems = (name.split("_")[0].rstrip("0123456789") for name in (*model.states, *model.parameters))
    return any(len(stem) > 1 and stem not in (*greek_unicode, "lambda") for stem in stems)


def _picture(
    caption: str, draw: Callable[[Axes], object], size: tuple[float, float] = (7.4, 4.6)
) -> Picture:
    figure, data = Figure(figsize=size, layout="constrained"), io.BytesIO()
    draw(figure.subplots())
    figure.savefig(data, format="png", dpi=130)
    return Picture(caption, _address("image/png", data.getvalue()))


def _portraits(found: Equilibria, around: Cycles, title: str) -> Iterator[Picture]:
    yield _picture("The phase portrait.", lambda ax: draw_portrait(found, around, ax, None, title))
    for box in close_views(found, around):
        yield _picture(
            "A closer view.", partial(draw_portrait, found, around, box=box, title=title)
        )


def _own_pictures(analysis: Analysis) -> Iterator[Picture]:
    model = analysis.model
    if len(model.states) <= 2:
        yield from _portraits(analysis.equilibria, analysis.cycles, model.name)
        return
    for orbit in analysis.cycles:
        yield _picture("The cycle.", orbit.plot)
    span = model.t_span or (
        0,
        10 * analysis.cycles[0].period if len(analysis.cycles) else _RUN_TIME,
    )
    try:
        run = integrate(model, None, span, dense=True, max_steps=100_000)
    except IntegrationError as error:
        yield _picture(f"The trajectory from the initial state; {error}.", error.solution.plot)
    else:
        yield _picture("The trajectory from the initial state.", run.plot)


def _diagram_pictures(diagram: Diagram) -> Iterator[Picture]:
    large = (9.5, 6.2)
    if len(diagram.free) == 1:
        for name in diagram.model.states[:3]:
            caption = f"{name} at equilibria, and its least and greatest values on cycles."
            yield _picture(caption, partial(diagram.plot, axes=(diagram.free[0], name)), large)
        if any(branch.kind == "cycle" for branch in diagram.branches):
            yield _picture(
                "The cycles' periods.", partial(diagram.plot, axes=(diagram.free[0], "period"))
            )
        return
    caption = "The bifurcation curves." + " Circled numbers mark the regions' samples." * bool(
        diagram.regions
    )
    yield _picture(caption, diagram.plot, large)
    for point in diagram.points:
        if isinstance(point, SpecialPoint) and point.kind == "bt":
            place = ", ".join(f"{name} = {point.parameters[name]:.6g}" for name in diagram.free)
            try:
                yield _picture(
                    f"The curves pulled apart, next to BT at {place}.",
                    partial(diagram.plot, near=point),
                )
            except SpecError:
                continue  # no fold curve was found through it, which the notes say
