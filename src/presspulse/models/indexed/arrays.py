"""A declared name with its indices, and the rules that give its elements their values."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import sympy as sp

from presspulse import limits
from presspulse.errors import InputError, located
from presspulse.models.indexed.index import Index, keys_of, labels_of, positions_of, size_of
from presspulse.paths import join_label, join_path, split_label

Selection = tuple[str | int, ...]  # for each index of an array: the name of an index, or one position


@dataclass(frozen=True)
class Domain:
    """Some combinations of indices, one a row. Positions are from 0."""

    size: int
    positions: dict[str, np.ndarray]

    @classmethod
    def whole(cls, indices: Mapping[str, Index]) -> "Domain":
        sets = list(indices.values())
        refuse_beyond(size := size_of(sets), limits.INDEXED_VALUES, "values")
        return cls(size, dict(zip(indices, positions_of(sets, np.arange(size)), strict=True)))

    def take(self, rows: np.ndarray) -> "Domain":
        return Domain(len(rows), {name: column[rows] for name, column in self.positions.items()})

    def extended(self, rows: np.ndarray, index: str, positions: np.ndarray) -> "Domain":
        return Domain(len(rows), self.take(rows).positions | {index: positions})


def refuse_beyond(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(
            f"with its indices written out, this is past the limit on {what} ({limit:,}). Use fewer labels, or a "
            "matrix that is mostly 0. To vary all of such a matrix, multiply it by a parameter and vary that."
        )


@dataclass(eq=False)
class Rule:
    """One key of a section. It gives a `template`, numbers for some elements, or templates for some."""

    selection: Selection
    given: Any
    place: str
    template: sp.Expr | None = None
    keys: np.ndarray | None = None  # sorted: those of the array's elements that it lists
    numbers: np.ndarray = field(default_factory=lambda: np.zeros(0))
    templates: dict[int, sp.Expr] = field(default_factory=dict)
    is_partial: bool = False  # whether it leaves the elements that it does not list to another rule

    @property
    def bound(self) -> list[str]:
        return list(dict.fromkeys(item for item in self.selection if isinstance(item, str)))

    def domain(self, positions: Sequence[np.ndarray], size: int) -> Domain:
        """Of elements that it selects."""
        pairs = zip(self.selection, positions, strict=True)
        return Domain(size, {item: column for item, column in pairs if isinstance(item, str)})

    def selects(self, positions: Sequence[np.ndarray], size: int) -> np.ndarray:
        chosen, own = np.ones(size, dtype=bool), self.domain(positions, size).positions
        for item, column in zip(self.selection, positions, strict=True):
            chosen &= column == (own[item] if isinstance(item, str) else item)
        return chosen


@dataclass(eq=False)
class Array:
    """A name without an index has one element."""

    name: str
    section: str
    index_names: tuple[str, ...]
    indices: tuple[Index, ...]
    rules: list[Rule] = field(default_factory=list)

    @property
    def symbol(self) -> sp.Symbol:
        return sp.Symbol(f"{self.section} {self.name}")

    @property
    def place(self) -> str:
        return self.rules[0].place if self.rules else f"model.{self.section}"

    @property
    def first_label(self) -> str:
        return self.labels(np.zeros(1, dtype=int))[0]

    @property
    def dimensions(self) -> tuple[str, ...]:
        """Its indices in a quantity. Each goes by the first name of its set, so that N[i] and P[j] line up."""
        own = tuple(index.name for index in self.indices)
        return own if len(set(own)) == len(own) else self.index_names

    def all_keys(self) -> np.ndarray:
        with located(self.place):
            refuse_beyond(size_of(self.indices), limits.SPECIES, "elements of a name")
        return np.arange(size_of(self.indices))

    def labels(self, keys: np.ndarray) -> list[str]:
        return labels_of(self.name, self.indices, keys)

    def keys_in(self, selection: Selection, domain: Domain) -> np.ndarray:
        columns = [domain.positions[item] if isinstance(item, str) else item for item in selection]
        return keys_of(self.indices, columns, domain.size)

    def selection(self, subscripts: Sequence[str], indices: Mapping[str, Index]) -> Selection:
        """What the brackets of a key or a target choose. Without any, that is every element."""
        if subscripts and len(subscripts) != len(self.indices):
            whole = join_label(self.name, self.index_names)
            raise InputError(f'"{self.name}" has {len(self.indices)} index(es). Write it like {whole}.')
        chosen: list[str | int] = []
        for text, index in zip(subscripts, self.indices, strict=False):
            if text in indices and indices[text].labels == index.labels:
                chosen.append(text)
            elif text in indices and text not in index.positions:
                raise InputError(f'"{text}" runs over other labels than this index of "{self.name}", {index.name}.')
            elif text not in index.positions and set(re.findall(r"\w+", text)) & indices.keys():
                raise InputError(f'"{text}" is no index or label. Move the offset to the right side: n[a]: n[a - 1].')
            else:
                chosen.append(index.position(text))
        return tuple(chosen) or self.index_names

    def selected(self, subscripts: Sequence[str], indices: Mapping[str, Index]) -> np.ndarray:
        """The keys of that."""
        selection = self.selection(subscripts, indices)
        return self.keys_in(
            selection, Domain.whole({name: indices[name] for name in selection if isinstance(name, str)})
        )

    def domain(self, rule: Rule, keys: np.ndarray) -> Domain:
        """The rule's indices at these elements."""
        return rule.domain(positions_of(self.indices, keys), len(keys))

    def winners(self, keys: np.ndarray) -> Iterator[tuple[Rule | None, np.ndarray]]:
        """Each rule with the rows of `keys` that it decides, and None with those that have no rule.

        The rule that selects fewer elements wins. Of two that select the same, the later one does.
        """
        positions, winner = positions_of(self.indices, keys), np.full(len(keys), -1)
        ranked = sorted(self.rules, key=lambda rule: (len(rule.bound), -self.rules.index(rule)))
        generality = np.array([*(len(rule.bound) for rule in ranked), -1])
        for k, rule in enumerate(ranked):
            chosen = rule.selects(positions, len(keys))
            if rule.is_partial and rule.keys is not None:
                chosen &= np.isin(keys, rule.keys)
            for rival in np.unique(winner[chosen & (generality[winner] == generality[k])]):
                if _pattern(ranked[rival].selection) != _pattern(rule.selection):
                    label = self.labels(keys[chosen & (winner == rival)][:1])[0]
                    problem = f"this rule and {ranked[rival].place} both hold for {label}. Give it a rule of its own."
                    raise InputError(problem, rule.place)
            winner[chosen & (winner < 0)] = k
        for k in np.unique(winner):
            yield ranked[k] if k >= 0 else None, np.flatnonzero(winner == k)

    def with_rules(self, section: str, given: Mapping[str, Any], indices: Mapping[str, Index]) -> "Array":
        """The same elements, with the rules that some keys of a section give them."""
        array, general = Array(self.name, section, self.index_names, self.indices), ""
        for key, value in given.items():
            with located(place := join_path(["model", section, key])):
                subscripts = split_label(key)[1]
                array.rules.append(rule := Rule(self.selection(subscripts, indices), value, place))
                if subscripts and len(rule.bound) == len(subscripts):
                    if general:
                        raise InputError(f'"{general}" already holds for the same elements. Keep one.')
                    general = key
        return array


def _pattern(selection: Selection) -> list[Any]:
    return [(selection.index(item),) if isinstance(item, str) else item for item in selection]


def declared(name: str, section: str, mentions: Iterable[Sequence[str]], indices: Mapping[str, Index]) -> Array:
    """An array whose indices are read off the brackets that follow its name."""
    brackets = sorted((each for each in mentions if each), key=lambda each: -len(set(each) & indices.keys()))
    names: list[str] = []
    for k in range(len(brackets[0]) if brackets else 0):
        texts = [each[k] for each in brackets if k < len(each)]
        fitting = [word for text in texts for word in re.findall(r"\w+", text) if word in indices]
        if not fitting:
            fitting = list({index.name for index in indices.values() if set(texts) <= index.positions.keys()})
            if len(fitting) > 1:
                raise InputError(f'"{texts[0]}" is a label of several indices. Add a general rule for "{name}".')
        if not fitting:
            known = ", ".join(indices)
            raise InputError(f'"{texts[0]}" is no index. Use one of {known}, or declare it in model.indices.')
        same = [other for other, index in indices.items() if index is indices[fitting[0]] and other not in names]
        if fitting[0] in names and not same:
            raise InputError(f'"{name}" needs a second index over that set. Add j: {fitting[0]} to model.indices.')
        names.append(same[0] if fitting[0] in names else fitting[0])
    array = Array(name, section, tuple(names), tuple(indices[index] for index in names))
    refuse_beyond(size_of(array.indices), np.iinfo(np.int64).max, "elements of a name")
    return array
