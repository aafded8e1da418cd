"""One module for each method, with its class as `STEPPER`. Slow libraries are imported only when it runs."""

from presspulse.settings import Registry

# In the order of fallback: a run goes to the first that takes it, and may be handed on to the next.
STEPPERS = Registry(
    __name__,
    {
        "compiled": "compiled.stepper",
        "scipy": "scipy_solvers",
        "noise": "noise",
        "map": "maps",
        "reactions": "reactions",
        "lattice": "lattice",
    },
)
