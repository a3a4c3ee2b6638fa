"""Dependence on time that vanishes at the values of the parameters, as a pulse of height 0 does."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress

from modelc._compiler.ir.folding import folded
from modelc._compiler.ir.graph import Graph, Node, Rational, postorder
from modelc._compiler.reshape.edits import fewest, with_constants
from modelc._compiler.spec.document import Document
from modelc._compiler.spec.spec import Spec

_MOST_ADVICE_WORK = 300_000
"""In operations. A hint in an error message is not worth more than a second."""


def idle_parameters(spec: Spec, values: Mapping[str, Rational]) -> list[str] | None:
    """Those few at whose `values` t drops out of the equations, or None if it stays."""

    def suffice(names: Sequence[str]) -> bool:
        return _rates_without_time(spec, {name: values[name] for name in names}) is not None

    # A zero is the likeliest to be meant as the switch, so it is the last to be spared.
    names = sorted(values, key=lambda name: values[name] == 0)
    return fewest(names, suffice) if suffice(names) else None


def idle_document(spec: Spec, values: tuple[tuple[str, Rational], ...]) -> Document:
    document = with_constants(spec, dict(values))
    idle = (*document.reduction.idle, *dict(values))
    return document._replace(reduction=document.reduction._replace(idle=idle))


def switch_of_forcing(spec: Spec) -> str | None:
    """The parameter whose zero removes t, and least else with it."""
    if len(spec.parameter_names) * len(postorder(spec.written.rhs)) > _MOST_ADVICE_WORK:
        return None
    sizes = {}
    for name in spec.parameter_names:
        rates = _rates_without_time(spec, {name: 0})
        if rates and all(rate.number != 0 for rate in rates):
            nodes = postorder(rates)
            if not any(node.op == "div" and node.args[1].number == 0 for node in nodes):
                sizes[name] = len(nodes)
    return max(sizes, key=sizes.__getitem__, default=None)


def _rates_without_time(spec: Spec, values: Mapping[str, Rational]) -> list[Node] | None:
    """At these values; None if they still depend on t."""
    graph, symbols = Graph(), dict(zip(spec.parameter_names, spec.written.parameters, strict=True))
    with suppress(OverflowError):
        rates = folded(graph, spec.written.rhs, {symbols[n]: value for n, value in values.items()})
        if graph.symbol("t") not in postorder(rates):
            return rates
    return None
