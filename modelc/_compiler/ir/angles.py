"""Takes the sines and cosines of many pairs of angles, as in coupled oscillators, from those of the
single angles: sin(a - b) = sin(a) cos(b) - cos(a) sin(b). Sums over all partners are then shared.

The new form is off by a few roundings of |sin a| + |sin b|, which is what a few roundings of a and
b would do to the old one. But it is no longer exact relative to a - b, so only those terms of an
equation are rewritten whose factors cannot have a pole there.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from modelc._compiler.ir.expansions import Expansions, term_node
from modelc._compiler.ir.graph import Node, dependents, postorder

_LEAST_PAIRS_PER_ANGLE = 2
"""With fewer, the products cost what the sines save."""
_WITHOUT_POLES = ("symbol", "add", "sub", "mul", "sin", "cos")


class _Pair(NamedTuple):
    """The argument of a sine or cosine: two angles, each with a sign, and a lag that is fixed."""

    signs: dict[Node, int]
    lag: Node


class _Coupling(NamedTuple):
    """weight * op(own + lag + sign*partner), for some partners."""

    own: Node
    op: str
    sign: int
    lag: Node
    weight: Node


def with_angles_apart(rhs: Sequence[Node]) -> list[Node]:
    waves = [node for node in postorder(rhs) if node.op in ("sin", "cos")]
    if len(waves) < 2 * _LEAST_PAIRS_PER_ANGLE:
        return list(rhs)
    moving, expansions = dependents(rhs, ("t", "x")), Expansions()
    pairs = {wave: pair for wave in waves if (pair := _as_pair(wave.args[0], expansions, moving))}
    carriers = _carriers(rhs, pairs, moving)
    sums = [_as_sum(root, carriers) for root in rhs]
    reached = {wave for _, weights in sums for wave in weights}
    angles = {angle for wave in reached for angle in pairs[wave].signs}
    if not reached or len(reached) < _LEAST_PAIRS_PER_ANGLE * len(angles):
        return list(rhs)
    couplings = [_couplings(weights, pairs) for _, weights in sums]
    totals = _Totals(couplings)
    return [rest + _expanded(c, totals) for (rest, _), c in zip(sums, couplings, strict=True)]


def _as_pair(u: Node, expansions: Expansions, moving: set[Node]) -> _Pair | None:
    graph, signs = u.graph, {}
    lag = graph.zero
    for powers, coefficient in expansions.of(u).items():
        if not any(atom in moving for atom, _ in powers):
            lag += term_node(graph, powers, coefficient)
        elif [(atom.op, power) for atom, power in powers] == [("symbol", 1)]:
            sign = 1 if coefficient > 0 else -1
            signs[term_node(graph, powers, sign * coefficient)] = sign
        else:
            return None
    return _Pair(signs, lag) if len(signs) == 2 else None


def _carriers(rhs: Sequence[Node], pairs: dict[Node, _Pair], moving: set[Node]) -> set[Node]:
    """The pairs' waves, and the nodes that are linear in some of them."""
    found: set[Node] = set()
    with_poles: set[Node] = set()
    for node in postorder(rhs):
        carried = [arg in found for arg in node.args]
        is_scaled = node.op == "div" and node.args[1] not in moving
        is_tame = node not in moving or node.op in _WITHOUT_POLES or is_scaled
        if not (is_tame and with_poles.isdisjoint(node.args)):
            with_poles.add(node)
        if node.op == "mul" and carried.count(True) == 1:
            is_linear = node.args[carried.index(False)] not in with_poles
        else:
            is_linear = any(carried) and (node.op in ("add", "sub") or is_scaled)
        if is_linear or node in pairs:
            found.add(node)
    return found


def _as_sum(root: Node, carriers: set[Node]) -> tuple[Node, dict[Node, Node]]:
    """All else, and the weight of each wave."""
    graph, waves = root.graph, {}
    weights, rest = {root: graph.one}, graph.zero
    for node in reversed(postorder([root]) if root in carriers else [root]):
        if (weight := weights.get(node)) is None:
            continue
        if node not in carriers:
            rest += weight * node
        elif node.op in ("sin", "cos"):
            waves[node] = weight
        else:
            for term, share in _terms(node, weight, carriers):
                weights[term] = weights.get(term, graph.zero) + share
    return rest, waves


def _terms(node: Node, weight: Node, carriers: set[Node]) -> list[tuple[Node, Node]]:
    first, second = node.args
    if node.op == "div":
        return [(first, weight / second)]
    if node.op == "mul":
        return [(first, weight * second) if first in carriers else (second, weight * first)]
    return [(first, weight), (second, weight if node.op == "add" else -weight)]


def _couplings(weights: dict[Node, Node], pairs: dict[Node, _Pair]) -> dict[_Coupling, list[Node]]:
    """The partners of each kind. A pair's own angle is the one that is in more of the pairs."""
    uses = Counter(angle for wave in weights for angle in pairs[wave].signs)
    found: dict[_Coupling, list[Node]] = {}
    for wave, weight in weights.items():
        signs, lag = pairs[wave]
        partner, own = sorted(signs, key=uses.__getitem__)
        sign = signs[own]
        odd = sign if wave.op == "sin" else 1
        coupling = _Coupling(own, wave.op, sign * signs[partner], sign * lag, odd * weight)
        found.setdefault(coupling, []).append(partner)
    return found


class _Totals:
    """Sums of sines or cosines. Where each angle has all the others as partners, one serves all."""

    def __init__(self, couplings: Sequence[dict[_Coupling, list[Node]]]) -> None:
        self._wholes = Counter(
            _in_order([coupling.own, *partners])
            for equation in couplings
            for coupling, partners in equation.items()
        )
        self._known: dict[tuple[str, tuple[Node, ...]], Node] = {}

    def of(self, op: str, own: Node, partners: list[Node]) -> Node:
        whole = _in_order([own, *partners])
        if len(partners) > 2 and self._wholes[whole] > 2:
            return self._sum(op, whole) - own.graph.apply(op, own)
        return self._sum(op, _in_order(partners))

    def _sum(self, op: str, angles: tuple[Node, ...]) -> Node:
        if (op, angles) not in self._known:
            terms = [angle.graph.apply(op, angle) for angle in angles]
            while len(terms) > 1:  # in pairs, which is quicker and rounds less than in a row
                terms = [*terms[2:], terms[0] + terms[1]]
            self._known[op, angles] = terms[0]
        return self._known[op, angles]


def _in_order(angles: Sequence[Node]) -> tuple[Node, ...]:
    return tuple(sorted(angles, key=lambda angle: angle.serial))


def _expanded(couplings: dict[_Coupling, list[Node]], totals: _Totals) -> Node | int:
    factors: dict[Node, Node] = {}  # of the sine and the cosine of each own angle
    for (own, op, sign, lag, weight), partners in couplings.items():
        graph = own.graph
        along, across = weight, graph.zero
        if lag is not graph.zero:
            along, across = weight * graph.apply("cos", lag), weight * graph.apply("sin", lag)
        cosines, sines = totals.of("cos", own, partners), sign * totals.of("sin", own, partners)
        x, y = along * cosines - across * sines, across * cosines + along * sines
        for own_op, factor in zip(("sin", "cos"), (x, y) if op == "sin" else (-y, x), strict=True):
            wave = graph.apply(own_op, own)
            factors[wave] = factors.get(wave, graph.zero) + factor
    return sum(wave * factor for wave, factor in factors.items())
