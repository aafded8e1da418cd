"""Packs lanes into blocks for the solver's machine code, and reads them back."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from presspulse.engines.interface import Batch, Outcome, Problem
from presspulse.engines.lanes import Lanes, Trouble
from presspulse.engines.steppers.compiled.exponents import RunKinds
from presspulse.engines.steppers.compiled.memory import Ending, Job, Lane, scratch_rows
from presspulse.engines.steppers.ode.base import OdeStepper
from presspulse.engines.steppers.ode.sliding import samples_at_stop
from presspulse.engines.steppers.ode.stretch import Stretch

if TYPE_CHECKING:
    from presspulse.engines.steppers.compiled.model import CompiledModel
    from presspulse.engines.steppers.compiled.past import StoredPast

_MOST_LINKS = 12_000  # of a community; beyond, a matrix product is faster than code for each link
_SECONDS_A_SPECIES, _SECONDS_A_VALUE = 3e-5, 2e-8  # measured on small models: to integrate, and to record
_LINKS_A_SPECIES = 10  # that cost as much
_LANES_FROM = 3  # runs; fewer are quicker one by one, and need no vector code

# Tolerances of a step that keep the error of a long run near 1e-9 (explicit) or 1e-7 (stiff).
_TOLERANCE = {"DOP853": 1e-12, "Rodas5P": 3e-9, "DOPRI5": 1e-11, "Rodas4": 2e-8}
_LARGE_TOLERANCE = _TOLERANCE | {"DOP853": 1e-10, "DOPRI5": 1e-9}
_LARGE_FROM = 25  # species. The worst one sets the step, so the others are more exact than this says
_TIGHTEST = 1e-15  # below, rounding is all that is left
_SCALED_SHARE = 1e-2  # of the tolerance, as the absolute one of a position that may shrink before it is scaled again
_GUIDE_TOLERANCE = (1e-9, 1e-6)  # explicit and stiff; guides only have to be followed, not to be right
_FIRST_STEP = 1e-4  # of the run; the step size control soon mends it
_STEPS_A_CALL = 2000  # then Ctrl-C is heard, and the rounding noise is estimated afresh
_RUNS_WITH_A_PAST = 512  # at a time; their records then stay within the processor's cache, or nearly

_PATIENCE = 15  # steps for which the other method must look better. For the way back it doubles with each return
_WORTH_SWITCHING = 300  # steps still to go; fewer cost less than the Jacobian's code does
_CHECK_STEPS = 200_000  # the budget of the accuracy check
_CHECK_VALUES = 10_000_000  # steps times species, which bounds it for a large model
_CHECK_LEAST_STEPS = 500  # so that it still gets somewhere in the largest
_FAR_TAIL = 1e-150  # the rarest sites ahead of a front, which would use up the check's budget
_TAIL_SLACK = 1000  # how much less closely the check follows those
_ALIGNMENT = 64  # bytes; a vector that lies across two cache lines is slower


class CompiledStretch(Stretch):
    """With what the solver remembers of each lane, and the forcing after each edge."""

    def __init__(self, stepper: "CompiledStepper", lanes: Lanes, batch: Batch, outcome: Outcome) -> None:
        super().__init__(stepper.flow, lanes, batch, outcome)
        self.layout = stepper.layout
        self.step = np.full(len(batch), _FIRST_STEP * self.duration)
        self.stiff = np.zeros(len(batch), dtype=bool)
        self.surface = np.full(len(batch), -1)  # along which it slides, if any
        self.returns = np.zeros(len(batch))  # from the stiff method to the explicit one
        self.kinds = RunKinds(stepper.flow, lanes.forcing)
        self.edges = np.ascontiguousarray(batch.schedule.edges)
        self.echo = np.full(len(batch), np.inf)
        self.past: StoredPast | None = None
        if self.layout.lags:
            from presspulse.engines.steppers.compiled import past

            self.past = past.StoredPast(self)

    def read(self) -> None:
        if self.past:
            self.past.recall()
        super().read()

    @cached_property
    def forcing(self) -> np.ndarray:
        return self.layout.changing(self.batch.schedule.forcing, self.edges)


class CompiledStepper(OdeStepper):
    name = "compiled"
    methods = ("DOP853", "Rodas5P")
    hands_over = (Trouble.UNDEFINED, Trouble.STIFF, Trouble.CHATTERING)
    keeps_past = True

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.tolerance = problem.solver.tolerance
        self.sharpening = 1.0  # divides the tolerance
        self.budget: int | None = None
        self.patience: float = _PATIENCE
        if problem.lags:
            self.most_runs = _RUNS_WITH_A_PAST

    @classmethod
    def second_opinion(cls, problem: Problem, implicit: bool, sharpening: float = 1.0) -> "CompiledStepper":
        """Methods that give no first result, within a budget of steps. `implicit` lets it form a Jacobian."""
        other = cls(problem)
        other.methods, other.tolerance, other.sharpening = ("DOPRI5", "Rodas4"), None, sharpening
        other.patience = _PATIENCE if implicit else np.inf
        other.budget = min(_CHECK_STEPS, max(_CHECK_VALUES // len(problem.system.species), _CHECK_LEAST_STEPS))
        return other

    @classmethod
    def objection(cls, problem: Problem) -> str:
        solver, web = problem.solver, problem.system.web
        if solver.engine not in ("auto", cls.name, "taylor") or solver.method:
            return "the solver section asks for it"
        if solver.engine == "auto" and web and web.links + len(problem.system.species) > _MOST_LINKS:
            return "the system is too large to be worth compiling"
        return ""

    def describe(self, method: int, reason: str) -> str:
        why = Trouble.STIFF.text if method else "the equations are smooth between stops"
        if self.problem.solver.engine == "taylor":
            why += ", and solver.engine: taylor means this engine"
        return f"compiled {self.methods[method]}: {why}"

    def effort(self, duration: float, samples: int) -> float:
        links = self.system.web.links if self.system.web else 0
        return (len(self.system.species) + links / _LINKS_A_SPECIES) * (_SECONDS_A_SPECIES + _SECONDS_A_VALUE * samples)

    def max_steps(self, duration: float) -> int:
        return self.budget or super().max_steps(duration)

    def begin(self, lanes: Lanes, batch: Batch, outcome: Outcome) -> Stretch:
        return CompiledStretch(self, lanes, batch, outcome)

    @cached_property
    def _crosses_edges(self) -> bool:
        """Not if an edge could flip a switch that has no margin, or wake a species that logs keep at zero."""
        flow, changing = self.flow, set(self.layout.symbols[self.layout.first_changing :])
        fixed = (switch for k, switch in enumerate(flow.switches) if k not in flow.moving)
        return not flow.assumed and all(changing.isdisjoint(switch.guard.free_symbols) for switch in fixed)

    def resume(self, lanes: Lanes, stretch: Any) -> None:
        super().resume(lanes, stretch)
        if self.flow.moving:
            from presspulse.engines.steppers.compiled.model import model_of
            from presspulse.engines.steppers.compiled.sliding import keep_samples, sliding_surfaces

            stretch.surface, sample = sliding_surfaces(stretch, stretch.kinds), samples_at_stop(stretch, self.lateness)
            for lane in np.flatnonzero((stretch.surface >= 0) & (sample >= 0)).tolist():
                model = model_of(self.flow, int(stretch.surface[lane]), stretch.kinds.exponents_of(lane))
                keep_samples(stretch, model, lane, sample[[lane]], stretch.position[:, [lane]])

    def values(self, lanes: Lanes, stretch: Any) -> np.ndarray:
        stretch.read()
        return super().values(lanes, stretch)

    def advance(self, lanes: Lanes, stretch: Any) -> None:
        if stretch.past:
            stretch.past.make_room()
            stretch.echo = stretch.past.next_echo(stretch)
            sliding = np.flatnonzero((stretch.surface >= 0) & lanes.running)  # their sides are read at stops only
            stretch.echo[sliding] = np.minimum(stretch.echo[sliding], lanes.samples[lanes.cursor[sliding]])
        super().advance(lanes, stretch)
        if stretch.past:
            stretch.past.note_reached()

    def integrate(self, stretch: Any, active: np.ndarray) -> None:
        from presspulse.engines.steppers.compiled.model import model_of
        from presspulse.engines.steppers.compiled.sliding import keep_passed

        first, groups = stretch.lanes.cursor.copy(), 2 * stretch.surface[active] + stretch.stiff[active]
        for group in np.unique(groups).tolist():
            surface, stiff = divmod(group, 2)
            for exponents, chosen in stretch.kinds.split(active[groups == group]):
                model = model_of(self.flow, surface, exponents)
                if stiff and model.elimination is None:
                    stretch.lanes.trouble[chosen] = Trouble.STIFF
                    continue
                self._solve(stretch, model, chosen, bool(stiff))
                for lane in chosen.tolist() if surface >= 0 else ():
                    keep_passed(stretch, model, lane, first[lane])

    def _solve(self, stretch: CompiledStretch, model: "CompiledModel", chosen: np.ndarray, stiff: bool) -> None:
        from presspulse.engines.steppers.compiled.loop import WIDTH, solver

        width = WIDTH if stretch.kinds.runs_like(chosen[0]) >= _LANES_FROM else 1
        rows = self._rows(stretch, model, chosen, stiff)
        blocks = _aligned(-(-len(chosen) // width), len(rows) + len(model.steady), width)
        padded = rows[:, np.minimum(np.arange(len(blocks) * width), len(chosen) - 1)]
        padded[Lane.ENDING, len(chosen) :] = Ending.STOPPED
        blocks[:, : len(rows)] = padded.reshape(len(rows), -1, width).transpose(1, 0, 2)
        job, _arrays = self._job(stretch, model, width, stiff, (rows[Lane.LAST_PLAIN] > rows[Lane.EDGE]).any())
        solve, job_address, first = solver(self.methods[stiff], width), job.ctypes.data, blocks.ctypes.data
        for address in range(first, first + blocks.nbytes, blocks[0].nbytes):
            solve(job_address, address)
        read = len(Lane) + model.species + len(self.flow.kept_sides)
        after = blocks[:, :read].transpose(1, 0, 2).reshape(-1, padded.shape[1])[:, : len(chosen)]
        _read_back(stretch, chosen, rows, after)

    def _rows(self, stretch: CompiledStretch, model: "CompiledModel", chosen: np.ndarray, stiff: bool) -> np.ndarray:
        from presspulse.engines.steppers.compiled.model import parameters_of

        lanes, species = stretch.lanes, model.species
        head = np.zeros((len(Lane), len(chosen)))
        head[Lane.RUN] = chosen
        head[Lane.NEXT_SAMPLE] = lanes.samples[lanes.cursor[chosen]]
        head[Lane.STEPS] = np.clip(lanes.max_steps + 1 - lanes.steps[chosen], 1, _STEPS_A_CALL)
        head[Lane.WATCHFUL] = model.has_switches | stretch.weight[:, chosen].any(axis=0)
        head[Lane.PATIENCE] = self.patience * 2 ** (stretch.returns[chosen] + 1 if stiff else 0)
        head[Lane.HORIZON] = 1 / _WORTH_SWITCHING
        carried = {Lane.TIME: lanes.time, Lane.UNTIL: lanes.until, Lane.EDGE: lanes.edge, Lane.CURSOR: lanes.cursor}
        for field, values in (carried | {Lane.STEP: stretch.step, Lane.ECHO: stretch.echo}).items():
            head[field] = values[chosen]
        if past := stretch.past:
            head[Lane.RECORDED] = head[Lane.READABLE] = past.count[chosen]
            head[Lane.SHORTEST_DELAY], head[Lane.STEPS] = past.shortest[chosen], head[Lane.STEPS].clip(max=past.room)
        if self._crosses_edges and model.surface < 0:  # a species that rests has to be woken
            head[Lane.LAST_PLAIN] = lanes.last_plain[chosen] * (stretch.live | ~stretch.present)[:, chosen].all(axis=0)
        position, absolute, relative, low, high = vectors = np.zeros((5, model.size, len(chosen)))
        usual = _TOLERANCE if species < _LARGE_FROM else _LARGE_TOLERANCE
        tolerance = max((self.tolerance or usual[self.methods[stiff]]) / self.sharpening, _TIGHTEST)
        position[:species] = stretch.position[:, chosen]
        absolute[:species] = np.where(stretch.is_log, 1, _SCALED_SHARE) * tolerance
        absolute[:species] = np.maximum(absolute[:species], 0 if stiff else stretch.noise[:, chosen])
        absolute[species:] = _GUIDE_TOLERANCE[stiff]
        if past:
            sides = slice(species, species + len(past.sides))
            position[sides], absolute[sides] = past.weights[:, chosen], tolerance
        relative[:species] = np.where(stretch.is_log, max(_SCALED_SHARE * tolerance, _TIGHTEST), tolerance)
        if self.budget and species >= _LARGE_FROM:
            vectors[1:3, :species] *= np.where(~stretch.is_log & (stretch.scale[:, chosen] < _FAR_TAIL), _TAIL_SLACK, 1)
        low[:], high[:], bounded = -np.inf, np.inf, self.flow.bounded
        low[bounded], high[bounded] = stretch.low[np.ix_(bounded, chosen)], stretch.high[np.ix_(bounded, chosen)]
        return np.vstack([head, *vectors, parameters_of(stretch, chosen)])

    def _job(
        self, stretch: CompiledStretch, model: "CompiledModel", width: int, stiff: bool, crosses: bool
    ) -> tuple[np.ndarray, Any]:
        """And the arrays that it points at, which must outlive it."""
        lanes, plan = stretch.lanes, model.elimination if stiff else None
        margins, partials, entries = (
            len(model.results["WATCH"]),
            *((len(plan.slots), len(plan.columns)) if plan else (0, 0)),
        )
        arrays = {Job.SAMPLES: lanes.samples, Job.STATE: lanes.state, Job.EDGES: stretch.edges}
        arrays[Job.SCRATCH] = _aligned(scratch_rows(model.size, margins, partials, entries), width)
        arrays |= {Job.FORCING: stretch.forcing} if crosses else {}
        arrays |= {Job.PAST: stretch.past.job(model.first_scale)} if stretch.past else {}
        arrays |= dict(zip((Job.ORDER, Job.FIRST, Job.DIAGONAL, Job.COLUMNS, Job.SLOTS), plan or (), strict=False))
        functions = (Job.STEADY, Job.RATES, Job.WATCH, Job.ABUNDANCE, *[Job.JACOBIAN] * stiff)
        fields = {function: model.address(function.name, width) for function in functions}
        if stretch.weight.any():
            fields[Job.WATCH] = model.pinned_watch(width)
        fields |= {field: array.ctypes.data for field, array in arrays.items()}
        fields |= {Job.SPECIES: model.species, Job.SIZE: model.size, Job.MARGINS: margins}
        fields |= {
            Job.PARTIALS: partials,
            Job.ENTRIES: entries,
            Job.FIRST_STEADY: model.first_steady,
            Job.KINK_DEPTH: stretch.past.kink_depth if stretch.past else 0,
        }
        fields |= {Job.SAMPLE_COUNT: len(lanes.samples), Job.EDGE_COUNT: stretch.edges.shape[1]}
        first = self.layout.first_changing
        fields |= {Job.FIRST_CHANGING: first, Job.CHANGING: len(self.layout.symbols) - first}
        return np.array([fields.get(field, 0) for field in Job], dtype=np.int64), arrays


def _read_back(stretch: CompiledStretch, chosen: np.ndarray, before: np.ndarray, after: np.ndarray) -> None:
    lanes, ending = stretch.lanes, after[Lane.ENDING]
    lanes.time[chosen], lanes.until[chosen], lanes.edge[chosen] = after[[Lane.TIME, Lane.UNTIL, Lane.EDGE]]
    lanes.cursor[chosen] = after[Lane.CURSOR]
    position, weights = np.split(after[len(Lane) :], [len(stretch.position)])
    if stretch.past:
        stretch.past.count[chosen], stretch.past.weights[:, chosen] = after[Lane.RECORDED], weights
    lanes.steps[chosen] += (before[Lane.STEPS] - after[Lane.STEPS]).astype(int)
    if (crossed := chosen[after[Lane.EDGE] > before[Lane.EDGE]]).size:
        lanes.forcing[crossed, stretch.layout.first_changing :] = stretch.forcing[crossed, lanes.edge[crossed]]
    stretch.position[:, chosen], stretch.last_step[chosen] = position, after[Lane.LAST_STEP]
    stretch.step[chosen] = np.where(ending == Ending.COLLAPSED, _FIRST_STEP * stretch.duration, after[Lane.STEP])
    lanes.trouble[chosen[ending == Ending.COLLAPSED]] = Trouble.UNDEFINED
    switching = chosen[ending == Ending.OTHER_METHOD]
    stretch.returns[switching] += stretch.stiff[switching]
    stretch.stiff[switching] ^= True
    lanes.method[switching] = 1


def _aligned(*shape: int) -> np.ndarray:
    size = int(np.prod(shape))
    memory = np.zeros(size + _ALIGNMENT // 8)
    first = -memory.ctypes.data % _ALIGNMENT // 8
    return memory[first : first + size].reshape(shape)


STEPPER = CompiledStepper
