"""The names that a model declares, and what each stands for in an expression."""

import copy
import graphlib
from collections import ChainMap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from presspulse import limits
from presspulse.config.model_schema import Model
from presspulse.errors import InputError
from presspulse.expressions import TIME, evaluate, names_in, parse, symbol
from presspulse.expressions.functions import Lag
from presspulse.expressions.parser import INDEXING
from presspulse.paths import join_path, split_label


class Delayed(NamedTuple):
    """A perturbed parameter as it was some time ago."""

    parameter: str
    delay: sp.Expr
    place: str


class Scope(Mapping[str, sp.Expr]):
    """Species, parameters, random values and `define`.

    A parameter whose name starts with # is hidden: no text can name it. Parsing a protocol may add some.
    """

    def __init__(self, model: Model, species: Sequence[str], perturbed: frozenset[str] = frozenset()) -> None:
        """`perturbed` holds the targets of the protocol, without their indices."""
        if len(species) > limits.SPECIES:
            raise InputError(f"past the limit on species ({limits.SPECIES}).", "model")
        self.indexing = model.indexing  # of a model with indices: see models/indexed/indexing.py
        self.species = tuple(species)
        self.positions = {name: position for position, name in enumerate(species)}
        if len(self.positions) < len(species):
            twice = next(name for i, name in enumerate(species) if self.positions[name] != i)
            raise InputError(f'"{twice}" is there twice. Keep one.', "model.species")
        self._sections = dict.fromkeys(species, "the species")
        declared: dict[str, Any] = {"parameters": model.parameters, "random": model.random, "define": model.define}
        for section, names in declared.items():
            for name in names:
                if self._sections.setdefault(name, section) != section:
                    problem = f'"{name}" is also among {self._sections[name]}. Rename one of the two.'
                    raise InputError(problem, join_path(["model", section, name]))
        self.lag_places: dict[Lag, str] = {}
        self._perturbed = perturbed
        self.delayed: dict[str, Delayed] = {}  # by the name of the hidden parameter that stands for each
        self.fixed: dict[str, str] = {}  # parameters that a protocol may not change, and why
        self.defined: dict[str, sp.Expr] = {}
        symbols = {name: symbol(name) for name in model.parameters}
        self.parameters = {
            name: parse(model.parameters[name], symbols, join_path(["model", "parameters", name]), time=False)
            for name in _dependency_order(model.parameters, "parameters")
        }
        for name in _dependency_order(model.define, "define"):
            self.defined[name] = self.varying(model.define[name], join_path(["model", "define", name]))

    def __getitem__(self, name: str) -> sp.Expr:
        if name in self._sections:
            return self.defined[name] if name in self.defined else symbol(name)
        if self.indexing and name == INDEXING:
            return self.indexing.formula
        if self.indexing is None or (formula := self.indexing.element(name)) is None:
            raise KeyError(name)
        return self.varying(formula, "model.define")

    def __iter__(self) -> Iterator[str]:
        return (name for name in self._sections if not name.startswith("#"))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def extended(self, names: Iterable[str]) -> "Scope":
        """With further species, which no text can name."""
        scope = copy.copy(self)
        scope.species = (*self.species, *names)
        scope.positions = {name: position for position, name in enumerate(scope.species)}
        return scope

    @cached_property
    def computed_from(self) -> dict[str, str]:
        """For a parameter that others are computed from, the first of those."""
        named = [(name, formula) for name, formula in self.parameters.items() if not name.startswith("#")]
        return {item.name: name for name, formula in reversed(named) for item in formula.free_symbols}

    @property
    def dimensions(self) -> dict[str, tuple[str, ...]]:
        """The indices of each name that has any, observables too."""
        return self.indexing.dimensions if self.indexing else {}

    def varying(self, text: float | str, place: str, observables: Mapping[str, sp.Expr] | None = None) -> sp.Expr:
        """Parse an expression of any of the names, now or earlier."""
        names: Any = ChainMap(self, observables) if observables else self  # type: ignore[arg-type]
        return parse(text, names, place, look_back=partial(self._earlier, place=place))

    def _earlier(self, name: str, value: sp.Expr, delay: sp.Expr, place: str) -> sp.Expr:
        used = {item for item in value.free_symbols if item.name not in self.parameters}
        changing = sorted((item for item in value.free_symbols - used if self._has_a_past(item.name)), key=str)
        if not (used or changing):
            raise InputError(f'"{name}" is not a function, and has no past. To multiply, write {name}*(...).')
        for item in sorted(delay.free_symbols, key=str):
            if item.name not in self.parameters:
                raise InputError(f'a delay may depend on parameters only, and "{item.name}" is not one.')
            self.fixed[item.name] = f"sets a delay in {place}"
        if delay == 0:
            return value
        earlier = {TIME: TIME - delay} | {item: self._delay(item.name, delay, place) for item in changing}
        for item in sorted(used - {TIME}, key=str):
            if not (isinstance(item, Lag) or item.name in self.positions):
                raise InputError(f'the random value "{item.name}" cannot be read at an earlier time.')
            earlier[item] = Lag(item.species, item.delay + delay) if isinstance(item, Lag) else Lag(item.name, delay)
            self.lag_places.setdefault(earlier[item], place)
        return value.xreplace(earlier)

    def _has_a_past(self, parameter: str) -> bool:
        return parameter in self.delayed or split_label(parameter)[0] in self._perturbed

    def delayed_name(self, parameter: str, delay: sp.Expr) -> str:
        inner = self.delayed.get(parameter)
        return f"#{Lag(inner.parameter, inner.delay + delay) if inner else Lag(parameter, delay)}"

    def _delay(self, parameter: str, delay: sp.Expr, place: str) -> sp.Symbol:
        """Without a protocol, the hidden parameter equals the one that it stands for."""
        name = self.delayed_name(parameter, delay)
        if inner := self.delayed.get(parameter):
            parameter, delay = inner.parameter, inner.delay + delay
        self.delayed.setdefault(name, Delayed(parameter, delay, place))
        self.parameters[name] = symbol(parameter)
        return symbol(name)

    def unperturbed(self, parameter: str) -> sp.Symbol:
        """A hidden twin of the parameter, which the protocol leaves alone."""
        name = f"#unperturbed {parameter}"
        self.parameters[name] = symbol(parameter)
        return symbol(name)

    def constant(
        self, text: float | str, place: str, *, time: bool = False, draws: bool = False, earlier: bool = False
    ) -> sp.Expr:
        """Parse a number or an expression of the parameters, and perhaps of time, random values or earlier ones."""
        expression = self.varying(text, place) if earlier else parse(text, self, place)
        for item in sorted(expression.free_symbols, key=str):
            varies = (time and item == TIME) or (draws and self._sections.get(item.name) == "random")
            if item.name not in self.parameters and not varies:
                name = item.name.strip("`")
                raise InputError(f'only parameters can be used here, and "{name}" is not one.', place)
        return expression

    def parameter_values(self, given: Mapping[str, Any], size: int) -> dict[sp.Symbol, np.ndarray]:
        """Every parameter's value in each of `size` runs; `given` replaces the model's own."""
        values: dict[sp.Symbol, np.ndarray] = {}
        for name, expression in self.parameters.items():
            value = given[name] if name in given else evaluate(expression, values)
            if not np.all(np.isfinite(value)):
                place = join_path(["model", "parameters", name])
                raise InputError("has no finite value. Check what it is computed from.", place)
            values[symbol(name)] = np.broadcast_to(np.asarray(value, dtype=float), size)
        return values


def _dependency_order(formulas: Mapping[str, float | str], section: str) -> list[str]:
    needs = {name: sorted(names_in(str(text)) & formulas.keys()) for name, text in formulas.items()}
    try:
        return list(graphlib.TopologicalSorter(needs).static_order())
    except graphlib.CycleError as error:
        circle = error.args[1]
        problem = f"is defined by itself ({' -> '.join(circle)}). Break the circle."
        raise InputError(problem, join_path(["model", section, circle[0]])) from None
