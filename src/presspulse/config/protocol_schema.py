"""The `protocol` section: what is done, to what and when."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema, model_validator

from presspulse.settings import Formula, Name, Real, Settings, Whole, as_list, by_kind
from presspulse.spelled_dates import refuse_dates
from presspulse.tables import ColumnName, TableFile, TimeColumns


def _no_date(time: float | str) -> float | str:
    if isinstance(time, str):
        refuse_dates(time, is_time=True)
    return time


Moment = Annotated[Formula, AfterValidator(_no_date)]
Times = Annotated[
    tuple[Moment, ...],
    BeforeValidator(as_list),
    Field(min_length=1),
    WithJsonSchema({"type": ["number", "string", "array"]}),
]


class Perturbation(Settings):
    actions: ClassVar[tuple[str, ...]] = ()

    target: Name | Annotated[tuple[Name, ...], Field(min_length=1)]
    """The entry acts on this species or parameter, or on each of a list. `all` stands for every species."""
    background: bool = False
    """If true, the entry is part of the setting: it acts in the control too, and during the spin-up. A series
    that drives the model beside a perturbation gets a warning unless it says true or false.
    """

    @model_validator(mode="after")
    def _one_action(self) -> Self:
        if self.actions:
            self.one_of(*self.actions)
        if getattr(self, "count", None) is not None and getattr(self, "every", None) is None:
            if getattr(self, "when", None) is None:
                raise ValueError("count needs every, the time between repeats.")
        return self

    def by_target(self) -> list[Self]:
        """The same entry for each of its targets alone."""
        names = [self.target] if isinstance(self.target, str) else self.target
        return [self.model_copy(update={"target": name}) for name in names]


class _Action(Perturbation):
    """What may wait for a condition."""

    add: Formula | None = None
    """This amount is added to the target."""
    multiply: Formula | None = None
    """The target is multiplied by this factor."""
    set: Formula | None = None
    """The target is set to this value."""
    into: Name | None = None
    """This species gains what the entry takes from its target, or gives what the entry adds as far as it has any."""
    when: str | None = None
    """The entry acts each time this condition turns true, in place of a fixed time. A condition that is true at the
    start has not turned true.
    """
    after: Formula | None = None
    """The entry acts this long after `when` turned true, whether or not it still holds."""

    @model_validator(mode="after")
    def _after_needs_when(self) -> Self:
        if self.after is not None and self.when is None:
            raise ValueError("after is the wait that follows when. Add when, or give the time itself.")
        return self


class _Repeatable(Settings):
    every: Formula | None = None
    """The entry repeats at this interval. Repeats of a window may not overlap."""
    count: Whole | None = Field(None, ge=0)
    """With `every` or `when`, the entry acts at most this many times. By default it goes on to the end."""
    guard: str | None = Field(None, alias="if")
    """A timed entry acts only if this condition holds just before its time, when nothing else has yet acted at that
    time.
    """

    @model_validator(mode="after")
    def _timed(self) -> Self:
        self.one_of("when", "every", required=False)
        if self.guard is not None and getattr(self, "when", None) is not None:
            raise ValueError("if goes with a time. Beside when, join the two conditions with and.")
        return self


class _Sustained(_Action):
    actions = ("add", "multiply", "set", "flux", "rate", "hold")

    flux: Formula | None = None
    """This amount is added to a species' rate of change."""
    rate: Formula | None = None
    """This rate, times the species' abundance, is added to its rate of change."""
    hold: Formula | None = None
    """The species is held at this abundance."""
    start: Moment | None = None
    """The entry is in force from this time on."""


class Press(_Sustained):
    """A press is a change that lasts to the end of the run.

    It takes `add`, `multiply` or `set` on a parameter, and `flux`, `rate` or `hold` on a species. Without `start` or
    `when` it is in force from the beginning.
    """

    kind: Literal["press"]

    @model_validator(mode="after")
    def _one_opening(self) -> Self:
        self.one_of("start", "when", required=False)
        return self


class Window(_Sustained, _Repeatable):
    """A window is a change that lasts for a while, and is then taken back.

    It takes `add`, `multiply` or `set` on a parameter, and `flux`, `rate` or `hold` on a species. A window that is open
    takes no notice of its `when`.
    """

    kind: Literal["window"]
    end: Moment | None = None
    """The window closes at this time, at which it is no longer in force."""
    duration: Formula | None = None
    """The window closes this long after it opened."""
    until: str | None = None
    """The window closes as soon as this condition holds, or after its `duration` if that is sooner. It does not open
    while this holds.
    """

    @model_validator(mode="after")
    def _one_opening_and_an_end(self) -> Self:
        self.one_of("start", "when")
        if self.one_of("end", "duration", required=False) is None and self.until is None:
            raise ValueError("needs one of: end, duration, until.")
        if self.when is not None and self.end is not None:
            raise ValueError("with when, a window closes after a duration or at until. Remove end.")
        return self


class Pulse(_Action, _Repeatable):
    """A pulse changes a species or a parameter at one instant.

    A change to a parameter lasts. A pulse that takes more than there is leaves zero.
    """

    actions = ("add", "multiply", "set")

    kind: Literal["pulse"]
    at: Times | None = None
    """The pulse acts at this time, or at each of a list."""

    @model_validator(mode="after")
    def _one_timing(self) -> Self:
        self.one_of("at", "when")
        return self


class Ramp(Perturbation):
    """A ramp moves a parameter linearly to a new value, and holds it there."""

    actions = ("to",)

    kind: Literal["ramp"]
    to: Formula
    """The parameter ends at this value."""
    start: Moment
    """The parameter begins to move at this time."""
    end: Moment | None = None
    """The parameter arrives at this time."""
    duration: Formula | None = None
    """The parameter arrives this long after `start`."""

    @model_validator(mode="after")
    def _one_ending(self) -> Self:
        self.one_of("end", "duration")
        return self


class Series(Perturbation, TableFile):
    """A series makes a parameter follow a column of a table.

    Before the first row the parameter has its own value, and after the last it keeps that row's. Rows may come in any
    order, and those without a value are skipped. A run that outlasts the table, or meets a gap in a regular one, gets a
    warning.
    """

    kind: Literal["series"]
    time: TimeColumns
    """This column holds the times or dates. A list names the parts of a date, such as `[year, month, day]`, which an
    hour, a minute and a second may follow. A month is a number or an English name, and a clock time is `13:30`, `1:30
    PM`, `1330` or an hour.
    """
    column: ColumnName
    """This column holds the parameter's values."""
    interpolation: Literal["step", "linear"] = "step"
    """With `step`, each value holds until the next. `linear` joins them by straight lines."""
    every: Real | None = Field(None, gt=0)
    """The table repeats with this period, for all time."""


KINDS: dict[str, Any] = {"press": Press, "window": Window, "pulse": Pulse, "ramp": Ramp, "series": Series}
Entry = Annotated[Press | Window | Pulse | Ramp | Series, by_kind(KINDS)]
