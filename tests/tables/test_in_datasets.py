"""What the settings of a table leave in the results."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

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


@pytest.mark.parametrize(
    ("vary", "values"), [("where.site", ["a", "b"]), ("where.plot", [7, 8]), ("columns.x.where.site", ["a", "b"])]
)
def test_a_sweep_fits_each_site_and_reruns_alone(tmp_path, vary, values):
    file = tmp_path / "t.csv"
    file.write_text("site,plot,t,n\na,7,1,2\na,7,2,4\nb,8,1,3\nb,8,2,9\nb,8,3,27\n")
    data = {"file": str(file), "time": "t", "columns": {"x": {"column": "n"}}}
    document = {
        "model": {"parameters": {"r": 0.5}, "equations": {"x": "r*x"}, "initial": {"x": 1}},
        "time": {"end": 3, "step": 1},
        "sweep": {"site": {"vary": f"analyses.f.data.{vary}", "values": values}},
        "analyses": {"f": {"kind": "fit", "data": data, "unknowns": {"r": {"between": [0.1, 2]}}, "starts": 2}},
    }
    fit = presspulse.analyse(presspulse.load(document), "f")
    assert_allclose(fit.estimate.squeeze(), np.log([2, 3]), rtol=1e-6)
    assert_allclose(fit.observation.squeeze(), [[2, 4, np.nan], [3, 9, 27]])
    assert fit.row.values.tolist() == [1, 2, 3]
    fit.to_netcdf(tmp_path / "f.nc")
    file.unlink()
    assert presspulse.analyse(presspulse.load(tmp_path / "f.nc"), "f").estimate.equals(fit.estimate)
