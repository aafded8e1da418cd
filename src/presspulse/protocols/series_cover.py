"""Remarks on the times of a run for which a series' table has no rows."""

from collections.abc import Iterator

import numpy as np

from presspulse.protocols.timing import Timing

_ALIKE = 0.15  # two intervals that differ by less than this share are the same, as months are
_MISSING_ROW = 1.5  # usual intervals: nearer to two than to one
_LONG_LINE = 4.5  # usual intervals; a straight line is a fair guess for up to three missing rows


def cover_remarks(timing: Timing, base: np.ndarray, last_read: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    """Each with a mask of runs. By run, `base` is the parameter's own value, and `last_read` when a pulse reads it."""
    assert timing.table is not None
    entry, (knots, values), end = timing.entry, timing.table, timing.span.end
    if len(knots) < 2 or knots[0] > end:
        return
    place, everywhere, intervals = entry.place(), np.ones(len(base), dtype=bool), np.diff(knots)
    usual = _usual_interval(intervals)
    reach = usual or intervals.max()
    yield (
        f"the table of {place} ends at t = {knots[-1]:.10g}, so its last value ({values[-1]:.6g}) holds until "
        f"t = {end:.10g}. If that is meant, add a row at the end of the run; `every` repeats a table",
        (end - knots[-1] > _MISSING_ROW * reach) | (last_read - knots[-1] > (1 - _ALIKE) * reach),
    )
    if knots[0] - timing.opens > _MISSING_ROW * reach and (entry.background or entry.action == "linear"):
        yield (
            f"the table of {place} begins at t = {knots[0]:.10g}, so from t = {timing.opens:.10g} until then "
            f'"{entry.target}" has its value from the model, which is unlike any in the table. '
            "Start later, add rows, or give the parameter a typical value",
            (base < values.min()) | (base > values.max()),
        )
    if usual is None:
        return
    is_step = entry.action == "step"
    longest = usual * (_MISSING_ROW if is_step else _LONG_LINE)
    gaps = np.flatnonzero((intervals > longest) & (knots[1:] > timing.opens) & (knots[:-1] + usual <= end))
    if gaps.size:
        more = f" (and in {gaps.size - 1} more gaps)" if gaps.size > 1 else ""
        filled = "the value before it is repeated" if is_step else "a straight line is drawn across"
        yield (
            f"the table of {place} has a row about every {usual:.6g}, but no value between t = {knots[gaps[0]]:.10g} "
            f"and t = {knots[gaps[0] + 1]:.10g}{more}, so {filled}. Add the missing rows, with 0 where there was none",
            everywhere,
        )


def _usual_interval(intervals: np.ndarray) -> float | None:
    """That of a regular record, such as a yearly one. A table of irregular visits, or of a few changes, has none."""
    usual = float(np.quantile(intervals, 0.5, method="lower"))
    alike = int((np.abs(intervals - usual) <= _ALIKE * usual).sum())
    return usual if 2 * alike >= len(intervals) and (alike > 1 or usual == 1) else None
