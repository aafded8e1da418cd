import itertools

import pytest
from matplotlib.text import Text

from presspulse.errors import ResultWarning
from presspulse.figures import timeseries
from presspulse.figures.render import render
from presspulse.figures.text import number, plain, value_labels
from presspulse.files import bundled

STYLE = bundled() / "conf" / "style.mplstyle"
SERIES = timeseries.Options(kind="timeseries")


def test_a_rerun_gives_the_same_bytes(dataset, protocol, tmp_path, monkeypatch):
    for day, folder in enumerate("ab"):
        monkeypatch.setenv("SOURCE_DATE_EPOCH", str(86400 * day))
        render(SERIES, {"data": dataset()}, STYLE, [tmp_path / folder / name for name in ("f.png", "f.pdf")])
    for name, magic in [("f.png", b"\x89PNG"), ("f.pdf", b"%PDF")]:
        assert (tmp_path / "a" / name).read_bytes().startswith(magic)
        assert (tmp_path / "a" / name).read_bytes() == (tmp_path / "b" / name).read_bytes()


def test_missing_characters_give_one_warning(dataset, protocol, tmp_path):
    with pytest.warns(ResultWarning, match="font.family") as caught:
        render(SERIES, {"data": dataset(["山猫", "野兎"])}, STYLE, [tmp_path / "f.png"])
    assert len(caught) == 1


def test_user_text_stays_text(draw, dataset):
    data = dataset(["_hidden", r"$\nope{$ <b>"], site=["$a_$", "b"])
    data["time"].attrs["units"] = "$^$"
    drawn = draw("timeseries", data, title=r"\$5 or $\bad$")
    drawn.figure.canvas.draw()  # broken mathematics would raise here
    assert drawn.legend[:2] == ["_hidden", r"\$\nope{\$ <b>"]
    assert not any(text._preprocess_math(text.get_text())[1] for text in drawn.figure.findobj(Text))


@pytest.mark.parametrize(
    ("kind", "given"),
    [("timeseries", {}), ("heatmap", {"value": "state"}), ("curve", {"y": "state", "at": {"time": 1}})],
)
def test_nothing_overlaps_or_leaves_the_page(draw, dataset, kind, given):
    species = [f"{'Undefined genus of Enterobacteriaceae ' * 4}{i}" for i in range(12)]
    data = dataset(species, site=["a long name of a site " * 5, "b"])
    drawn = draw(kind, data, title="WIDE WORDS " * 30, **given)
    figure = drawn.figure
    figure.canvas.draw()
    boxes = [part.get_tightbbox() for part in (*figure.axes, *figure.legends, figure.texts[0])]
    assert all(figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max) for box in boxes)
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def test_shortened_names_and_close_numbers_stay_distinct():
    assert plain("x" * 100 + "1", 20, lines=1) != plain("x" * 100 + "2", 20, lines=1)
    assert value_labels([1599.9248, 1599.9249]) == ["1599.9248", "1599.9249"]
    assert [number(value) for value in (0.1 + 0.2, 1e-42, 2000.0)] == ["0.3", "10⁻⁴²", "2000"]
