"""The bioenergetic food web of Yodzis and Innes, in the form of Brose, Williams and Martinez (2006).

B_i' = growth B_i (1 - B_i/capacity)  [basal only]  + sum_j J_ij - sum_k J_ki/e_i - x_i B_i
J_ij = x_i intake B_i w_i B_j^hill / (half_saturation^hill (1 + interference B_i) + w_i sum_k B_k^hill)

w_i is 1 over the number of i's prey, and x_i is metabolism M_i^-0.25, or 0 for a basal species.
"""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from presspulse.errors import InputError, suggest
from presspulse.models.feeding import Incidence, LinkList, from_incidence, from_link_list
from presspulse.models.generators import Generator, from_generator
from presspulse.models.matrices import PLACE, told_at
from presspulse.models.niche import fed_from_below
from presspulse.models.vectors import Column, labelled
from presspulse.paths import join_path
from presspulse.settings import Formula, Name, Names, Settings, as_formula, validate
from presspulse.tables import Tables, is_table

Diets = dict[str, list[str]]  # every species, with its prey

_RATES = ("attack", "efficiency", "relation", "self_limitation", "spread", "hamiltonian")  # of a community's links
_MOST_LINKS = 5000  # each is written out as terms of its own
_GROUPS = ("basal", "consumers")


class Rates(Settings):
    """The parameters. Each may stand beside `links`, or in `parameters`."""

    growth: Formula = 1
    """A basal species grows at this rate when it is rare."""
    capacity: Formula = 1
    """A basal species that nothing eats settles at this biomass."""
    metabolism: Formula = 0.314
    """A consumer of mass M loses biomass at the rate x = metabolism M^-0.25."""
    intake: Formula = 8
    """A consumer assimilates at most this many times what its metabolism costs."""
    hill: Formula = 2
    """Prey biomass enters the functional response with this exponent. 1 gives type II, and 2 gives type III."""
    half_saturation: Formula = 0.5
    """A consumer feeds at half its greatest rate when each of its prey has this biomass."""
    interference: Formula = 0
    """Consumers of one species hinder each other's feeding with this strength."""
    herbivory_efficiency: Formula = 0.45
    """A consumer assimilates this share of the basal prey that it kills."""
    carnivory_efficiency: Formula = 0.85
    """A consumer assimilates this share of any other prey that it kills."""
    mass_ratio: Formula = 10
    """Without `mass`, body mass grows by this factor with each prey-averaged trophic level, from 1 for a basal
    species.
    """
    mass_unit: Formula = 1
    """The masses in `mass` are divided by this one, which is usually that of a basal species."""


class Options(Rates):
    """The family builds a food web whose rates follow from body masses, after Yodzis and Innes.

    The settings from `growth` to `mass_unit` become parameters, so a protocol can press them. Each may also stand in
    `parameters`.
    """

    links: Any
    """This says who eats whom, as `{hare: [grass], lynx: [hare]}` or in one of the forms `links`, `incidence` and
    `generator` without their rates. There may be up to 5000 links.
    """
    mass: Any = None
    """This vector gives the body mass of each consumer, in place of `mass_ratio`."""
    species: Names | None = None
    """These are the names of the species, in order. By default they come from `mass`, `initial` or the links."""
    initial: Any
    """The run starts from this vector of biomasses, in which `basal` and `consumers` stand for those species."""
    parameters: dict[Name, Formula] = {}
    """These are further parameters, or values for the family's own."""


def build(options: Options, tables: Tables) -> dict[str, Any]:
    diets = _diets(options, tables)
    eaters: Diets = {name: [] for name in diets}
    define, equations = {}, {}
    for name, mass in _masses(options, diets, tables).items():
        define[f"x[{name}]"] = f"metabolism*{mass}"
        define[f"food[{name}]"] = f"({' + '.join(f'`{prey}`^hill' for prey in diets[name])})/{len(diets[name])}"
        satiety = f"half_saturation^hill*(1 + interference*`{name}`) + `food[{name}]`"
        define[f"search[{name}]"] = f"`x[{name}]`*intake*`{name}`/({satiety})"
        for prey in diets[name]:
            eaters[prey].append(f"`search[{name}]`/{len(diets[name])}")
    for name, diet in diets.items():
        own = (
            f"`search[{name}]`*`food[{name}]` - `x[{name}]`*`{name}`"
            if diet
            else f"growth*`{name}`*(1 - `{name}`/capacity)"
        )
        efficiency = "carnivory_efficiency" if diet else "herbivory_efficiency"
        equations[name] = own + f" - `{name}`^hill*({' + '.join(eaters[name])})/{efficiency}" * bool(eaters[name])
    initial = _with_groups(options.initial, diets)
    return {"parameters": _parameters(options), "define": define, "equations": equations, "initial": initial}


def _parameters(options: Options) -> dict[str, Any]:
    given = options.model_fields_set & Rates.model_fields.keys()
    for name in given & options.parameters.keys():
        if not str(options.parameters[name]).startswith("`#"):  # a sweep or an analysis sets it
            raise InputError(f"is also in model.parameters. Keep one; model.{name}=null removes this.", f"model.{name}")
    idle, why = ("mass_unit", "without mass") if options.mass is None else ("mass_ratio", "once mass is given")
    if idle in given | options.parameters.keys():
        raise InputError(f"has no effect {why}. Remove it.", f"model.{'parameters.' * (idle not in given)}{idle}")
    return {name: getattr(options, name) for name in Rates.model_fields if name != idle} | options.parameters


def _diets(options: Options, tables: Tables) -> Diets:
    """In the order of `species`; else of a table of masses or of `initial`, which may add species without a link."""
    vectors = (labelled(getattr(options, key), tables, f"model.{key}") or {} for key in ("mass", "initial"))
    lists = [[name for name in vector if name not in _GROUPS] for vector in vectors]
    linked, links = _links(options.links, tables, {*(options.species or ()), *lists[0], *lists[1]})
    if len(links) > _MOST_LINKS:
        raise InputError(f"past the limit on links of this family ({_MOST_LINKS}). Use a smaller web.", "model.links")
    order = options.species or next((names for names in lists if set(linked) <= set(names)), linked)
    diets: Diets = {name: [] for name in order}
    for name in linked:
        if name not in diets:
            raise InputError(f'"{name}" is not in model.species. {suggest(name, diets)}', "model.links")
    for consumer, resource in dict.fromkeys(links):
        diets[consumer].append(resource)
    return diets


def _links(given: Any, tables: Tables, declared: Collection[str]) -> tuple[Sequence[str], Sequence[tuple[str, str]]]:
    """The species, and each consumer with its resource."""
    if not isinstance(given, dict) or not given:
        problem = "expected {hare: [grass], lynx: [hare]}, {file: links.csv} or a generator such as niche."
        raise InputError(problem, "model.links")
    if not any(isinstance(given.get(key), str) for key in ("file", "generator")):
        diets = validate(_Written, {"links": {name: prey or [] for name, prey in given.items()}}, "model").links
        species = dict.fromkeys(name for consumer, diet in diets.items() for name in (*diet, consumer))
        return list(species), [(consumer, prey) for consumer, diet in diets.items() for prey in diet]
    for key in given.keys() & set(_RATES):
        raise InputError("has no meaning here, where the rates follow from the masses.", f"model.links.{key}")
    with told_at("model.links"):
        if "generator" in given:
            web = from_generator(validate(Generator, given, PLACE))
        elif "rows" in given:
            web = from_incidence(form := validate(Incidence, given | {"attack": 1}, PLACE), tables, declared)
            tables.note(form, "each entry above 0 is one link")
        else:
            web = from_link_list(validate(LinkList, given | {"attack": 1}, PLACE), tables, declared)
    return web.species or (), web.links


class _Written(Settings):
    links: dict[Name, Names]


def _masses(options: Options, diets: Diets, tables: Tables) -> dict[str, str]:
    """M^-0.25 for each consumer."""
    consumers = [name for name, diet in diets.items() if diet]
    if options.mass is None:
        levels = dict(zip(diets, _trophic_levels(diets).tolist(), strict=True))
        return {name: f"mass_ratio^({-0.25 * (levels[name] - 1):.15g})" for name in consumers}
    masses = labelled(_with_groups(options.mass, diets), tables, "model.mass")
    in_file = is_table(options.mass)
    if masses is None:
        listed = options.mass if isinstance(options.mass, list) else [options.mass] * len(diets)
        if len(listed) != len(diets):
            raise InputError(f"has {len(listed)} values for {len(diets)} species. Give one each.", "model.mass")
        masses = dict(zip(diets, listed, strict=True))
    for name in (name for name in consumers if name not in masses):
        raise InputError(f'has no value for "{name}". Give every consumer one.', "model.mass")
    for name, mass in masses.items():
        if name not in diets and not in_file:
            raise InputError(f'there is no species "{name}". {suggest(name, diets)}', "model.mass")
        try:
            if not isinstance(as_formula(mass), str) and mass <= 0 and diets.get(name):
                raise ValueError("a mass must be above 0.")
        except ValueError as error:
            raise InputError(str(error), join_path(["model", "mass", name])) from None
    has_unit = "mass_unit" in options.model_fields_set or "mass_unit" in options.parameters
    if in_file and not has_unit and all(not isinstance(masses[name], str) and masses[name] < 1 for name in consumers):
        tables.doubt(
            validate(Column, options.mass),
            f"{options.mass['file']}: every consumer's mass is below 1, which makes it faster than the producers. "
            "The rates take a producer's mass as 1: set model.mass_unit to that mass, or to 1 to keep these.",
        )
    return {name: f"(({masses[name]})/mass_unit)^(-0.25)" for name in consumers}


def _trophic_levels(diets: Diets) -> np.ndarray:
    """1 plus the mean level of a species' prey, among which a cannibal counts itself."""
    names, size = {name: k for k, name in enumerate(diets)}, len(diets)
    pairs = [(names[name], names[prey]) for name, diet in diets.items() for prey in diet]
    consumer, resource = np.array(pairs, dtype=int).reshape(-1, 2).T
    if not (fed := fed_from_below(size, resource, consumer)).all():
        raise InputError(
            f'no food chain leads from a basal species to "{list(diets)[fed.argmin()]}", so it has no trophic level. '
            "Mend its links, or give the body masses in model.mass.",
            "model.links",
        )
    shares = sparse.csc_array((1 / np.bincount(consumer)[consumer], (consumer, resource)), shape=(size, size))
    return np.atleast_1d(spsolve(sparse.eye_array(size, format="csc") - shares, np.ones(size)))


def _with_groups(vector: Any, diets: Diets) -> Any:
    """`basal` and `consumers` stand for those species. A species' own value wins."""
    if not isinstance(vector, dict) or is_table(vector):
        return vector
    groups = {group: vector[group] for group in _GROUPS if group in vector and group not in diets}
    shared = {name: groups[group] for name, diet in diets.items() if (group := _GROUPS[bool(diet)]) in groups}
    return shared | {name: value for name, value in vector.items() if name not in groups}
