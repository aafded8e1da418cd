"""From the content of an SBML file to equations and events, with the user's settings merged over them."""

from collections.abc import Iterable
from typing import Any

from presspulse.config.model_schema import Imported, Sbml
from presspulse.errors import InputError, located, suggest
from presspulse.expressions import names_in
from presspulse.expressions.parser import UNHIDDEN_TIME
from presspulse.models.sbml.document import unsupported
from presspulse.models.sbml.formulas import Delayed, RateOf, quoted
from presspulse.models.sbml.network import Network, WrittenEvent, read_network
from presspulse.models.sbml.starting import Start, needs
from presspulse.paths import join_path
from presspulse.settings import validate
from presspulse.tables import Tables


def imported(given: Sbml, tables: Tables) -> Imported:
    with located("model.sbml"):
        text = tables.text(given.sbml)
        try:
            lowering = Lowering(read_network(text), given)
            model = lowering.model()
        except InputError as error:
            error.problem = error.problem if error.place else f"{given.sbml}: {error.problem}"
            raise
    for guess in lowering.guesses:
        tables.doubt_text(given.sbml, f"{given.sbml}: {guess}")
    return validate(Imported, model, "model")


class Lowering:
    """Each id becomes a species (it has a rate), a name in `define` (it has a rule) or a parameter.

    A concentration in a compartment that changes is an amount over a size, so that dilution is exact at jumps too.
    """

    def __init__(self, network: Network, given: Sbml) -> None:
        self.network, self.given, self.quantities = network, given, network.quantities
        self.guesses = [
            f'the function "{name}" is read as a rate of change, as its annotation says; other programs may not'
            for name in sorted(network.formulas.stand_ins)
        ]
        self.fixed: dict[str, str] = {}
        self.rates_read: list[str] = []
        self._taken = {*network.formulas.taken, *given.parameters, *given.define, *given.observe}
        self.parts = {name: part for part, name in network.formulas.parts.items()}
        self.rules: dict[str, Any] = {name: q.rule for name, q in self.quantities.items() if q.rule}
        self.rules |= {name: part for name, part in self.parts.items() if isinstance(part, str)}
        self.rules |= {name: f"{p.value}({quoted(UNHIDDEN_TIME)} - {p.delay})" for name, p in self._delays.items()}
        self.rules |= given.define
        self.starts: dict[str, Any] = {n: q.start for n, q in self.quantities.items() if n not in self.rules}
        self.rates = {n: q.rate for n, q in self.quantities.items() if q.rate and n not in self.rules}
        self.targets = {target for event in network.events.values() for target in event.assignments}
        self.amounts: dict[str, str] = {}  # for such a concentration, the name of its amount
        self._take_given()
        self._lower_species()
        self._lower_csymbols()

    @property
    def _delays(self) -> dict[str, Delayed]:
        return {name: part for name, part in self.parts.items() if isinstance(part, Delayed)}

    def _fresh(self, name: str) -> str:
        while name in self._taken:
            name += "_"
        self._taken.add(name)
        return name

    def _take_given(self) -> None:
        """`parameters` and `initial` both give the value that an id starts with."""
        for name in self.given.define:
            quantity = self.quantities.get(name)
            if name in self.parts or name in self.targets or (quantity and (quantity.rate or quantity.flow != "0")):
                raise InputError("the file changes this. Choose another name.", join_path(["model", "define", name]))
        for section, values in (("parameters", self.given.parameters), ("initial", self.given.initial)):
            for name, value in values.items():
                place = join_path(["model", section, name])
                if name in self.rules:
                    problem = "follows a formula at all times, so it takes no value. Replace the formula in define."
                    raise InputError(problem, place)
                if section == "initial" and name not in self.quantities:
                    raise InputError(f'the file has no "{name}". {suggest(name, self.starts)}', place)
                if section == "initial" and name in self.given.parameters:
                    raise InputError("is also in model.parameters. Keep one.", place)
                self.starts[name] = value

    def _changes(self, formula: str) -> bool:
        def changes(name: str) -> bool:
            quantity = self.quantities.get(name)
            is_time = name == UNHIDDEN_TIME or (name == "t" and name not in self._taken)
            moves = name in self.rates or name in self.targets or isinstance(self.parts.get(name), RateOf)
            return is_time or moves or bool(quantity and quantity.is_free and name not in self.rules)

        return any(map(changes, needs(formula, self.rules.get)))

    def _fix(self, formula: str, why: str) -> None:
        self.fixed |= dict.fromkeys(needs(formula, self.rules.get), why)

    def _lower_species(self) -> None:
        places = {q.compartment for q in self.quantities.values() if q.compartment}
        changing = {place for place in places if self._changes(quoted(place))}
        for name, species in self.quantities.items():
            if species.kind != "species" or name in self.rules:
                continue
            size, own, flow = quoted(species.compartment or ""), name, species.flow
            if species.compartment in changing and not species.rate:
                own = self.amounts[name] = self._fresh(f"{name}_amount")
                self.rules[name], self.starts[own] = f"{quoted(own)}/{size}", None
            elif species.compartment:
                flow = f"{flow}/{size}"
                if needs(size, self.rules.get) & self.targets:  # simulators, and test suites, differ on what is kept
                    raise unsupported(
                        f'has a rate rule for the concentration "{name}", whose compartment events resize'
                    )
                why = f'sets the size of the compartment "{species.compartment}", whose species are concentrations'
                self._fix(size, why)
            if species.is_free and not species.rate:
                self.rates[own] = flow
        for name, own in self.amounts.items():
            start, size = self.starts[name], quoted(self.quantities[name].compartment or "")
            is_amount = isinstance(start, str) and start.endswith(f"/{size}") and start is self.quantities[name].start
            self.starts[own] = start.removesuffix(f"/{size}") if is_amount else f"{quoted(name)}*{size}"
        self.targets = {self.amounts.get(name, name) for name in self.targets}
        if self._delays:  # only a species has a past
            self.rates |= {name: "0" for name in sorted(self.targets) if name not in self.rates}

    def _lower_csymbols(self) -> None:
        for name, part in self.parts.items():
            if isinstance(part, RateOf):
                self.rules[name] = self._rate_of(part.name)
        for name, delayed in self._delays.items():
            if self._changes(delayed.delay):
                raise unsupported("has a delay whose length changes during the run")
            if any(isinstance(self.parts.get(other), RateOf) for other in needs(delayed.value, self.rules.get)):
                raise unsupported("has a delay on rateOf")
            if not self._changes(delayed.value):
                self.rules[name] = delayed.value
                self._fix(delayed.value, "is read at an earlier time")

    def _rate_of(self, name: str) -> str:
        if name in self.amounts:
            place = self.quantities[name].compartment or ""
            return f"({self._rate_of(self.amounts[name])} - {quoted(name)}*{self._rate_of(place)})/{quoted(place)}"
        if name in self.rules:
            raise unsupported(f'takes rateOf "{name}", and that follows an assignment rule')
        self.rates_read.append(name)
        return f"({self.rates.get(name, 0)})"

    def _event(self, event: WrittenEvent) -> dict[str, Any]:
        """A concentration is set in the compartment as it was, and the amounts then stay as the size changes."""
        assignments = []
        for name, value in event.assignments.items():
            size = quoted(self.quantities[name].compartment or "") if name in self.amounts else None
            assignments.append({"target": self.amounts.get(name, name), "value": value, "factor": size})
        return vars(event) | {"assignments": assignments}

    def _without_value(self, used: Iterable[str]) -> None:
        """An id may lack a value as long as nothing reads it."""
        for name in [name for name, start in self.starts.items() if start is None]:
            if name not in used and self.quantities[name].kind != "species":
                del self.starts[name]
            elif (kind := self.quantities[name].kind) == "compartment":
                self.starts[name] = 1
                self.guesses.append(f'the compartment "{name}" has no size, so 1 is used. Set it in model.parameters')
            else:
                section = "initial" if kind == "species" else "parameters"
                raise InputError(f'the {kind} "{name}" has no value. Give it one in model.{section}.')

    def model(self) -> dict[str, Any]:
        events = {name: self._event(event) for name, event in self.network.events.items()}
        texts = [*self.rules.values(), *self.rates.values(), *self.starts.values(), *events.values()]
        self._without_value({*self.rates, *self.targets}.union(*(names_in(str(text)) for text in texts)))
        if not self.rates:  # a run needs a state
            self.rates[clock := self._fresh("clock")], self.starts[clock] = "1", 0
        computed = {
            *self.rules,
            *self.targets,
            *(name for name, q in self.quantities.items() if isinstance(q.start, str)),
        }
        shown = [
            n for n, q in self.quantities.items() if n not in self.rates and (n in computed or q.kind == "species")
        ]
        shown.sort(key=lambda name: self.quantities[name].kind != "species")
        order = [self.amounts.get(name, name) for name in self.quantities]
        own = self.given.model_dump(exclude_unset=True, exclude={"sbml"})
        return {"signed": "all", **own} | {
            **self._starting_values(),
            "equations": {name: self.rates[name] for name in (*order, *self.rates) if name in self.rates},
            "define": self.rules,
            "observe": {name: quoted(name) for name in shown} | self.given.observe,
            "events": events,
            "fixed": self.fixed,
            "rates_read": self.rates_read,
            "added": [name for name in self.given.parameters if name not in self.quantities],
        }

    def _starting_values(self) -> dict[str, Any]:
        """The sections `parameters`, `initial` and `history`."""
        given, delays = self.given, self._delays
        formulas = self.rules | {name: delayed.value for name, delayed in delays.items()} | self.starts
        constants = [name for name in self.starts if name not in self.rates and name not in self.rules]
        start = Start(formulas, constants, delays, {*given.parameters, *given.initial, *given.define})
        recalled = needs(" ".join(delayed.value for delayed in delays.values()), self.rules.get)
        if any(start.is_timed(name) for name in recalled.intersection(constants)):
            raise unsupported("has a delay on a constant whose initial assignment depends on time")
        history = {name: start.history(name) for name in self.rates if name in recalled and start.is_timed(name)}
        initial = {name: start.value(name) for name in self.rates}
        return {"initial": initial, "history": history | given.history, "parameters": start.parameters()}
