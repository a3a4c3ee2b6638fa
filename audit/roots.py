"""What `equilibria` and `classify` say of fields whose roots are known."""

import random
import warnings

import mpmath
import numpy as np

import modelc
from audit import Outcome, planted, populations

PROBLEMS_PER_MODEL = 50
CLASSIFIED_SHARE = 0.25
FAMILIES = (planted.Family, planted.Family, planted.Family, populations.Family)


def check(seed, problems=PROBLEMS_PER_MODEL):
    outcome, draws = Outcome(), random.Random(seed)
    for kind in FAMILIES:
        family = kind(draws)
        for _ in range(problems):
            problem = family.draw(draws)
            model = problem.model
            setting = f"parameters={dict(model.parameters)}, domain={dict(model.domain)}"
            for fault in _faults(problem, outcome.counts, draws):
                outcome.faults.append(f"{fault}\n    {family.text}, {setting}")
    return outcome


def _faults(problem, counts, draws):
    counts["problems"] += 1
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            found = modelc.equilibria(problem.model)
            yield from false_statements(problem, found)
            if draws.random() < CLASSIFIED_SHARE:
                yield from _false_classifications(problem, draws)
    except Exception as error:
        yield f"{type(error).__name__}: {error}"
        return
    kind = "simple" if all(_is_simple(root, problem) for root in problem.roots) else "multiple"
    counts[f"problems with {kind} roots"] += 1
    counts[f"problems with {kind} roots, complete"] += found.complete


def false_statements(problem, found):
    low, high = np.transpose([problem.model.domain[name] for name in problem.model.states])
    for point in found:
        yield from _false_of(point, problem)
        if (point.state < low).any() or (point.state > high).any():
            yield f"{point.state.tolist()} is listed, but lies outside the domain"
    for root in problem.roots:
        listed = sum(_is_at(point.state, root) for point in found)
        if listed > 1 and _is_simple(root, problem):
            yield f"{root.state.tolist()} is listed {listed} times"
        is_inside = (low <= root.state).all() and (root.state <= high).all()
        is_open = any(
            (box.low - root.blur <= root.state).all() and (root.state <= box.high + root.blur).all()
            for box in found.unresolved
        )
        if is_inside and not listed and not is_open:
            yield f"{root.state.tolist()} is neither listed nor in an unresolved box"


def _false_classifications(problem, draws):
    """At a root and halfway between two, `classify` must give a true root or none."""
    if not problem.roots:
        return
    first, second = (draws.choice(problem.roots) for _ in range(2))
    for state in (first.state, (first.state + second.state) / 2):
        try:
            point = modelc.classify(problem.model, state)
        except modelc.ConvergenceError as error:
            if error.__cause__ is not None:
                yield f"classify breaks down at {state.tolist()}: {error}"
            elif state is first.state and _is_simple(first, problem):
                yield f"classify misses the simple root {state.tolist()}: {error}"
        else:
            yield from (f"classify({state.tolist()}): {text}" for text in _false_of(point, problem))


def _false_of(point, problem):
    roots = [root for root in problem.roots if _is_at(point.state, root)]
    if not roots:
        yield f"{point.state.tolist()} is given as a {point.type}, but is no root"
    elif _is_alone(roots[0], problem) and getattr(point, "multiplicity", 0) not in (
        0,
        roots[0].multiplicity,
    ):
        yield f"{point.state.tolist()} has multiplicity {roots[0].multiplicity}: no {point.type}"
    elif _is_simple(roots[0], problem) and point.type not in ("non-smooth", "undecided"):
        with mpmath.workdps(80):
            spectrum = mpmath.eig(mpmath.matrix(roots[0].jacobian.tolist()))[0]
        if point.degenerate:
            yield f"the simple root {point.state.tolist()} is called a {point.type}"
        elif all(abs(value.real) > 1e-6 * abs(value) for value in spectrum):
            unstable = sum(value.real > 0 for value in spectrum)
            if (point.eigenvalues.real > 0).sum() != unstable or point.stable != (unstable == 0):
                yield f"{point.state.tolist()} has {unstable} unstable directions: no {point.type}"


def _is_at(state, root):
    return bool((np.abs(state - root.state) <= root.blur).all())


def _is_simple(root, problem):
    return root.multiplicity == 1 and _is_alone(root, problem)


def _is_alone(root, problem):
    """Whether more than rounding tells it from every other root."""
    others = (other for other in problem.roots if other is not root)
    return all((np.abs(root.state - o.state) > 2 * (root.blur + o.blur)).any() for o in others)
