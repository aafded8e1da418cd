"""Answers computed from an experiment. Each kind is a module with `Options`, `OUTPUTS` and `compute`."""

from presspulse.settings import Registry

ANALYSES = Registry(
    __name__,
    {
        "response": "perturbation.response",
        "cycle": "dynamics.cycle",
        "threshold": "decisions.threshold",
        "basins": "decisions.basins.analysis",
        "risk": "decisions.risk",
        "optimise": "decisions.optimise",
        "sensitivity": "decisions.sensitivity",
        "stability": "dynamics.stability",
        "equilibria": "dynamics.equilibria",
        "bifurcation": "dynamics.bifurcation",
        "portrait": "dynamics.portrait",
        "lyapunov": "dynamics.lyapunov",
        "fit": "fit.fit",
        "removal": "perturbation.removal",
        "structure": "webs.structure",
        "hamiltonian": "webs.hamiltonian",
        "persistence": "webs.persistence",
        "random_webs": "webs.random_webs",
        "star": "stars.star",
        "averaging": "stars.averaging",
        "bursts": "stars.bursts",
        "resonance": "stars.resonance",
    },
)
