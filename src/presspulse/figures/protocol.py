"""Showing when the protocol acted: along a time axis, or on a run's own line."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.patches import Patch

from presspulse.figures.colours import INK, MUTED, OUTLINE, Colour
from presspulse.figures.sheet import Sheet
from presspulse.runs.marks import Mark

HIGHLIGHT = "#D55E00"  # for a line whose own colour means nothing
_TINTS = ("#8c8c8c", "#c9a227", "#5b8fc7", "#b56aa0")
_PULSE_FACES = (INK, "white", "#c9a227", "#5b8fc7")
_OPACITY = {"window": 0.22, "ramp": 0.22, "press": 0.12, "series": 0.07}
_MOST_RULES = 30  # more vertical lines than this would hide the data
_PULSE: dict[str, Any] = {"ls": "", "marker": "v", "mec": INK, "mew": OUTLINE, "ms": 5}
_HIGHLIGHTED: dict[str, Any] = {"lw": 4.5, "alpha": 0.4, "solid_capstyle": "butt"}
_PULSE_DROP = 0.08  # inches from one entry's marks to the next, so that pulses at one time all show
_PULSE_PLACES, _SPAN_PLACES = 500, 2000  # along the axis; what lies closer cannot be told apart
_NARROW, _EDGE_WIDTH = 300, 0.8  # a window that fits this many times along the axis gets an outline


def shade(sheet: Sheet, panels: Sequence[tuple[Axes, Sequence[Mark]]], span: tuple[float, float]) -> None:
    """Mark each panel's protocol along its time axis, with an entry looking the same in all of them."""
    low, high = span
    entries = list(dict.fromkeys((mark.kind, mark.name) for _, marks in panels for mark in marks))
    by_name = len(entries) <= len(_TINTS)
    looks: dict[bool, list[str]] = {True: [], False: []}  # pulses and spans are told apart separately
    for axes, marks in panels:
        groups: dict[tuple[str, str], list[Mark]] = {}
        for mark in marks:
            if mark.start <= high and (mark.end > low or mark.start >= low):
                label = f"{mark.name} ({mark.kind})" if by_name and mark.name != mark.kind else mark.kind
                groups.setdefault((mark.kind, label), []).append(mark)
        for (kind, label), group in _coinciding(groups).items():
            seen = looks[kind == "pulse"]
            seen += [] if label in seen else [label]
            times = np.clip([(mark.start, mark.end) for mark in group], low, high)
            if kind == "pulse":
                _pulses(sheet, axes, label, seen.index(label), times[:, 0], high - low)
            else:
                _spans(sheet, axes, label, kind, _TINTS[seen.index(label)], times, high - low)


def _coinciding(groups: dict[tuple[str, str], list[Mark]]) -> dict[tuple[str, str], list[Mark]]:
    """Entries that cover the same spans share one tint, since two would blend into a colour that the legend lacks."""
    by_times: dict[Any, list[tuple[str, str]]] = {}
    for (kind, label), group in groups.items():
        times = label if kind == "pulse" else tuple((mark.start, mark.end) for mark in group)
        by_times.setdefault((kind, times), []).append((kind, label))
    return {
        (kind, ", ".join([*(groups[key][0].name for key in keys[:-1]), keys[-1][1]])): groups[keys[0]]
        for (kind, _), keys in by_times.items()
    }


def _pulses(sheet: Sheet, axes: Axes, label: str, rank: int, times: np.ndarray, length: float) -> None:
    times = times[np.unique(np.round(times * _PULSE_PLACES / (length or 1)), return_index=True)[1]]
    face = _PULSE_FACES[rank]
    heights = np.full(times.size, 1 - rank * _PULSE_DROP / sheet.size[1])
    look: dict[str, Any] = _PULSE | {"mfc": face}
    if times.size <= _MOST_RULES:
        _rules(axes, times)
    else:
        look |= {"marker": "|", "mec": INK if face == "white" else face}
    sheet.mark(axes, times, heights, transform=axes.get_xaxis_transform(), gid="pulse", **look)
    sheet.key(label, **look)


def _spans(sheet: Sheet, axes: Axes, label: str, kind: str, tint: str, times: np.ndarray, length: float) -> None:
    spans = _merge(times, length / _SPAN_PLACES)
    if len(times) > _SPAN_PLACES / 2:
        sheet.note("Repeats that lie too close to tell apart are shaded as one.")
    # A ramp is a wedge. An outline keeps a window that is narrower than a pixel in sight.
    corners = [[(a, 0), (b, 0), (b, 1), (a, 0 if kind == "ramp" else 1)] for a, b in spans]
    widths = [_EDGE_WIDTH if b - a < length / _NARROW and len(spans) <= _MOST_RULES else 0 for a, b in spans]
    face = (tint, _OPACITY[kind])
    shapes = PolyCollection(corners, facecolors=[face], edgecolors=tint, linewidths=widths, zorder=0, gid=kind)
    shapes.set_transform(axes.get_xaxis_transform())
    axes.add_collection(shapes, autolim=False)
    if kind == "press":
        _rules(axes, times[:, 0])
    sheet.key(label, Patch(facecolor=face, linewidth=0))


def _rules(axes: Axes, times: Iterable[float]) -> None:
    rules = LineCollection([[(t, 0), (t, 1)] for t in times], colors=MUTED, lw=OUTLINE, linestyles=":", zorder=1)
    rules.set_transform(axes.get_xaxis_transform())
    axes.add_collection(rules, autolim=False)


def _merge(spans: Iterable[Sequence[float]], gap: float) -> list[list[float]]:
    merged: list[list[float]] = []
    for start, end in sorted(map(tuple, spans)):
        if merged and start - merged[-1][1] <= gap:
            merged[-1][1] = max(merged[-1][1], end)
        else:
            merged.append([start, end])
    return merged


def perturbed_steps(marks: Iterable[Mark], time: np.ndarray) -> np.ndarray:
    """For each step from one sample to the next, whether any of these marks acted in it."""
    changes = np.zeros(time.size + 1, int)
    for mark in marks:
        # A sample at the time of a pulse shows the state after it, so the jump is in the step before.
        first = np.searchsorted(time, mark.start, "left" if mark.kind == "pulse" else "right") - 1
        changes[max(int(first), 0)] += 1
        changes[np.searchsorted(time, mark.end, "left")] -= 1
    return changes.cumsum()[: time.size - 1] > 0


def highlight(sheet: Sheet, axes: Axes, x: np.ndarray, y: np.ndarray, steps: np.ndarray, colour: Colour) -> None:
    """Set the perturbed steps of a line apart with a broad band beneath it."""
    edges = np.flatnonzero(np.diff(steps, prepend=False, append=False)).reshape(-1, 2)
    if edges.size:
        path = np.column_stack([x, y])
        stretches = np.concatenate([np.vstack([path[a : b + 1], [np.nan, np.nan]]) for a, b in edges])
        axes.plot(*stretches.T, color=colour, zorder=1.8, gid="perturbed", **_HIGHLIGHTED)
        sheet.key("perturbed", color=colour if colour == HIGHLIGHT else MUTED, **_HIGHLIGHTED)
