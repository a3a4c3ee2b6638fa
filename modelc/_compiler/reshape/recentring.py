"""States that are measured from another origin, without rounding the distance from it."""

from __future__ import annotations

import re

from modelc._compiler.spec.document import Document
from modelc._compiler.spec.spec import Spec
from modelc._compiler.spec.tokens import NUMBER

_TERM = rf"{NUMBER}|[^\W\d]\w*"


def _word(state: str) -> str:
    return rf"(?<![\w.]){state}(?!\w)"


def _uses(state: str) -> re.Pattern[str]:
    """As (x - a), as (a - x), or in any other way."""
    after = rf"\(\s*{state}\s*-\s*(?P<after>{_TERM})\s*\)"
    before = rf"\(\s*(?P<before>{_TERM})\s*-\s*{state}\s*\)"
    return re.compile(rf"{after}|{before}|{_word(state)}")


def origins_of(document: Document, state: str) -> list[str | None]:
    """For each use of the state, the number or name that it is measured from there, if any."""
    formulas = (*document.equations.values(), *document.definitions.values())
    return [
        use["after"] or use["before"] for text in formulas for use in _uses(state).finditer(text)
    ]


def recentred_document(spec: Spec, origins: tuple[tuple[str, str], ...]) -> Document:
    """Each of these states keeps its name, and is the distance from its origin."""
    equations, definitions = spec.document.equations, spec.document.definitions
    for state, origin in origins:
        equations = {name: _from_origin(text, state, origin) for name, text in equations.items()}
        definitions = {name: _from_origin(f, state, origin) for name, f in definitions.items()}
    return spec.document._replace(equations=equations, definitions=definitions, outputs={})


def _from_origin(formula: str, state: str, origin: str) -> str:
    def rewritten(use: re.Match[str]) -> str:
        if origin in (use["after"], use["before"]):
            return f"({state})" if use["after"] else f"(-{state})"
        return re.sub(_word(state), f"({state} + {origin})", use[0])

    return _uses(state).sub(rewritten, formula)
