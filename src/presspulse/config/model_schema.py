"""The `model` section, one class a kind."""

from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, PrivateAttr, WrapValidator, model_validator

from presspulse.errors import InputError
from presspulse.paths import join_path
from presspulse.settings import (
    DistributionSettings,
    Formula,
    Name,
    Names,
    Real,
    Settings,
    Whole,
    as_formula,
    by_kind,
    validate,
)


class Normal(DistributionSettings):
    """Each entry of `model.random` is a value that is drawn again and again during a run.

    Its settings may be expressions. `kind: normal` takes these:
    """

    kind: Literal["normal"]
    mean: Formula = 0
    """The draws have this mean."""
    sd: Formula = 1
    """The draws have this standard deviation."""
    memory: Formula = 0
    """Above 0 the value changes gradually, with the autocorrelation exp(-lag/memory) and its full spread from the
    start. In the rates of an ODE it must be above 0. It can be swept, but a protocol may not change it.
    """


class Uniform(DistributionSettings):
    """`kind: uniform` gives every value of a range the same chance."""

    kind: Literal["uniform"]
    low: Formula = 0
    """The range begins here."""
    high: Formula = 1
    """The range ends here."""


Distribution = Annotated[Normal | Uniform, by_kind({"normal": Normal, "uniform": Uniform})]


class Model(Settings):
    """Every model has these settings, whatever its `kind` or `family`."""

    indices: dict[Name, Any] = {}
    """Each entry names a set of patches, stages or guilds, so that one equation such as `N[i]` serves them all. A
    community and a lattice take none.
    """
    parameters: dict[Name, Any] = {}
    """Each parameter is a number, or an expression of other parameters. With `indices` it may be a vector or a matrix.
    An expression is computed once a run, so a protocol may not change what it is computed from: use `define` for that.
    """
    initial: Any
    """The run starts from this vector, which has a value for every species."""
    history: dict[Name, Any] | Formula = {}
    """A model with delays reads the time before the start from here, as an expression of `t` for each species or one
    for all. A species that has none was always at its `initial` value.
    """
    define: dict[Name, Formula] = {}
    """These named expressions can be used in the model's other expressions, and may stand in any order."""
    observe: dict[Name, Formula] = {}
    """These named expressions are saved beside the state. They see the parameters as the protocol has changed them."""
    random: dict[Name, Distribution] = {}
    """These named random values can be used in the model's expressions."""
    signed: Names = ()
    """These variables may be negative. `all` stands for every one."""
    unit: str | None = None
    """Figures show this unit of abundance."""
    mean_field: bool = False
    """If true, chance is left out of the state. Reactions and lattices become ODEs, `noise` is dropped, and each random
    value in the equations is fixed at its mean.
    """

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
    """With `auto` or `log`, a species whose rate vanishes with it is integrated in logarithms, and with `linear` none
    is. `sqrt` integrates the square root of each species whose rate vanishes at least like it. Where a solution from
    zero is not unique, as with `sqrt(x*y)`, `sqrt` picks the one that takes off at once and `auto` the one that stays
    at zero.
    """
    noise: Any = None
    """This gives g in the Ito equation dx = f dt + g dW. One expression serves all species, with `abundance` for each
    one's own. A mapping gives each species an expression, or a mapping of named sources to expressions. Sources with
    one name are one Wiener process, except for `own`. An entry under `all` serves every species.
    """


class Ode(Flowing):
    """The species change in continuous time, by differential equations. This is the default `kind`."""

    kind: Literal["ode"] = "ode"
    equations: dict[Name, Formula] = Field(min_length=1)
    """Each entry gives the rate of change of one species. `N(t - tau)` is the value of `N` a time `tau` ago."""


class Assignment(Settings):
    target: Name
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
    wording: str  # for people


class Imported(Ode):
    """What an SBML file is written out as. No experiment can hold one."""

    events: dict[Name, Event]
    fixed: dict[Name, str]  # what a protocol may not change, and why
    rates_read: Names  # by rateOf
    added: Names  # the parameters that are not the file's


class Map(Model):
    """All species are updated together, once a time unit."""

    kind: Literal["map"]
    equations: dict[Name, Formula] = Field(min_length=1)
    """Each entry gives the next value of one species."""


class Community(Flowing):
    """The species follow the Lotka-Volterra equations x_i' = x_i (growth_i + sum_j A_ij x_j)."""

    kind: Literal["community"]
    species: Names | None = None
    """These are the names of the species, in order. By default they come from the first that has names among `growth`,
    a whole matrix, `initial` and a list of links.
    """
    growth: Any = None
    """This vector gives each species' growth rate when it is rare and alone. `{balance: initial}` chooses the rates
    that make the start an equilibrium, and any other vector may stand in place of `initial`.
    """
    interactions: Any
    """This gives the matrix A. Write it as a list of rows, each with the effects on one species, or in one of the forms
    `effects`, `matrix`, `links`, `incidence` and `generator`.
    """
    drivers: dict[Name, Any] = {}
    """Each entry names a parameter and gives a vector. The parameter times that vector is added to `growth`."""


class Reaction(Settings):
    """Each entry of `reactions` is one kind of event."""

    change: str
    """This says what one event does, such as `n -> 2 n`. `0` stands for an empty side."""
    rate: Formula
    """Events happen at this rate in the whole population, so a birth rate b for each individual is written `b*n`."""


class Reactions(Model):
    """Whole individuals are born, die and move by chance, in an exact simulation (Gillespie's)."""

    kind: Literal["reactions"]
    reactions: dict[Name, Reaction] = Field(min_length=1)
    """These named events change the counts."""


class Rule(Settings):
    """Each entry of `rules` changes one site or two neighbours."""

    change: str
    """In `a + b -> c + d`, a becomes c and its neighbour b becomes d. `a -> b` changes a single site."""
    probability: Formula = 1
    """The rule acts with this probability when its sites are drawn. Rules for the same pair or site are alternatives,
    so theirs may add up to 1 at most.
    """


class Lattice(Model):
    """Each site of a square, periodic lattice holds one species, and changes by chance.

    `initial` gives shares that add up to 1, which are placed at random. The state is the share of each species.
    """

    kind: Literal["lattice"]
    size: Whole = Field(ge=2, le=20_000)
    """The lattice has this many sites along a side, from 2 to 20,000."""
    neighbourhood: Literal["moore", "von_neumann"] = "moore"
    """A site has eight neighbours with `moore`, and four with `von_neumann`."""
    pairs: Literal["two_way", "one_way"] = "two_way"
    """With `two_way`, a rule applies to a pair in either order. With `one_way`, its first species must be on the first
    site drawn.
    """
    rules: dict[Name, Rule] = Field(min_length=1)
    """These named rules change the sites."""
    snapshots: tuple[Real, ...] = ()
    """The whole lattice is saved at these times."""


class Family(Settings):
    """A builder's name and settings, with any keys of the kind that it builds."""

    model_config = ConfigDict(extra="allow")

    family: str
    """This names the family that builds the model. The model's other keys are merged over what it builds."""


class Sbml(Settings):
    """The model is read from an SBML file of Level 2 or 3, and becomes an ODE. It needs no `kind`."""

    sbml: str
    """This file is read. The path is relative to the YAML file that names it."""
    parameters: dict[Name, Formula] = {}
    """These replace the values that the file's ids start with, and the file's initial assignments follow them."""
    initial: dict[Name, Formula] = {}
    """These replace the values that the file's species start with."""
    history: dict[Name, Formula] = {}
    """A model with delays reads the time before the start from these expressions of `t`."""
    define: dict[Name, Formula] = {}
    """These named expressions are added to the model. Each may replace an assignment rule or a parameter of the
    file.
    """
    observe: dict[Name, Formula] = {}
    """These named expressions are saved beside the state."""
    random: dict[Name, Distribution] = {}
    """These named random values can be used in the model's expressions."""
    noise: Any = None
    """This adds noise to the species, as in an `ode`."""
    signed: Names = ("all",)
    """These species may be negative, which SBML allows for all. The others stop at 0, and `extinction` applies to
    them.
    """
    unit: str | None = None
    """Figures show this unit of abundance."""
    mean_field: bool = False
    """If true, `noise` is dropped and each random value in the equations is fixed at its mean."""


KINDS: dict[str, Any] = {"ode": Ode, "map": Map, "community": Community, "reactions": Reactions, "lattice": Lattice}


def _family_or_kind(given: Any, handler: Any) -> Any:
    if isinstance(given, dict) and "sbml" in given:
        return validate(Sbml, given)
    return validate(Family, given) if isinstance(given, dict) and "family" in given else handler(given)


AnyModel = Annotated[
    Ode | Map | Community | Reactions | Lattice | Family | Sbml, by_kind(KINDS, "ode"), WrapValidator(_family_or_kind)
]
