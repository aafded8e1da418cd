"""Answers computed from an experiment. Each kind is one module with `Options` and `compute(options, points)`."""

from presspulse.settings import Registry

ANALYSES = Registry(
    __name__,
    {
        "response": "response",
        "cycle": "cycle",
        "threshold": "threshold",
        "stability": "stability",
        "equilibria": "dynamics.equilibria",
        "bifurcation": "bifurcation",
        "portrait": "portrait",
        "lyapunov": "lyapunov",
        "fit": "fit",
        "removal": "removal",
        "structure": "structure",
        "hamiltonian": "hamiltonian",
        "persistence": "persistence",
        "random_webs": "random_webs",
        "star": "star",
        "averaging": "averaging",
        "bursts": "bursts",
        "resonance": "resonance",
    },
)
