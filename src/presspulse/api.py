"""The Python interface."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from presspulse.analyses.runner import analyse_in_memory
from presspulse.config.experiment import Experiment
from presspulse.errors import InputError, suggest
from presspulse.garbage import rarely_collecting
from presspulse.pipeline.checked import check_experiment, load_checked
from presspulse.runs.sweep import simulate_in_memory


@rarely_collecting()
def load(source: str | Path | Mapping[str, Any], overrides: Sequence[str] = ()) -> Experiment:
    """Compose and validate an experiment, given as a name, a YAML file, a data.nc or a mapping.

    Overrides are written as on the command line. Bad input raises `InputError`.
    """
    return load_checked(source, [overrides] if isinstance(overrides, str) else overrides).experiment


@rarely_collecting()
def simulate(experiment: Experiment, *, cores: int = 1) -> xr.Dataset:
    """Run the whole sweep and return what data.nc would hold. Doubts are raised as `ResultWarning`.

    With several cores, a script needs Python's usual `if __name__ == "__main__":` guard.
    """
    simulator = check_experiment(experiment).simulator
    with experiment.composition.blaming():
        return simulate_in_memory(simulator, cores)


@rarely_collecting()
def analyse(experiment: Experiment, name: str) -> xr.Dataset:
    """Run one of the experiment's analyses, by its name, and return what its file would hold."""
    simulator = check_experiment(experiment).simulator
    with experiment.composition.blaming():
        if name not in experiment.analyses:
            raise InputError(f'there is no analysis "{name}". {suggest(name, experiment.analyses)}', "analyses")
        return analyse_in_memory(name, simulator, None)
