"""What the settings of a table leave in the results."""

import pytest

import presspulse
from presspulse.errors import ResultWarning


def test_a_doubt_is_among_the_warnings_and_a_column_may_be_named_file(tmp_path):
    (tmp_path / "t.csv").write_text("file,t,v\nraw/a,0,1\nraw/a,1,999.9\nraw/b,0,2\n")
    table = {"file": str(tmp_path / "t.csv"), "time": "t", "column": "v", "where": {"file": "raw/a"}}
    document = {
        "model": {"parameters": {"r": 0}, "equations": {"x": "r"}, "initial": {"x": 1}},
        "protocol": {"e": {"kind": "series", "target": "r", **table}},
        "time": {"end": 1, "step": 1},
    }
    with pytest.warns(ResultWarning, match="missing: 999.9"):
        data = presspulse.simulate(presspulse.load(document))
    assert "missing: 999.9" in data.attrs["warnings"]
