"""Placing panels of a fixed size and growing the page around them, so that nothing can be clipped.

Each part is measured once, which is several times quicker than matplotlib's constrained layout.
"""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.text import Text

from presspulse.figures.text import plain

PAD = 0.1  # inches, like every length here
ROW_GAP = 0.16  # so that a title reads as that of the panel below
BAR_WIDTH, _BAR_HEIGHT = 0.13, 2.8  # beside many rows, a colour bar is no taller than this or one panel
POINTS_AN_INCH = 72
_MOST_LINES, _NARROWEST = 8, 8  # of a title or a note, and the characters below which wrapping it gives up


def lay_out(
    figure: Figure,
    panels: Sequence[Axes],
    columns: int,
    size: tuple[float, float],
    bar: Axes | None,
    legend: Legend | None,
    title: Text,
    note: Text,
) -> None:
    """Put the title above the grid of panels, the note below, and the colour bar and legend to its right."""
    canvas = figure.canvas
    assert isinstance(canvas, FigureCanvasAgg)
    renderer = canvas.get_renderer()

    def overhang(axes: Axes) -> np.ndarray:
        """How far labels stick out to the left, below, to the right and above."""
        outer = axes.get_tightbbox(renderer, bbox_extra_artists=[]) or axes.bbox
        return np.maximum(np.subtract(outer.extents, axes.bbox.extents) * [-1, -1, 1, 1], 0) / figure.dpi

    def extent(artist: Text | Legend | None) -> np.ndarray:
        if artist is None or (isinstance(artist, Text) and not artist.get_text()):
            return np.zeros(2)
        return np.divide(artist.get_window_extent(renderer).size, figure.dpi) + PAD

    def place(axes: Axes, *box: float) -> None:
        x, y, width, height = np.array(box) / np.tile(figure.get_size_inches(), 2)
        axes.set_position((x, y, width, height))

    def wrap(text: Text, room: float) -> None:
        words = text.get_text()
        width = len(words)
        while True:
            text.set_text(plain(words, width, lines=_MOST_LINES))
            needed = extent(text)[0]
            if needed <= room or width < _NARROWEST:
                return
            width = min(width - 1, int(max(map(len, text.get_text().split("\n"))) * room / needed))

    width, height = size
    rows = -(-len(panels) // columns)
    margins = np.zeros((rows * columns, 4))
    for position, axes in enumerate(panels):
        place(axes, 0, 0, width, height)
        margins[position] = overhang(axes)
    left, below, right, above = margins.reshape(rows, columns, 4).transpose(2, 0, 1)
    across = np.cumsum(PAD + left.max(0) + width + right.max(0))
    down = np.cumsum(ROW_GAP + above.max(1) + height + below.max(1))
    lefts, tops = across - right.max(0) - width, down - below.max(1) - height

    bar_height = min(tops[-1] + height - tops[0], max(height, _BAR_HEIGHT))
    legend_left = across[-1] + PAD
    if bar is not None:
        place(bar, 0, 0, BAR_WIDTH, bar_height)
        legend_left += 2 * PAD + BAR_WIDTH + overhang(bar)[2]
    page_width = legend_left + extent(legend)[0]
    wrap(title, page_width - PAD)
    wrap(note, page_width - PAD)
    head = extent(title)[1]
    page_height = head + max(down[-1], tops[0] + extent(legend)[1]) + extent(note)[1] + PAD

    figure.set_size_inches(page_width, page_height)
    top = page_height - head
    for position, axes in enumerate(panels):
        row, column = divmod(position, columns)
        place(axes, lefts[column], top - tops[row] - height, width, height)
    if bar is not None:
        place(bar, across[-1] + 2 * PAD, top - tops[0] - bar_height, BAR_WIDTH, bar_height)
    if legend is not None:
        legend.set_bbox_to_anchor((legend_left / page_width, (top - tops[0]) / page_height))
    title.set_position((PAD / page_width, 1 - PAD / page_height))
    note.set_position((PAD / page_width, PAD / page_height))
