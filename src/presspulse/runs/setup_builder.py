"""An experiment with some settings left open.

An open number becomes a hidden parameter wherever an expression may stand, so that one compiled model
serves all its values and every `${...}` follows it. Any other open setting makes one Setup a value.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, NoReturn
from weakref import WeakValueDictionary

import numpy as np

from presspulse import limits
from presspulse.config.experiment import Experiment
from presspulse.config.indexed_keys import making_room
from presspulse.config.interpolation import references, resolve
from presspulse.config.overrides import merged
from presspulse.errors import DETAILED, InputError, located
from presspulse.paths import Keys, join_path, leaves, lookup, replaced
from presspulse.protocols.binding import dated_period
from presspulse.runs.setup import Setup, build_setup
from presspulse.settings import validate
from presspulse.tables import DayZero, Period

_SHARED = ("time", "title", "description", "control", "replicates", "sweep", "analyses", "figures", "claims")


class SetupBuilder:
    """Makes and keeps the Setup for each structure in a sweep."""

    def __init__(
        self,
        experiment: Experiment,
        numeric: Sequence[Keys],
        samples: np.ndarray | None,
        example: dict[Keys, Any],
    ) -> None:
        """`example` holds one value of each open setting; `numeric` says which take only numbers."""
        self.experiment = experiment
        self.samples = samples
        self._resolved = resolve(experiment.document)
        self._sharing = {key: value for key, value in self._resolved.items() if key in _SHARED}
        self.setup = lru_cache(maxsize=16)(self._setup)
        self._in_use: WeakValueDictionary[Structure, Setup] = WeakValueDictionary()
        self.lifted = list(numeric)
        doubtful = references(experiment.document) or any(keys[:2] != ("model", "parameters") for keys in numeric)
        if numeric and doubtful and not self._builds(numeric, example):
            self.lifted = [keys for keys in numeric if self._builds([keys], example)]

    def _builds(self, lifted: Sequence[Keys], example: dict[Keys, Any]) -> bool:
        try:
            self._build(lifted, {keys: value for keys, value in example.items() if keys not in lifted})
        except InputError:
            return False
        return True

    def explain_unlifted(self, keys: Keys, example: "Structure", place: str) -> NoReturn:
        """Refuse a setting that had to become a hidden parameter and cannot, or the fault that was in its way."""
        self._build([], example.values)
        try:
            self._build([keys], example.values)
        except InputError as error:
            raise InputError(f"{join_path(keys)} cannot be drawn anew for each run ({error})", place) from None
        raise InputError(f"{join_path(keys)} cannot be drawn together with the other varied settings.", place)

    def period(self, structure: "Structure") -> Period | None:
        """The dates that a structure's protocol reads, found without building its model."""
        with structure.blaming():
            varied = self._varied(self.lifted, structure.values) if structure.values else self.experiment
            return dated_period(varied.protocol, self.experiment.tables)

    def _setup(self, structure: "Structure", day_zero: DayZero | None) -> Setup:
        with structure.blaming():
            return self._in_use.get(structure) or self._in_use.setdefault(
                structure, self._build(self.lifted, structure.values, day_zero)
            )

    def _build(self, lifted: Sequence[Keys], values: dict[Keys, Any], day_zero: DayZero | None = None) -> Setup:
        """A trial needs no `day_zero`."""
        return build_setup(self._varied(lifted, values), self.experiment.tables, self.samples, day_zero)

    def _varied(self, lifted: Sequence[Keys], values: dict[Keys, Any]) -> Experiment:
        document = self.experiment.document
        settings = values | {keys: f"`#{k}`" for k, keys in enumerate(lifted)}
        for keys in sorted(settings, key=lambda keys: (len(keys), "[" in keys[-1])):
            value = settings[keys]
            with located(join_path(keys)):
                whole = merged(lookup(document, keys), value) if keys == ("model", "parameters") else value
                document = replaced(making_room(document, keys, whole), keys, whole)
        resolved = resolve(document)
        self._refuse_frozen(resolved)
        for k in range(len(lifted)):
            resolved = replaced(resolved, ("model", "parameters", f"#{k}"), 0)
        resolved.pop("sweep", None)
        return validate(Experiment, resolved)

    def _refuse_frozen(self, resolved: dict[str, Any]) -> None:
        for section, shared in self._sharing.items():
            if resolved.get(section) != shared:
                for keys, value in leaves(resolved.get(section), (section,)):
                    if value != lookup(self._resolved, keys) and keys != ("time", "spinup"):
                        raise InputError(
                            "points at a setting that is varied, but all runs share this key. Write its value here.",
                            join_path(keys),
                        )


class Structure:
    """The values of the settings that shape a Setup, usable as a key."""

    def __init__(self, values: dict[Keys, Any]) -> None:
        whole = {
            k: int(v)
            for k, v in values.items()
            if isinstance(v, float) and v.is_integer() and abs(v) < limits.EXACT_INTEGERS
        }
        self.values = values | whole
        self._key = repr(self.values)

    @contextmanager
    def blaming(self) -> Iterator[None]:
        """Say in an error which values it arose with."""
        try:
            yield
        except InputError as error:
            if self.values:
                settings = ", ".join(f"{join_path(keys)}={value}" for keys, value in self.values.items())
                error.problem += f" (This is with {settings[:DETAILED]}.)"
            raise

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Structure) and self._key == other._key
