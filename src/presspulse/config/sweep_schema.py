"""The `sweep` section: one axis an entry."""

import sys
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from presspulse import limits
from presspulse.config.spacing import evenly, geometrically
from presspulse.settings import Real, Settings, Whole, as_list, spelling_hint

# Names that the datasets or xarray's sel() use. This list never grows: a later output yields instead.
RESERVED_AXES = frozenset(
    """time species observable parameter replicate state observed forcing status extinction_time control
    control_observed control_status control_extinction_time method tolerance drop indexers self
    difference log_ratio short_term long_term reversed resistance recovery_time displacement period minimum
    maximum mean lag value equilibrium eigenvalue_real eigenvalue_imag resilience reactivity max_amplification
    net_effect_flux net_effect_rate source branch_value branch_state branch_stable point_value point_kind point
    exponent estimate standard_error unknown rmse correlation""".split()  # noqa: SIM905
)


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


class Axis(Settings):
    """Each entry of `sweep` is an axis of the datasets, and is named by its key."""

    vary: str | tuple[str, ...] | None = None
    """The axis varies this parameter, setting of the model, or dotted path into `model`, `protocol`, `extinction`,
    `solver`, `seed` or `time.spinup`. By default that is the axis's name. A list moves several together.
    """
    values: tuple[Any, ...] | None = Field(None, min_length=1)
    """The axis takes these values, or these rows of values if `vary` is a list. A bare list in place of the axis stands
    for this key.
    """
    first: Real | None = Field(None, alias="from")
    """Evenly spaced values begin here."""
    to: Real | None = None
    """Evenly spaced values end here."""
    count: Whole | None = Field(None, ge=1, le=limits.RUNS)
    """There are this many evenly spaced values."""
    scale: Literal["linear", "log"] | None = None
    """The values are evenly spaced on a `linear` scale, which is the default, or on a `log` scale."""
    labels: tuple[Whole | Real | str, ...] | None = None
    """These name the values in datasets and figures. Rows without labels are numbered from 0."""

    @model_validator(mode="before")
    @classmethod
    def _bare_list(cls, given: Any) -> Any:
        if not isinstance(given, list | dict):
            raise ValueError("expected a list such as [1, 2, 4], or a range such as {from: 1, to: 8, count: 15}.")
        return {"values": given} if isinstance(given, list) else given

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        spaced = (self.first, self.to, self.count)
        if self.values is not None and (self.scale or any(item is not None for item in spaced)):
            raise ValueError("values and from/to/count are alternatives, so they cannot be given together.")
        if self.values is None and (None in spaced or isinstance(self.vary, tuple)):
            raise ValueError("needs values, or all of from, to and count. Several settings need rows of values.")
        if self.scale == "log" and not (self.first or 0) * (self.to or 0) > 0:
            raise ValueError("a log scale needs from and to of one sign, and neither 0.")
        if self.values is None and self.first == self.to and self.count != 1:
            raise ValueError("from and to are equal. Make them differ.")
        for row in self.values or ():
            if isinstance(self.vary, tuple) and not (isinstance(row, list) and len(row) == len(self.vary)):
                raise ValueError(f"each row of values needs {len(self.vary)} items, one for each in vary.")
            if isinstance(row, str) and spelling_hint(row):
                raise ValueError(f'"{row}" is not a number.{spelling_hint(row)}')
            if any(is_number(item) and not abs(item) <= sys.float_info.max for item in as_list(row)):
                raise ValueError("values must be finite.")
        if self.labels is not None and len(self.labels) != self.size:
            raise ValueError(f"there are {len(self.labels)} labels for {self.size} values. Give one each.")
        if (self.labels or self.values) and len(np.unique(self.coordinate())) < self.size:
            raise ValueError("a value or label is there twice, so it could not be selected. Keep one.")
        return self

    @property
    def size(self) -> int:
        return len(self.values) if self.values is not None else self.count or 0

    def columns(self) -> list[Any]:
        """The values of each varied setting."""
        if self.values is None:
            spacing = geometrically if self.scale == "log" else evenly
            return [spacing(self.first or 0, self.to or 0, self.size)]
        return list(zip(*self.values, strict=True)) if isinstance(self.vary, tuple) else [self.values]

    def coordinate(self) -> np.ndarray:
        """The labels; else the values; else, for rows and mappings, their positions."""
        if self.labels is None and self.values is None:
            return self.columns()[0]
        labels = self.labels or self.values or ()
        if all(map(is_number, labels)):
            whole = all(isinstance(label, int) and abs(label) < limits.EXACT_INTEGERS for label in labels)
            return np.array(labels, dtype=np.int64 if whole else float)
        if any(isinstance(label, dict | list) for label in labels):
            return np.arange(self.size)
        words = {"True": "true", "False": "false", "None": "null"}
        return np.array([label if isinstance(label, str) else words.get(str(label), str(label)) for label in labels])
