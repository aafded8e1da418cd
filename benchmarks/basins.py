"""A map of basins from 100,000 starts, with its attractors and shocks, beside a plain sweep of as many starts."""

import warnings
from functools import partial

import presspulse
from benchmarks.clocks import side_by_side

ACROSS, UP = 400, 250
MODELS = {  # the equations, the end time and the far corner of the box
    "two competitors": ({"x": "x*(1 - x - 2*y)", "y": "y*(1 - y - 2*x)"}, 100, (1.5, 1)),
    "a cycle or extinction": ({"x": "x*(x - 0.2)*(1 - x) - x*y", "y": "y*(x - 0.58)"}, 1000, (1.2, 0.3)),
}


def measure():
    warnings.simplefilter("ignore", presspulse.ResultWarning)
    for name, (equations, end, (wide, high)) in MODELS.items():
        common = {"model": {"equations": equations, "initial": {"x": 0.6, "y": 0.1}}, "time": {"end": end, "count": 2}}
        axes = {
            "across": {"vary": "model.initial.x", "from": wide / ACROSS, "to": wide, "count": ACROSS},
            "up": {"vary": "model.initial.y", "from": high / UP, "to": high, "count": UP},
        }
        search = {"kind": "basins", "ranges": {"x": [0, wide], "y": [0, high]}, "samples": ACROSS * UP}
        works = {
            "sweep": partial(presspulse.simulate, presspulse.load(common | {"sweep": axes})),
            "basins": partial(presspulse.analyse, presspulse.load(common | {"analyses": {"fate": search}}), "fate"),
        }
        seconds = side_by_side(works, rounds=2)
        ratio = seconds["basins"] / seconds["sweep"]
        yield (
            f"basins of {name}, {ACROSS * UP:,} starts",
            f"{seconds['basins']:.1f} s, {ratio:.2f}x the time of a plain sweep that keeps only the ends",
        )
