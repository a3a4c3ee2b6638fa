"""The picture of basins of attraction."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from modelc._analysis.flow.attractors import Attractor, strobed_points
from modelc._analysis.flow.pictures import MOST_IN_LEGEND
from modelc._analysis.flow.runs import integrate
from modelc._analysis.local.angles import wrapped
from modelc._analysis.local.clocks import is_forced
from modelc._analysis.local.cylinder import round_the_cylinder
from modelc._compiler.native.function import Array
from modelc._model import Model
from modelc._show.picture import Axis, Image, Key, Line, Link, Markers, Part, Picture, cell_edges
from modelc._show.text import Name


def basin_picture(
    model: Model,
    axes: Mapping[str, Array],
    attractors: Sequence[Attractor],
    names: Sequence[str],
    labels: NDArray[np.int64],
    status: NDArray[np.str_],
) -> Picture:
    keys, index = [Key("basin", k, name) for k, name in enumerate(names)], labels.copy()
    for k, reason in enumerate(np.unique(status[labels < 0])):
        index[status == reason] = len(keys)
        keys.append(Key("no basin", k, str(reason)))
    areas = np.bincount(index.ravel(), minlength=len(keys))
    unlisted = np.argsort(-areas, kind="stable")[MOST_IN_LEGEND:]
    for k in unlisted:
        keys[k] = keys[k]._replace(legend="")
    (across, x), (up, y) = ((name, cell_edges(values)) for name, values in axes.items())
    columns = [model.states.index(across), model.states.index(up)]
    shown = {across: (x[0], x[-1]), up: (y[0], y[-1])}
    if turns := {name: ends for name, ends in shown.items() if name in model.angles}:
        model = model.with_domain(turns)
    return Picture(
        f"{model.name}, basins",
        Axis(Name(across), (x[0], x[-1])),
        Axis(Name(up), (y[0], y[-1])),
        list(_attractor_parts(model, attractors, columns)),
        image=Image(x, y, index.astype(float), keys, link=Link(("labels",))),
        legend_note=f"and {len(unlisted)} smaller" if len(unlisted) else "",
    )


def _attractor_parts(
    model: Model, attractors: Sequence[Attractor], columns: list[int]
) -> Iterator[Part]:
    for k, attractor in enumerate(attractors):
        link = Link(("attractors", k))
        if attractor.period and is_forced(model):
            points = wrapped(model, strobed_points(model, attractor))
            yield Markers(points[:, columns], role="attracting point", link=link)
        elif attractor.period:
            _, orbit = integrate(model, attractor.state, (0, attractor.period))._filled_path()
            line = Line(orbit[:, columns], role="attracting orbit", link=link)
            yield round_the_cylinder(model, [model.states[i] for i in columns], line)
        elif attractor.kind == "equilibrium":
            point = wrapped(model, attractor.state)
            yield Markers(point[np.newaxis, columns], role="attracting point", link=link)
