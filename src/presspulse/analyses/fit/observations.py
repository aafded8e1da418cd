"""What was measured, and when."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import Field, field_validator, model_validator

from presspulse.errors import InputError, ResultWarning, located
from presspulse.runs.simulator import Simulator
from presspulse.settings import Settings, as_list
from presspulse.tables import Clock, ColumnName, DayZero, TableFile, TimeColumns, Where

_SAME_TIME = 1e-12  # relative: a time computed from a date may be a rounding error off
_CONSTANT = 1e-12  # relative: a range this small is rounding error
_WHOLE_STEP = 1e-9  # how far a time may lie from a map's step
_DAY_NUMBERS = (20_000, 60_000)  # a spreadsheet's for 1954 to 2064


class Column(Settings):
    """An entry of `columns` is the name of a column, or has these settings."""

    column: ColumnName
    """This column holds the observations."""
    time: TimeColumns | None = None
    """This column holds their times, if the series has its own."""
    where: Where | None = None
    """Only the rows with these values belong to the series, as in `{species: hare}`."""

    @model_validator(mode="before")
    @classmethod
    def _bare_name(cls, given: Any) -> Any:
        return given if isinstance(given, dict) else {"column": given}


class Data(TableFile):
    """`data` names a table of observations."""

    time: TimeColumns | None = None
    """This column holds the times or dates. A list names the parts of a date, such as `[year, month]`."""
    columns: dict[str, Column] = Field(min_length=1, json_schema_extra={"type": ["object", "array", "string"]})
    """Each key is a species, an observable or an expression of the model, and its value names the column, as in
    `{share*lynx: Pelts}`. A list will do if the columns have the species' names.
    """

    @field_validator("columns", mode="before")
    @classmethod
    def _same_names(cls, given: Any) -> Any:
        return given if isinstance(given, dict) else {str(name): name for name in as_list(given)}

    @property
    def sources(self) -> list[TableFile]:
        """The rows of each series. Its own `where` adds to that of the table, and wins."""
        wheres = ((self.where or {}) | (given.where or {}) for given in self.columns.values())
        return [self.model_copy(update={"where": where}) for where in wheres]

    @property
    def clocks(self) -> list[Clock]:
        """The rows of each series, and the columns of its times."""
        clocks: list[Clock] = []
        for source, (name, given) in zip(self.sources, self.columns.items(), strict=True):
            if (time := self.time if given.time is None else given.time) is None:
                raise InputError(f'"time" is missing. Name the column that holds the times of "{name}".')
            clocks.append((source, time))
        return clocks


@dataclass(frozen=True)
class Observations:
    """The values in use, one after another."""

    names: tuple[str, ...]
    rows: int  # the most that a series has in the table
    series: np.ndarray  # each value's position among `names`
    row: np.ndarray
    sample: np.ndarray  # its position among `samples`
    value: np.ndarray
    samples: np.ndarray  # the distinct times, in the order of the run
    remarks: tuple[str, ...]

    def tabled(self, values: np.ndarray) -> np.ndarray:
        """(..., values) as (..., row, series), with NaN where there is no observation."""
        table = np.full((*values.shape[:-1], self.rows, len(self.names)), np.nan)
        table[..., self.row, self.series] = values
        return table

    def correlation(self, predicted: np.ndarray, observed: np.ndarray) -> np.ndarray:
        """Pearson's r, as (runs, series)."""
        result = np.empty((len(predicted), len(self.names)))
        with np.errstate(all="ignore"):
            for k in range(len(self.names)):
                x, y = observed[self.series == k], predicted[:, self.series == k]
                # A constant has no correlation, though rounding would give it one.
                varies = (np.ptp(y, axis=1) > _CONSTANT * np.abs(y).max(axis=1)) & (np.ptp(x) > 0)
                x, y = x - x.mean(), y - y.mean(axis=1, keepdims=True)
                result[:, k] = np.where(varies, y @ x / np.linalg.norm(x) / np.linalg.norm(y, axis=1), np.nan)
        return result


def read_observations(
    data: Data, simulator: Simulator, during: tuple[float, float] | None, log: bool, day_zero: DayZero | None
) -> Observations:
    span = simulator.experiment.time
    low, high = sorted((span.first, span.last))
    with located("data"), warnings.catch_warnings():
        warnings.simplefilter("ignore", ResultWarning)  # the table's doubts are among the remarks
        times, values = _read_columns(data, simulator, day_zero)
    for edge in (low, high, *(during or ())):
        times[np.isclose(times, edge, rtol=_SAME_TIME, atol=0)] = edge
    wanted = ~np.isnan(values)
    if during is not None:
        wanted &= (times >= during[0]) & (times <= during[1])
    inside = wanted & (times >= low) & (times <= high)
    used = inside & (values > 0) if log else inside
    for k, given in enumerate(data.columns.values()):
        where = f'{data.file}, column "{given.column}"'
        if not wanted[k].any():
            raise InputError(f"{where} has no value{' in the time of `during`' * bool(during)}. Check it.", "data")
        if not inside[k].any():
            serial = _DAY_NUMBERS[0] < np.nanmin(times[k]) < _DAY_NUMBERS[1]
            problem = (
                f"{where} runs from {times[k, wanted[k]].min():g} to {times[k, wanted[k]].max():g}, and the "
                f"model from {low:g} to {high:g}. Set time.start and time.end to cover the observations."
            )
            if day_zero:
                problem += f" Note that {day_zero.describe()}."
            if serial:
                problem += " If these are a spreadsheet's day numbers, format them as dates and save again."
            raise InputError(problem, "data")
        if not used[k].any():
            raise InputError(f"{where} has no value above 0, so no logarithm. Use scale: linear.", "scale")
    remarks = simulator.experiment.tables.doubts(*data.sources)
    if day_zero:
        remarks += day_zero.doubts()
    if outside := (wanted & ~inside).sum():
        remarks.append(f"{outside} observation(s) outside the time of the run are left out; `during` chooses a span")
    if lost := (inside & ~used).sum():
        remarks.append(f"{lost} observation(s) of 0 or less have no logarithm and are left out; scale: linear has them")
    if any(setup.system.has_whole_steps for setup in simulator.setups):
        steps = np.where(used, times - span.first, 0)
        for k, row in np.argwhere(np.abs(steps - steps.round()) > _WHOLE_STEP)[:1]:
            raise InputError(
                f"{simulator.experiment.tables.where(data.sources[k], row)}: a map has no value at the time "
                f"{times[k, row]:.12g}. Give times that are whole steps after time.start.",
                "data",
            )
        times = span.first + steps.round()
    direction = -1 if span.backwards else 1
    samples, sample = np.unique(direction * times[used], return_inverse=True)
    if direction * samples[-1] == span.first:
        raise InputError(f"{data.file} has no observation after the start of the run. Add some.", "data")
    series, row = np.nonzero(used)
    names = tuple(data.columns)
    return Observations(names, used.shape[1], series, row, sample, values[used], direction * samples, tuple(remarks))


def _read_columns(data: Data, simulator: Simulator, day_zero: DayZero | None) -> tuple[np.ndarray, np.ndarray]:
    """Times and values, as (series, row)."""
    tables, unit = simulator.experiment.tables, simulator.experiment.time.unit
    clocks, columns = data.clocks, [given.column for given in data.columns.values()]
    period = tables.period(clocks)
    if period and simulator.day_zero and not simulator.day_zero.is_shared:
        raise InputError("the swept series start on different dates, so time 0 differs. Start them on one date.")
    origin, series = day_zero.of_point(period) if day_zero else None, []
    for (source, clock), column in zip(clocks, columns, strict=True):
        times, values = tables.series(source, clock, column, unit, origin)
        for row in np.flatnonzero(np.isnan(times) & ~np.isnan(values))[:1]:
            problem = f'{tables.where(source, row)}: a value has no time in "{clock[0]}".'
            raise InputError(f"{problem} Fill it in, or set fill_down if an empty cell repeats the one above it.")
        used = [*columns, *(part for _, parts in clocks for part in parts)]
        tables.check_replicates(source, clock, np.where(np.isnan(values), np.nan, times), used)
        series.append((times, values))
    padded = np.full((2, len(series), max(len(times) for times, _ in series)), np.nan)
    for k, (times, values) in enumerate(series):
        padded[:, k, : len(times)] = times, values
    return padded[0], padded[1]
