"""The names that an experiment's results will hold, known before anything is simulated."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class ResultNames:
    kind: str
    species: tuple[str, ...]
    observables: tuple[str, ...]
    parameters: tuple[str, ...]  # those that the protocol changes
    axes: tuple[str, ...]
    analyses: dict[str, str]  # name: kind
    control: bool
    replicates: bool
    uncertain: tuple[str, ...] = ()
    triggers: tuple[str, ...] = ()  # the protocol entries with conditions
    gates: bool = False  # whether one of them is a window or a press
    snapshots: bool = False
    summaries: bool = False  # whether data.nc holds them in place of trajectories
    indexed: dict[str, tuple[str, ...]] = field(default_factory=dict)  # the dimensions of N, if there is an N[north]
    # Every parameter of the model, with the labels along each of its indices.
    constants: dict[str, dict[str, tuple[str, ...]]] = field(default_factory=dict)


STATISTICS = ("final", "minimum", "maximum", "mean")
SUMMARISED = {"state": "", "observed": "observed_", "control": "control_", "control_observed": "control_observed_"}
