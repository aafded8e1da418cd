"""The `protocol` section: what is done, to what and when."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from presspulse.settings import Formula, Name, Real, Settings, Whole, as_list, by_kind
from presspulse.tables import TableFile, TimeColumns

Times = Annotated[
    tuple[Formula, ...],
    BeforeValidator(as_list),
    Field(min_length=1),
    WithJsonSchema({"type": ["number", "string", "array"]}),
]


class Perturbation(Settings):
    actions: ClassVar[tuple[str, ...]] = ()

    target: Name | Annotated[tuple[Name, ...], Field(min_length=1)]
    background: bool = False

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
    multiply: Formula | None = None
    set: Formula | None = None
    into: Name | None = None
    when: str | None = None
    after: Formula | None = None

    @model_validator(mode="after")
    def _after_needs_when(self) -> Self:
        if self.after is not None and self.when is None:
            raise ValueError("after is the wait that follows when. Add when, or give the time itself.")
        return self


class _Repeatable(Settings):
    every: Formula | None = None
    count: Whole | None = Field(None, ge=0)
    guard: str | None = Field(None, alias="if")

    @model_validator(mode="after")
    def _timed(self) -> Self:
        self.one_of("when", "every", required=False)
        if self.guard is not None and getattr(self, "when", None) is not None:
            raise ValueError("if goes with a time. Beside when, join the two conditions with and.")
        return self


class _Sustained(_Action):
    actions = ("add", "multiply", "set", "flux", "rate", "hold")

    flux: Formula | None = None
    rate: Formula | None = None
    hold: Formula | None = None
    start: Formula | None = None


class Press(_Sustained):
    kind: Literal["press"]

    @model_validator(mode="after")
    def _one_opening(self) -> Self:
        self.one_of("start", "when", required=False)
        return self


class Window(_Sustained, _Repeatable):
    kind: Literal["window"]
    end: Formula | None = None
    duration: Formula | None = None
    until: str | None = None

    @model_validator(mode="after")
    def _one_opening_and_an_end(self) -> Self:
        self.one_of("start", "when")
        if self.one_of("end", "duration", required=False) is None and self.until is None:
            raise ValueError("needs one of: end, duration, until.")
        if self.when is not None and self.end is not None:
            raise ValueError("with when, a window closes after a duration or at until. Remove end.")
        return self


class Pulse(_Action, _Repeatable):
    actions = ("add", "multiply", "set")

    kind: Literal["pulse"]
    at: Times | None = None

    @model_validator(mode="after")
    def _one_timing(self) -> Self:
        self.one_of("at", "when")
        return self


class Ramp(Perturbation):
    actions = ("to",)

    kind: Literal["ramp"]
    to: Formula
    start: Formula
    end: Formula | None = None
    duration: Formula | None = None

    @model_validator(mode="after")
    def _one_ending(self) -> Self:
        self.one_of("end", "duration")
        return self


class Series(Perturbation, TableFile):
    kind: Literal["series"]
    time: TimeColumns
    column: str
    interpolation: Literal["step", "linear"] = "step"
    every: Real | None = Field(None, gt=0)


KINDS: dict[str, Any] = {"press": Press, "window": Window, "pulse": Pulse, "ramp": Ramp, "series": Series}
Entry = Annotated[Press | Window | Pulse | Ramp | Series, by_kind(KINDS)]
