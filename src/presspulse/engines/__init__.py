"""Engines turn a batch of runs into trajectories. Arrays in, arrays out."""

from presspulse.engines.interface import Engine, Problem
from presspulse.settings import Registry

# By the kind of system. Each module has `create(problem)`.
ENGINES = Registry(__name__, {"ode": "ode.engine"})


def choose_engine(problem: Problem) -> Engine:
    return ENGINES[problem.system.kind].create(problem)
