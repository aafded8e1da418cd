"""What a dataset keeps of its tables. Datasets outlive releases, so the form is pinned here."""

import json
import pickle

import pytest
from numpy.testing import assert_equal

from presspulse.errors import InputError
from presspulse.tables import TableFile, Tables

SERIES = "day,x,site,unused\n2024-01-01,1,a,7\n2024-01-02 12:00,,b,8\n,2.5,c,9\n"
STORED_SERIES = {
    "header": ["day", "x", "site", "unused"],
    "numbers": {"x": [1, None, 2.5]},
    "dates": {"day": ["2024-01-01", "2024-01-02T12:00:00", None]},
    "names": {"site": ["a", "b", "c"]},
}
ENTRIES = {"rows": ["x", "y"], "i": [0, 1], "j": [1, 0], "values": [2, -0.5]}
STORED_MATRIX = {"settings": {"decimal": ","}, "header": ["", "a", "b"], "matrix": ENTRIES}


def read(tables, source):
    return tables.times(source, "DAY", "hour"), tables.numbers(source, "x"), tables.names(source, "site")


def test_columns_come_back_without_the_file(table, tmp_path):
    tables, source = table(SERIES)
    expected = read(tables, source)
    (tmp_path / "table").unlink()
    assert tables.stored() == {"t.csv": [STORED_SERIES]}
    restored = Tables.restore(json.loads(json.dumps(tables.stored(), allow_nan=False)))
    for copy in (tables, restored, pickle.loads(pickle.dumps(tables)), pickle.loads(pickle.dumps(restored))):
        assert_equal(read(copy, source), expected)
        assert copy.stored() == tables.stored()
    assert restored.times(source, "day", "day")[1] == 1.5


def test_numeric_times_survive_pickling_without_the_file(table, tmp_path):
    tables, source = table("t,x\n5,1\n")
    tables.times(source, "t", None)
    (tmp_path / "table").unlink()
    assert pickle.loads(pickle.dumps(tables)).times(source, "t", None).tolist() == [5]


def test_a_matrix_comes_back(table):
    tables, source = table(";a;b\nx;0;2\ny;-0,5;0\n", decimal=",")
    tables.matrix(source)
    assert tables.stored() == {"t.csv": [STORED_MATRIX]}
    assert Tables.restore(tables.stored()).matrix(source).values.toarray().tolist() == [[0, 2], [-0.5, 0]]


def test_the_form_ignores_order_subclasses_and_changes_to_answers(table):
    class Column(TableFile):
        column: str

    one, source = table(SERIES)
    other, _ = table(SERIES)
    for name in ("x", "unused"):
        one.numbers(source, name)[:] = 0
    for name in ("unused", "x"):
        other.numbers(Column(file="t.csv", column=name), name)
    assert json.dumps(one.stored()) == json.dumps(other.stored())


def test_what_was_not_stored_is_not_read_from_disk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "t.csv").write_text(SERIES)
    tables, source = Tables.restore({"t.csv": [STORED_SERIES]}), TableFile(file="t.csv")
    for call in (
        lambda: tables.numbers(source, "unused"),
        lambda: tables.matrix(source),
        lambda: tables.header(TableFile(file="t.csv", decimal=",")),
        lambda: Tables.restore({}).header(source),
    ):
        with pytest.raises(InputError, match="was not stored in the dataset"):
            call()


@pytest.mark.parametrize(
    "reading",
    [
        None,
        {},
        {**STORED_SERIES, "path": "t.csv"},
        {**STORED_SERIES, "settings": {"colour": "red"}},
        *({**STORED_SERIES, "numbers": {"x": [1, 2, v]}} for v in ("3", True, float("inf"), 10**400, [3])),
        {**STORED_SERIES, "numbers": {"x": [1]}},
        {**STORED_SERIES, "numbers": {"z": [1, 2, 3]}},
        *({**STORED_SERIES, "dates": {"day": [None, None, date]}} for date in ("now", "2024-13-01", None)),
        *(
            {**STORED_MATRIX, "matrix": {**ENTRIES, **change}}
            for change in ({"i": [0, 2]}, {"j": [-1, 0]}, {"i": [0, 0], "j": [1, 1]}, {"values": [1]})
        ),
        {**STORED_MATRIX, "header": ["", "a", "a"]},
    ],
)
def test_damaged_storage_is_refused(reading):
    with pytest.raises(InputError, match="stored in the dataset are damaged"):
        Tables.restore({"t.csv": [reading]})
