"""Diagrams of generated models, held against simulations and against each other.

`python -m audit.diagrams SEED INDEX` repeats one model, and `draw(SEED, INDEX)` gives it: the case
has a `model` and `ranges`, as has each of its `variants`.
"""

import random
import signal
import time
import traceback
import warnings
from contextlib import contextmanager
from dataclasses import dataclass, field

import modelc
from audit import Outcome
from audit.diagrams import relations
from audit.diagrams.cases import FAMILY_BY_INDEX, draw
from audit.diagrams.views import View

LEAST_SHARE = 0.99
"""Of the models, those in which every relation must hold."""
MOST_SECONDS = 120
"""Of processor time for one diagram, without the C compiler's."""
SHOWN_BREACHES = 4

HOLDS, MARKED, SILENT = "verdict: holds", "verdict: broken but marked", "verdict: silent"
FAILED = "verdict: an exception, or too slow"


@dataclass
class Findings(Outcome):
    marked: list[str] = field(default_factory=list)
    """The breaches that a note or an unexplained boundary owns up to."""
    times: list[tuple[float, str]] = field(default_factory=list)
    """The seconds that each diagram took, and which it was."""


class TooSlow(KeyboardInterrupt):
    """An interrupt, since a search turns any other error into a note."""


def check(seed):
    findings = Findings()
    for index in range(len(FAMILY_BY_INDEX)):
        check_case(draw(seed, index), f"{seed} {index}", findings)
    return findings


def conclude(outcomes):
    """The lines that sum a campaign up, and its faults as a whole."""
    lines = [f"MARKED: {text}" for outcome in outcomes for text in outcome.marked]
    seconds, which = max((entry for o in outcomes for entry in o.times), default=(0, "none"))
    models, hold = (sum(o.counts[name] for o in outcomes) for name in ("models", HOLDS))
    share = f"the relations hold in {hold} of {models} models, {hold / models:.1%}"
    lines += [f"the slowest diagram took {seconds:.1f} s of processor time: {which}", share]
    return lines, [f"{share}, not {LEAST_SHARE:.0%}"] if hold < LEAST_SHARE * models else []


def check_case(case, name, findings):
    counts = findings.counts
    counts["models"] += 1
    counts[f"models of {case.family}"] += 1
    counts[f"models by states: {len(case.original.domain)}"] += 1
    counts[f"models by free parameters: {len(case.ranges)}"] += 1
    breaches, failures, views = {"cascade": [], "marked": [], None: []}, [], []
    for variant in (case.original, *case.variants):
        relation = variant.relation if views else "simulation"
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error")
                view = View(_diagram(variant, name, findings), variant, case.ranges)
                views = [*views[:1], view]
                for reason, text in _breaches(views, random.Random(case.seed), counts):
                    breaches[reason].append((relation, text))
        except TooSlow:
            counts[f"diagrams over {MOST_SECONDS} s"] += 1
            failures.append(f"the {variant.relation} takes over {MOST_SECONDS} s")
        except Exception as error:
            is_own = isinstance(error, modelc.ModelcError)
            counts["errors of modelc's own" if is_own else "foreign exceptions"] += 1
            frame = traceback.extract_tb(error.__traceback__)[-1]
            failures.append(f"the {variant.relation}: {error!r} in {frame.name}:{frame.lineno}")
        else:
            counts[f"relations: {relation}"] += 1
        if not views:
            break
    counts["breaches allowed where a cascade is said to be left"] += len(breaches["cascade"])
    counts.update({f"silent in: {relation}" for relation, _ in breaches[None]})
    title = f"{case.family} ({case.original.structure.name}) in {case.ranges}"
    title += f"; python -m audit.diagrams {name}"
    if failures or breaches[None]:
        counts[SILENT if breaches[None] else FAILED] += 1
        findings.faults.append("\n    ".join([title, *failures, *_first_of_each(breaches[None])]))
    elif breaches["marked"]:
        counts[MARKED] += 1
        findings.marked.append("\n    ".join([title, *_first_of_each(breaches["marked"])]))
    else:
        counts[HOLDS] += 1


def _breaches(views, draws, counts):
    if len(views) == 1:
        counts["models with a bifurcation"] += any(
            len(view.spots) if len(view.names) == 1 else len(view.tracks) for view in views
        )
        found = list(relations.simulated(*views, draws, counts))
    else:
        found = list(relations.agreement(*views, draws, counts))
    return [(relations.excuse(breach, found, views), breach.text) for breach in found]


def _first_of_each(breaches):
    for relation in dict(breaches):
        texts = [text for other, text in breaches if other == relation]
        yield from (f"{relation}: {text}" for text in texts[:SHOWN_BREACHES])
        if len(texts) > SHOWN_BREACHES:
            yield f"{relation}: and {len(texts) - SHOWN_BREACHES} more"


def _diagram(variant, name, findings):
    model, began = variant.model, time.process_time()
    findings.counts["diagrams"] += 1
    try:
        with _time_limit():
            found = modelc.diagram(model, variant.ranges)
    finally:
        findings.times.append((time.process_time() - began, f"the {variant.relation} of {name}"))
    findings.counts["diagrams with a note"] += bool(found.notes)
    findings.counts["diagrams with an unexplained boundary"] += bool(found.unexplained)
    return found


@contextmanager
def _time_limit():
    def interrupt(*_):
        raise TooSlow

    before = signal.signal(signal.SIGPROF, interrupt)
    signal.setitimer(signal.ITIMER_PROF, MOST_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)
