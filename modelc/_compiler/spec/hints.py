"""What specs and XPPAUT files both say of a faulty call, without advising another model."""

from __future__ import annotations

from enum import Enum, auto

DELAYS = ("delay", "delayed", "lag", "lagvalue", "past")
"""What other programs call a state's earlier value."""
ONLY_ODES = "modelc handles ODEs only"


class Brackets(Enum):
    """What they hold."""

    TIME = auto()
    SHIFTED_TIME = auto()
    SUM = auto()
    """Without the time. Only a sum needs brackets in a product."""
    ARGUMENTS = auto()
    OTHER = auto()


def not_a_function(name: str, brackets: Brackets, is_state: bool) -> str:
    fault = f"{name!r} is not a function"
    if brackets is Brackets.SUM:
        return f"{fault}; to multiply, write {name}*(...)"
    if brackets is Brackets.ARGUMENTS:
        return f"{fault}, and takes no arguments"
    if brackets is Brackets.TIME:
        return f"{fault}; its value at the time t is plain {name}"
    if not is_state:
        return f"{fault}; a product needs its *, and a function is defined with its arguments"
    if brackets is Brackets.SHIFTED_TIME:
        return f"{name} at another time than t is a delay, and {ONLY_ODES}"
    return f"{fault}; a product needs its *, and {name} at another time (a delay) cannot be used"


def wrong_count(name: str, count: int, expected: int) -> str:
    arguments = "1 argument" if expected == 1 else f"{expected} arguments"
    return f"{name} takes {arguments}, not {count}"
