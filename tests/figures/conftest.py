"""Small datasets in the layout of data.nc, and a way to draw them as the build does."""

import matplotlib.style
import numpy as np
import pytest
import xarray as xr

from presspulse.figures import FIGURES
from presspulse.files import bundled
from presspulse.runs import marks
from presspulse.runs.result_names import ResultNames
from presspulse.settings import validate

STYLE = bundled() / "conf" / "style.mplstyle"


class Drawn:
    """A figure, with its artists found by the ids that the kinds give them."""

    def __init__(self, figure):
        self.figure = figure
        self.panels = [axes for axes in figure.axes if axes.get_label() != "colour bar"]
        self.bar = next((axes for axes in figure.axes if axes.get_label() == "colour bar"), None)
        self.legend = [text.get_text() for legend in figure.legends for text in legend.get_texts()]
        self.title, self.note = (text.get_text().replace("\n", " ") for text in figure.texts)

    def find(self, gid, panel=0):
        return [artist for artist in self.panels[panel].get_children() if artist.get_gid() == gid]


def options_of(given):
    return validate(FIGURES[given["kind"]].Options, given)


@pytest.fixture
def protocol(monkeypatch):
    """Set the marks of every run: a list, or a function of the sweep point."""

    def use(given):
        found = given if callable(given) else lambda point: given
        monkeypatch.setattr(marks, "protocol_marks", lambda data, point, varied=None: found(point), raising=False)

    use([])
    return use


@pytest.fixture
def draw(protocol):
    def draw(kind, data, analyses=None, **given):
        with matplotlib.style.context(["default", STYLE]):
            options = options_of({"kind": kind, **given})
            return Drawn(FIGURES[kind].draw(options, {"data": data, **(analyses or {})}))

    return draw


@pytest.fixture
def check():
    def check(given, **changes):
        result_names = {
            "kind": "ode",
            "species": ("prey", "predator"),
            "observables": ("total",),
            "parameters": ("r",),
            "axes": ("K",),
            "analyses": {"effect": "response", "plane": "portrait"},
            "control": True,
            "replicates": False,
        }
        options_of(given).check(ResultNames(**result_names | changes))

    return check


@pytest.fixture
def dataset():
    def dataset(species=("prey", "predator"), time=None, **axes):
        """Waves that differ in every species and run. The control is the same in all runs."""
        time = np.linspace(0, 20, 201) if time is None else np.asarray(time)
        coords = {**axes, "time": time, "species": list(species)}
        runs = tuple(len(values) for values in axes.values())
        order = np.arange(len(species))
        control = 2 + order + np.sin(time[:, None] - 1.3 * order)
        gain = np.linspace(0.5, 1.5, int(np.prod(runs))).reshape(*runs, 1, 1)
        state = control * (1 + gain * np.abs(time[:, None]) / np.abs(time).max())
        data = xr.Dataset(
            {
                "state": (list(coords), state, {"units": "kg"}),
                "control": (list(coords), np.broadcast_to(control, state.shape)),
                "observed": ([*axes, "time", "observable"], state.sum(-1, keepdims=True)),
                "forcing": ([*axes, "time", "parameter"], np.ones_like(state[..., :1])),
                "status": (list(axes), np.full(runs, "ok", dtype=object)),
                "extinction_time": ([*axes, "species"], np.full((*runs, len(species)), np.nan)),
            },
            {**coords, "observable": ["total"], "parameter": ["r"]},
            {"title": "Waves", "model_kind": "ode"},
        )
        data["time"].attrs["units"] = "day"
        return data

    return dataset


@pytest.fixture
def portrait():
    """Of prey' = prey (3 - predator), predator' = predator (prey - 2)."""
    x, y = np.linspace(0, 8, 81), np.linspace(0, 10, 51)
    prey, predator = np.meshgrid(x, y)
    growth = np.array([3 - predator, prey - 2])
    return xr.Dataset(
        {
            "growth": (["species", "y", "x"], growth),
            "rate": (["species", "y", "x"], growth * [prey, predator]),
            "equilibrium": (["point", "species"], [[0, 0], [2, 3], [np.nan, np.nan]]),
            "equilibrium_kind": ("point", ["saddle", "centre", ""]),
            "separatrix": (["branch", "vertex", "species"], [[[0, 0], [4, 9]], [[np.nan] * 2] * 2]),
            "separatrix_kind": ("branch", ["stable", ""]),
        },
        {
            "x": ("x", x, {"species": "prey"}),
            "y": ("y", y, {"species": "predator"}),
            "species": ["prey", "predator"],
        },
    )
