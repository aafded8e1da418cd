"""The `uncertain` section: numbers of the experiment that each replicate draws once."""

from typing import Annotated, Literal

from presspulse.settings import Formula, Settings, by_kind


class Spread(Settings):
    """The keys beside `kind` and `vary` are numbers or expressions of the parameters."""

    vary: str | None = None


class UniformSpread(Spread):
    kind: Literal["uniform"]
    low: Formula
    high: Formula


class NormalSpread(Spread):
    kind: Literal["normal"]
    mean: Formula
    sd: Formula


class LognormalSpread(Spread):
    kind: Literal["lognormal"]
    median: Formula
    log_sd: Formula


Uncertain = Annotated[
    UniformSpread | NormalSpread | LognormalSpread,
    by_kind({"uniform": UniformSpread, "normal": NormalSpread, "lognormal": LognormalSpread}),
]
