"""From a model section to its System."""

from collections.abc import Mapping
from typing import Any

from presspulse.config.model_schema import KINDS, Family, Imported, Model, Sbml
from presspulse.config.overrides import merged
from presspulse.errors import InputError, suggest
from presspulse.models.chance import refuse_draws
from presspulse.models.events import with_events
from presspulse.models.families import FAMILIES
from presspulse.models.system import System
from presspulse.paths import split_label
from presspulse.settings import Registry, validate
from presspulse.tables import Tables

BUILDERS = Registry(
    "presspulse.models",
    {"ode": "equations", "map": "equations", "community": "community", "reactions": "reactions", "lattice": "lattice"},
)


def build_system(model: Model, tables: Tables, protocol: Mapping[str, Any] | None = None) -> System:
    """The protocol says which parameters have a past, and with indices, which elements must stay open to change."""
    protocol = protocol or {}
    perturbed = frozenset(split_label(part.target)[0] for entry in protocol.values() for part in entry.by_target())
    if model.indices:
        from presspulse.models.indexed.sections import plain_model

        model = plain_model(model, tables, protocol)
    system = BUILDERS[model.kind].build(model, tables, perturbed)  # type: ignore[attr-defined]
    if isinstance(model, Imported):
        system = with_events(system, model)
    refuse_draws(system, system.draws_in(*system.dynamics()))
    if model.mean_field and system.is_random:
        return system.without_chance()
    return system


def written_out(model: Model | Family | Sbml, tables: Tables) -> Model:
    """The model that a family builds or a file holds, with the user's other keys merged over it."""
    if isinstance(model, Model):
        return model
    if isinstance(model, Sbml):
        from presspulse.models.sbml.lowering import imported

        return imported(model, tables)
    family = FAMILIES.find(model.family, "model.family")
    given = dict(model.model_extra or {})
    own = {key: given.pop(key) for key in family.Options.model_fields if key in given}
    built = family.build(validate(family.Options, own, "model"), tables)
    schema = KINDS[built.get("kind", "ode")]
    for key in given:
        if key not in schema.model_fields or key == "kind":
            known = [*family.Options.model_fields, *(name for name in schema.model_fields if name != "kind")]
            raise InputError(f'unknown key "{key}" for this family. {suggest(key, known)}', f"model.{key}")
    return validate(schema, merged(built, given), "model")
