"""The rewrites that turn formulas as people type them into ones that floating point can compute."""

from __future__ import annotations

from collections.abc import Sequence

from modelc._compiler.ir.graph import Node, postorder

_RATIONAL = {"symbol", "constant", "add", "sub", "mul", "div"}


def stabilised(roots: Sequence[Node]) -> list[Node]:
    if all(node.op in _RATIONAL for node in postorder(roots)):
        return list(roots)  # and the start is spared these imports
    from modelc._compiler.ir.removable import remove_singularities
    from modelc._compiler.ir.sigmoids import tame_exponentials
    from modelc._compiler.ir.tails import flatten_far_tails

    return flatten_far_tails(tame_exponentials(remove_singularities(roots)))
