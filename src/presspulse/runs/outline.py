"""The names that an experiment's results will hold, known before anything is simulated."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Outline:
    kind: str
    species: tuple[str, ...]
    observables: tuple[str, ...]
    parameters: tuple[str, ...]  # those that the protocol changes
    axes: tuple[str, ...]
    analyses: dict[str, str]  # name: kind
    control: bool
    replicates: bool
    triggers: tuple[str, ...] = ()  # the protocol entries with `when`
