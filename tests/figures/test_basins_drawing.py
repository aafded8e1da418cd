import numpy as np
import pytest
from matplotlib.colors import to_rgb

import presspulse

pytestmark = pytest.mark.filterwarnings("ignore::presspulse.ResultWarning")


@pytest.fixture
def drawn(draw):
    def drawn(equations, **rest):
        model = {"parameters": {"edge": 0.3}, "equations": equations, "initial": 0.5}
        fate = {"kind": "basins", "samples": 128, "ranges": {name: [0, 1] for name in equations}}
        experiment = presspulse.load({"model": model, "time": {"end": 60}, "analyses": {"fate": fate}, **rest})
        found = {"fate": presspulse.analyse(experiment, "fate")}
        return draw("basins", presspulse.simulate(experiment), found, analysis="fate")

    return drawn


def test_a_map_has_each_attractor_on_its_own_colour_and_its_shock(drawn):
    figure = drawn({"a": "a*(a - edge)*(1 - a)", "b": "a - b"})
    assert np.allclose([line.get_xydata()[0] for line in figure.find("attractor.steady")], [[1, 1], [0, 0]])
    assert np.allclose([arrow.xy for arrow in figure.find("shock")], [[0.3, 1], [0.3, 0]], atol=0.01)
    pixels = figure.find("basins")[0].get_array()
    for line, pixel in zip(figure.find("attractor.steady"), (pixels[0, -1], pixels[-1, 0]), strict=True):
        assert np.argsort(pixel[:3]).tolist() == np.argsort(to_rgb(line.get_color())).tolist()


def test_an_attractor_keeps_its_line_when_the_shares_change_places(drawn):
    figure = drawn({"n": "n*(n - edge)*(1 - n)"}, sweep={"edge": [0.3, 0.7]})
    assert np.allclose([line.get_ydata() for line in figure.find("share", 1)], [[0.7, 0.3], [0.3, 0.7]], atol=0.02)
    assert np.allclose(figure.find("shock_size", 2)[0].get_ydata(), [0.7, 0.3], atol=1e-4)


def test_many_species_get_bars(drawn):
    figure = drawn({"a": "a*(a - edge)*(1 - a)", "b": "a - b", "c": "b - c"})
    assert np.allclose([bar.get_width() for bar in figure.panels[0].patches], [0.7, 0.3, 0], atol=0.02)
