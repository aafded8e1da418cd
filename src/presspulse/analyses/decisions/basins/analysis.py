"""The attractors of the unperturbed model, the share of starts that ends on each, and the shock that tips it."""

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from pydantic import Field

from presspulse.analyses.base import Points
from presspulse.analyses.coverage import Coverage
from presspulse.analyses.shared.checks import MOST_SEARCHED, RangeOptions, note_background
from presspulse.analyses.shared.table import Output, Table
from presspulse.errors import InputError, warn
from presspulse.runs.group import Group
from presspulse.runs.simulator import Simulator
from presspulse.settings import Whole

if TYPE_CHECKING:
    from presspulse.analyses.decisions.basins.atlas import Atlas

_MOST_NUMBERS = 50_000_000  # in the starts of one point: 400 MB
_STORED_NUMBERS = 8_000_000  # of the starts of a whole sweep
_NUMBERS_A_BLOCK = 32_768  # of the starts that run at once
_VERTICES = 512  # of an attractor's stored states; enough to draw it
_MOST_LISTED = 10  # species among which the finder is quick enough to be asked at every point
_QUICK_SEARCH = 10**9  # as the size of a sweep, this gives the finder its least effort
_WORTH_A_WARNING = 1e-3  # a smaller share of unsettled runs is normal, since some start on the edge of a basin

OUTPUTS = {
    "attractor_kind": Output("attractor", "kind of attractor", "steady, cycle, irregular or diverged", ""),
    "attractor_mean": Output("attractor species", "mean", "time average on the attractor", unit="state"),
    "attractor_period": Output("attractor", "period", "shortest time after which a cycle repeats itself", unit="time"),
    "attractor_state": Output(
        "attractor vertex species", "state", "states on the attractor; a cycle's are in order", unit="state"
    ),
    "share": Output("attractor", "share of the starts", "share of all starts that had settled on it by the end time"),
    "share_se": Output("attractor", "standard error", "sqrt(share (1 - share)/samples)"),
    "unsettled": Output("", "unsettled share", "share of the starts that were on no attractor at the end time"),
    "shock": Output(
        "attractor species", "smallest shock", "smallest change found after which a run does not return", unit="state"
    ),
    "shock_size": Output("attractor", "size of the smallest shock", "Euclidean length of the shock", unit="state"),
    "shock_from": Output(
        "attractor species", "state before the shock", "where on the attractor the shock strikes", unit="state"
    ),
    "shock_to": Output("attractor", "attractor after the shock", "its position; NaN if it is none of those listed"),
    "start": Output("sample species", "start", "the starts; in a large sweep, only the first of them", unit="state"),
    "destination": Output("sample", "attractor reached", "its position; NaN if the run had not settled"),
    "range": Output(
        "end species", "range", "of the starts; NaN for a species that was not drawn at random", unit="state"
    ),
}


class Options(RangeOptions):
    """Where do runs end, how often, and which shock tips each end?

    Runs start all over the box that `ranges` gives, and a species that it leaves out starts at `initial`. A bare `N`
    stands for every `N[i]`. By default the box holds every species, up to twice its largest value in the run or at an
    equilibrium. A conserved sum of species keeps the value that it has in `initial`, in starts and in shocks.

    Some runs are followed for much longer, to find the attractors. Each find is pushed in many directions, with absent
    species brought in, and counts only if the pushes die away. A run has settled if it ends within the distance from
    which all came back. That is at most 1% of the abundance of a species that rests, of the swing of one that cycles,
    or of the range of one that is absent or signed. A run that ends a thousand times outside the box is followed
    further, to see whether it diverges. An `irregular` attractor is a run of up to 4,000 turns, or 65,536 steps of a
    map, whose second half goes where its first half went.

    To find the smallest shock, rays in many directions find the edge of the basin, and the best is turned until it
    meets the edge squarely. Trial runs last up to 16 times the experiment's. A shock may go beyond `ranges`, but leaves
    unsigned species at 0 or above. A cycle or an irregular attractor is struck at its weakest moment.

    The shock wipes out a species only if no other was found and that species cannot come back from exactly 0. It is 0
    if an absent species could invade. It is NaN if the runs came back from all shocks out to twice each species' size,
    or if the attractor is `diverged`.
    """

    headline = ("attractor_kind", "attractor_mean", "share", "shock_size", "unsettled")
    missing = {"shock_size": "for runs that diverge, which have no mean either, and where no shock was found"}
    ragged = True
    points_a_block = 1
    for_each_draw = "share"

    samples: Whole = Field(2048, ge=1)
    """Runs start from this many scrambled Sobol points, which follow `seed`."""

    def spelled_out(self, simulator: Simulator) -> "Options":
        """A bare name in `ranges` stands for each element of an indexed species that has no range of its own."""
        stems = {name: name.partition("[")[0] for name in simulator.result_names.species if "[" in name}
        shared = {name: self.ranges[stem] for name, stem in stems.items() if stem in self.ranges}
        own = {name: ends for name, ends in self.ranges.items() if name not in stems.values()}
        return self.model_copy(update={"ranges": shared | own})

    def check(self, simulator: Simulator) -> None:
        spelled_out = self.spelled_out(simulator)
        RangeOptions.check(spelled_out, simulator)
        species = len(simulator.result_names.species)
        if species > MOST_SEARCHED:
            raise InputError(f"is limited to {MOST_SEARCHED} species. Sweep the initial state instead.", "kind")
        if self.samples * species > _MOST_NUMBERS:
            raise InputError(f"is limited to {_MOST_NUMBERS // species:,} for this model. Use fewer.", "samples")
        for setup in simulator.setups if self.ranges else ():
            if not set(spelled_out.ranges) & set(setup.system.species):
                raise InputError("one model of the sweep has none of these species. Add one of its own.", "ranges")

    def figure(self, name: str, simulator: Simulator) -> dict[str, Any]:
        return {"kind": "basins", "analysis": name}


def compute(options: Options, points: Points) -> xr.Dataset:
    simulator, table = points.simulator, Table(points, OUTPUTS)
    options = options.spelled_out(simulator)
    for group in simulator.groups(points.indices):
        for k, row in enumerate(group.rows):
            table.fill_from(row, group.setup, _survey(options, group.take([k]).undisturbed(), points))
    note_background(simulator)
    if any(setup.problem.has_threshold for setup in simulator.setups):
        warn("extinction.below is left out here, so a species can come back from any abundance above 0")
    return table.dataset(end=["low", "high"]).assign_attrs(sought="attractors")


def _survey(options: Options, run: Group, points: Points) -> dict[str, Any]:
    from presspulse.analyses.decisions.basins.atlas import UNSETTLED, Atlas
    from presspulse.analyses.decisions.basins.box import draw_starts, ranges_of, space_of
    from presspulse.runs.parallel import map_blocks

    simulator, species = points.simulator, run.setup.system.species
    equilibria, stable = _equilibria(run, is_needed=not options.ranges)
    ranges = ranges_of(run, options.ranges, equilibria)
    atlas = Atlas(space_of(run, ranges))
    starts, drawn = draw_starts(atlas.space, ranges, options.samples)
    size = max(_NUMBERS_A_BLOCK // len(species), 1)
    blocks = map_blocks(lambda _, s: atlas.fates(starts[s]), simulator, range(len(starts)), (size, size), 1, "starts")
    fates = np.concatenate(list(blocks))

    reached, counts = np.unique(fates[fates != UNSETTLED], return_counts=True)
    order = np.argsort(-counts, kind="stable")
    listed, share, unsettled = reached[order].tolist(), counts[order] / len(fates), np.mean(fates == UNSETTLED)
    _doubt_shares(atlas, unsettled, listed, stable)
    positions = np.full(len(fates), np.nan)
    for position, fate in enumerate(listed):
        positions[fates == fate] = position
    spans = {species[i]: (ranges[0, i], ranges[1, i]) for i in drawn}
    points.coverage.add(Coverage(searched=1, starts=len(starts), spans=spans, scope=_scope(atlas, ranges)))
    kept = max(_STORED_NUMBERS // (simulator.grid.size * len(simulator.result_names.species)), 1)
    return _described(atlas, listed, starts, fates, stable) | {
        "share": share,
        "share_se": np.sqrt(share * (1 - share) / len(fates)),
        "unsettled": unsettled,
        "start": starts[:kept],
        "destination": positions[:kept],
        "range": np.where(np.isin(range(len(species)), drawn), ranges, np.nan),
    }


def _equilibria(run: Group, is_needed: bool) -> tuple[np.ndarray, np.ndarray]:
    """All that a quick search finds, and the stable ones."""
    from presspulse.analyses.dynamics.finder import find_equilibria

    size, found = run.initial.shape[1], []
    if is_needed or size <= _MOST_LISTED:
        census = find_equilibria(run, run.initial, _QUICK_SEARCH, Coverage(), stable_only=size > _MOST_LISTED)[0]
        found = [each for each in census.equilibria if each.kind != "degenerate"]
    states = np.reshape([each.state for each in found], (-1, size))
    return states, states[np.array([each.kind == "stable" for each in found], dtype=bool)]


def _doubt_shares(atlas: "Atlas", unsettled: float, listed: list[int], stable: np.ndarray) -> None:
    from presspulse.analyses.decisions.basins.atlas import MOST_ATTRACTORS

    if unsettled > _WORTH_A_WARNING:
        amount = "most" if unsettled > 1 / 2 else "some"
        cause = (
            "Some that were followed for longer reached no attractor either: they are very slow, or on neutral cycles, "
            "a line of equilibria or a heteroclinic cycle, or a variable only accumulates"
            if atlas.has_wanderers
            else "Make the run longer"
        )
        warn(f"{amount} runs had not settled by time.end. They are counted in `unsettled`, and in no share. {cause}")
    if atlas.has_failed_runs:
        warn("the solver failed from some starts, which are counted in `unsettled`")
    if len(atlas.attractors) >= MOST_ATTRACTORS:
        warn(f"the search ended at {MOST_ATTRACTORS} attractors. Runs to any others are counted in `unsettled`")
    attractors = [atlas.attractors[fate] for fate in listed if fate >= 0]
    if any(each.kind == "irregular" for each in attractors):
        warn("an irregular attractor is told by a long run that recurs without repeating. A longer transient would too")
    if any(not any(each.holds(state[None, None])[0] for each in attractors) for state in stable):
        warn("the model has a stable equilibrium on which no start settled, so it is not listed. See `equilibria`")


def _described(
    atlas: "Atlas", listed: list[int], starts: np.ndarray, fates: np.ndarray, stable: np.ndarray
) -> dict[str, Any]:
    from presspulse.analyses.decisions.basins.atlas import DIVERGED, UNSETTLED
    from presspulse.analyses.decisions.basins.shocks import smallest_shock

    count, size = len(listed), starts.shape[1]
    mean, origin, change = np.full((3, count, size), np.nan)
    period, goal = np.full((2, count), np.nan)
    longest = max((len(atlas.attractors[fate].states) for fate in listed if fate != DIVERGED), default=1)
    states, kinds = np.full((count, min(longest, _VERTICES), size), np.nan), ["diverged"] * count
    for k, fate in enumerate(listed):
        if fate == DIVERGED:
            continue
        attractor = atlas.attractors[fate]
        kinds[k], mean[k], period[k] = attractor.kind, attractor.mean, attractor.period
        shown = np.linspace(0, len(attractor.states) - 1, min(len(attractor.states), _VERTICES)).round().astype(int)
        states[k, : len(shown)] = attractor.states[shown]
        others = np.vstack([stable, *(each.states[:1] for each in atlas.attractors)])
        outside = np.vstack([starts[(fates != fate) & (fates != UNSETTLED)], others[~attractor.holds(others[:, None])]])
        shock = smallest_shock(atlas, fate, outside)
        if shock is None:
            warn("the shock is NaN where none was found: the run came back from all that were tried")
            continue
        origin[k], change[k] = shock.origin, shock.state - shock.origin
        goal[k] = listed.index(shock.fate) if shock.fate in listed else np.nan
        for doubt in shock.doubts:
            warn(doubt)
    return {
        "attractor_kind": kinds,
        "attractor_mean": mean,
        "attractor_period": period,
        "attractor_state": states,
        "shock": change,
        "shock_size": np.linalg.norm(change, axis=1),
        "shock_from": origin,
        "shock_to": goal,
    }


def _scope(atlas: "Atlas", ranges: np.ndarray) -> str:
    from presspulse.analyses.decisions.basins.shocks import REACH

    parts = [
        "other species start at `initial`" * bool(np.isnan(ranges).any()),
        "conserved sums keep their values in `initial`" * bool(len(atlas.space.totals)),
        "an attractor with a smaller share than one start may be missed",
        f"shocks were sought out to {REACH} times each species' size, and a narrow way out may be missed",
    ]
    return "; ".join(filter(None, parts))
