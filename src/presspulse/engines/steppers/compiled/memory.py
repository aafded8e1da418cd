"""What Python and the solver's machine code share: a job of whole numbers, and a block of lanes."""

import enum

from presspulse.expressions.backends.assembler import INDEX, NUMBER, POINTER, Array, Code, Value

MOST_STAGES, MOST_DEGREE = 16, 7  # of any method, and of its curve through a step
PROBES = 9  # points of a step at which margins are looked at; more than that degree


class Job(enum.IntEnum):
    """Sizes and addresses, the same for all lanes."""

    SPECIES = 0
    SIZE = enum.auto()  # the species and then the guides
    MARGINS = enum.auto()
    PARTIALS = enum.auto()  # the Jacobian's entries that are not zero
    ENTRIES = enum.auto()  # those of its LU factors
    SAMPLE_COUNT = enum.auto()
    EDGE_COUNT = enum.auto()
    FIRST_CHANGING = enum.auto()  # the parameters that an edge changes
    CHANGING = enum.auto()
    FIRST_STEADY = enum.auto()  # the parameters that STEADY computes from the others
    KINK_DEPTH = enum.auto()  # see past.py
    PAST = enum.auto()  # the address of its job; 0 without delays
    STEADY = enum.auto()  # functions, see model.py
    RATES = enum.auto()
    WATCH = enum.auto()
    ABUNDANCE = enum.auto()
    JACOBIAN = enum.auto()
    SAMPLES = enum.auto()  # arrays of numbers
    STATE = enum.auto()
    EDGES = enum.auto()
    FORCING = enum.auto()
    SCRATCH = enum.auto()
    ORDER = enum.auto()  # arrays of indices, see elimination.py
    FIRST = enum.auto()
    DIAGONAL = enum.auto()
    COLUMNS = enum.auto()
    SLOTS = enum.auto()


class Lane(enum.IntEnum):
    """The first rows of a block. Then come the positions, two tolerances for each, two bounds, and the parameters."""

    ENDING = 0  # 0 while it goes on
    RUN = enum.auto()
    TIME = enum.auto()  # of the last stop or edge, and in the end of this one
    ELAPSED = enum.auto()  # since then, so that the first steps can be as small as they need
    UNTIL = enum.auto()
    EDGE = enum.auto()
    LAST_PLAIN = enum.auto()
    CURSOR = enum.auto()
    NEXT_SAMPLE = enum.auto()
    STEP = enum.auto()  # the next to try
    LAST_STEP = enum.auto()
    STEPS = enum.auto()  # that it may still take
    WATCHFUL = enum.auto()  # whether it has margins besides its bounds
    PATIENCE = enum.auto()  # the steps for which the other method must look better
    HORIZON = enum.auto()  # with a step above this share of the time left, it keeps to this method
    CHOSEN = enum.auto()  # the solver's own: marks lanes for work that is done one by one
    ECHO = enum.auto()  # with delays: when a jump comes back, which ends the stretch
    SHORTEST_DELAY = enum.auto()
    RECORDED = enum.auto()  # steps in the stored past
    READABLE = enum.auto()  # with the one that is being repeated
    BLUR = enum.auto()  # how far rounding may misplace the time at which the past is read
    ROUGHNESS = enum.auto()  # these three: see recall.py
    ECHOED = enum.auto()
    MOMENT = enum.auto()


class Ending(enum.IntEnum):
    GOING = 0
    STOPPED = 1
    COLLAPSED = 2
    OTHER_METHOD = 3


def scratch_rows(size: int, margins: int, partials: int, entries: int) -> int:
    return (MOST_STAGES + MOST_DEGREE + 8) * size + (2 * PROBES + 1) * margins + partials + entries


class Memory:
    """The arrays as the solver's code sees them."""

    def __init__(self, code: Code) -> None:
        self.code = code
        self.job, self.block = Array(code.arguments[0], INDEX), Array(code.arguments[1], code.real)
        self.species, self.size, self.margins = (self.job[field] for field in (Job.SPECIES, Job.SIZE, Job.MARGINS))
        size = self.size
        self._free = self.block + len(Lane)
        self.position, self.absolute, self.relative, self.low, self.high = (self._take(size) for _ in range(5))
        self.parameters, self._free = self._free, self.array(Job.SCRATCH, code.real)
        self.stages = [self._take(size) for _ in range(MOST_STAGES)]
        self.curve = [self._take(size) for _ in range(MOST_DEGREE)]  # the coefficients of a step's share, squared, ...
        self.slope, self.new, self.new_slope, self.point, self.result, self.row = (self._take(size) for _ in range(6))
        self.last_round = self._take(size)
        self.probes, self.closer_probes = (self._take(PROBES * self.margins) for _ in range(2))
        self.watched, self.factors = self._take(self.margins), self._take(self.job[Job.ENTRIES])
        self.partials = self._take(self.job[Job.PARTIALS] + size)

    def _take(self, rows: Value) -> Array:
        taken, self._free = self._free, self._free + rows
        return taken

    def array(self, field: Job, kind: str = NUMBER) -> Array:
        return Array(self.job[field].cast("inttoptr", POINTER), kind)

    def of_lane(self, field: Lane, lane: Value) -> Array:
        return (self.block + field).flat + lane

    def update(self, field: Lane, lanes: Value, value: Value | float) -> None:
        self.block[field] = self.code.where(lanes, value, self.block[field])

    @property
    def has_delays(self) -> Value:
        return ~self.job[Job.PAST].equals(0)

    def on_past(self, function: str, moment: Value, *arguments: Value) -> None:
        self.block[Lane.MOMENT] = moment
        width = self.code.constant(self.code.width, INDEX)
        self.code.call(function, "void", self.array(Job.PAST).pointer, self.block.pointer, width, *arguments)

    def evaluate(self, function: Job, time: Value, position: Array, results: Array) -> None:
        if function not in (Job.STEADY, Job.ABUNDANCE):
            with self.code.when(self.has_delays):
                self.on_past("recall_1", time, self.parameters.pointer)
        self.code.call(self.job[function], "void", time, position.pointer, self.parameters.pointer, results.pointer)
