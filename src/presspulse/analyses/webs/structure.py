"""Who is linked to whom: connectance, degrees, and the hubs and their overlap.

The definitions are those of Kozlov, Vakulenko and Wennergren (Phys. Rev. E 93, 032413), section II.
"""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from pydantic import Field

from presspulse.analyses.base import AnalysisOptions, Points
from presspulse.analyses.shared.table import Output
from presspulse.analyses.webs.cases import Case, gather, require_webs
from presspulse.analyses.webs.lotka_volterra import web_of
from presspulse.runs.simulator import Simulator
from presspulse.runs.traits import Trait
from presspulse.settings import Whole

MOST_LISTED = 5000  # links; a drawing of more shows nothing
_SPECIES_A_HUB, _MOST_HUBS = 5, 5  # by default the best-linked fifth, and no more than a figure can name

OUTPUTS = {
    "richness": Output("", "species", "the number of species"),
    "links": Output("", "links", "pairs of different species of which either affects the other"),
    "connectance": Output("", "connectance", "2 links / (richness (richness - 1))"),
    "components": Output("", "components", "groups of species with no link between them"),
    "bipartite": Output("", "two levels", "whether all links run between two levels", False),
    "degree": Output("species", "degree", "the number of other species that it is linked to"),
    "hub": Output("species", "hub", "whether it is among the most linked; a tie goes to the earlier species", False),
    "coverage": Output("", "share linked to a hub", "species other than hubs that are linked to one, over richness"),
    "overlap": Output("", "share linked to several hubs", "the same, linked to two hubs or more, over richness"),
}
LISTED = {
    "link_first": Output("link", "first species", "one end of the link", ""),
    "link_second": Output("link", "second species", "its other end", ""),
    "effect_on_first": Output("link", "effect on the first", "the entry of the interaction matrix"),
    "effect_on_second": Output("link", "effect on the second", "the entry of the interaction matrix"),
}


class Options(AnalysisOptions):
    """How many links does a web have, and which species are its hubs?

    `link_first`, `link_second`, `effect_on_first` and `effect_on_second` list up to 5000 links, for the figure `web`.
    """

    headline = ("richness", "links", "connectance", "components")
    missing = {"connectance": "for a single species"}
    allows_for = Trait.CHANCE | Trait.TIME_DEPENDENCE | Trait.BACKWARDS
    points_a_block = 256

    hubs: Whole | None = Field(None, ge=1)
    """This many of the most linked species are hubs. By default that is a fifth of the species, but from 1 to 5."""

    def check(self, simulator: Simulator) -> None:
        require_webs(simulator)

    def figure(self, name: str, simulator: Simulator) -> dict[str, Any] | None:
        return {"kind": "web", "structure": name} if _room_for_links(simulator) else None


def compute(options: Options, points: Points) -> xr.Dataset:
    room = _room_for_links(points.simulator)
    outputs = OUTPUTS | LISTED if room else OUTPUTS
    return gather(points, outputs, partial(_describe, options, bool(room)), link=np.arange(room))


def _room_for_links(simulator: Simulator) -> int:
    """The most links that any point of the sweep can have; 0 if they are too many to list."""
    from presspulse.analyses.webs.graph import neighbours

    most = 1
    for setup in simulator.setups:
        possible: Any = sum(abs(part) for part in web_of(setup.system).interactions.values())
        most = max(most, neighbours(possible).nnz // 2)
        if most > MOST_LISTED or len(setup.system.species) > MOST_LISTED:
            return 0
    return most


def _describe(options: Options, listed: bool, case: Case) -> dict[str, Any]:
    from scipy import sparse

    from presspulse.analyses.webs.graph import components, hub_level, neighbours

    graph, size = neighbours(case.matrix), len(case.species)
    degree = graph.sum(axis=1)
    hub = np.zeros(size, dtype=bool)
    hub[np.argsort(-degree, kind="stable")[: options.hubs or min(max(size // _SPECIES_A_HUB, 1), _MOST_HUBS)]] = True
    hub &= degree > 0
    hubs_met = (graph @ hub)[~hub]
    found = {
        "richness": size,
        "links": graph.nnz // 2,
        "connectance": graph.nnz / (size * (size - 1)) if size > 1 else np.nan,
        "components": components(graph).max() + 1,
        "bipartite": hub_level(graph) is not None,
        "degree": degree,
        "hub": hub,
        "coverage": (hubs_met >= 1).sum() / size,
        "overlap": (hubs_met >= 2).sum() / size,
    }
    if listed and graph.nnz:
        links, names = sparse.triu(graph).tocoo(), np.array(case.species, dtype=object)
        found |= {"link_first": names[links.row], "effect_on_first": case.matrix[links.row, links.col]}
        found |= {"link_second": names[links.col], "effect_on_second": case.matrix[links.col, links.row]}
    return found
