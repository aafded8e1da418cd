"""The validated, frozen experiment."""

import math
from typing import Any, Literal, Self

from pydantic import Field, PrivateAttr, model_validator

from presspulse import limits
from presspulse.config.compose import Composition
from presspulse.config.interpolation import resolve
from presspulse.config.model_schema import AnyModel
from presspulse.config.protocol_schema import Entry
from presspulse.config.sweep_schema import RESERVED_AXES, Axis
from presspulse.config.time_schema import Time
from presspulse.config.uncertain_schema import Uncertain
from presspulse.errors import InputError, suggest
from presspulse.paths import join_path, split_path
from presspulse.settings import FileStem, Formula, Name, Real, Settings, Whole, validate
from presspulse.tables import Tables

_EXAMPLES = {
    "model": "model: {equations: {x: -x}, initial: 1}, or inherit one with defaults: [/model: gause]",
    "protocol": "protocol: {cull: {kind: pulse, target: x, multiply: 0.5, at: 10}}",
    "time": "time: {end: 100}",
    "sweep": "sweep: {K: [1, 2, 4]}",
    "uncertain": "uncertain: {r: {kind: uniform, low: 0.5, high: 1.5}}",
    "analyses": "analyses: {effect: {kind: response}}",
    "figures": "figures: {series: {kind: timeseries}}",
}


class Extinction(Settings):
    below: Formula = 0
    then: Literal["remove", "stop"] = "remove"


class Solver(Settings):
    engine: Literal["auto", "compiled", "taylor", "scipy"] = "auto"
    method: Literal["DOP853", "RK45", "RK23", "LSODA", "Radau", "BDF"] | None = None
    tolerance: Real | None = Field(None, gt=0, le=0.1)
    diverge_above: Real = Field(1e100, gt=0)
    check: bool = True
    max_steps: Whole | None = Field(None, ge=1)
    step: Real = Field(0.01, gt=0)  # of a model with noise

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if self.engine in ("compiled", "taylor") and self.method:
            raise ValueError("method chooses among SciPy's solvers. Remove it, or set engine: scipy.")
        return self


class Experiment(Settings):
    """A model, what is done to it, and what is asked of the result."""

    title: str = ""
    description: str = ""
    citation: str = ""
    model: AnyModel
    protocol: dict[Name, Entry] = {}
    time: Time
    sweep: dict[Name, Axis] = {}
    uncertain: dict[Name, Uncertain] = {}
    control: bool | None = None
    replicates: Whole | None = Field(None, ge=1)
    seed: Whole = Field(0, ge=0, lt=2**64)
    extinction: Extinction = Field(default_factory=Extinction)
    solver: Solver = Field(default_factory=Solver)
    keep: Literal["trajectories", "summaries"] = "trajectories"
    # The packages that own these three validate their entries.
    analyses: dict[FileStem, dict[str, Any]] = {}
    figures: dict[FileStem, dict[str, Any]] | None = None
    claims: dict[Name, dict[str, Any]] = {}

    _composition: Composition = PrivateAttr()
    _tables: Tables = PrivateAttr()

    @model_validator(mode="before")
    @classmethod
    def _usual_slips(cls, given: Any) -> Any:
        for key, example in _EXAMPLES.items() if isinstance(given, dict) else ():
            section = given.get(key, {})
            if not isinstance(section, dict) or (key != "model" and isinstance(section.get("kind"), str)):
                raise InputError(f"expected a mapping of names to settings. Write it like {example}.", key)
        return given

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        for name in self.sweep:
            if name in RESERVED_AXES or "/" in name or not (name[0].isalnum() or name[0] == "_"):
                raise InputError(
                    f'an axis cannot be called "{name}": the datasets use that name, or cannot hold it. '
                    f"Give the axis another name and say what it varies with vary: {name}.",
                    join_path(["sweep", name]),
                )
        if math.prod(axis.size for axis in self.sweep.values()) * (self.replicates or 1) > limits.RUNS:
            place = "sweep" if self.sweep else "replicates"
            raise InputError(f"past the limit on output size ({limits.RUNS} runs). Use fewer.", place)
        taken = {"data", "claims"}
        for section, names in (("analyses", self.analyses), ("figures", self.figures or {})):
            for name in names:
                if name.lower() in taken:
                    raise InputError("that name is taken by another result. Choose another.", f"{section}.{name}")
                taken.add(name.lower())
        return self

    @property
    def name(self) -> str:
        return self._composition.name

    @property
    def composition(self) -> Composition:
        return self._composition

    @property
    def document(self) -> dict[str, Any]:
        """The composed config in written order, with `${...}` kept."""
        return self._composition.document

    @property
    def tables(self) -> Tables:
        return self._tables


def experiment_from(composition: Composition, tables: Tables | None = None) -> Experiment:
    with composition.blaming():
        for path in composition.idle_removals:
            if (section := split_path(path)[0]) not in Experiment.model_fields:
                hint = suggest(section, Experiment.model_fields)
                raise InputError(f'unknown key "{section}". {hint}', path, "override")
        experiment = validate(Experiment, resolve(composition.document))
    experiment._composition = composition
    experiment._tables = tables or Tables(composition.library.tables)
    return experiment
