"""Freezes the non-smooth operations of a field, so that it is smooth within each step.

Each switch gets a mode, the symbol m[j], which holds the branch in force: the sign of the
switching function, for `floor` and `mod` the whole number, and for a table the number of the piece.
The stepper watches the switching functions, lands where one crosses zero, and only there sets the
modes anew.
"""

from __future__ import annotations

from collections.abc import Sequence

from modelc._compiler.ir.graph import Node, postorder
from modelc._compiler.ir.operations import OPERATIONS, Pieces


class Frozen:
    def __init__(self, roots: Sequence[Node]) -> None:
        self.modes: dict[Node, Node] = {}
        """The value to give each mode, in an order in which later ones may read earlier ones."""
        self.functions: list[Node] = []
        self.sides: list[Node] = []
        """The sign that each function has for as long as the modes hold."""
        self._graph = roots[0].graph
        self._known: dict[tuple[Node, bool], Node] = {}
        new: dict[Node, Node] = {}
        moving: set[Node] = set()
        for node in postorder(roots):
            args = [new[arg] for arg in node.args]
            moves = node.is_variable or not moving.isdisjoint(node.args)
            operation = OPERATIONS[node.op] if args else None
            if moves and operation and operation.frozen and operation.switch:
                if operation.pieces:
                    mode = self._piece(operation.pieces, *args)
                elif operation.counted:
                    mode = self._mode(operation.counted(*args), counts=True)
                else:
                    mode = self._mode(operation.switch(node, *args), counts=False)
                new[node] = operation.frozen(mode, *args)
                moves = not operation.stepwise
            else:
                new[node] = self._graph.rebuild(node, args)
            if moves:
                moving.add(node)
        self.roots = [new[root] for root in roots]

    def _piece(self, pieces: Pieces, argument: Node) -> Node:
        graph, number = self._graph, pieces.number(argument)
        if (number, True) not in self._known:
            mode = self._known[number, True] = graph.symbol("m", len(self.modes))
            self.modes[mode] = number
            self.functions += [argument - pieces.start(mode), pieces.start(mode + 1) - argument]
            self.sides += [graph.one, graph.one]
        return self._known[number, True]

    def _mode(self, watched: Node, counts: bool) -> Node:
        graph = self._graph
        if (watched, counts) not in self._known:
            mode = self._known[watched, counts] = graph.symbol("m", len(self.modes))
            self.modes[mode] = graph.apply("floor" if counts else "sign", watched)
            if counts:  # the mode holds between two whole numbers
                self.functions += [watched - mode, mode + 1 - watched]
                self.sides += [graph.one, graph.one]
            else:
                self.functions.append(watched)
                self.sides.append(mode)
        return self._known[watched, counts]
