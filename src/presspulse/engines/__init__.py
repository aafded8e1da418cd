"""Engines turn a batch of runs into trajectories. Arrays in, arrays out."""

from presspulse.engines.interface import Engine, Problem
from presspulse.settings import Registry

# Each module has `create(problem)`.
ENGINES = Registry(
    __name__,
    {
        "ode": "ode.engine",
        "map": "stepped.maps",
        "noise": "stepped.noise",
        "reactions": "stepped.reactions",
        "lattice": "stepped.lattice",
    },
)


def choose_engine(problem: Problem) -> Engine:
    system = problem.system
    return ENGINES["noise" if system.noise else system.kind].create(problem)
