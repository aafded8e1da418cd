"""The `model` section, one class a kind."""

from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, PrivateAttr, WrapValidator, model_validator

from presspulse.errors import InputError
from presspulse.paths import join_path
from presspulse.settings import Formula, Name, Names, Real, Settings, Whole, as_formula, by_kind, validate


class Normal(Settings):
    kind: Literal["normal"]
    mean: Formula = 0
    sd: Formula = 1
    memory: Formula = 0


class Uniform(Settings):
    kind: Literal["uniform"]
    low: Formula = 0
    high: Formula = 1


Distribution = Annotated[Normal | Uniform, by_kind({"normal": Normal, "uniform": Uniform})]


class Model(Settings):
    """What every kind of model has."""

    indices: dict[Name, Any] = {}  # see models/indexed/index.py
    parameters: dict[Name, Any] = {}  # formulas; with indices, vectors and matrices too
    initial: Any  # a vector: see models/vectors.py
    history: dict[Name, Any] | Formula = {}  # before the start, for delays; by default `initial`
    define: dict[Name, Formula] = {}
    observe: dict[Name, Formula] = {}
    random: dict[Name, Distribution] = {}
    signed: Names = ()
    unit: str | None = None
    mean_field: bool = False  # whether to leave the chance out of the state

    _indexing: Any = PrivateAttr(None)  # of a model whose indices have been written out

    @model_validator(mode="after")
    def _fits_its_indices(self) -> Self:
        if self.indices and isinstance(self, Community | Lattice):
            raise InputError(f"a {self.kind} takes none. Write the model as equations or reactions.", "indices")
        sections = {"parameters": self.parameters, "history": self.history if isinstance(self.history, dict) else {}}
        for section, given in () if self.indices else sections.items():
            for name, value in given.items():
                try:
                    as_formula(value)
                except ValueError as error:
                    hint = " A vector or a matrix needs model.indices." * isinstance(value, list | dict)
                    raise InputError(f"{error}{hint}", join_path([section, name])) from None
        return self

    @property
    def indexing(self) -> Any:
        return self._indexing


class Flowing(Model):
    """A model in continuous time and state."""

    coordinates: Literal["auto", "linear", "log", "sqrt"] = "auto"
    noise: Any = None  # one expression for all species, or a mapping of some, each to one or to its sources


class Ode(Flowing):
    kind: Literal["ode"] = "ode"
    equations: dict[Name, Formula] = Field(min_length=1)


class Assignment(Settings):
    target: Name
    action: Literal["set", "multiply"] = "set"
    value: str
    factor: str | None


class Event(Settings):
    """See `Event` in models/system.py."""

    trigger: str
    assignments: tuple[Assignment, ...]
    delay: str | None
    priority: str | None
    fires_at_start: bool
    persistent: bool
    reads_when_triggered: bool


class Imported(Ode):
    """What an SBML file is written out as. No experiment can hold one."""

    events: dict[Name, Event]
    fixed: dict[Name, str]  # what a protocol may not change, and why
    added: Names  # the parameters that are not the file's


class Map(Model):
    kind: Literal["map"]
    equations: dict[Name, Formula] = Field(min_length=1)


class Community(Flowing):
    kind: Literal["community"]
    species: Names | None = None
    growth: Any = None
    interactions: Any  # a matrix: see models/interactions.py
    drivers: dict[Name, Any] = {}


class Reaction(Settings):
    change: str
    rate: Formula


class Reactions(Model):
    kind: Literal["reactions"]
    reactions: dict[Name, Reaction] = Field(min_length=1)


class Rule(Settings):
    change: str
    probability: Formula = 1


class Lattice(Model):
    kind: Literal["lattice"]
    size: Whole = Field(ge=2, le=20_000)
    neighbourhood: Literal["moore", "von_neumann"] = "moore"
    pairs: Literal["two_way", "one_way"] = "two_way"
    rules: dict[Name, Rule] = Field(min_length=1)
    snapshots: tuple[Real, ...] = ()


class Family(Settings):
    """A builder's name and settings, with any keys of the kind that it builds."""

    model_config = ConfigDict(extra="allow")

    family: str


class Sbml(Settings):
    """An SBML file, and what is merged over it."""

    sbml: str
    parameters: dict[Name, Formula] = {}
    initial: dict[Name, Formula] = {}
    history: dict[Name, Formula] = {}
    define: dict[Name, Formula] = {}
    observe: dict[Name, Formula] = {}
    random: dict[Name, Distribution] = {}
    noise: Any = None
    signed: Names = ("all",)
    unit: str | None = None
    mean_field: bool = False


KINDS: dict[str, Any] = {"ode": Ode, "map": Map, "community": Community, "reactions": Reactions, "lattice": Lattice}


def _family_or_kind(given: Any, handler: Any) -> Any:
    if isinstance(given, dict) and "sbml" in given:
        return validate(Sbml, given)
    return validate(Family, given) if isinstance(given, dict) and "family" in given else handler(given)


AnyModel = Annotated[
    Ode | Map | Community | Reactions | Lattice | Family | Sbml, by_kind(KINDS, "ode"), WrapValidator(_family_or_kind)
]
