"""The rewrites that turn formulas as people type them into ones that floating point can compute."""

from __future__ import annotations

from collections.abc import Sequence

from modelc._ir.graph import Node
from modelc._ir.removable import remove_singularities


def stabilised(roots: Sequence[Node]) -> list[Node]:
    return remove_singularities(roots)
