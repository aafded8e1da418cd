"""Writes each section of a model with indices out as that of a plain model."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from presspulse.config.model_schema import Model, Reactions
from presspulse.errors import InputError, located, suggest
from presspulse.expressions import symbol
from presspulse.expressions.parser import Lowered, guarded
from presspulse.models.indexed.arrays import Array, declared
from presspulse.models.indexed.index import read_indices
from presspulse.models.indexed.indexing import Indexing
from presspulse.models.indexed.reactions import plain_reactions, species_mentions
from presspulse.models.indexed.targets import open_targets
from presspulse.paths import by_name, join_label, join_path, split_label
from presspulse.tables import Tables, is_table

_ALL = "all"  # in `noise` and `signed`


def plain_model(model: Model, tables: Tables, protocol: Mapping[str, Any]) -> Model:
    """The elements of a parameter that the protocol changes become parameters of their own."""
    indexing = Indexing(read_indices(model.indices, tables), tables)
    species = _declare(model, indexing)
    parameters = {name: array for name, array in indexing.arrays.items() if array.section == "parameters"}
    for array in indexing.arrays.values():
        if array.section != "random":
            indexing.read(array, parameters if array.section == "parameters" else None)
    earlier: dict[str, Array] = {}
    for name, array in indexing.observed.items():
        indexing.read(array, earlier | indexing.arrays)
        earlier[name] = array
    open_targets(indexing, protocol)
    for array in indexing.arrays.values():  # faults are told also where nothing uses them
        if array.section in ("parameters", "define") and len(array.indices) < 2:
            with located(array.place), guarded(array.name):
                indexing.lowering.values(array, array.all_keys())
    plain: dict[str, Any] = {"indices": {}, "define": {}, "parameters": _parameters(indexing, parameters)}
    if isinstance(model, Reactions):
        plain["reactions"] = plain_reactions(model, indexing)
    else:
        plain["equations"] = _merged(indexing.formulas(array) for array in species.values())
    plain["observe"] = _merged(map(indexing.formulas, indexing.observed.values()))
    plain["initial"] = _initial(model.initial, species, indexing)
    plain["random"] = _merged(
        _draws(array, indexing) for array in indexing.arrays.values() if array.section == "random"
    )
    plain["signed"] = tuple(label for name in model.signed for label in _signed(name, species, indexing))
    if model.history != {}:
        plain["history"] = _by_species("history", model.history, species, indexing)
    if isinstance(noise := getattr(model, "noise", None), dict | str):
        plain["noise"] = _noise(noise, species, indexing)
    result = model.model_copy(update=plain)
    result._indexing = indexing
    return result


def _merged(parts: Iterator[dict[str, Any]]) -> dict[str, Any]:
    return {label: formula for part in parts for label, formula in part.items()}


def _declare(model: Model, indexing: Indexing) -> dict[str, Array]:
    """Return the species."""
    if isinstance(model, Reactions):
        for name, (place, mentions) in species_mentions(model).items():
            with located(place):
                indexing.declare(declared(name, "reactions", mentions, indexing.indices))
    for section in ("equations", "parameters", "random", "define", "observe"):
        for name, given in by_name(getattr(model, section, {})).items():
            with located(join_path(["model", section, next(iter(given))])):
                array = declared(name, section, (split_label(key)[1] for key in given), indexing.indices)
            indexing.declare(array.with_rules(section, given, indexing.indices))
    return {name: array for name, array in indexing.arrays.items() if array.section in ("equations", "reactions")}


def _parameters(indexing: Indexing, arrays: Mapping[str, Array]) -> dict[str, float | str]:
    """Those without an index, and the elements that are perturbed."""
    formulas: dict[str, float | str] = {}
    for array in arrays.values():
        if not array.indices or array in indexing.lowering.opened:
            formulas |= indexing.formulas(array, indexing.lowering.opened.get(array))
    for name, formula in formulas.items():
        if isinstance(formula, Lowered):  # the scope orders parameters by the names in their text
            text = " ".join(f"`{item}`" for item in formula.expression.free_symbols)
            formulas[name] = Lowered(text, formula.expression)
    return formulas


def _groups(section: str, given: Mapping[str, Any], species: Mapping[str, Array]) -> dict[str, dict[str, Any]]:
    groups = by_name(given)
    for name, keys in groups.items():
        if name not in species:
            place = join_path(["model", section, next(iter(keys))])
            first = next((array for array in species.values() if array.indices), None)
            is_label = first and name in first.indices[0].positions
            hint = f"Write {first.name}: {{{name}: ...}}." if first and is_label else suggest(name, species)
            raise InputError(f'there is no species "{name}". {hint}', place)
    return groups


def _ruled(array: Array, indexing: Indexing) -> dict[str, float | str]:
    """The formulas of the elements that have a rule."""
    indexing.read(array)
    keys = array.all_keys()
    ruled = [keys[rows] for rule, rows in array.winners(keys) if rule is not None]
    return indexing.formulas(array, np.sort(np.concatenate([keys[:0], *ruled])))


def _by_species(section: str, given: Any, species: Mapping[str, Array], indexing: Indexing) -> dict[str, Any]:
    """One formula stands for a bare rule for each species."""
    groups = _groups(section, given if isinstance(given, dict) else dict.fromkeys(species, given), species)
    arrays = [species[name].with_rules(section, groups[name], indexing.indices) for name in species if name in groups]
    for rule in () if isinstance(given, dict) else (rule for array in arrays for rule in array.rules):
        rule.place = f"model.{section}"
    return _merged(_ruled(array, indexing) for array in arrays)


def _initial(given: Any, species: Mapping[str, Array], indexing: Indexing) -> Any:
    """A list or a table with a value for each label, such as N[north], is read as in any model."""
    is_whole = isinstance(given, list) or is_table(given)
    if is_whole and len(species) > 1:
        return given
    values = _by_species("initial", dict.fromkeys(species, given) if is_whole else given, species, indexing)
    for label in (label for array in species.values() for label in array.labels(array.all_keys())):
        if label not in values:
            raise InputError(f'has no value for "{label}". Give every species one.', "model.initial")
    return values


def _signed(name: str, species: Mapping[str, Array], indexing: Indexing) -> list[str]:
    if (array := species.get(split_label(name)[0])) is None:
        return [name]
    with located("model.signed"):
        return array.labels(array.selected(split_label(name)[1], indexing.indices))


def _draws(array: Array, indexing: Indexing) -> dict[str, Any]:
    draws, keys = {}, array.all_keys()
    for rule, rows in array.winners(keys):
        labels = array.labels(keys[rows])
        if rule is None:
            raise InputError(f"has no value for {labels[0]}. Give every element one.", array.place)
        settings = {}
        for key in rule.given.model_fields_set - {"kind"}:
            with located(f"{rule.place}.{key}"):
                settings[key] = indexing.each(getattr(rule.given, key), array.domain(rule, keys[rows]), labels)
        for k, label in enumerate(labels):
            draws[label] = rule.given.model_copy(update={key: column[k] for key, column in settings.items()})
    return {label: draws[label] for label in array.labels(keys)}


def _noise(given: Any, species: Mapping[str, Array], indexing: Indexing) -> Any:
    def for_all(entry: Any) -> Any:
        if isinstance(entry, dict):
            return {source: for_all(text) for source, text in entry.items()}
        with located("model.noise"):
            own = {"abundance": symbol("abundance")}
            return indexing.formula(entry, own, time=True) if isinstance(entry, str) else entry

    if not isinstance(given, dict):
        return for_all(given)
    noise = {_ALL: for_all(given[_ALL])} if _ALL in given and _ALL not in species else {}
    for name, rules in _groups("noise", {k: v for k, v in given.items() if k not in noise}, species).items():
        noise |= _noise_of(species[name].with_rules("noise", rules, indexing.indices), indexing)
    return noise


def _noise_of(array: Array, indexing: Indexing) -> dict[str, Any]:
    """A mapping holds sources, unless its keys are labels. A source may have indices, as in weather[i]."""
    noise: dict[str, Any] = {}
    keys = array.all_keys()
    for rule, rows in array.winners(keys):
        if rule is None:
            continue
        first = indexing.indices[rule.bound[0]].labels if rule.bound else ()
        if not isinstance(rule.given, dict) or "file" in rule.given or set(rule.given) <= set(first):
            alone = Array(array.name, array.section, array.index_names, array.indices, [rule])
            ruled = _ruled(alone, indexing)
            noise |= {label: ruled[label] for label in array.labels(keys[rows]) if label in ruled}
            continue
        labels, domain = array.labels(keys[rows]), array.domain(rule, keys[rows])
        for source, text in rule.given.items():
            with located(f"{rule.place}.{join_path([source])}"):
                name, subscripts = split_label(source)
                for free in (item for item in subscripts if item in indexing.indices and item not in rule.bound):
                    raise InputError(f'the index "{free}" is free. A source takes the indices of its species.')
                for k, (label, factor) in enumerate(zip(labels, indexing.each(text, domain, labels), strict=True)):
                    own = [
                        indexing.indices[s].labels[domain.positions[s][k]] if s in rule.bound else s for s in subscripts
                    ]
                    noise.setdefault(label, {})[join_label(name, own)] = factor
    return noise
