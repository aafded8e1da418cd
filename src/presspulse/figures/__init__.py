"""Figures of results. A kind is one module with an `Options` class and a `draw` function."""

from presspulse.settings import Registry

FIGURES = Registry(
    "presspulse.figures",
    {
        "timeseries": "timeseries",
        "phase": "phase",
        "cobweb": "cobweb",
        "curve": "curve",
        "heatmap": "heatmap",
        "bifurcation": "bifurcation",
        "equilibria": "equilibria",
        "basins": "basins",
        "cycle": "cycle",
        "eigenvalues": "eigenvalues",
        "either_side": "either_side",
        "fit": "fit",
        "optimum": "optimum",
        "threshold": "threshold",
        "snapshots": "snapshots",
        "web": "web",
    },
)
