"""Numbers, dates and the names of columns."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from presspulse.errors import InputError


def column(cells, separator=";"):
    return f"x{separator}note\n" + "".join(f"{cell}{separator}a\n" for cell in cells)


def test_missing_cells_keep_rows_aligned(table):
    tables, source = table("t,x,y\r0,1,NA\r1,,5\r#N/A,3,6\r3,4")
    assert_array_equal(tables.numbers(source, "t"), [0, 1, np.nan, 3])
    assert_array_equal(tables.numbers(source, "x"), [1, np.nan, 3, 4])
    assert_array_equal(tables.numbers(source, "y"), [np.nan, 5, 6, np.nan])


@pytest.mark.parametrize(
    ("content", "decimal", "expected"),
    [
        (column(["1.234"], ","), None, [1.234]),
        (column(["1.234"], "\t"), None, [1.234]),
        (column(["1,234", "0,5"]), None, [1.234, 0.5]),
        ("x;y\n1,234;0,5\n", None, [1.234]),
        (column(["1.234", "2.000,5"]), None, [1234, 2000.5]),
        (column(['"1,234"', '"1,234,567"'], ","), None, [1234, 1234567]),
        (column(["1 234,5", "6,67E+00"]), None, [1234.5, 6.67]),
        (column(["1.234"]), ",", [1234]),
        (column(["1.234"]), ".", [1.234]),
        (column(["0.30000000000000004"], ","), None, [0.1 + 0.2]),
        ("x\n1,5\n2\n3,25\n", None, [1.5, 2, 3.25]),
    ],
)
def test_spellings_of_numbers(table, content, decimal, expected):
    tables, source = table(content, decimal=decimal)
    assert tables.numbers(source, "x").tolist() == expected


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["1", "1.234"], "thousands separator"),
        (["1", "1,234"], "thousands separator"),
        (["0,5", "1.234"], "thousands separator"),
        (["0,5", "0.5"], "one mark only"),
        (["1", "1e999"], "too large"),
        *((["1", cell], "not a number") for cell in ["inf", "1_000", "5%", "<0.1", "#DIV/0!", "1 2", "TRUE"]),
    ],
)
def test_doubtful_numbers_name_their_row(table, cells, message):
    tables, source = table(column(cells))
    with pytest.raises(InputError, match=f't.csv, row 3, column "x": .*{message}'):
        tables.numbers(source, "x")


def test_letter_case_counts_only_between_similar_columns(table):
    tables, source = table("Ab,aB,Prey\n1,2,3\n")
    assert [tables.numbers(source, name)[0] for name in ("Ab", "aB", " prey ")] == [1, 2, 3]
    with pytest.raises(InputError, match="several columns"):
        tables.numbers(source, "ab")
    with pytest.raises(InputError, match='Did you mean "Prey"'):
        tables.numbers(source, "Pery")


@pytest.mark.parametrize(
    ("cells", "unit", "expected"),
    [
        (["1900", "1901,5"], None, [1900, 1901.5]),
        (["2024-03-01", "NA", "2024-02-28"], "day", [2, np.nan, 0]),
        (["2024-01-01", "2024-01-01 06:30"], "Hours", [0, 6.5]),
        (["2024-03-31T00:00+01:00", "2024-03-31T12:00+02:00"], "h", [0, 11]),
        (["01/02/2024", "15/02/2024"], "week", [0, 2]),
        (["02/01/2024", "2/15/2024 12:00 PM"], "day", [0, 14.5]),
        (["30.12.2023", "1.1.2024"], "day", [0, 2]),
        (["1 May 2024", "3 June 2024"], "day", [0, 33]),
        (["2023-01-01", "2024-07-02"], "year", [2023, 2024.5]),
        (["2023-11", "2024-02"], "month", [0, 3]),
    ],
)
def test_times(table, cells, unit, expected):
    tables, source = table(column(cells))
    assert_allclose(tables.times(source, "x", unit), expected, rtol=1e-14)


@pytest.mark.parametrize(
    ("cells", "form", "days"),
    [
        (["01/02/2024", "01/03/2024"], "%d/%m/%Y", 29),
        (["01/02/2024", "01/03/2024"], "%m/%d/%Y", 1),
        (["20240131", "20240201"], "%Y%m%d", 1),
    ],
)
def test_date_format_settles_a_doubt(table, cells, form, days):
    tables, source = table(column(cells))
    with pytest.raises(InputError, match=f'row 2.*date_format: "{form}"'):
        tables.times(source, "x", "day")
    tables, source = table(column(cells), date_format=form)
    assert tables.times(source, "x", "day").tolist() == [0, days]


@pytest.mark.parametrize(
    ("cells", "unit", "form", "message"),
    [
        (["2024-01-01"], None, None, "holds dates, but the time has no unit"),
        (["2024-01-01"], "generation", None, "no known length"),
        (["2024-01-01"], "ms", None, "no known length"),
        (["13/01/2024", "01/13/2024"], "day", None, "row 3.*nor a date"),
        (["13/01/24"], "day", None, "row 2.*date_format"),
        (["2024-01-01", "2024-02-30"], "day", None, "row 3.*nor a date"),
        (["13/01/2024", "today"], "day", None, "row 3.*nor a date"),
        (["2024-01-01T00:00Z", "2024-01-02"], "day", None, "time zone"),
        (["01/02/2024"], "day", "mixed", "not a form of date"),
        (["01/02/2024"], "day", "%Q", "not a form of date"),
        (["NA"], "day", None, "no times at all"),
    ],
)
def test_doubtful_dates_are_refused(table, cells, unit, form, message):
    tables, source = table(column(cells), date_format=form)
    with pytest.raises(InputError, match=message):
        tables.times(source, "x", unit)


def test_a_blank_in_a_header_matches_an_underscore_unless_both_are_there(table):
    tables, source = table("Lynx Date,a b,a_b\n1,2,3\n")
    assert [tables.numbers(source, name)[0] for name in ("lynx_date", "A B", "A_B")] == [1, 2, 3]
