"""Gives each species a state or a value, as an amount or as a concentration.

Its id means its concentration, unless it has only substance units. Reactions change its amount, and
so does nothing else when its compartment changes size. There the amount is the state.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from modelc._common.errors import quoted
from modelc._compiler.sbml.formulas import ZERO, Formula, infix, named, number, replaced
from modelc._compiler.sbml.network import Network
from modelc._compiler.sbml.report import Report


class Species:
    def __init__(self, model: Any, network: Network, report: Report) -> None:
        self._model, self._network, self._report = model, network, report
        self._system = network.system
        self.homes: dict[str, str] = {}
        """The compartment of each species whose id is a concentration, if it has no rule."""
        self.amounts: dict[str, str] = {}
        """The state or constant that holds the amount, where that is another."""
        self._flows: dict[str, Formula] = {}
        self._rate_names: dict[str, str] = {}
        for species in model.getListOfSpecies():
            self._system.shown.add(species.getId())
            self._read(species)

    @property
    def reacting(self) -> Collection[str]:
        return self._flows.keys()

    def place(self, changing: Collection[str]) -> None:
        """Writes their rates, once it is known which compartments are `changing`."""
        system = self._system
        for name, home in self.homes.items():
            if home in changing and name not in system.rates:
                self._hold_as_amount(name, home)
        for name, flow in self._flows.items():
            if name in self.homes and name not in self.amounts:
                flow = infix("/", flow, named(self.homes[name]))
            system.rates[self.amounts.get(name, name)] = flow

    def with_rates(self, formula: Formula, line: int) -> Formula:
        """With an id for each `rateOf`, whose own rule may hold further ones."""

        def rule(part: Formula) -> Formula:
            if part.kind != "rate":
                return part
            if part.args[0].kind != "id":
                raise self._report.error(line, "rateOf takes an id, and no formula")
            return self._rate_of(part.args[0].text, line)

        return replaced(formula, rule)

    def _read(self, species: Any) -> None:
        name, system = species.getId(), self._system
        compartment = self._model.getCompartment(species.getCompartment())
        if compartment is None:
            message = f"{name} is in {quoted(species.getCompartment())}, which is no compartment"
            raise self._report.error(species.getLine(), message)
        home, is_point = compartment.getId(), compartment.getSpatialDimensionsAsDouble() == 0
        has_size = home in system.starts or home in system.rules
        is_amount = species.getHasOnlySubstanceUnits() or (is_point and not has_size)
        self._read_flow(species)
        if name in system.rules:
            return
        if not is_amount:
            self.homes[name] = home
        if name in system.starts:
            return
        if species.isSetInitialAmount():
            value, operator = species.getInitialAmount(), "" if is_amount else "/"
        elif species.isSetInitialConcentration():
            value, operator = species.getInitialConcentration(), "*" if is_amount else ""
        else:
            return
        start = number(value)
        system.starts[name] = infix(operator, start, named(home)) if operator and value else start
        system.given.add(name)

    def _read_flow(self, species: Any) -> None:
        name, system = species.getId(), self._system
        flow = self._network.flows.get(name)
        if flow is None or species.getBoundaryCondition() or species.getConstant():
            return
        if name in system.rules or name in system.rates:
            message = f"both a rule and reactions change {name}; mark it as a boundaryCondition"
            raise self._report.error(species.getLine(), message)
        if factor := species.getConversionFactor() or self._model.getConversionFactor():
            flow = infix("*", named(self._network.target(species, factor)), flow)
        self._flows[name] = flow

    def _hold_as_amount(self, name: str, home: str) -> None:
        system, species = self._system, self._model.getSpecies(name)
        amount = self.amounts[name] = system.derive(name, "amount", "species")
        system.rules[name] = infix("/", named(amount), named(home))
        if name in system.given and species.isSetInitialAmount():
            system.starts[amount] = number(species.getInitialAmount())
            system.given.add(amount)
            del system.starts[name]
        elif name in system.starts:
            system.starts[amount] = infix("*", named(name), named(home))

    def _rate_of(self, name: str, line: int) -> Formula:
        system = self._system
        if name in self._rate_names:
            return named(self._rate_names[name])
        if name in self.amounts:
            home = self.homes[name]
            dilution = infix("*", named(name), self._rate_of(home, line))
            change = infix("-", self._rate_of(self.amounts[name], line), dilution)
            formula = infix("/", change, named(home))
        elif name in system.rates:
            formula = system.rates[name]
        elif name in system.rules and system.rules[name].kind != "number":
            raise self._report.error(line, f"SBML has no rateOf {name}, since a formula sets it")
        else:
            return ZERO
        rate = self._rate_names[name] = system.derive(name, "rate", "rate")
        system.rules[rate] = formula
        return named(rate)
