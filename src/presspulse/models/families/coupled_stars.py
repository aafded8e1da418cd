"""Stars whose specialists also meet the other hubs, weakly (Kozlov, Vakulenko and Wennergren 2016, section VIII).

Unless they are given, mortalities and hub growth rates are those that make `balance` and `abundance` an equilibrium.
"""

from typing import Any, Self

from pydantic import Field, model_validator

from presspulse.errors import InputError, suggest
from presspulse.models.families.star import Each, Entry, Spokes, product, spread, star_effects
from presspulse.paths import join_path
from presspulse.settings import Formula, Name, Settings
from presspulse.tables import Tables


class Star(Spokes):
    """Each entry of `stars` is a hub with its specialists."""

    balance: Formula
    """The hub has this abundance at the equilibrium."""
    abundance: Each = 1
    """The specialists have these abundances at the equilibrium."""
    hub_growth: Formula | None = None
    """The hub grows at this rate when it is alone. By default this and `mortality` make `balance` and `abundance` an
    equilibrium, the coupling included.
    """
    gain_from: dict[Name, Each] = {}
    """For each other hub, these specialists gain this much from it, times `coupling`."""
    loss_to: dict[Name, Each] = {}
    """For each other hub, this hub loses this much to that one's specialists, times `coupling`."""


class Options(Settings):
    """The family builds several stars with weak links between them.

    The model starts at its equilibrium, and `initial` moves it from there.
    """

    stars: dict[Name, Star] = Field(min_length=2)
    """Each entry is a star, under the name of its hub."""
    coupling: Formula = 1
    """Every link between two stars is multiplied by this."""

    @model_validator(mode="after")
    def _links_fit(self) -> Self:
        for hub, star in self.stars.items():
            spread(star.abundance, star.size, join_path(["stars", hub, "abundance"]))
            others = [name for name in self.stars if name != hub]
            for key in ("gain_from", "loss_to"):
                for other, given in getattr(star, key).items():
                    place = join_path(["stars", hub, key, other])
                    if other not in others:
                        raise InputError(f'there is no other hub "{other}". {suggest(other, others)}', place)
                    spread(given, (star if key == "gain_from" else self.stars[other]).size, place)
        return self


def build(options: Options, tables: Tables) -> dict[str, Any]:
    stars = options.stars
    names = {hub: star.specialists or [f"{hub}{i + 1}" for i in range(star.size)] for hub, star in stars.items()}
    effects: dict[str, dict[str, Entry]] = {}
    rest: dict[str, Entry] = {}
    growth: dict[str, Entry] = {}
    for hub, star in stars.items():
        effects |= star_effects(star, hub, names[hub])
        rest |= dict(zip([*names[hub], hub], [*spread(star.abundance, star.size), star.balance], strict=True))
        growth |= {name: product(-1, r) for name, r in zip(names[hub], spread(star.mortality, star.size), strict=False)}
        growth |= {} if star.hub_growth is None else {hub: star.hub_growth}
        for other, gains in star.gain_from.items():
            for name, gain in zip(names[hub], spread(gains, star.size), strict=True):
                effects[name][other] = product(options.coupling, gain)
        for other, losses in star.loss_to.items():
            for name, loss in zip(names[other], spread(losses, stars[other].size), strict=True):
                effects[hub][name] = product(product(-1, options.coupling), loss)
    return {
        "kind": "community",
        "species": [name for hub in stars for name in (*names[hub], hub)],
        "growth": {name: growth.get(name, _balancing(row, rest)) for name, row in effects.items()},
        "interactions": {"effects": effects},
        "initial": rest,
    }


def _balancing(effects: dict[str, Entry], rest: dict[str, Entry]) -> Entry:
    terms = [product(effect, rest[source]) for source, effect in effects.items()]
    number = -sum(term for term in terms if not isinstance(term, str))
    symbolic = [term for term in terms if isinstance(term, str)]
    return " - ".join([repr(number), *symbolic]) if symbolic else number
