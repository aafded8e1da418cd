"""The `protocol` section: what is done, to what and when."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from presspulse.settings import Formula, Name, Settings, Whole, as_list, by_kind
from presspulse.tables import TableFile, TimeColumns

Times = Annotated[
    tuple[Formula, ...],
    BeforeValidator(as_list),
    Field(min_length=1),
    WithJsonSchema({"type": ["number", "string", "array"]}),
]


class Perturbation(Settings):
    actions: ClassVar[tuple[str, ...]] = ()

    target: Name
    background: bool = False

    @model_validator(mode="after")
    def _one_action(self) -> Self:
        if self.actions:
            self.one_of(*self.actions)
        if getattr(self, "count", None) is not None and getattr(self, "every", None) is None:
            if getattr(self, "when", None) is None:
                raise ValueError("count needs every, the time between repeats.")
        return self


class _Sustained(Perturbation):
    actions = ("add", "multiply", "set", "flux", "rate", "hold")

    add: Formula | None = None
    multiply: Formula | None = None
    set: Formula | None = None
    flux: Formula | None = None
    rate: Formula | None = None
    hold: Formula | None = None


class _Interval(Settings):
    start: Formula
    end: Formula | None = None
    duration: Formula | None = None

    @model_validator(mode="after")
    def _one_ending(self) -> Self:
        self.one_of("end", "duration")
        return self


class Press(_Sustained):
    kind: Literal["press"]
    start: Formula | None = None


class Window(_Sustained, _Interval):
    kind: Literal["window"]
    every: Formula | None = None
    count: Whole | None = Field(None, ge=0)


class Pulse(Perturbation):
    actions = ("add", "multiply", "set")

    kind: Literal["pulse"]
    add: Formula | None = None
    multiply: Formula | None = None
    set: Formula | None = None
    into: Name | None = None
    at: Times | None = None
    when: str | None = None
    every: Formula | None = None
    count: Whole | None = Field(None, ge=0)

    @model_validator(mode="after")
    def _one_timing(self) -> Self:
        self.one_of("at", "when")
        self.one_of("when", "every", required=False)
        return self


class Ramp(Perturbation, _Interval):
    actions = ("to",)

    kind: Literal["ramp"]
    to: Formula


class Series(Perturbation, TableFile):
    kind: Literal["series"]
    time: TimeColumns
    column: str
    interpolation: Literal["step", "linear"] = "step"


KINDS: dict[str, Any] = {"press": Press, "window": Window, "pulse": Pulse, "ramp": Ramp, "series": Series}
Entry = Annotated[Press | Window | Pulse | Ramp | Series, by_kind(KINDS)]
