"""Reads libSBML's model into a System: its quantities, rules and reactions."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from modelc._common.errors import abridged, quoted
from modelc._compiler.sbml.formulas import ONE, ZERO, Formula, infix, named, negated, number
from modelc._compiler.sbml.mathml import MathReader
from modelc._compiler.sbml.report import Report
from modelc._compiler.sbml.system import System

_MOST_NAMED = 6


class Network:
    """A species still has the one meaning of its id here; `flows` are changes of its amount."""

    def __init__(self, model: Any, report: Report) -> None:
        self._model, self._report = model, report
        self._check_features()
        self.system = System({entry.getId() for entry in model.getListOfFunctionDefinitions()})
        self._declare()
        self.math = MathReader(model.getListOfFunctionDefinitions(), set(self.system.kinds), report)
        self.assigned_at_start: set[str] = set()
        self._read_rules()
        self.flows: dict[str, Formula] = {}
        self._read_reactions()

    def target(self, element: Any, name: str) -> str:
        """The quantity that a rule or an assignment sets."""
        if self.system.kinds.get(name, "reaction") == "reaction":
            message = f"{quoted(name)} is set here, but is no species, compartment or parameter"
            raise self._report.error(element.getLine(), message)
        return name

    def _check_features(self) -> None:
        model, refuse = self._model, self._report.not_an_ode
        for rule in model.getListOfRules():
            if rule.isAlgebraic() and rule.isSetMath():
                raise refuse(rule.getLine(), "an algebraic rule")
        reactions, balance = list(model.getListOfReactions()), model.getPlugin("fbc")
        for reaction in reactions:
            if reaction.isSetFast() and reaction.getFast():
                raise refuse(reaction.getLine(), f"the fast reaction {reaction.getId()}")
        lawless = [reaction for reaction in reactions if not _has_law(reaction)]
        if lawless and balance is not None:
            raise refuse(lawless[0].getLine(), "a flux balance model (the package fbc)")
        if lawless and len(lawless) == len(reactions) > 1:
            raise refuse(lawless[0].getLine(), "a network whose reactions have no kinetic law")
        if lawless:
            names = abridged([reaction.getId() for reaction in lawless], _MOST_NAMED)
            self._report.warnings.append(f"there is no kinetic law for {names}, so the rate is 0")
        if any(constraint.isSetMath() for constraint in model.getListOfConstraints()):
            self._report.warnings.append("the model's constraints are not checked during a run")

    def _declare(self) -> None:
        model, system = self._model, self.system
        for kind, element in self._quantities():
            name, line = element.getId(), element.getLine()
            if name in system.taken or not name:
                raise self._report.error(line, f"the id {quoted(name)} is declared twice")
            system.taken.add(name)
            system.declare(name, kind, line, "" if element.getName() == name else element.getName())
        for compartment in model.getListOfCompartments():
            if compartment.isSetSize() or model.getLevel() == 1:
                self._give(compartment.getId(), compartment.getSize())
        for parameter in model.getListOfParameters():
            if parameter.isSetValue():
                self._give(parameter.getId(), parameter.getValue())

    def _quantities(self) -> Iterator[tuple[str, Any]]:
        model = self._model
        yield from (("species", entry) for entry in model.getListOfSpecies())
        yield from (("parameter", entry) for entry in model.getListOfParameters())
        yield from (("compartment", entry) for entry in model.getListOfCompartments())
        for reaction in model.getListOfReactions():
            yield "reaction", reaction
            for _, reference in _references(reaction):
                if model.getLevel() == 3 and reference.isSetId():
                    yield "stoichiometry", reference

    def _give(self, name: str, value: float) -> None:
        self.system.starts[name] = number(value)
        self.system.given.add(name)

    def _read_rules(self) -> None:
        system = self.system
        for entry in self._model.getListOfInitialAssignments():
            if entry.isSetMath():
                name = self.target(entry, entry.getSymbol())
                if name in self.assigned_at_start:
                    raise self._report.error(entry.getLine(), f"{name} has two initial assignments")
                system.starts[name] = self.math.formula(entry.getMath(), entry.getLine())
                system.given.discard(name)
                self.assigned_at_start.add(name)
        for rule in self._model.getListOfRules():
            if rule.isSetMath():
                name = self.target(rule, rule.getVariable())
                if name in system.rules or name in system.rates:
                    raise self._report.error(rule.getLine(), f"{name} has two rules")
                formula = self.math.formula(rule.getMath(), rule.getLine())
                system.lines[name] = rule.getLine()
                if rule.isRate():
                    system.rates[name] = formula
                else:
                    system.rules[name] = formula
                    system.starts.pop(name, None)
                    system.shown.add(name)
            elif rule.isSetFormula():  # Level 1 has text, which libSBML could not read
                raise self._report.error(rule.getLine(), "the formula of this rule is faulty")

    def _read_reactions(self) -> None:
        system, reactions = self.system, list(self._model.getListOfReactions())
        laws = [reaction.getKineticLaw() for reaction in reactions if _has_law(reaction)]
        uses = Counter(parameter.getId() for law in laws for parameter in _locals(law))
        events = self._model.getListOfEvents()
        moved = {entry.getVariable() for e in events for entry in e.getListOfEventAssignments()}
        moved |= {*system.rules, *system.rates, *self.assigned_at_start}
        for reaction in reactions:
            name = reaction.getId()
            system.rules[name] = self._rate(reaction, uses)
            scheme = " -> ".join(map(_side, (reaction.reactants, reaction.products))).strip()
            system.remarks[name] = f"{system.remarks[name]}: {scheme}".removeprefix(": ")
            for species, factor in self._factors(reaction, moved):
                self.flows[species] = _plus(self.flows.get(species), factor, named(name))

    def _rate(self, reaction: Any, uses: Counter[str]) -> Formula:
        if not _has_law(reaction):
            return ZERO
        law, system, local = reaction.getKineticLaw(), self.system, {}
        if not law.isSetMath():
            raise self._report.error(law.getLine(), "the formula of this kinetic law is faulty")
        for parameter in _locals(law):
            name = own = parameter.getId()
            if uses[own] > 1 or own in system.taken:
                name = f"{reaction.getId()}_{own}"
            name = system.fresh(name)
            system.declare(name, "parameter", parameter.getLine(), f"Local to {reaction.getId()}")
            if parameter.isSetValue():
                self._give(name, parameter.getValue())
            local[own] = named(name)
        return self.math.formula(law.getMath(), law.getLine(), local)

    def _factors(self, reaction: Any, moved: set[str]) -> list[tuple[str, Formula]]:
        """What each species gains when the reaction happens once."""
        numbers: dict[str, Decimal] = defaultdict(Decimal)
        factors = []
        for sign, reference in _references(reaction):
            species = reference.getSpecies()
            if self.system.kinds.get(species) != "species":
                message = f"{reaction.getId()} changes {quoted(species)}, which is no species"
                raise self._report.error(reference.getLine(), message)
            factor = self._stoichiometry(reference, moved)
            if factor.kind == "number":
                numbers[species] += sign * Decimal(factor.text)
            else:
                factors.append((species, factor if sign > 0 else negated(factor)))
        return [(name, number(float(net))) for name, net in numbers.items() if net] + factors

    def _stoichiometry(self, reference: Any, moved: set[str]) -> Formula:
        if reference.isSetStoichiometryMath() and reference.getStoichiometryMath().isSetMath():
            formula = reference.getStoichiometryMath()
            return self.math.formula(formula.getMath(), formula.getLine())
        name, value = reference.getId(), reference.getStoichiometry()
        has_id = self.system.kinds.get(name) == "stoichiometry"
        if has_id and name in moved:
            is_set = name in self.system.rules or name in self.assigned_at_start
            if not is_set and not math.isnan(value):
                self._give(name, value)
            return named(name)
        if math.isnan(value):
            value, message = 1, "a stoichiometry that is not given is taken as 1"
            if message not in self._report.warnings:
                self._report.warnings.append(message)
        factor = number(value)
        if reference.getDenominator() != 1:
            factor = infix("/", factor, number(reference.getDenominator()))
        if has_id:
            self.system.rules[name] = factor
        return factor


def _has_law(reaction: Any) -> bool:
    return bool(reaction.isSetKineticLaw() and reaction.getKineticLaw().isSetFormula())


def _locals(law: Any) -> list[Any]:
    return [law.getParameter(k) for k in range(law.getNumParameters())]


def _references(reaction: Any) -> list[tuple[int, Any]]:
    return [*((-1, r) for r in reaction.reactants), *((1, r) for r in reaction.products)]


def _side(references: Any) -> str:
    counts = ((entry.getStoichiometry(), entry.getSpecies()) for entry in references)
    return " + ".join(name if n == 1 or math.isnan(n) else f"{n:g} {name}" for n, name in counts)


def _plus(total: Formula | None, factor: Formula, rate: Formula) -> Formula:
    """total + factor*rate, as a person would write it."""
    is_negative = factor.text.startswith("-") and factor.kind in ("number", "prefix")
    if is_negative:
        factor = factor.args[0] if factor.args else number(-float(factor.text))
    if total is None and is_negative:
        return negated(rate) if factor == ONE else infix("*", negated(factor), rate)
    term = rate if factor == ONE else infix("*", factor, rate)
    return term if total is None else infix("-" if is_negative else "+", total, term)
