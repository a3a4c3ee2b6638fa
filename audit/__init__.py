"""Seeded campaigns that test modelc's claims on generated models. Each topic has `check(seed)`."""

from collections import Counter
from dataclasses import dataclass, field


@dataclass
class Outcome:
    counts: Counter[str] = field(default_factory=Counter)
    """What was tried."""
    faults: list[str] = field(default_factory=list)
    """Each false statement, with all that is needed to reproduce it."""
