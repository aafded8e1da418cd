"""Files from loggers, stations and R: rows that are no data, gaps, codes, and dates in parts or gone astray."""

import datetime

import pytest
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal

from presspulse.errors import InputError, ResultWarning

DAYS = "2024-03-01,4.5\n2024-03-02,6\n2024-03-03,5\n"
TOA5 = '"TOA5","pond","CR300","1","OS"\n"day","x"\n"TS","Deg C"\n"","Avg"\n'
FORMS = {
    "units": "day,x\nyyyy-mm-dd,degC\n" + DAYS,
    "units of one column": "day,x\n,ind\n" + DAYS,
    "a unit of 1": "day,x\nUTC,1\n" + DAYS,
    "units beside names": "site,day,x\n5s,20d,14n\n" + DAYS.replace("2024", "A,2024"),
    "closing line after worded dates": "day,x\n1 Mar 2024,4.5\n2 Mar 2024,6\n3 Mar 2024,5\nEnd of data\n",
    "TOA5": TOA5 + DAYS,
    "TOA5, joined": TOA5 + DAYS[:15] + TOA5 + DAYS[15:],
    "closing word": "day,x\n" + DAYS + "END\n",
    "closing lines with a comma": "day,x\n" + DAYS + "Logger stopped, battery low\n3 records exported\n",
    "closing line after blanks": "day x\n" + DAYS.replace(",", " ") + "End of the data\n",
    "HOBO": '"Plot Title: pond"\n"#","Day, GMT-04:00","X, °C (LGR S/N: 1)","Stopped"\n'
    "1,2024-03-01,4.5,\n2,2024-03-02,6,\n3,2024-03-03,5,Logged\n",
    "HOBO, saved again": 'Plot Title: pond,,,\n#,"Day, GMT-04:00","X, °C",Stopped\n'
    "1,2024-03-01,4.5,\n2,2024-03-02,6,\n3,2024-03-03,5,Logged\n",
    "R, commas": '"day","x"\n"1",0,4.5\n"5",1,6\n"9",2,5\n',
    "R, no quotes": "day x\n1 0 4.5\n2 1 6\n3 2 5\n",
    "R, tabs": "day\tx\n1\t0\t4.5\n2\t1\t6\n3\t2\t5\n",
    "R, commas and no quotes": "day,x\n1,0,4.5\n2,1,6\n3,2,5\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_give_the_clean_series(table, form):
    tables, source = table(FORMS[form])
    assert tables.times(source, "day", "day").tolist() == [0, 1, 2]
    assert tables.numbers(source, "x").tolist() == [4.5, 6, 5]


def test_units_in_a_comment_below_a_commented_header(table):
    tables, source = table("#YY  MM WTMP\n#yr  mo degC\n2020 01 12.5\n2020 02 11.5\n", header_row=1)
    assert tables.numbers(source, "WTMP").tolist() == [12.5, 11.5]


def test_skipped_rows_are_told(table):
    tables, source = table(TOA5 + DAYS + "END\n")
    tables.numbers(source, "x")
    assert tables.readings() == {"t.csv": ["3 rows of x", "rows 3 to 4 skipped as units", "row 8 skipped as prose"]}


@pytest.mark.parametrize("last", ["Mean,5.2", "2024-03-04,broken"])
def test_a_faulty_last_row_is_not_prose(table, last):
    tables, source = table(f"day,x\n{DAYS}{last}\n")
    with pytest.raises(InputError, match="row 5"):
        tables.times(source, "day", "day"), tables.numbers(source, "x")


def test_row_numbers_that_may_be_a_split_decimal_comma_warn(table):
    tables, source = table("day,x\n1,10,5\n2,11,3\n")
    with pytest.warns(ResultWarning, match='"day" starts with "10"'):
        assert tables.numbers(source, "x").tolist() == [5, 3]


@pytest.mark.parametrize(
    "content",
    [
        "day  hare  lynx\n  0    30     4\n  1           6\n  2    70\n",
        "day  hare  lynx\n0    30    4\n1          6\n2    70\n",
        "# day  hare  lynx\n    0    30     4\n    1           6\n    2    70\n",
        "day hare lynx\n0 30 4\n1  6\n2 70 \n",
    ],
)
def test_a_gap_between_blanks_stays_in_its_column(table, content):
    tables, source = table(content)
    assert_array_equal([tables.numbers(source, name) for name in ("hare", "lynx")], [[30, nan, 70], [4, 6, nan]])


def test_a_gap_that_cannot_be_placed_names_its_row(table):
    tables, source = table("day  hare  lynx\n0  30  4\n10000  6\n2000000000  70  10\n")
    with pytest.raises(InputError, match="row 3: a cell is lacking"):
        tables.header(source)
    tables, source = table("day hare lynx\n0 30 4\n1 6\n2 70 10\n")
    with pytest.warns(ResultWarning, match="row 3: a cell is lacking"):
        assert_array_equal(tables.numbers(source, "lynx"), [4, nan, 10])


def column(*cells):
    return "t;x\n" + "".join(f"{row};{cell}\n" for row, cell in enumerate(cells))


@pytest.mark.parametrize("code", ["-9999", "-9999.0", "-99.99", "-99", "-999.9", "-6999"])
def test_a_code_is_refused_until_missing_settles_it(table, code):
    content = column(-11.5, code, 38.5)
    tables, source = table(content)
    with pytest.raises(InputError, match=f'row 3, column "x".*missing: {float(code):g}'):
        tables.numbers(source, "x")
    for missing, expected in [(float(code), nan), ([], float(code))]:
        tables, source = table(content, missing=missing)
        assert_array_equal(tables.numbers(source, "x"), [-11.5, expected, 38.5])


@pytest.mark.parametrize("cells", [(1, 999.9, 3), (0.3, -9.99, 0.5), (10, 999, 350, 999)])
def test_a_less_usual_code_warns(table, cells):
    tables, source = table(column(*cells))
    with pytest.warns(ResultWarning, match=f"missing: {cells[1]}"):
        assert tables.numbers(source, "x").tolist() == list(cells)


@pytest.mark.parametrize("cells", [(1, 10, 100, 999), (-1200, -999, -400), (80, 99.9, 99.9), (-70, -99, -80), (9.99,)])
def test_nines_among_their_like_are_values(table, cells):
    tables, source = table(column(*cells))
    assert tables.numbers(source, "x").tolist() == list(cells)


def test_codes_may_be_words_and_spare_the_times(table):
    tables, source = table(column("n.d.", "-99,99", 0, "2,5"), missing=["N.D.", -99.99, 0])
    assert_array_equal(tables.numbers(source, "x"), [nan, nan, nan, 2.5])
    assert tables.times(source, "t", None).tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("content", "hours"),
    [
        ("year,month,day\n2024,2,28\n2024,3,1\n", 48),
        ("year,month\n2023,12\n2024,1\n", 31 * 24),
        ("Year,Mon\n2024,Feb\n2024,March\n", 29 * 24),
        ("year,doy\n2024,1\n2024,3.5\n", 60),
        ("year,DayOfYear\n2024,366\n2025,1\n", 24),
        ("year,month,day\n2024,NA,\n2024,1,2\n", 24),
        ("year,month,day,hour,minute\n2024,1,1,0,0\n2024,1,1,5,30\n", 5.5),
        ("year,day,time\n2024,1,30\n2024,1,2400\n", 23.5),
        ("date,clock\n2024-03-01,23:30\n2024-03-02,01:00:00\n", 1.5),
        ("date,clock\n13/03/2024,12:00 AM\n13/03/2024,1:30 PM\n", 13.5),
    ],
)
def test_a_date_in_parts(table, content, hours):
    tables, source = table(content)
    assert_allclose(tables.times(source, tables.header(source), "hour"), [0, hours])


def test_date_format_may_span_the_parts(table):
    tables, source = table("d,c\n01/02/24,10:00\n01/03/24,12:00\n", date_format="%m/%d/%y %H:%M")
    assert tables.times(source, ["d", "c"], "hour").tolist() == [0, 26]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("year,month\n2024,1\n2024,13\n", 'row 3, column "month": "13" is not a month'),
        ("year,month,day\n2023,2,29\n", "row 2.*2023-02 has no day 29"),
        ("year,doy\n2023,366\n", "2023 has no day 366"),
        ("day,month,year\n3,1,2024\n", "not a year"),
        ("year,week\n2024,3\n", 'column "week": a day must stand'),
        ("date,clock\n2024-01-01,25:00\n", "not a clock time"),
    ],
)
def test_faulty_parts_are_refused(table, content, message):
    tables, source = table(content)
    with pytest.raises(InputError, match=message):
        tables.times(source, tables.header(source), "day")


def test_a_part_with_an_unknown_name_is_a_guess(table):
    tables, source = table("vuosi,kk\n2024,1\n2024,2\n")
    with pytest.warns(ResultWarning, match='"kk" is taken as the month'):
        assert tables.times(source, ["vuosi", "kk"], "day").tolist() == [0, 31]


def dated(years):
    return "t,x\n" + "".join(f"01/01/{year % 100:02},1\n" for year in years)


@pytest.mark.parametrize(
    "years", [[1968, 1969], [1970, 1969, 1968], [1950, 1990, 2020], [1900, 1940, 1980, 2020], [1967, 1970, 1967, 1970]]
)
def test_two_digit_years_do_not_jump_a_century(table, years):
    tables, source = table(dated(years), date_format="%d/%m/%y")
    with pytest.warns(ResultWarning, match=f"runs from {min(years)} to {max(years)}"):
        assert tables.times(source, "t", "year").tolist() == years


@pytest.mark.parametrize("years", [[1998, 1999, 2000], [1970, 2024], [1970, 2024, 1970, 2024], [1970, 2024, 1975]])
def test_ordinary_two_digit_years_stay(table, years):
    tables, source = table(dated(years), date_format="%d/%m/%y")
    assert tables.times(source, "t", "year").tolist() == years


def test_dates_that_a_spreadsheet_converted_in_part(table, workbook):
    def read(*cells):
        tables, source = table(workbook(A=[["t", "x"], *([cell, 1] for cell in cells)]))
        return tables.times(source, "t", "day").tolist()

    november, december = datetime.date(2024, 11, 3), datetime.date(2024, 12, 3)
    with pytest.warns(ResultWarning, match="row 2.*taken to be swapped"):
        assert read(november, december, "13/03/2024") == [0, 1, 2]
    with pytest.raises(InputError, match=r"row 2.*may be swapped"):
        read(november, "13/03/2024", december)
    assert read("13/10/2024", november, "13/11/2024") == [0, 21, 31]
