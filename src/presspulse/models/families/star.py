"""One hub v, and specialists x_i that meet only the hub (Kozlov, Vakulenko and Wennergren 2016, section VI).

    x_i' = x_i (-mortality_i + gain_i v - limitation_i x_i)
    v'   = v (hub_growth - sum_i loss_i x_i - hub_limitation v)

Gain and loss are both positive for a consumer of the hub, and both negative for its food.
"""

from collections.abc import Sequence
from typing import Annotated, Any, Self

from pydantic import PlainValidator, WithJsonSchema, model_validator

from presspulse.errors import InputError
from presspulse.expressions import names_in
from presspulse.settings import Formula, Name, Names, Settings, as_formula
from presspulse.tables import Tables

_MOST_IN_POSITION = 50  # specialists; a longer sum slows the set-up of every run

Entry = float | str


def _one_or_each(given: Any) -> Entry | tuple[Entry, ...]:
    return tuple(map(as_formula, given)) if isinstance(given, list | tuple) else as_formula(given)


# One value for all specialists, or a list with one for each.
Each = Annotated[
    Entry | tuple[Entry, ...], PlainValidator(_one_or_each), WithJsonSchema({"type": ["number", "string", "array"]})
]


class Spokes(Settings):
    """The links between a hub and its own specialists."""

    specialists: Names | None = None
    """These are the names of the specialists. By default they are `x1`, `x2` and so on, or among coupled stars the
    hub's name and a number.
    """
    gain: Each
    """A specialist's growth rate rises by this much for each unit of the hub. Give one value for each specialist, or
    one for all.
    """
    loss: Each
    """The hub's growth rate falls by this much for each unit of a specialist."""
    mortality: Each | None = None
    """A specialist declines at this rate without the hub."""
    limitation: Each = 0
    """A specialist's growth rate falls by this much for each unit of itself."""
    hub_limitation: Formula = 0
    """The hub's growth rate falls by this much for each unit of itself."""

    @property
    def size(self) -> int:
        lists = (self.specialists, self.gain, self.loss)
        return next((len(items) for items in lists if isinstance(items, tuple)), 1)

    @model_validator(mode="after")
    def _lists_agree(self) -> Self:
        if not self.size:
            raise ValueError("a star needs at least one specialist. Give it a gain and a loss.")
        for key in ("gain", "loss", "mortality", "limitation"):
            spread(getattr(self, key), self.size, key)
        return self


class Start(Settings):
    """`start` puts each specialist at scale exp(gain position)."""

    position: Formula = 0
    """The star starts at this position q. The analyses report the same position if the sum of gain ln(scale) is 0."""
    scale: Each = 1
    """The specialists have these abundances at position 0."""
    hub: Formula
    """The hub starts at this abundance."""


class Options(Spokes):
    """The family builds a community of one hub and of specialists that meet only the hub.

    Any number may be an expression of the parameters, and outside `start` of `t` too. A star of up to 50 specialists
    also saves the observable `position`.
    """

    hub: Name = "v"
    """The hub has this name."""
    hub_growth: Formula
    """The hub grows at this rate when it is alone."""
    balance: Formula | None = None
    """Every specialist breaks even at this abundance of the hub. It takes the place of `mortality`, which becomes gain
    times balance.
    """
    start: Start | None = None
    """The run starts from this position and these scales, in place of `initial`."""

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        self.one_of("mortality", "balance")
        if self.start:
            spread(self.start.scale, self.size, "start.scale")
            gains = spread(self.gain, self.size)
            if self.start.position != 0 and any("t" in names_in(str(gain)) for gain in gains):
                problem = "must be 0 when a gain depends on t. Give the abundances in scale instead."
                raise InputError(problem, "start.position")
        return self


def build(options: Options, tables: Tables) -> dict[str, Any]:
    size = options.size
    names = options.specialists or [f"x{i + 1}" for i in range(size)]
    gain = spread(options.gain, size)
    mortality = spread(options.mortality, size) or [product(a, options.balance or 0) for a in gain]
    model: dict[str, Any] = {
        "kind": "community",
        "species": [*names, options.hub],
        "growth": [*(product(-1, r) for r in mortality), options.hub_growth],
        "interactions": {"effects": star_effects(options, options.hub, names)},
    }
    if start := options.start:
        factors = [f"exp({product(a, start.position)})" if start.position != 0 else 1 for a in gain]
        abundances = map(product, spread(start.scale, size), factors)
        model["initial"] = dict(zip(model["species"], [*abundances, start.hub], strict=True))
    if size <= _MOST_IN_POSITION:
        logs = " + ".join(f"({a})*log(`{name}`)" for a, name in zip(gain, names, strict=True))
        model["observe"] = {"position": f"({logs})/({' + '.join(f'({a})^2' for a in gain)})"}
    return model


def star_effects(star: Spokes, hub: str, names: Sequence[str]) -> dict[str, dict[str, Entry]]:
    """The effects on each species of a star, by their source."""
    gain, loss, limitation = (spread(given, star.size) for given in (star.gain, star.loss, star.limitation))
    effects = {name: {hub: a, name: product(-1, g)} for name, a, g in zip(names, gain, limitation, strict=True)}
    losses = zip([*names, hub], [*loss, star.hub_limitation], strict=True)
    return effects | {hub: {name: product(-1, b) for name, b in losses}}


def spread(given: Entry | tuple[Entry, ...] | None, size: int, place: str = "") -> list[Entry]:
    if isinstance(given, tuple) and len(given) != size:
        raise InputError(f"has {len(given)} values for {size} specialists. Give one each, or one for all.", place)
    return [] if given is None else list(given) if isinstance(given, tuple) else [given] * size


def product(first: Entry, second: Entry) -> Entry:
    if isinstance(first, str) or isinstance(second, str):
        return 0 if 0 in (first, second) else f"({first})*({second})"
    return first * second
