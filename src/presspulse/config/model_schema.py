"""The `model` section, one class a kind."""

from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field, WrapValidator

from presspulse.settings import Formula, Name, Names, Settings, by_kind, validate


class Model(Settings):
    """What every kind of model has."""

    parameters: dict[Name, Formula] = {}
    initial: Any  # a vector: see models/vectors.py
    define: dict[Name, Formula] = {}
    observe: dict[Name, Formula] = {}
    signed: Names = ()
    unit: str | None = None


class Flowing(Model):
    """A model in continuous time and state."""

    coordinates: Literal["auto", "linear", "log", "sqrt"] = "auto"


class Ode(Flowing):
    kind: Literal["ode"] = "ode"
    equations: dict[Name, Formula] = Field(min_length=1)


class Map(Model):
    kind: Literal["map"]
    equations: dict[Name, Formula] = Field(min_length=1)


class Community(Flowing):
    kind: Literal["community"]
    species: Names | None = None
    growth: Any = None
    interactions: Any  # a matrix: see models/interactions.py
    drivers: dict[Name, Any] = {}


class Family(Settings):
    """A builder's name and settings, with any keys of the kind that it builds."""

    model_config = ConfigDict(extra="allow")

    family: str


KINDS: dict[str, Any] = {"ode": Ode, "map": Map, "community": Community}


def _family_or_kind(given: Any, handler: Any) -> Any:
    return validate(Family, given) if isinstance(given, dict) and "family" in given else handler(given)


AnyModel = Annotated[Ode | Map | Community | Family, by_kind(KINDS, "ode"), WrapValidator(_family_or_kind)]
