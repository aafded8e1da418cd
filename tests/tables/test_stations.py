"""A weather station's table: prose above it, marks on its numbers, and remarks after its rows."""

import itertools

import pytest
from numpy import nan
from numpy.testing import assert_array_equal

from presspulse.errors import InputError

PREAMBLES = {
    "none": "",
    "commas": "Millbrook\nLat 50.000, Lon -1.000\nHeight 40 m, open grass\n",
    "long": "Millbrook (Old Farm)\nLocation: 4000E 1000N, Lat 50.000 Lon -1.000, 40 metres amsl\n"
    "Values with a * after them are estimates.\nGaps (of a week or more) are shown as  ---.\n"
    "Sunshine from the new sensor has a #, and the rest is from the old one.\n",
    "as wide as the table": "Monthly means at Millbrook farm\nFrom 2001, by the county\nMonthly means of the station\n",
    "semicolons and numbers": "Station 12; Millbrook\nHeight; 40\nOpened 1950\n\n",
}
HEADER = "   yyyy  mm   tmax    rain     sun\n"
UNITS = {"none": "", "short": "              degC      mm   hours\n", "full": "   year  mo   degC      mm   hours\n"}
BODIES = {
    "plain": "   2001   1    7.5    61.0    55.0\n   2001   2    8.0    48.5    70.2\n"
    "   2001   3   10.5     ---    99.1\n",
    "marks": "   2001   1    7.5*   61.0    55.0#\n   2001   2    8.0    48.5*   70.2$\n"
    "   2001   3   10.5*    ---    99.1#\n",
    "remarks": "   2001   1    7.5    61.0    55.0\n   2001   2    8.0    48.5    70.2   Moved to site 2\n"
    "   2001   3   10.5     ---    99.1#  Provisional\n",
    "remarks on all": "   2001   1    7.5    61.0    55.0  Provisional\n"
    "   2001   2    8.0    48.5    70.2  Provisional\n"
    "   2001   3   10.5     ---    99.1  Provisional\n",
    "sun not measured": "   2001   1    7.5    61.0     ---\n   2001   2    8.0    48.5     ---\n"
    "   2001   3   10.5     ---     ---  Provisional\n",
    "sun left blank": "   2001   1    7.5    61.0\n   2001   2    8.0    48.5\n   2001   3   10.5     ---\n",
    "a remark after gaps": "   2001   1    7.5    61.0\n   2001   2    8.0    48.5    70.2\n"
    "   2001   3   10.5                  Provisional\n",
}
SUN = {"sun not measured": [nan] * 3, "sun left blank": [nan] * 3, "a remark after gaps": [nan, 70.2, nan]}


@pytest.mark.parametrize("body", BODIES)
@pytest.mark.parametrize("preamble", PREAMBLES)
def test_a_station_gives_its_own_numbers(table, preamble, body):
    for units, closing in itertools.product(UNITS.values(), ["", "Site closed\n", "Site closed, in March\n"]):
        tables, source = table(PREAMBLES[preamble] + HEADER + units + BODIES[body] + closing)
        assert tables.times(source, ["yyyy", "mm"], "month").tolist() == [0, 1, 2]
        assert tables.numbers(source, "tmax").tolist() == [7.5, 8, 10.5]
        assert_array_equal(tables.numbers(source, "rain"), [61, 48.5, nan])
        assert_array_equal(tables.numbers(source, "sun"), SUN.get(body, [55, 70.2, 99.1]))


@pytest.mark.parametrize("separator", [" ", ",", ";", "\t"])
def test_remarks_and_marks_are_told_with_any_separator(table, separator):
    tables, source = table("year x\n2001* 1.5\n2002 2.5*\n2003 3.5 Provisional\n".replace(" ", separator))
    assert tables.times(source, "year", None).tolist() == [2001, 2002, 2003]
    assert tables.numbers(source, "x").tolist() == [1.5, 2.5, 3.5]
    assert tables.readings()["t.csv"][1:] == [
        "a remark after 1 row(s) is ignored, first in row 4",
        "numbers marked with * are used like the others",
    ]


@pytest.mark.parametrize(
    "content",
    [
        "n,consumer,resource\n1,owl,vole\n2,fox,red,hare\n3,lynx,hare\n4,owl,rat\n",
        "name x y\nowl 1 2\nred fox 3 high\nlynx 4 5\n",
        "name,x\nowl,1\nfox,1,5%\nlynx,2\n",
        "x clock\n1 11:30\n2 1:30 PM\n3 14:30\n",
        "t x\n1 900\n2 1.2 million\n3 800\n",
    ],
)
def test_the_rest_of_a_cell_is_no_remark(table, content):
    tables, source = table(content)
    with pytest.raises(InputError, match="row 3: there are more cells"):
        tables.header(source)


def test_a_last_column_of_text_beside_row_numbers_is_no_remark(table):
    tables, source = table("     t    x   site\n1    0  4.5  north\n2    1        east\n3    2  5.5  south\n")
    with pytest.raises(InputError, match="row 2: there are more cells"):
        tables.header(source)


def test_a_marked_code_is_still_a_code(table):
    tables, source = table("t,x\n0,1\n1,-9999*\n2,3\n")
    with pytest.raises(InputError, match="missing: -9999"):
        tables.numbers(source, "x")


@pytest.mark.parametrize("notes", ["Plot summary\nArea 5\nDepth 2\nYear 2020\n", "Printed 2020-01-01 10:00\nPage 1\n"])
def test_lines_with_blanks_do_not_take_over_a_table_with_commas(table, notes):
    for content in (notes + "t,x\n0,1\n1,2\n", "t,x\n0,1\n1,2\n" + notes):
        tables, source = table(content)
        assert tables.numbers(source, "x").tolist() == [1, 2]


def test_a_rule_below_the_data_is_prose(table):
    tables, source = table("t x\n0 1\n1 2\n--- end of data ---\n")
    assert tables.numbers(source, "x").tolist() == [1, 2]
