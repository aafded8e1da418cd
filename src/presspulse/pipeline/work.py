"""An experiment with everything in it checked, and the results that it asks for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from presspulse.analyses.base import AnalysisOptions
from presspulse.analyses.claims import Claim
from presspulse.analyses.runner import checked_options
from presspulse.config.compose import compose, is_dataset_name
from presspulse.config.experiment import Experiment, experiment_from
from presspulse.errors import inside
from presspulse.figures import FIGURES
from presspulse.paths import join_path, lookup
from presspulse.runs.netcdf import open_dataset
from presspulse.runs.provenance import restore
from presspulse.runs.trials import Trials
from presspulse.runs.vetting import vet
from presspulse.settings import validate

if TYPE_CHECKING:
    from presspulse.figures.base import FigureOptions


@dataclass(frozen=True)
class Work:
    experiment: Experiment
    trials: Trials
    analyses: dict[str, AnalysisOptions]
    figures: dict[str, dict[str, Any]]  # with the default ones
    claims: dict[str, Claim]


_recent: list[Work] = []  # so that load, simulate and analyse share one compilation


def load_work(source: str | Path | Mapping[str, Any], overrides: Sequence[str] = ()) -> Work:
    if is_dataset_name(source):
        path = Path(str(source))
        with open_dataset(path) as dataset:
            return work_of(restore(dataset.attrs, path.name, tuple(overrides)))
    return work_of(experiment_from(compose(source, overrides)))


def work_of(experiment: Experiment, trials: Trials | None = None) -> Work:
    """`trials` passes on models that the caller has already built."""
    if not isinstance(experiment, Experiment):
        raise TypeError("expected the experiment that presspulse.load returns")
    for work in _recent:
        if work.experiment is experiment:
            return work
    with experiment.composition.blaming():
        trials = trials or Trials(experiment)
        vet(trials)
        analyses = {name: checked_options(name, trials) for name in experiment.analyses}
        for name, given in (experiment.figures or {}).items():
            with inside(f"figures.{name}"):
                figure_options(given).check(trials.outline)
        claims = {name: validate(Claim, c, join_path(["claims", name])) for name, c in experiment.claims.items()}
    _recent[:] = [*_recent[-3:], Work(experiment, trials, analyses, _figures(trials, analyses), claims)]
    return _recent[-1]


def figure_options(given: dict[str, Any]) -> "FigureOptions":
    return validate(FIGURES.find(given.get("kind"), "kind").Options, given)


def _figures(trials: Trials, analyses: dict[str, AnalysisOptions]) -> dict[str, dict[str, Any]]:
    experiment = trials.experiment
    figures = dict(experiment.figures or {})
    if experiment.figures is None and experiment.keep == "trajectories":
        figures["timeseries"] = {"kind": "timeseries"}
    declined = lookup(experiment.document, ("figures",)) or {}  # an analysis's name can be there only as null
    defaults = {name: options.figure(name, trials) for name, options in analyses.items() if name not in declined}
    return figures | {name: figure for name, figure in defaults.items() if figure is not None}
