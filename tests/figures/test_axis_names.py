"""An output yields its name to a sweep axis, and every figure must stay as it was."""

import copy

import matplotlib.style
import numpy as np
import pytest

import presspulse
from presspulse.analyses.runner import analyse_in_memory
from presspulse.config.sweep_schema import RESERVED_AXES
from presspulse.figures import FIGURES
from presspulse.files import bundled
from presspulse.pipeline.checked import figure_options, load_checked

pytestmark = pytest.mark.filterwarnings("ignore::presspulse.ResultWarning")

PAIR = {
    "parameters": {"K": 2},
    "equations": {"x": "x*(1 - x/K - y)", "y": "y*(x - 1)"},
    "initial": {"x": 1.2, "y": 0.4},
}
MAP = {"kind": "map", "parameters": {"K": 2}, "equations": {"x": "x*exp(K*(1 - x))"}, "initial": 0.3}
BISTABLE = {"parameters": {"K": 2}, "equations": {"x": "5*x*(K - x^2)"}, "initial": 1, "signed": ["x"]}
LATTICE = {
    "kind": "lattice",
    "size": 4,
    "parameters": {"K": 2},
    "rules": {"eat": {"change": "A + B -> B + B", "probability": "1/K"}},
    "initial": {"A": 0.5, "B": 0.5},
    "snapshots": [0, 1],
}
FIT = {"data": {"file": "seen.csv", "time": "t", "columns": ["x"]}, "starts": 1}


def drawn(experiment):
    """The data of every line, picture and collection in all figures, and the outputs that an axis may be named as."""
    work = load_checked(experiment)
    results = {"data": presspulse.simulate(work.experiment)}
    results |= {name: analyse_in_memory(name, work.simulator, results["data"]) for name in work.analyses}
    marks = []
    with matplotlib.style.context(["default", bundled() / "conf" / "style.mplstyle"]):
        for given in work.figures.values():
            for axes in FIGURES[given["kind"]].draw(figure_options(given), results).axes:
                marks += [line.get_xydata() for line in axes.lines] + [image.get_array() for image in axes.images]
                marks += [path.vertices for each in axes.collections for path in each.get_paths()]
                marks += [patch.get_height() for patch in axes.patches]
    names = {str(name) for dataset in results.values() for name in (*dataset.variables, *dataset.dims)}
    return marks, sorted(names - RESERVED_AXES - set(experiment["sweep"]))


@pytest.mark.parametrize(
    ("model", "analysis"),
    [
        (PAIR, {"kind": "portrait"}),
        (MAP, {"kind": "portrait"}),
        (PAIR, {"kind": "bifurcation", "vary": "K", "between": [0.5, 3], "count": 2}),
        (PAIR, {"kind": "fit", **FIT, "unknowns": {"start": {"vary": "model.initial.y", "between": [0.1, 1]}}}),
        (PAIR, {"kind": "structure"}),
        (PAIR, {"kind": "removal"}),
        (PAIR, {"kind": "random_webs", "sizes": [[1, 2], [2, 2]], "draws": 5}),
        (PAIR, {"kind": "lyapunov"}),
        (BISTABLE, {"kind": "basins", "samples": 8, "ranges": {"x": [-1, 1]}}),
        (LATTICE, None),
    ],
    ids=lambda given: given and given.get("kind"),
)
def test_figures_do_not_depend_on_the_names_of_axes(study, model, analysis):
    study("seen.csv", "t,x\n1,1\n2,0.9\n4,1.1\n")

    def experiment(names):
        """The first axis has two values, and the others one."""
        spare = {f"spare{k}": 0 for k in range(1, len(names))}
        sweep = {name: {"vary": key, "values": [0]} for name, key in zip(names[1:], spare, strict=True)}
        return {
            "model": copy.deepcopy(model) | {"parameters": model["parameters"] | spare},
            "time": {"end": 4, "step": 1},
            "sweep": {names[0]: {"vary": "K", "values": [2, 2.5]}, **sweep},
            **({"analyses": {"asked": analysis}, "extinction": {"below": 1e-6}} if analysis else {}),
            "figures": {} if analysis else {"sites": {"kind": "snapshots"}},
        }

    expected, outputs = drawn(experiment(["plain"]))
    found, _ = drawn(experiment(outputs[::-1]))
    assert outputs
    assert len(found) == len(expected) > 0
    for mark, twin in zip(found, expected, strict=True):
        np.testing.assert_allclose(mark, twin, rtol=1e-5, atol=1e-8)


def test_a_species_is_not_taken_for_the_axis_of_its_name():
    final = {"read": "x", "reduce": {"time": "last"}}
    marks, _ = drawn(
        {
            "model": {"equations": {"x": "-x"}, "initial": 1},
            "time": {"end": 1, "step": 1},
            "sweep": {"x": {"vary": "model.initial", "values": [1, 2]}},
            "figures": {"end": {"kind": "curve", "x": final, "y": final}},
        }
    )
    np.testing.assert_allclose(marks[0], np.exp(-1) * np.array([[1, 1], [2, 2]]))
