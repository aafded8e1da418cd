"""Columns chosen by position, tables without a header, and `separator`."""

import json

import pytest
from numpy.testing import assert_allclose

import presspulse
from presspulse.cli.show import describe
from presspulse.errors import InputError, ResultWarning
from presspulse.settings import validate
from presspulse.tables import TableFile, Tables

TWINS = "time,prey,time,hunter\n0,15,0,5\n0.54,50,0.5,9\n"


def test_twins_are_told_apart_by_position_also_in_a_dataset(table):
    tables, source = table(TWINS)
    with pytest.raises(InputError, match=r"several columns.*position, such as 3"):
        tables.numbers(source, "time")
    for each in (lambda: tables, lambda: Tables.restore(json.loads(json.dumps(tables.stored())))):
        assert [each().times(source, column, None)[1] for column in ("1", "3")] == [0.54, 0.5]


def test_twins_do_not_yield_to_a_third_spelling(table):
    tables, source = table("x,x,X\n1,2,3\n")
    with pytest.raises(InputError, match="several columns"):
        tables.numbers(source, "x")


def test_positions_count_empty_and_unnamed_columns(table, workbook):
    rows = [[None, "t", None, None, "x", None], [None, 0, None, 4, 5, 6]]
    for content in (workbook(A=rows), ",t,,,x,\n,0,,4,5,6\n"):
        tables, source = table(content)
        assert [tables.numbers(source, column)[0] for column in "2456"] == [0, 4, 5, 6]
        assert Tables.restore(tables.stored()).numbers(source, "5")[0] == 5
        for column in "037":
            with pytest.raises(InputError, match='Its columns are 2 "t"'):
                tables.numbers(source, column)


def test_a_column_that_is_named_by_a_number_keeps_its_meaning(table):
    tables, source = table("time,1,2,3\n0,10,20,30\n")
    assert [tables.numbers(source, column)[0] for column in "123"] == [10, 20, 30]
    with pytest.raises(InputError, match='no column "4"'):
        tables.numbers(source, "4")


def test_where_and_labels_by_position(table):
    tables, source = table("id,id,x,x\na,owl,1,2\nb,owl,3,4\nb,fox,5,6\n", where={"1": "b"})
    assert tables.vector(source, "4", "2") == tables.vector(source, "4") == {"owl": 4, "fox": 6}


@pytest.mark.parametrize(
    "content", ["0,1\n0,1\n2,5\n", "0 1\n0 1\n2 5\n", "Pond A\n0;1;7\n0;1;7\n2;5;7\n", "# note\n0,1,NA\n0,1,2\n2,5,3\n"]
)
def test_a_table_that_starts_with_numbers_has_no_header(table, content):
    tables, source = table(content)
    assert [tables.numbers(source, column).tolist() for column in "12"] == [[0, 0, 2], [1, 1, 5]]
    assert "there is no header" in tables.readings()["t.csv"]


@pytest.mark.parametrize("content", ["a,7,9\nb,8,2\n", "a,b,c\nd,e,f\n", "0,1,2\n5,6,7\n"])
def test_a_first_row_that_may_be_either_warns_until_header_row_settles_it(table, content):
    tables, source = table(content)
    with pytest.warns(ResultWarning, match="row 1: this is taken as.*header_row: 0"):
        tables.names(source, "3")
    for header_row, count in [(0, 2), (1, 1)]:
        tables, source = table(content, header_row=header_row)
        assert len(tables.names(source, "2")) == count


def test_a_first_value_that_equals_its_position_is_not_silently_a_name(table):
    tables, source = table("owl,2\nvole,5\n")
    with pytest.warns(ResultWarning, match="header_row: 0"):
        tables.vector(source, "2")
    tables, source = table("species,1,2\nvole,5,6\n")
    assert tables.vector(source, "2") == {"vole": 6}


def test_shapes_without_a_header(table, workbook):
    rows = [["owl", -1, 0.5], ["vole", -2, 0]]
    for content in (workbook(A=rows), "Effects\nowl,-1,0.5\nvole,-2,0\n", "As of last spring\nowl -1 0.5\nvole -2 0\n"):
        tables, source = table(content, header_row=0)
        assert tables.vector(source, "2") == {"owl": -1, "vole": -2}
        tables.matrix(source)
        matrix = Tables.restore(tables.stored()).matrix(source)
        assert matrix.aligned(["vole", "owl"], ["vole", "owl"]).toarray().tolist() == [[0, -2], [0.5, -1]]


def test_a_decimal_comma_is_noticed_without_a_header(table):
    tables, source = table("0,1\n1,2,5\n2,3\n")
    with pytest.raises(InputError, match="row 2: there are more cells than most rows have"):
        tables.header(source)


@pytest.mark.parametrize(
    ("separator", "content"),
    [(":", "t:x\n0:1,5\n1:2,5\n"), ("blank", "t x\n0 \t1,5\n1  2,5\n"), ("tab", "t;s\tx\n0;a\t1.5\n1;b\t2.5\n")],
)
def test_separator(table, separator, content):
    tables, source = table(content, separator=separator)
    assert tables.numbers(source, "x").tolist() == [1.5, 2.5]
    assert Tables.restore(tables.stored()).numbers(source, "x").tolist() == [1.5, 2.5]


@pytest.mark.parametrize("separator", ["", "::", "t", '"', "\n"])
def test_a_senseless_separator_is_refused(separator):
    with pytest.raises(InputError, match="separator: expected tab, blank, or one character"):
        validate(TableFile, {"file": "a", "separator": separator})


def test_show_lists_twins(tmp_path):
    (tmp_path / "t.csv").write_text(TWINS)
    assert "time (column 3) number 0 0 to 0.5" in " ".join(describe(str(tmp_path / "t.csv"), ()).split())


def test_positions_in_a_fit_and_in_a_sweep(tmp_path):
    file = tmp_path / "t.csv"
    file.write_text(TWINS)
    columns = {"x": {"column": 2, "time": 1}, "2*x": {"column": 4, "time": 3}}
    experiment = presspulse.load(
        {
            "model": {"parameters": {"r": 0}, "equations": {"x": "r"}, "initial": {"x": 1}},
            "protocol": {"e": {"kind": "series", "target": "r", "file": str(file), "time": 1, "column": 2}},
            "time": {"end": 1, "step": 1},
            "sweep": {"which": {"vary": "protocol.e.column", "values": [2, 4]}},
            "analyses": {"f": {"kind": "fit", "data": {"file": str(file), "columns": columns}}},
        }
    )
    assert presspulse.simulate(experiment).forcing.squeeze().values.tolist() == [[15, 50], [5, 9]]
    assert_allclose(presspulse.analyse(experiment, "f").observation_time, [[0, 0], [0.54, 0.5]])


def test_an_edge_list_by_position_finds_its_values(tmp_path):
    file = tmp_path / "t.csv"
    file.write_text("species,species,a\nowl,vole,-2\n")
    model = {"kind": "community", "interactions": {"file": str(file), "source": 1, "target": 2}}
    data = presspulse.simulate(presspulse.load({"model": model | {"growth": 0, "initial": 1}, "time": {"end": 1}}))
    assert_allclose(data.state.sel(time=1, species=["owl", "vole"]), [1, 0.1353352832], rtol=1e-6)  # exp(-2)
