"""A periodic square lattice with one species a site."""

import dataclasses
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp

from presspulse.config.model_schema import Lattice
from presspulse.errors import InputError
from presspulse.expressions import evaluate, symbol
from presspulse.models.changes import mean_field, read_changes
from presspulse.models.common import common_parts
from presspulse.models.system import Change, Space, System
from presspulse.tables import Tables

_SPECIES = 127  # one signed byte a site
ROUNDING = 1e-9  # by which shares or probabilities may miss a sum of 1


def build(model: Lattice, tables: Tables, perturbed: frozenset[str]) -> System:
    scope, written = read_changes(model, "rules", "probability", tables, perturbed)
    if len(scope.species) > _SPECIES:
        raise InputError(f"a lattice holds at most {_SPECIES} species. Use fewer.", "model.initial")
    if np.any(np.diff(model.snapshots) <= 0):
        raise InputError("the times must increase. Sort them and drop repeats.", "model.snapshots")
    rules = tuple(map(_by_site, written))
    space = Space(model.size, model.neighbourhood, model.pairs == "two_way", model.snapshots)
    rates = [
        sum(sp.Mul(*(symbol(scope.species[i]) for i in before)) for before, _ in orders(rule, space)) * rule.rate
        for rule in rules
    ]
    return System(
        kind="ode" if model.mean_field else "lattice",
        changes=rules,
        space=space,
        equations=mean_field(rules, rates, len(scope.species)),
        **common_parts(model, scope, tables),
    )


def _by_site(rule: Change) -> Change:
    """`2 b` is two sites."""
    sizes = {sum(count for _, count in side) for side in (rule.before, rule.after)}
    if sizes not in ({1}, {2}):
        raise InputError(
            "a rule turns one site into one, or a pair into a pair. Name the species of a vacant site too, "
            "as in a + empty -> a + a.",
            f"{rule.place}.change",
        )
    before, after = (tuple((i, 1) for i, count in side for _ in range(count)) for side in (rule.before, rule.after))
    return dataclasses.replace(rule, before=before, after=after)


def orders(rule: Change, space: Space) -> list[tuple[tuple[int, ...], tuple[int, ...]]]:
    """The draws that a rule applies to, each with what it becomes."""
    before, after = (tuple(i for i, _ in side) for side in (rule.before, rule.after))
    return [(before, after), *[(before[::-1], after[::-1])] * (space.two_way and before != before[::-1])]


def check_lattice(system: System, initial: np.ndarray, values: Mapping[sp.Symbol, Any]) -> None:
    """For the mean field too. Probabilities that depend on time or state are checked as a lattice runs."""
    sums = initial.sum(axis=1)
    if (wrong := np.abs(sums - 1) > ROUNDING).any():
        problem = f"the shares add up to {sums[wrong][0]:.10g}, not 1. A share may be an expression, such as 1/3."
        raise InputError(problem, "model.initial")
    known = [rule for rule in system.changes if rule.rate.free_symbols <= values.keys()]
    check_probabilities(system, {rule: evaluate(rule.rate, values) for rule in known})


def check_probabilities(system: System, probabilities: Mapping[Change, Any]) -> None:
    assert system.space
    totals: dict[tuple[int, ...], Any] = defaultdict(float)
    for rule, probability in probabilities.items():
        place, values = f"{rule.place}.probability", np.ravel(probability)
        if (wrong := ~((values >= -ROUNDING) & (values <= 1 + ROUNDING))).any():
            raise InputError(f"reaches {values[wrong][0]:g}. Keep it between 0 and 1.", place)
        for before, _ in orders(rule, system.space):
            totals[before] = totals[before] + probability
            if (largest := np.max(totals[before])) > 1 + ROUNDING:
                names = " + ".join(system.species[i] for i in before)
                problem = f"the rules for {names} are alternatives, and their probabilities add up to {largest:g}."
                raise InputError(f"{problem} Keep the sum at 1 or less.", place)
