"""What an SBML file says, as plain data with its formulas in the expression language."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import libsbml

from presspulse.errors import QUOTED, InputError
from presspulse.models.sbml.document import read_document, unsupported
from presspulse.models.sbml.formulas import Formulas, literal, quoted

_ID = re.compile(r"[A-Za-z_][A-Za-z0-9_]{0,149}")  # leaves room in a name for what is added to it


@dataclass
class Quantity:
    """Something that has a value under an id."""

    kind: str  # species, compartment, parameter, stoichiometry or reaction
    label: str  # the file's name for people
    start: float | str | None = None  # a number, or the formula of an initial assignment
    rule: str | None = None  # an assignment rule or a kinetic law
    rate: str | None = None  # a rate rule
    compartment: str | None = None  # of a species whose id stands for its concentration
    is_free: bool = False  # whether it is a species that reactions may change
    flow: str = "0"  # the amount that they add in a unit of time


@dataclass(frozen=True)
class WrittenEvent:
    """An event, with the ids of the file as its targets."""

    trigger: str
    assignments: dict[str, str]
    delay: str | None
    priority: str | None
    fires_at_start: bool
    persistent: bool
    reads_when_triggered: bool
    wording: str


class Network:
    """The content of one file."""

    def __init__(self, model: Any) -> None:
        self.title = model.getName() or model.getId()
        self.quantities: dict[str, Quantity] = {}
        self.events: dict[str, WrittenEvent] = {}
        self._declare_all(model)
        functions = {function.getId(): function for function in model.getListOfFunctionDefinitions()}
        self.formulas = Formulas(functions, set(self.quantities))
        self._read_species(model)
        self._read_reactions(model)
        self._read_rules(model)
        for k, event in enumerate(model.getListOfEvents(), 1):
            name = self.formulas.fresh(_valid(event.getId()) if event.isSetId() else f"event_{k}")
            with _about("the event", name):
                self._read_event(name, event)
        if any(constraint.isSetMath() for constraint in model.getListOfConstraints()):
            raise unsupported("has a constraint")
        self.formulas.functions = {}  # they end with the document

    def _declare(self, name: str, kind: str, item: Any, start: float | None = None) -> None:
        if _valid(name) in self.quantities:
            raise InputError(f'declares "{name}" twice.')
        with _about(f"the {kind}", name):
            literal(start or 0.0)
        self.quantities[name] = Quantity(kind, item.getName(), start)

    def _declare_all(self, model: Any) -> None:
        for item in model.getListOfSpecies():
            self._declare(item.getId(), "species", item)
        assigned = {rule.getVariable() for rule in model.getListOfRules() if rule.isAssignment() and rule.isSetMath()}
        assigned |= {item.getSymbol() for item in model.getListOfInitialAssignments() if item.isSetMath()}
        for item in model.getListOfCompartments():
            given = item.isSetSize() and item.getId() not in assigned
            self._declare(item.getId(), "compartment", item, item.getSize() if given else None)
        for item in model.getListOfParameters():
            given = item.isSetValue() and item.getId() not in assigned
            self._declare(item.getId(), "parameter", item, item.getValue() if given else None)
        for reaction in model.getListOfReactions():
            self._declare(reaction.getId(), "reaction", reaction)
            for _, item in _participants(reaction):
                if item.isSetId() and not item.isSetStoichiometryMath():
                    given = not math.isnan(item.getStoichiometry()) and item.getId() not in assigned
                    self._declare(item.getId(), "stoichiometry", item, item.getStoichiometry() if given else None)
        self._assigned = assigned

    def _known(self, name: str, *kinds: str) -> Quantity:
        quantity = self.quantities.get(name)
        if quantity is None or quantity.kind not in (kinds or {quantity.kind} - {"reaction"}):
            raise InputError(f"names {name[:QUOTED]!r}, which is no {' or '.join(kinds) or 'variable'} of the file.")
        return quantity

    def _formula(self, holder: Any, local: Mapping[str, str] | None = None) -> str | None:
        """Level 3 Version 2 lets a formula be left out, and its holder then has no effect."""
        return self.formulas.write(holder.getMath(), local or {}) if holder and holder.isSetMath() else None

    def _read_species(self, model: Any) -> None:
        for item in model.getListOfSpecies():
            species, place = self.quantities[item.getId()], item.getCompartment()
            with _about("the species", item.getId()):
                self._known(place, "compartment")
                is_point = model.getCompartment(place).getSpatialDimensionsAsDouble() == 0
                is_point &= self.quantities[place].start is None and place not in self._assigned
                species.compartment = None if item.getHasOnlySubstanceUnits() or is_point else place
                species.is_free = not (item.getBoundaryCondition() or item.getConstant())
                if item.getId() in self._assigned:
                    continue
                if item.isSetInitialAmount():
                    written = literal(value := item.getInitialAmount())
                    species.start = f"{written}/{quoted(place)}" if species.compartment and value else value
                elif item.isSetInitialConcentration():
                    written = literal(value := item.getInitialConcentration())
                    species.start = value if species.compartment or not value else f"{written}*{quoted(place)}"

    def _read_reactions(self, model: Any) -> None:
        laws = [law for reaction in model.getListOfReactions() if (law := reaction.getKineticLaw())]
        local_ids = [item.getId() for law in laws for item in _local_parameters(law)]
        shared = {name for name in set(local_ids) if local_ids.count(name) > 1} | self.formulas.taken
        flows: dict[str, list[str]] = {}
        for reaction in model.getListOfReactions():
            name, law = reaction.getId(), reaction.getKineticLaw()
            with _about("the reaction", name):
                if reaction.isSetFast() and reaction.getFast():
                    raise unsupported("is a fast reaction")
                if law is None or not law.isSetMath():
                    raise InputError("has no kinetic law, so it cannot be simulated.")
                local = {}
                for item in _local_parameters(law):
                    own = self.formulas.fresh(f"{name}_{item.getId()}" if item.getId() in shared else item.getId())
                    self._declare(own, "parameter", item, item.getValue() if item.isSetValue() else None)
                    self.quantities[own].label = f"{item.getId()} in {reaction.getName() or name}"
                    local[item.getId()] = quoted(own)
                self.quantities[name].rule = self._formula(law, local)
                for sign, item in _participants(reaction):
                    if self._known(item.getSpecies(), "species").is_free:
                        term = f"{sign}{self._stoichiometry(item)}*{quoted(name)}"
                        flows.setdefault(item.getSpecies(), []).append(term)
                    elif not model.getSpecies(item.getSpecies()).getBoundaryCondition():
                        raise InputError(f'changes "{item.getSpecies()}", which is constant and not on the boundary.')
        for name, terms in flows.items():
            species = self.quantities[name]
            species.flow = self.formulas.chain(" + ", terms)
            if factor := model.getSpecies(name).getConversionFactor() or model.getConversionFactor():
                self._known(factor, "parameter")
                species.flow += f"*{quoted(factor)}"

    def _stoichiometry(self, item: Any) -> str:
        if item.isSetStoichiometryMath():
            return self._formula(item.getStoichiometryMath()) or "1"
        if item.isSetId():
            return quoted(item.getId())
        if math.isnan(item.getStoichiometry()):
            raise InputError(f'gives "{item.getSpecies()}" no stoichiometry.')
        return literal(item.getStoichiometry() / item.getDenominator())

    def _read_rules(self, model: Any) -> None:
        for rule in model.getListOfRules():
            if rule.isAlgebraic():
                raise unsupported("has an algebraic rule")
            with _about("the rule for", rule.getVariable()):
                target, formula = self._known(rule.getVariable()), self._formula(rule)
                if formula and (target.rule or target.rate or target.flow != "0"):
                    raise InputError("is at odds with another rule, or with a reaction that changes its variable.")
                if formula:
                    target.rule, target.rate = (None, formula) if rule.isRate() else (formula, None)
        for item in model.getListOfInitialAssignments():
            with _about("the initial assignment to", item.getSymbol()):
                target, formula = self._known(item.getSymbol()), self._formula(item)
                if formula and (target.rule or target.start):
                    raise InputError("is at odds with an assignment rule, or with another initial assignment.")
                target.start = formula or target.start

    def _read_event(self, name: str, event: Any) -> None:
        assignments = {}
        for item in event.getListOfEventAssignments():
            if self._known(item.getVariable()).rule or item.getVariable() in assignments:
                raise InputError(f'sets "{item.getVariable()}" twice, or against an assignment rule.')
            if formula := self._formula(item):
                assignments[item.getVariable()] = formula
        trigger = event.getTrigger()
        if assignments and (condition := self._formula(trigger)):
            delay = self._formula(event.getDelay())
            after = f", after {libsbml.formulaToL3String(event.getDelay().getMath())}" if delay else ""
            self.events[name] = WrittenEvent(
                trigger=f"{condition} and 1",
                assignments=assignments,
                delay=delay,
                priority=self._formula(event.getPriority()),
                fires_at_start=not trigger.getInitialValue(),
                persistent=trigger.getPersistent(),
                reads_when_triggered=event.getUseValuesFromTriggerTime(),
                wording=f"sets {', '.join(assignments)} when {libsbml.formulaToL3String(trigger.getMath())}{after}",
            )


@lru_cache(maxsize=4)
def read_network(text: str) -> Network:
    document = read_document(text)
    try:
        return Network(document.getModel())
    except RecursionError:
        raise InputError("has a formula past the limit on nesting. Simplify it.") from None


def _valid(name: str) -> str:
    if not _ID.fullmatch(name):
        raise InputError(f"has the id {name[:QUOTED]!r}. Use up to 150 letters, digits and _, with no digit first.")
    return name


def _participants(reaction: Any) -> list[tuple[str, Any]]:
    sides = {"-": reaction.getListOfReactants(), "": reaction.getListOfProducts()}
    return [(sign, item) for sign, side in sides.items() for item in side]


def _local_parameters(law: Any) -> list[Any]:
    return [law.getParameter(k) for k in range(law.getNumParameters())]


@contextmanager
def _about(what: str, name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.problem = f"{what} {name[:QUOTED]!r} {error.problem}"
        raise
