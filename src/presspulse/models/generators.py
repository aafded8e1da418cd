"""Seeded random webs. Every link runs from a resource to a consumer. Only a niche web has loops of feeding."""

import random
from functools import lru_cache
from typing import TYPE_CHECKING, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from presspulse import limits
from presspulse.errors import located
from presspulse.models import niche
from presspulse.models.feeding import Feeding, feeding_web
from presspulse.models.matrices import PLACE, Interactions
from presspulse.settings import Formula, Real, Whole

if TYPE_CHECKING:
    import networkx as nx

_BASAL_SHARE = 0.1  # by default, so that the few resources become the hubs


class Generator(Feeding):
    """A generator draws a web of who eats whom at random.

    The species are `x1`, `x2` and so on. In a bipartite web those are the consumers and `v1`, `v2` and so on the
    resources, by falling degree.

    A niche web has cannibals and loops, and up to 2,000 species in the order of their niche values. It is drawn again
    until it is connected, its connectance is within 3% (or half a link) of that asked for, no two species have the same
    links, and a food chain leads to each.
    """

    generator: Literal["random", "scale_free", "bipartite_scale_free", "niche"]
    """`random` chooses pairs evenly, and the later species eats the earlier. In `scale_free` each new species eats
    `links` earlier ones, and prefers those with many links. `bipartite_scale_free` does the same between two levels.
    `niche` is the niche model of Williams and Martinez.
    """
    size: Whole = Field(ge=2, le=limits.SPECIES)
    """The web has this many species."""
    links: Real = Field(0, gt=0)
    """The web has this many links for each species. Every generator but `niche` needs it."""
    connectance: Real = Field(0, gt=0, lt=0.5)
    """A `niche` web aims at this number of links over the square of its size, and needs it."""
    basal_share: Real | None = Field(None, gt=0, lt=1)
    """In a bipartite web this share of the species are resources, by default 0.1. Their degrees have the exponent 1 +
    1/(1 - basal_share).
    """
    attack: Formula = 1
    """A link has this effect on the resource, for each unit of the consumer."""
    spread: Real = Field(0, ge=0, le=10)
    """Each link's attack and efficiency are multiplied by lognormal factors, whose logarithms have this standard
    deviation.
    """
    hamiltonian: bool = False
    """If true, the efficiencies are drawn so that the links balance. A link that spans k steps of the longest food
    chains has efficiency^k.
    """
    seed: Whole = Field(0, ge=0)
    """The web is drawn from this seed of its own. Sweep `model.interactions.seed` for many webs."""

    @property
    def basal(self) -> int:
        return round(self.size * (self.basal_share or _BASAL_SHARE))

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        bipartite = self.generator == "bipartite_scale_free"
        if self.basal_share is not None and not bipartite:
            raise ValueError("basal_share belongs to bipartite_scale_free. Remove it.")
        own, other = ("connectance", "links") if self.generator == "niche" else ("links", "connectance")
        if not getattr(self, own) or getattr(self, other):
            raise ValueError(
                f"a {self.generator} web needs {own}" + f", and not {other}" * bool(getattr(self, other)) + "."
            )
        if self.generator == "niche":
            return self._as_a_niche_web()
        if self.generator != "random" and self.links % 1:
            raise ValueError("in a scale-free web each new species brings a whole number of links. Round links.")
        most = {"random": (self.size - 1) / 2, "scale_free": self.size - 1}.get(self.generator)
        most = min(self.basal, self.size - self.basal) if most is None else most
        if self.links > most:
            remedy = "Use fewer links or more species" + ", or another basal_share" * bipartite
            raise ValueError(f"this web has room for at most {most:g} links a species. {remedy}.")
        if self.size * self.links > limits.GENERATED_LINKS:
            raise ValueError(f"past the limit on links ({limits.GENERATED_LINKS}). Use fewer.")
        if self.hamiltonian and self.relation != "antagonistic" and not bipartite:
            raise ValueError(f"a {self.relation} web is Hamiltonian only with two levels. Use bipartite_scale_free.")
        return self

    def _as_a_niche_web(self) -> Self:
        if self.size > niche.MOST_SPECIES:
            raise ValueError(f"past the limit on species of a niche web ({niche.MOST_SPECIES}). Use fewer.")
        if self.connectance * self.size**2 < self.size - 1:
            raise ValueError(
                f"{self.size} species need a connectance of about {1 / self.size:.2g} to be joined at all."
            )
        if self.hamiltonian:
            raise ValueError("a niche web has loops, so it cannot be made Hamiltonian. Use another generator.")
        return self


def from_generator(form: Generator) -> Interactions:
    if form.generator == "bipartite_scale_free":
        species = (*(f"x{i + 1}" for i in range(form.size - form.basal)), *(f"v{j + 1}" for j in range(form.basal)))
        resource, consumer = _two_levels(form.size, form.basal, int(form.links), form.seed)
    else:
        species = tuple(f"x{i + 1}" for i in range(form.size))
        if form.generator == "niche":
            with located(PLACE):
                resource, consumer = niche.niche_web(form.size, form.connectance, form.seed)
        else:
            resource, consumer = _cascade(form.generator, form.size, form.links, form.seed)
    draw = np.random.default_rng(form.seed)
    attack, efficiency = draw.lognormal(0, form.spread, (2, len(resource)))
    steps = None
    if form.hamiltonian:
        # What a link passes on then depends on its two species only, as if each had a value a head.
        value = draw.lognormal(0, form.spread / np.sqrt(2), form.size)
        efficiency = value[resource] / value[consumer]
        height = _heights(form.size, resource, consumer)
        steps = height[consumer] - height[resource]
    consumers, resources = ([species[i] for i in end] for end in (consumer, resource))
    rates = (attack, form.attack), (efficiency, form.efficiency)
    return feeding_web(form, species, consumers, resources, *rates, steps=steps)


@lru_cache(maxsize=256)  # a sweep builds each of its models several times
def _cascade(generator: str, size: int, links: float, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """The later species of each link eats the earlier one."""
    import networkx as nx

    if generator == "random":
        return _ends(nx.gnm_random_graph(size, round(size * links), seed=seed))
    return _ends(nx.barabasi_albert_graph(size, int(links), seed=seed))


@lru_cache(maxsize=256)
def _two_levels(size: int, basal: int, links: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Consumers come first and then resources, each level by falling degree."""
    graph = _grow_two_levels(basal, size - basal, links, random.Random(seed))
    order = sorted(graph, key=lambda node: (node < basal, -graph.degree[node], node))
    resource, consumer = np.argsort(order)[np.array(_ends(graph))]
    return resource, consumer


def _grow_two_levels(first: int, second: int, links: int, draw: random.Random) -> "nx.Graph":
    """Preferential attachment in which a newcomer links to the other level only. The first level is numbered first.

    networkx's own bipartite model repeats links and takes quadratic time.
    """
    import networkx as nx

    founders = [list(range(links)), list(range(first, first + links))]
    graph = nx.Graph((a, b) for a in founders[0] for b in founders[1])
    tickets = [level * links for level in founders]  # a species has one for each of its links
    newcomers = [*range(links, first), *range(first + links, first + second)]
    draw.shuffle(newcomers)
    for node in newcomers:
        level = int(node >= first)
        partners: dict[int, None] = {}
        while len(partners) < links:
            partners[draw.choice(tickets[1 - level])] = None
        graph.add_edges_from((node, partner) for partner in partners)
        tickets[1 - level] += partners
        tickets[level] += [node] * links
    return graph


def _ends(graph: "nx.Graph") -> tuple[np.ndarray, np.ndarray]:
    """The lower and the higher node of each link, in an order that does not depend on networkx's."""
    pairs = np.sort(np.array(list(graph.edges), dtype=int).reshape(-1, 2), axis=1)
    low, high = pairs[np.lexsort(pairs.T)].T
    return low, high


def _heights(size: int, resource: np.ndarray, consumer: np.ndarray) -> np.ndarray:
    """The longest food chain below each species."""
    height = np.zeros(size, dtype=int)
    while (height[consumer] <= height[resource]).any():
        np.maximum.at(height, consumer, height[resource] + 1)
    return height
