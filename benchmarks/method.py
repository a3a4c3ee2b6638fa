"""How programs are compared: at equal achieved error, interleaved, by their best time."""

import math
import resource
import time
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

TOLERANCES = [10 ** (-k / 2) for k in range(6, 33)]


class Entry(NamedTuple):
    """One setting of one program, ready to be timed."""

    program: str
    setting: str
    call: Callable[[], object]


def loosest(ladder, error, target):
    """The place of the loosest setting at which it and the next both meet the target."""
    for place in range(len(ladder) - 1):
        if error(ladder[place]) <= target and error(ladder[place + 1]) <= target:
            return place
    return None


class Ladder:
    """A program's settings from loose to tight. `make(setting)` gives the function to run."""

    def __init__(self, program, settings, make, error, label="tol {:.0e}", spare=0):
        self.program, self.settings, self.label, self.spare = program, settings, label, spare
        self.make = cache(make)
        self.error = cache(lambda setting: error(self.make(setting)))

    def meeting(self, target):
        """The loosest setting for the target, and `spare` tighter ones in case they are faster."""
        place = loosest(self.settings, self.error, target)
        chosen = [] if place is None else self.settings[place : place + 1 + self.spare]
        return [setting for setting in chosen if self.error(setting) <= target]

    def entries(self, target, *arguments):
        return [
            Entry(self.program, self.label.format(s), lambda s=s: self.make(s)(*arguments))
            for s in self.meeting(target)
        ]


def race(entries, rounds, clock=time.process_time):
    """Each program's best (seconds, setting) over all of its entries."""
    best = {}
    for _ in range(rounds):
        for entry in entries:
            start = clock()
            entry.call()
            result = (clock() - start, entry.setting)
            best[entry.program] = min(best.get(entry.program, (math.inf, "")), result)
    return best


def children_time():
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def peak_bytes():
    """This process's peak memory. getrusage would include that of the process that started it."""
    with open("/proc/self/status") as lines:
        return next(1024 * int(line.split()[1]) for line in lines if line.startswith("VmHWM"))


def heading(title, *columns):
    print(f"\n### {title}\n\n| " + " | ".join(columns) + " |\n|" + " --- |" * len(columns))


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def timing(best, program):
    if program not in best:
        return "not reached"
    seconds, setting = best[program]
    return f"{float(f'{1e3 * seconds:.3g}'):g}" + (f" ({setting})" if setting else "")


def ratio(best, peer, program="modelc"):
    return f"{best[peer][0] / best[program][0]:.2f}" if peer in best and program in best else "-"
