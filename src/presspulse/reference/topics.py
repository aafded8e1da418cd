"""The topics of the reference, and what each one shows."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

from pydantic import BaseModel

from presspulse.analyses import ANALYSES
from presspulse.analyses.base import AnalysisOptions
from presspulse.analyses.claims import Claim
from presspulse.config import model_schema, protocol_schema, uncertain_schema
from presspulse.config.experiment import Experiment, Extinction, Solver
from presspulse.config.study import Study
from presspulse.config.sweep_schema import RESERVED_AXES, Axis
from presspulse.config.time_schema import Time
from presspulse.figures import FIGURES
from presspulse.figures.base import FigureOptions
from presspulse.models import feeding, generators, interactions, vectors
from presspulse.models.families import FAMILIES
from presspulse.models.indexed import index
from presspulse.reference.descriptions import Setting, paragraphs, settings_of
from presspulse.runs.quantity import Quantity
from presspulse.runs.traits import Trait
from presspulse.tables import TableFile

INTERACTIONS: dict[str, Any] = {
    "effects": interactions.Effects,
    "matrix": interactions.EdgeList,
    "links": feeding.LinkList,
    "incidence": feeding.Incidence,
    "generator": generators.Generator,
}
# Blocks that a setting of any type may hold, so that no annotation leads to them.
_FURTHER: dict[Any, Any] = {
    feeding.LinkList: (feeding.LinkColumn,),
    FAMILIES["two_level"].Options: (FAMILIES["two_level"].Block,),
    uncertain_schema.Spread: tuple(uncertain_schema.Spread.__subclasses__()),
    model_schema.Normal: (model_schema.Uniform,),
    index.Counted: (index.Listed, index.Tabled),
}
_TRAITS = {
    Trait.WHOLE_STEPS: "maps",
    Trait.CHANCE: "chance",
    Trait.TIME_DEPENDENCE: "equations that depend on `t`",
    Trait.BACKWARDS: "backward runs",
    Trait.DELAYS: "delays",
    Trait.UNCERTAINTY: "`uncertain` numbers",
}


class Part(NamedTuple):
    """One class of settings, as its topic shows it."""

    schema: type[BaseModel]
    paragraphs: list[str]
    settings: list[Setting]
    shared: list["Topic"]  # those whose settings it takes too


@dataclass(frozen=True)
class Topic:
    group: str
    name: str
    schema: type[BaseModel]

    @property
    def title(self) -> str:
        return f"{self.group} `{self.name}`"

    @property
    def summary(self) -> str:
        return paragraphs(self.schema)[0]

    def parts(self) -> list[Part]:
        """Its own class, then each block that this holds and that is no topic itself."""
        others = {topic.schema: topic for topic in topics() if topic != self}
        schemas = [self.schema]
        parts: list[Part] = []
        for schema in schemas:
            inherited = [others[base] for base in schema.__mro__ if base in others]
            shown = {base for topic in inherited for base in topic.schema.__mro__} | set(schemas[: len(parts)])
            own = [setting for setting in settings_of(schema) if setting.owner not in shown]
            parts.append(Part(schema, [*paragraphs(schema), *_remarks(schema)], own, inherited[::-1]))
            blocks = [*(block for setting in own for block in setting.blocks), *_FURTHER.get(schema, ())]
            if schema is not Experiment:  # whose blocks are all in other topics
                elsewhere = [*others, *(block for other in others for block in _FURTHER.get(other, ())), *schemas]
                schemas[len(parts) : len(parts)] = [block for block in dict.fromkeys(blocks) if block not in elsewhere]
        return parts

    def outputs(self) -> Iterator[tuple[str, str, str]]:
        """The name, dimensions and meaning of each variable of an analysis."""
        listed = ANALYSES[self.name].OUTPUTS if issubclass(self.schema, AnalysisOptions) else {}
        for name, output in listed.items():
            says_more = output.name and output.name.lower() != name.replace("_", " ")
            yield name, ", ".join(output.dimensions.split()), f"{output.name}: " * bool(says_more) + output.definition


@cache
def topics() -> tuple[Topic, ...]:
    groups: dict[str, dict[str, Any]] = {
        "Section": {
            "experiment": Experiment,
            "model": model_schema.Model,
            "time": Time,
            "sweep": Axis,
            "uncertain": uncertain_schema.Spread,
            "extinction": Extinction,
            "solver": Solver,
            "claims": Claim,
            "figures": FigureOptions,
        },
        "Model": model_schema.KINDS | {"sbml": model_schema.Sbml},
        "Family": {name: module.Options for name, module in FAMILIES.items()},
        "Interactions": INTERACTIONS,
        "Protocol": protocol_schema.KINDS,
        "Analysis": {name: module.Options for name, module in ANALYSES.items()},
        "Figure": {name: module.Options for name, module in FIGURES.items()},
        "Value": {
            "quantity": Quantity,
            "table": TableFile,
            "vector": vectors.Column,
            "index": index.Counted,
            "random": model_schema.Normal,
        },
        "File": {"study": Study},
    }
    return tuple(Topic(group, name, schema) for group, named in groups.items() for name, schema in named.items())


def _remarks(schema: type[BaseModel]) -> Iterator[str]:
    """What the code itself knows of a class, and its docstring need not repeat."""
    if schema is Axis:
        yield f"An axis may not have one of these names: {', '.join(sorted(RESERVED_AXES))}."
    if any(schema is module.Options for module in FAMILIES.values()):
        yield "The settings of the model that it builds may be added, and are merged over what it builds."
    if issubclass(schema, AnalysisOptions):
        allowed = schema.allows_for | (Trait.UNCERTAINTY if schema.for_each_draw else Trait(0))
        if refused := [_TRAITS[trait] for trait in ~allowed]:
            yield f"It refuses {' and '.join(filter(None, [', '.join(refused[:-1]), refused[-1]]))}."
        if schema.for_each_draw and Trait.UNCERTAINTY not in schema.allows_for:
            yield "It is repeated for each draw of `uncertain` numbers."
