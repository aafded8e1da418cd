import numpy as np
import pytest

import presspulse
from presspulse.figures import web
from presspulse.figures.web_layout import by_level, by_springs


def test_height_is_trophic_level():
    # An omnivore on a plant and its grazer stands at 2.5, when they are at 1 and 2.
    places = by_level(3, np.array([[0, 0, 1], [1, 2, 2]]), np.ones(3, dtype=bool))
    assert places[:, 1] == pytest.approx([0, 1 / 1.5, 1])


def test_unlinked_species_do_not_squeeze_the_web():
    ring = np.array([np.arange(8), (np.arange(8) + 1) % 8])
    assert np.ptp(by_springs(11, ring)[:8], axis=0).min() > 0.4


def test_each_link_is_drawn_once_in_the_colour_of_its_relation():
    matrix = [[-1, 1, 1, 0], [-1, -1, -1, 1], [1, -1, -1, 0], [0, 0, 0, -1]]
    model = {"kind": "community", "interactions": matrix, "growth": 1, "initial": 1}
    analyses = {"links": {"kind": "structure"}}
    experiment = presspulse.load({"model": model, "time": {"end": 1, "step": 1}, "analyses": analyses})
    results = {"data": presspulse.simulate(experiment), "links": presspulse.analyse(experiment, "links")}
    figure = web.draw(web.Options(kind="web", structure="links"), results)
    drawn = {lines.get_gid(): len(lines.get_paths()) for lines in figure.axes[0].collections if lines.get_gid()}
    assert drawn == {"predation": 1, "mutualism": 1, "competition": 1, "one way": 1}
