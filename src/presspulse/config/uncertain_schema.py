"""The `uncertain` section: numbers of the experiment that each replicate draws once."""

from typing import Annotated, Literal

from presspulse.settings import DistributionSettings, Formula, by_kind


class Spread(DistributionSettings):
    """Each entry of `uncertain` is a number that every replicate draws once, and shares with its control.

    The settings of its distribution may be expressions of the parameters, which have their written or swept values
    there.
    """

    vary: str | None = None
    """The draw replaces this parameter or dotted path, as in a sweep. By default that is the entry's name."""


class UniformSpread(Spread):
    """`kind: uniform` gives every value of a range the same chance."""

    kind: Literal["uniform"]
    low: Formula
    """The range begins here."""
    high: Formula
    """The range ends here."""


class NormalSpread(Spread):
    """`kind: normal` is not cut off, so a rate may be drawn below 0."""

    kind: Literal["normal"]
    mean: Formula
    """The draws have this mean."""
    sd: Formula
    """The draws have this standard deviation."""


class LognormalSpread(Spread):
    """`kind: lognormal` is always positive."""

    kind: Literal["lognormal"]
    median: Formula
    """Half of the draws lie below this value."""
    log_sd: Formula
    """The natural logarithms of the draws have this standard deviation."""


Uncertain = Annotated[
    UniformSpread | NormalSpread | LognormalSpread,
    by_kind({"uniform": UniformSpread, "normal": NormalSpread, "lognormal": LognormalSpread}),
]
