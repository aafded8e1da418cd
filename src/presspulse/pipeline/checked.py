"""An experiment with everything in it checked, and the results that it asks for."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from presspulse.analyses.base import AnalysisOptions
from presspulse.analyses.claims import Claim
from presspulse.analyses.runner import checked_options, default_figure
from presspulse.config.compose import HEATMAP, compose, is_dataset_name
from presspulse.config.experiment import Experiment, experiment_from
from presspulse.config.hydra_habits import sweep_hint
from presspulse.config.removals import object_to_idle_removals
from presspulse.errors import InputError, inside, warn
from presspulse.expressions import names_in
from presspulse.figures import FIGURES
from presspulse.paths import join_path, leaves, lookup, split_path
from presspulse.runs.elements import among
from presspulse.runs.netcdf import open_dataset
from presspulse.runs.preflight import check_sweep
from presspulse.runs.provenance import restore
from presspulse.runs.result_names import ResultNames
from presspulse.runs.simulator import Simulator
from presspulse.settings import validate

if TYPE_CHECKING:
    from presspulse.figures.base import FigureOptions


@dataclass(frozen=True)
class CheckedExperiment:
    """An experiment whose every section is valid, with its models built."""

    experiment: Experiment
    simulator: Simulator
    analyses: dict[str, AnalysisOptions]
    figures: dict[str, dict[str, Any]]  # with the default ones
    claims: dict[str, Claim]

    @property
    def file_names(self) -> list[str]:
        datasets = [f"{name}.nc" for name in ("data", *self.analyses)]
        return datasets + [f"{name}.{form}" for name in self.figures for form in ("png", "pdf")]

    def readings(self) -> list[str]:
        """A line for each table that was read, with what was taken from it, and for the date of time 0."""
        paths, lines = self.experiment.composition.library.tables, []
        for label, taken in self.experiment.tables.readings().items():
            source = paths.get(label, f"{label}, as stored in the dataset")
            lines.append(f"read {source}" + f": {'; '.join(taken)}" * bool(taken))
        if self.simulator.day_zero:
            lines.append(self.simulator.day_zero.describe())
        else:
            lines += [f"{name}: {each.day_zero.describe()}" for name, each in self.analyses.items() if each.day_zero]
        return lines


_recent: deque[CheckedExperiment] = deque(maxlen=4)  # so that load, simulate and analyse share one compilation


def load_checked(source: str | Path | Mapping[str, Any], overrides: Sequence[str] = ()) -> CheckedExperiment:
    if is_dataset_name(source):
        path = Path(str(source))
        with open_dataset(path) as dataset:
            experiment = restore(dataset.attrs, path.name, tuple(overrides))
    else:
        experiment = experiment_from(compose(source, overrides))
    checked = check_experiment(experiment)
    object_to_idle_removals([experiment.composition.idle_removals])
    return checked


def check_experiment(experiment: Experiment, simulator: Simulator | None = None) -> CheckedExperiment:
    """`simulator` passes on models that the caller has already built."""
    if not isinstance(experiment, Experiment):
        raise TypeError("expected the experiment that presspulse.load returns")
    for checked in _recent:
        if checked.experiment is experiment:
            return checked
    with experiment.composition.blaming():
        simulator = simulator or Simulator(experiment)
        check_sweep(simulator)
        _object_to_swept_overrides(simulator)
        _object_to_drawn_overrides(simulator)
        analyses = {name: checked_options(name, simulator) for name in experiment.analyses}
        for name, given in (experiment.figures or {}).items():
            with inside(f"figures.{name}"):
                figure_options(given).check(simulator.result_names)
        claims = {name: validate(Claim, c, join_path(["claims", name])) for name, c in experiment.claims.items()}
    _recent.append(CheckedExperiment(experiment, simulator, analyses, _figures(simulator, analyses), claims))
    return _recent[-1]


def _object_to_swept_overrides(simulator: Simulator) -> None:
    document = simulator.experiment.document
    overridden = [keys for keys in simulator.experiment.composition.overridden if lookup(document, keys) is not None]
    for swept, place in simulator.grid.places.items():
        lost = [keys for keys in overridden if keys[: len(swept)] == swept]
        if swept == ("model", "parameters"):  # these rows are merged over the parameters
            lost = [
                keys for keys in lost if all(lookup(row, keys[2:]) is not None for row in simulator.grid.choices(swept))
            ]
        if lost:
            path, axis = join_path(lost[0]), join_path(split_path(place)[:2])
            if sweep_hint(lost[0], lookup(document, lost[0])):  # which `blaming` adds
                raise InputError(f"{axis} already varies it.", path)
            warn(f"the override of {path} does nothing, because {axis} varies it. To hold it fixed, add {axis}=null.")


def _object_to_drawn_overrides(simulator: Simulator) -> None:
    experiment = simulator.experiment
    written = leaves(experiment.document.get("uncertain"))
    named = {name for keys, text in written if keys[-1:] != ("vary",) for name in names_in(str(text))}
    for keys, place in simulator.uncertain.items():
        if keys in experiment.composition.overridden and keys[-1] not in named:
            problem = f"the override of {join_path(keys)} does nothing, because {place} draws it."
            warn(f"{problem} To hold it fixed, add {place}=null.")


def figure_options(given: dict[str, Any]) -> "FigureOptions":
    return validate(FIGURES.find(given.get("kind"), "kind").Options, given)


def _over_indices(names: ResultNames) -> Iterator[tuple[str, dict[str, Any]]]:
    """A heat map of each indexed species, over time and its longest index."""
    taken = {name.lower() for name in names.analyses}
    for k, name in enumerate(among(names.indexed, names.species), start=1):
        is_free = name.isascii() and name.isidentifier() and f"{HEATMAP}{name}".lower() not in taken
        taken.add((stem := f"{HEATMAP}{name if is_free else k}").lower())
        value = {
            "read": name if name.isidentifier() else f"`{name}`",
            "reduce": {"replicate": "mean"} if names.replicates else {},
        }
        yield stem, {"kind": "heatmap", "value": value, "x": "time", "panels": list(names.axes)}


def _figures(simulator: Simulator, analyses: dict[str, AnalysisOptions]) -> dict[str, dict[str, Any]]:
    experiment = simulator.experiment
    figures = dict(experiment.figures or {})
    if experiment.figures is None and experiment.keep == "trajectories":
        figures["timeseries"] = {"kind": "timeseries"}
    declined = lookup(experiment.document, ("figures",)) or {}  # an analysis's name can be there only as null
    defaults = {name: default_figure(name, each, simulator) for name, each in analyses.items() if name not in declined}
    only_declined = None in declined.values() and figures in ({}, {"timeseries": {"kind": "timeseries"}})
    if (experiment.figures is None or only_declined) and experiment.keep == "trajectories":
        figures |= {name: figure for name, figure in _over_indices(simulator.result_names) if name not in declined}
    return figures | {name: figure for name, figure in defaults.items() if figure is not None}
