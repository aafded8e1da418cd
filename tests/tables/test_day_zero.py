"""One date is one time at every point of a sweep, and day zero is told."""

import re

import pytest
from numpy.testing import assert_allclose

import presspulse
from presspulse.errors import ResultWarning
from presspulse.pipeline.checked import load_checked

# 1 April 2020 is 91 days after 1 January, and 1 June is 152.
NORTH, SOUTH = [["2020-01-01", 1], ["2020-06-01", 2]], [["2020-04-01", 1], ["2020-06-01", 2]]
SITES = "site,plot,date,load\nnorth,1,2020-01-01,1\nnorth,1,2020-06-01,2\nsouth,2,2020-04-01,1\nsouth,2,2020-06-01,2\n"
YEARS = "site,date,load\nnorth,2021-01-01,1\nnorth,2021-06-01,2\nsouth,2022-01-01,1\nsouth,2022-06-01,2\n"
FILES = {
    "sites.csv": SITES,
    "years.csv": YEARS,
    "north.csv": "date,load\n2020-01-01,1\n2020-06-01,2\n",
    "south.csv": "date,load\n2020-04-01,1\n2020-06-01,2\n",
    "wide.csv": "north,south,load\n2020-01-01,2020-04-01,1\n2020-06-01,2020-06-01,2\n",
}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch, workbook):
    monkeypatch.chdir(tmp_path)
    for name, content in FILES.items():
        (tmp_path / name).write_text(content)
    (tmp_path / "book.xlsx").write_bytes(workbook(north=[["date", "load"], *NORTH], south=[["date", "load"], *SOUTH]))


def study(vary=None, values=("south", "north"), series=None, data=None, **time):
    document = {
        "model": {"parameters": {"load": 1, "plot": 1}, "equations": {"P": "load + 0*plot"}, "initial": {"P": 0}},
        "time": {"end": 200, "step": 100, "unit": "day"} | time,
    }
    if vary:
        document["sweep"] = {"site": {"vary": vary, "values": list(values)}}
    if series:
        document["protocol"] = {"e": {"kind": "series", "target": "load", "time": "date", "column": "load"} | series}
    if data:
        document["analyses"] = {"f": {"kind": "fit", "data": {"time": "date", "columns": {"P": "load"}} | data}}
    return document


@pytest.mark.parametrize(
    ("vary", "values", "series"),
    [
        ("protocol.e.where.site", ["south", "north"], {"file": "sites.csv"}),
        ("protocol.e.where.plot", [2, 1], {"file": "sites.csv"}),
        ("plot", [2, 1], {"file": "sites.csv", "where": {"plot": "${model.parameters.plot}"}}),
        ("protocol.e.file", ["south.csv", "north.csv"], {"file": "south.csv"}),
        ("protocol.e.sheet", ["south", "north"], {"file": "book.xlsx"}),
        ("protocol.e.time", ["south", "north"], {"file": "wide.csv"}),
    ],
)
def test_the_load_doubles_on_one_day_at_all_points(tmp_path, vary, values, series):
    data = presspulse.simulate(presspulse.load(study(vary, values, series)))
    assert_allclose(data.state.sel(time=200, species="P"), [152 + 2 * 48] * 2)
    assert (data.attrs["day_zero"], data.attrs["warnings"]) == ("2020-01-01", "")
    data.to_netcdf("data.nc")
    for name in (*FILES, "book.xlsx"):
        (tmp_path / name).unlink()
    again = presspulse.simulate(presspulse.load("data.nc"))
    assert again.state.equals(data.state)
    assert again.attrs["day_zero"] == "2020-01-01"


def test_a_sweep_of_fits_has_one_day_zero():
    document = study("analyses.f.data.where.site", data={"file": "sites.csv"})
    fit = presspulse.analyse(presspulse.load(document), "f")
    assert fit.observation_time.squeeze().values.tolist() == [[91, 152], [0, 152]]
    assert fit.attrs["day_zero"] == "2020-01-01"
    assert load_checked(document).readings()[-1].startswith("f: day zero (t = 0) is 2020-01-01 at every point")


def test_a_fit_counts_from_the_day_zero_of_the_swept_series():
    document = study("protocol.e.where.site", series={"file": "sites.csv"}, data={"file": "south.csv"})
    fit = presspulse.analyse(presspulse.load(document), "f")
    assert fit.observation_time.squeeze().values.tolist() == [91, 152]
    assert fit.attrs["day_zero"] == "2020-01-01"


def test_day_zero_is_told_unless_time_is_in_calendar_years():
    series = {"file": "south.csv"}
    assert load_checked(study(series=series)).readings()[-1] == "day zero (t = 0) is 2020-04-01"
    in_years = load_checked(study(series=series, unit="year", start=2020, end=2020.4, step=0.1))
    assert "day zero" not in in_years.readings()[-1]
    assert "day_zero" not in presspulse.simulate(in_years.experiment).attrs


@pytest.mark.parametrize(
    ("end", "words", "loads"),
    [
        (200, "the first date of each point of the sweep, from 2021-01-01 to 2022-01-01", [249, 249]),
        (400, r"2022-01-01 \(t = 365\), when those of another have ended", [400, 649]),
    ],
)
def test_years_lie_over_each_other_only_if_the_run_is_too_short_for_both(end, words, loads):
    document = study("protocol.e.where.site", series={"file": "years.csv"}, end=end)
    with pytest.warns(ResultWarning) as caught:
        data = presspulse.simulate(presspulse.load(document))
    assert any(re.search(words, str(each.message)) for each in caught)
    assert re.search(words, data.attrs["warnings"])
    assert_allclose(data.state.sel(time=end, species="P"), loads)


def test_batches_of_different_years_are_each_fitted_from_their_own_start():
    document = study("analyses.f.data.where.site", data={"file": "years.csv"})
    with pytest.warns(ResultWarning, match="first date of each point"):
        fit = presspulse.analyse(presspulse.load(document), "f")
    assert fit.observation_time.squeeze().values.tolist() == [[0, 151], [0, 151]]
