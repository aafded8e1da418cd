"""Times since a start, as a plate reader writes them."""

import datetime
import io
import json

import openpyxl
import pytest
from numpy import nan
from numpy.testing import assert_allclose

from presspulse.errors import InputError, ResultWarning
from presspulse.tables import Tables


def times(*cells, name="Time"):
    return f"{name};A1\n" + "".join(f"{cell};1\n" for cell in cells)


@pytest.mark.parametrize(
    ("content", "hours"),
    [
        (times("0:30:00", "23:30:00", "NA", "24:30:00", "130:00:36"), [0.5, 23.5, nan, 24.5, 130.01]),
        (times("00:00:01,8", "1.06:00:00"), [0.0005, 30]),
        (times("0 days 12:00:00", "1 day, 6:00:00", "2 days, 0:00:00"), [12, 30, 48]),
        (times("0:00", "30:00", "1:00:00"), [0, 0.5, 1]),
        (times("0:30", "25:30", name="Time (hh:mm)"), [0.5, 25.5]),
        (times("0:36", "90:00", name="Time [mm:ss]"), [0.01, 1.5]),
        (times("0:00:00", "2:00:00", "0:00:00", "2:00:00"), [0, 2, 0, 2]),
    ],
)
def test_durations_count_from_zero_in_the_unit_of_the_run(table, content, hours):
    tables, source = table(content)
    assert_allclose(tables.times(source, "Time", "hour"), hours)
    restored = Tables.restore(json.loads(json.dumps(tables.stored())))
    assert_allclose(restored.times(source, "Time", "minute") / 60, hours)
    assert restored.period([(source, "Time")]) is None


@pytest.mark.parametrize("form", ["[h]:mm:ss", "h:mm:ss", "[$-F400]h:mm:ss\\ AM/PM", "[mm]:ss"])
@pytest.mark.parametrize("first_day", [datetime.datetime(1899, 12, 30), datetime.datetime(1904, 1, 1)])
def test_a_workbook_holds_durations_as_days(table, form, first_day):
    hours = [0, 0.5, 24, 24.5, 50.25, 1700]
    book = openpyxl.Workbook()
    book.epoch = first_day
    book.active.append(["Time", "A1"])
    for row, hour in enumerate(hours, start=2):
        book.active.append([hour / 24, 1])
        book.active.cell(row, 1).number_format = form
    book.save(content := io.BytesIO())
    tables, source = table(content.getvalue())
    assert_allclose(tables.times(source, "Time", "hour"), hours)


@pytest.mark.parametrize(
    ("cells", "hours", "message"),
    [
        (["0:30", "25:30"], [0.5, 25.5], "row 2.*as hours and minutes"),
        (["23:00:00", "23:30:00", "0:00:00"], [23, 23.5, 0], "row 4.*the time goes back"),
    ],
)
def test_guesses_warn(table, cells, hours, message):
    tables, source = table(times(*cells))
    with pytest.warns(ResultWarning, match=message):
        assert tables.times(source, "Time", "hour").tolist() == hours


@pytest.mark.parametrize(
    ("last", "unit", "message"),
    [("1:75:00", "hour", "row 3.*no duration"), ("2", "hour", "row 3"), ("2:00:00", None, "Set time.unit")],
)
def test_faults(table, last, unit, message):
    tables, source = table(times("1:00:00", last))
    with pytest.raises(InputError, match=message):
        tables.times(source, "Time", unit)


def test_with_date_format_a_clock_counts_from_its_first_row(table):
    tables, source = table(times("09:00:00", "10:30:00"), date_format="%H:%M:%S")
    assert tables.times(source, "Time", "hour").tolist() == [0, 1.5]
