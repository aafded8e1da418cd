"""The validated, frozen experiment."""

import math
from collections.abc import Mapping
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
from presspulse.frozen import frozen, refuse_change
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
    """A species that falls to a level gets an `extinction_time`, and is exactly 0 until something brings it back.

    The protocol can always bring it back, and with `below: 0` so can any inflow of the model. To start or to be added
    below the level is no fall, but to reach zero always is. A population that only decays never reaches zero, however
    small it gets. A signed variable is never extinct.
    """

    below: Formula = 0
    """A species is extinct when it falls to this level."""
    then: Literal["remove", "stop"] = "remove"
    """`remove` lets the run go on without the species, and `stop` ends the run."""


class Solver(Settings):
    """The solver needs no settings, but these overrule its choices.

    `engine`, `method`, `tolerance` and `check` apply only to ODEs without chance.
    """

    engine: Literal["auto", "compiled", "taylor", "scipy"] = "auto"
    """`auto` chooses an engine, and hands a run that it cannot finish to the next. `compiled` and `scipy` force
    one, which hands nothing over. `taylor` is another name for `compiled`.
    """
    method: Literal["DOP853", "RK45", "RK23", "LSODA", "Radau", "BDF"] | None = None
    """This forces one of SciPy's solvers."""
    tolerance: Real | None = Field(None, gt=0, le=0.1)
    """A step may have this relative error. By default it is 1e-12 for DOP853 (1e-10 from 25 species on), 3e-9 for
    Rodas5P, and 1e-11 for SciPy (1e-10 above 400 species, and 1e-9 for Radau).
    """
    diverge_above: Real = Field(1e100, gt=0)
    """A run has `diverged` once a variable is larger than this."""
    check: bool = True
    """If true, the first, middle and last point of a sweep are repeated by another method, to check their accuracy."""
    max_steps: Whole | None = Field(None, ge=1)
    """A run has `failed` once it takes more steps than this. By default the bound is 10^7 steps for an ODE (200,000
    with SciPy), 10^10 for a map, 10^8 events for reactions and 10^11 rounds for a lattice. With noise it is about 100
    times the steps that `step` implies, and at most 10^9.
    """
    step: Real = Field(0.01, gt=0)
    """A model with noise takes steps of at most this length."""

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if self.engine in ("compiled", "taylor") and self.method:
            raise ValueError("method chooses among SciPy's solvers. Remove it, or set engine: scipy.")
        return self


class Experiment(Settings):
    """An experiment holds a model, what is done to it, and what is asked of the result.

    The key `defaults` inherits a model, a protocol or another experiment.
    """

    title: str = ""
    """The title heads the figures and the experiment's page in the report."""
    description: str = ""
    """The report shows this text under the title."""
    citation: str = ""
    """The report names this as the source of the model."""
    model: AnyModel
    """The model gives the species, the rules by which they change, and their start."""
    protocol: dict[Name, Entry] = {}
    """Each named entry is a perturbation: a `press`, `window`, `pulse`, `ramp` or `series`."""
    time: Time
    """This section says how long a run lasts and when it is sampled."""
    sweep: dict[Name, Axis] = {}
    """Each named entry is an axis of the datasets. The experiment is run at every combination of their values."""
    uncertain: dict[Name, Uncertain] = {}
    """Each named entry is a number that every replicate draws once."""
    control: bool | None = None
    """If true, each run is repeated without the protocol, from the same seed. By default it is, if there is a
    protocol.
    """
    replicates: Whole | None = Field(None, ge=1)
    """Each point of the sweep is run this many times, with different random numbers."""
    seed: Whole = Field(0, ge=0, lt=2**64)
    """A run's random numbers depend on this seed and on the number of its replicate, and on nothing else."""
    extinction: Extinction = Field(default_factory=Extinction)
    """This section says when a species counts as extinct, and what happens then."""
    solver: Solver = Field(default_factory=Solver)
    """This section chooses the solver and its accuracy. It is rarely needed."""
    keep: Literal["trajectories", "summaries"] = "trajectories"
    """`trajectories` stores every sample. `summaries` stores only the final, least, greatest and mean values, which
    suits a very large sweep.
    """
    # The packages that own these three validate their entries.
    analyses: dict[FileStem, dict[str, Any]] = {}
    """Each named entry is an analysis. It is written to `NAME.nc`, and adds a figure of the same name."""
    figures: dict[FileStem, dict[str, Any]] | None = None
    """Each named entry is written to `NAME.png` and `NAME.pdf`. Without this key there is one time series, and `{}`
    gives none. `NAME: null` declines the figure of an analysis.
    """
    claims: dict[Name, dict[str, Any]] = {}
    """Each named entry ties a sentence to a number in the results, which every build checks."""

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
            fits = "/" not in name and (name[0].isalnum() or name[0] == "_") and len(name.encode()) <= limits.AXIS_BYTES
            if name in RESERVED_AXES or not fits:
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

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Runs are made from the document, which an `update` would leave as it is."""
        if update:
            refuse_change()
        return self

    def __deepcopy__(self, memo: dict[int, Any] | None = None) -> Self:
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
    composition.document = frozen(composition.document)
    experiment._composition = composition
    experiment._tables = tables or Tables(composition.library.tables)
    return experiment
