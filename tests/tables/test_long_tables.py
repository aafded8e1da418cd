"""`where`, and repeated times that another column tells apart."""

import json
import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import presspulse
from presspulse.cli.export import _inert
from presspulse.cli.show import describe
from presspulse.errors import InputError, ResultWarning
from presspulse.tables import Tables

LONG = "site,plot,wet,x\nnorth,01,TRUE,1\nnorth,2.0,FALSE,2\nsouth,1,TRUE,3\neast,2,TRUE,<0.1\n"


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ({"site": "north"}, [1, 2]),
        ({"Site": ["south", "north"], "plot": 1}, [1, 3]),
        ({"wet": False}, [2]),
    ],
)
def test_where_keeps_rows_and_the_dataset_keeps_only_them(table, tmp_path, where, expected):
    tables, source = table(LONG, where=where, missing=[-9, "?"])
    assert tables.numbers(source, "x").tolist() == expected
    (tmp_path / "table").unlink()
    stored = json.loads(json.dumps(tables.stored()))
    assert [reading["numbers"] for reading in stored["t.csv"]] == [{"x": expected}]
    for copy in (Tables.restore(stored), pickle.loads(pickle.dumps(tables))):
        assert copy.numbers(source, "x").tolist() == expected


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({"site": ["north", "suoth"]}, 'no row with "suoth" in "site". Did you mean "south"'),
        ({"sit": "north"}, 'no column "sit"'),
        ({"site": "south", "plot": 2}, "no row that meets all"),
        ({"site": "east"}, 'row 5, column "x"'),
    ],
)
def test_faults_of_where(table, where, message):
    tables, source = table(LONG, where=where)
    with pytest.raises(InputError, match=message):
        tables.numbers(source, "x")


def test_where_warns_of_another_spelling(table):
    tables, source = table("species,x\nhare,1\nHare,2\n", where={"species": "hare"})
    with pytest.warns(ResultWarning, match='row 3.*leaves out "Hare"'):
        assert tables.numbers(source, "x").tolist() == [1]


def test_where_in_vectors_matrices_and_link_lists(table):
    stacked = "year,species,a,b\n2020,a,1,2\n2020,b,3,4\n2021,a,5,6\n2021,b,7,8\n"
    tables, source = table(stacked, where={"year": 2021})
    assert tables.vector(source, "b") == {"a": 6, "b": 8}
    assert tables.matrix(source).values.toarray().tolist() == [[5, 6], [7, 8]]
    assert Tables.restore(tables.stored()).matrix(source).columns == ("a", "b")
    tables, source = table("species,x\na,1\nb,2\n", where={"species": "b"})
    assert tables.vector(source, "x") == {"b": 2}
    tables, source = table("web,from,to\nA,a,b\nB,b,c\n", where={"web": "B"})
    assert tables.links(source, "from", "to", None).first == ("b",)
    assert tables.readings() == {"t.csv": ["2 species and 1 link where web is B"]}


def pooled(table, name, cells, **settings):
    rows = "".join(f"{row // 2},{cell},{10 + row}\n" for row, cell in enumerate(cells))
    tables, source = table(f"t,{name},x\n{rows}", **settings)
    tables.check_replicates(source, "t", tables.times(source, "t", None), ["x"])


@pytest.mark.parametrize(
    ("name", "cells"),
    [("stockid", "ababab"), ("SpeciesName", "abcdef"), ("month", "152637"), ("celsius", "585858"), ("art", "abbcca")],
)
def test_rows_that_a_column_tells_apart_are_noticed(table, name, cells):
    with pytest.warns(ResultWarning, match=f'differ in "{name}".*where'):
        pooled(table, name, cells)


@pytest.mark.parametrize(
    ("name", "cells"),
    [("replicate", "121212"), ("Flask", "ABABAB"), ("site", "aaaaaa"), ("lynx", "354576"), ("label", "abcdef")],
)
def test_true_replicates_pass_without_a_word(table, name, cells):
    pooled(table, name, cells)


def test_a_list_in_where_pools_on_purpose(table):
    pooled(table, "site", "ababab", where={"site": ["a", "b"]})


@pytest.mark.parametrize(
    ("vary", "values", "expected"),
    [
        ("where.site", ["a", "b"], [[1, -1], [-2, 5]]),
        ("where.plot", [8, 7], [[-2, 5], [1, -1]]),
        ("missing", [-1, 3], [[1, 1], [1, -1]]),
    ],
)
def test_the_settings_can_be_swept_and_rerun_alone(tmp_path, vary, values, expected):
    file = tmp_path / "t.csv"
    file.write_text("y,month,site,plot,v\n2020,1,a,7,1\n2020,2,a,7,-1\n2020,1,b,8,-2\n2020,2,b,8,5\n")
    series = {"kind": "series", "target": "r", "file": str(file), "time": ["y", "month"], "column": "v"}
    document = {
        "model": {"parameters": {"r": 0}, "equations": {"x": "r*x"}, "initial": {"x": 1}},
        "protocol": {"e": series | ({"where": {"site": "a"}} if vary == "missing" else {})},
        "time": {"end": 1, "step": 1, "unit": "month"},
        "sweep": {"which": {"vary": f"protocol.e.{vary}", "values": values}},
    }
    data = presspulse.simulate(presspulse.load(document))
    assert_array_equal(data.forcing.squeeze(), expected)
    data.to_netcdf(tmp_path / "data.nc")
    file.unlink()
    assert np.array_equal(presspulse.simulate(presspulse.load(tmp_path / "data.nc")).state, data.state)


def test_show_says_what_was_understood(tmp_path):
    file = tmp_path / "t.csv"
    file.write_text("Counts\nday,site,x\n2024-01-01,a,1\n2024-01-01,b,-9999\n2024-01-02,a,NA\n2024-01-02,b,3\n")
    text = " ".join(describe(str(file), ()).split())
    for part in ("header: row 2", "day date 0 2024-01-01 to 2024-01-02", "x number 1", "missing: -9999", 'in "site"'):
        assert part in text
    text = " ".join(describe(str(file), ("missing=-9999", "where.site=b")).split())
    assert "x number 1 3 to 3 doubts: none" in text


def test_export_guards_formulas_only():
    for label in ("-5 °C", "+2.5°C", "-10%", "-0.5 mg/l", "-3"):
        assert _inert(label) == label
    for label in ("-5+cmd|' /C calc'!A0", "-2-3", "+SUM(A1)", "-A1", "=1", "@x", "-5 °C\n=1"):
        assert _inert(label) == f"'{label}"
