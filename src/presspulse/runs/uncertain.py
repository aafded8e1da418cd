"""Uncertain numbers. A draw is a quantile: its share in (0, 1) is random, and the distribution makes it a value."""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from presspulse.config.experiment import Experiment
from presspulse.config.interpolation import references
from presspulse.config.uncertain_schema import Uncertain
from presspulse.engines.seeds import scramble, stream_keys
from presspulse.errors import InputError
from presspulse.expressions import evaluate
from presspulse.paths import Keys, join_path
from presspulse.runs.grid import setting_path
from presspulse.runs.group import Group

_KEYS = {"uniform": ("low", "high"), "normal": ("mean", "sd"), "lognormal": ("median", "log_sd")}


def uncertain_paths(experiment: Experiment, varied: Mapping[Keys, str]) -> dict[Keys, str]:
    """The setting that each uncertain number stands for, with its place. `varied` says what varies other settings."""
    paths: dict[Keys, str] = {}
    for name, spread in experiment.uncertain.items():
        place = join_path(["uncertain", name])
        keys = setting_path(spread.vary or join_path([name]), experiment, place)
        if other := paths.get(keys) or varied.get(keys):
            raise InputError(f"{join_path(keys)} is also varied by {other}. Keep one of the two.", place)
        paths[keys] = place
    for target in references({"uncertain": experiment.document.get("uncertain")}):
        if any(keys[: len(target)] == target[: len(keys)] for keys in varied):
            problem = f"points at {join_path(target)}, which is varied. Name a parameter without ${{...}} instead."
            raise InputError(problem, "uncertain")
    return paths


@contextmanager
def blaming_draws() -> Iterator[None]:
    """The number that an error names may be in no file."""
    try:
        yield
    except InputError as error:
        error.problem += " (This is with a draw of `uncertain`. A uniform or lognormal one keeps within bounds.)"
        raise


def random_shares(names: list[str], seeds: np.ndarray, replicate: np.ndarray) -> np.ndarray:
    """(runs, names). Each depends on its seed, its replicate and its name, and on nothing else."""
    keys = np.empty(len(replicate), dtype=np.uint64)
    for seed in np.unique(seeds):
        keys[seeds == seed] = stream_keys(int(seed), replicate[seeds == seed])
    salts = [int.from_bytes(hashlib.sha256(name.encode()).digest()[:8], "little") for name in names]
    bits = scramble(keys[:, None] ^ np.array(salts, dtype=np.uint64)) >> np.uint64(12)
    return (bits + 0.5) / 2**52


def quantiles(name: str, spread: Uncertain, written: Group, shares: np.ndarray, whole: bool) -> np.ndarray:
    """`written` holds the parameters that the distribution may name, as they are without any draw."""
    from scipy.special import ndtri

    def setting(key: str) -> Any:
        place = join_path(["uncertain", name, key])
        value = evaluate(written.setup.system.scope.constant(getattr(spread, key), place), written.values)
        require(np.isfinite(value), "has no finite value. Check what it is computed from.", key)
        return value

    def require(holds: Any, problem: str, key: str) -> None:
        if not np.all(holds):
            raise InputError(problem, join_path(["uncertain", name, key]))

    first, second = map(setting, _KEYS[spread.kind])
    if spread.kind == "uniform":
        require(first <= second, "is below low. Swap the two.", "high")
        if whole:
            return np.floor(np.ceil(first) + shares * (np.floor(second) - np.ceil(first) + 1))
        return first + shares * (second - first)
    require(second >= 0, "must be 0 or more.", _KEYS[spread.kind][1])
    if spread.kind == "normal":
        values = first + second * ndtri(shares)
    else:
        require(first > 0, "must be above 0. For a negative number, draw a parameter and write -name there.", "median")
        values = first * np.exp(second * ndtri(shares))
    return values.round() if whole else values
