"""`where` loses no row in silence: merged cells, gaps below a label, and labels that are typed in other ways."""

import io
import json

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import presspulse
from presspulse.errors import InputError, ResultWarning
from presspulse.tables import Tables

GAPS = "site,plot,x\nnorth,1,1\n,,2\n,2,3\nsouth,1,4\n,,5\neast,1,6\n"


def merged(rows, *ranges):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in ranges:
        book.active.merge_cells(cells)
    book.save(content := io.BytesIO())
    return content.getvalue()


def test_a_fit_has_all_the_rows_of_a_merged_site_and_day(tmp_path):
    rows, ranges = [["Counts in the ponds"], ["site", "day", "cells"]], ["A1:C1", "A3:A8", "A9:A14"]
    for site, rate in [("north", 0.3), ("south", 0.9)]:
        for day in (1, 4):
            ranges.append(f"B{len(rows) + 1}:B{len(rows) + 3}")
            rows += [[site, day, share * np.exp(rate * day)] for share in (1.5, 0.7, 0.8)]
    (tmp_path / "t.xlsx").write_bytes(merged(rows, *ranges))
    data = {"file": str(tmp_path / "t.xlsx"), "time": "day", "where": {"site": "north"}, "columns": {"n": "cells"}}
    document = {
        "model": {"parameters": {"r": 0.2}, "equations": {"n": "r*n"}, "initial": {"n": 1}},
        "time": {"end": 4},
        "analyses": {"f": {"kind": "fit", "data": data, "unknowns": {"r": {"between": [0.01, 2]}}, "starts": 2}},
    }
    fit = presspulse.analyse(presspulse.load(document), "f")
    assert fit.observation.count() == 6
    assert_allclose(fit.estimate, [0.3], rtol=1e-5)


def test_merged_names_and_values_in_links_and_vectors(table):
    rows = [[None, "consumer", "resource", "rate"], [None, "owl", "vole", 2], [None, None, "shrew"]]
    tables, source = table(merged(rows, "B2:B3", "D2:D3"))
    assert tables.links(source, "consumer", "resource", "rate").first == ("owl", "owl")
    assert tables.vector(source, "rate", "resource") == {"vole": 2, "shrew": 2}


def test_a_merged_measurement_counts_once_at_each_time(table):
    rows = [["t", "tank", "warmth"], [0, "a", 7], [0, "b"], [1, "a"], [1, "b", 9], [1, "c", 9]]
    tables, source = table(merged(rows, "C2:C4"))
    for each in (lambda: tables, lambda: Tables.restore(json.loads(json.dumps(tables.stored())))):
        assert_array_equal(each().series(source, "t", "warmth", None, None)[1], [7, np.nan, 7, 9, 9])
    tables, source = table(merged(rows, "C2:C4"), where={"tank": "b"})
    assert tables.series(source, "t", "warmth", None, None)[1].tolist() == [7, 9]


@pytest.mark.parametrize(
    ("content", "where", "count", "left", "filled"),
    [
        (GAPS, {"site": "north"}, 2, [1], [1, 2, 3]),
        (GAPS, {"site": "south", "plot": 1}, 1, [4], [4, 5]),
        (GAPS.replace("\n,", "\n\u3003,"), {"site": "north"}, 2, [1], [1, 2, 3]),
        ("site   plot  x\nnorth     1  1\n          2  2\nsouth     1  3\n", {"site": "north"}, 1, [1], [1, 2]),
    ],
)
def test_gaps_below_a_label_warn_until_fill_down_settles_them(table, content, where, count, left, filled):
    tables, source = table(content, where=where)
    with pytest.warns(ResultWarning, match=rf'leaves out {count} row.*fill_down: \["site"'):
        assert tables.numbers(source, "x").tolist() == left
    for columns, expected in [(["site", "plot"], filled), ([], left)]:
        tables, source = table(content, where=where, fill_down=columns)
        assert tables.numbers(source, "x").tolist() == expected
        assert Tables.restore(json.loads(json.dumps(tables.stored()))).numbers(source, "x").tolist() == expected


def test_a_fit_that_is_refused_for_lack_of_rows_tells_of_the_gaps(tmp_path):
    (tmp_path / "t.csv").write_text("site,t,n\nnorth,0,1\n,1,2\n")
    data = {"file": str(tmp_path / "t.csv"), "time": "t", "where": {"site": "north"}, "columns": "n"}
    document = {"model": {"equations": {"n": "n"}, "initial": 1}, "time": {"end": 1}}
    with pytest.raises(InputError, match=r"no observation after the start.*fill_down"):
        presspulse.load(document | {"analyses": {"f": {"kind": "fit", "data": data}}})


def test_a_label_below_its_rows_warns(table):
    tables, source = table("site,x\n,1\nnorth,2\n,3\nsouth,4\n", where={"site": "south"})
    with pytest.warns(ResultWarning, match="with no label"):
        tables.numbers(source, "x")


@pytest.mark.parametrize(("site", "expected"), [("east", [6]), (["north", ""], [1, 2, 3, 5])])
def test_gaps_that_are_not_lost_pass(table, site, expected):
    tables, source = table(GAPS, where={"site": site})
    assert tables.numbers(source, "x").tolist() == expected


def test_a_gap_below_a_month_is_not_silently_january(table):
    content = "year,month,day\n2024,3,1\n2024,,2\n"
    tables, source = table(content)
    with pytest.warns(ResultWarning, match="row 3.*fill_down"):
        tables.times(source, ["year", "month", "day"], "day")
    tables, source = table(content, fill_down="month")
    assert tables.times(source, ["year", "month", "day"], "day").tolist() == [0, 1]


@pytest.mark.parametrize(
    ("typed", "variant"),
    [
        ("north", "\uff4e\uff4f\uff52\uff54\uff48"),
        ("L\u00e9man", "Le\u0301man"),
        ("old pond", "old\u00a0pond"),
        ("old pond", "old\u3000pond"),
        ("old pond", "old  pond"),
        ("north", "nor\u00adth\u200e"),
        ("field", "\ufb01eld"),
        ("A-1", "A\u20111"),
        ("Ann's", "Ann\u2019s"),
        ("5 \u00b5g", "5 \u03bcg"),
        ("\u30ac", "\uff76\uff9e"),
        (1.5, "\uff11\uff0e\uff15"),
    ],
)
def test_a_label_in_another_form_of_the_same_letters_keeps_its_row(table, typed, variant):
    for wanted in (typed, variant):
        tables, source = table(f"site,x\n{typed},1\n{variant},2\nother,3\n", where={"site": wanted})
        assert tables.numbers(source, "x").tolist() == [1, 2]


@pytest.mark.parametrize(
    ("typed", "variant"), [("north", "n\u043erth"), ("north", "\uff2eorth"), ("Leman", "L\u00e9man"), ("m2", "m\u00b2")]
)
def test_a_label_that_only_looks_alike_warns(table, typed, variant):
    tables, source = table(f"site,x\n{typed},1\n{variant},2\n", where={"site": typed})
    with pytest.warns(ResultWarning, match="row 3.*spelled almost like"):
        assert tables.numbers(source, "x").tolist() == [1]


def test_full_width_names_of_columns_and_species(table):
    tables, source = table("\uff46rom,to\nowl,vole\n\uff4fwl,shrew\nowl,rat\n")
    with pytest.warns(ResultWarning, match='is taken as "owl"'):
        assert tables.links(source, "from", "to", None).first == ("owl",) * 3
