"""x' = r, so x is the area under the forcing."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import presspulse
from presspulse.errors import InputError

MODEL = {"parameters": {"r": 5, "s": 0}, "equations": {"x": "r + s"}, "initial": {"x": 0}}
TABLE = "t,v\n1,2\n2,4\n4,0\n"


@pytest.fixture
def series(tmp_path):
    def entry(text, target="r", **settings):
        (tmp_path / f"{target}.csv").write_text(text)
        file = str(tmp_path / f"{target}.csv")
        return {"kind": "series", "target": target, "file": file, "time": "t", "column": "v", **settings}

    return entry


def run(*entries, time=(), **sections):
    protocol = {f"e{k}": entry for k, entry in enumerate(entries)}
    document = {"model": MODEL, "protocol": protocol, "time": {"end": 5, "step": 1, **dict(time)}, **sections}
    return presspulse.simulate(presspulse.load(document))


@pytest.mark.parametrize("engine", ["auto", "scipy"])
@pytest.mark.parametrize(
    ("interpolation", "forcing", "area"),
    [("step", [5, 2, 4, 4, 0, 0], [0, 5, 7, 11, 15, 15]), ("linear", [5, 2, 4, 2, 0, 0], [0, 5, 8, 11, 12, 12])],
)
def test_a_parameter_follows_the_table(series, engine, interpolation, forcing, area):
    data = run(series(TABLE, interpolation=interpolation), solver={"engine": engine})
    assert_allclose(data.forcing[:, 0], forcing)
    assert_allclose(data.state[:, 0], area, rtol=1e-8)
    assert_allclose(data.control[:, 0], 5 * data.time, rtol=1e-8)


def test_rows_may_be_unsorted_empty_and_between_the_samples(series):
    data = run(series("t;v\n0,502;0\n3;NA\n-1;0\n0,501;1000\n"))
    assert_allclose(data.state[:, 0], [0, 1, 1, 1, 1, 1])


def test_a_line_runs_through_the_start_and_end(series):
    data = run(series("t,v\n-10,0\n10,20\n", interpolation="linear"))
    assert_allclose(data.state[:, 0], 10 * data.time + data.time**2 / 2)


def test_later_entries_act_on_the_series(series):
    window = {"kind": "window", "target": "r", "multiply": 10, "start": 2, "end": 3}
    assert_allclose(run(series(TABLE, interpolation="linear"), window).state[:, 0], [0, 5, 8, 38, 39, 39])


def test_a_background_series_acts_in_the_spinup_and_the_control(series):
    data = run(series("t,v\n-2,1\n", background=True), time={"spinup": 2}, control=True)
    assert_allclose(data.control[:, 0], 2 + data.time)


def test_a_map_reads_the_value_at_each_step(series):
    model = MODEL | {"kind": "map", "equations": {"x": "x + r + s"}}
    assert_allclose(run(series(TABLE, interpolation="linear"), model=model).state[:, 0], [0, 5, 7, 11, 13, 13])


def test_a_sweep_can_choose_the_column(series):
    data = run(series("t,v,w\n0,1,2\n"), sweep={"site": {"vary": "protocol.e0.column", "values": ["v", "w"]}})
    assert_allclose(data.state.sel(time=5, species="x"), [5, 10])


def test_dated_files_share_day_zero(series):
    first, second = series("t,v\n28 Feb 2024,1\n1 Mar 2024,0\n"), series("t,v\n2024-03-02 12:00,10\n", "s")
    assert_allclose(run(second, first, time={"unit": "day"}).state[:, 0], [0, 1, 2, 2, 7, 17])


def test_dates_in_years_are_calendar_years(series):
    data = run(series("t,v\n2023-01-01,0\n2024-07-02,2\n"), time={"start": 2023, "end": 2025, "unit": "year"})
    assert_allclose(data.state[:, 0], [0, 0, 1])


def test_a_dataset_alone_repeats_the_run(series, tmp_path):
    data = run(series("t,v\n2024-01-01,1\n2024-01-03,3\n"), time={"unit": "day"})
    data.to_netcdf(tmp_path / "data.nc")
    (tmp_path / "r.csv").unlink()
    assert np.array_equal(presspulse.simulate(presspulse.load(tmp_path / "data.nc")).state, data.state)


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        ("t,v\n1,2\n1,3\n", {}, "two values at the time 1"),
        ("t,v\n1,2\n,3\n", {}, "each with a time"),
        ("t,v\n01/02/2024,2\n01/03/2024,3\n", {}, "day or the month first"),
        ("t,v\n2024-02-01,2\n", {}, "time.unit"),
        (TABLE, {"column": "w"}, 'no column "w"'),
        (TABLE, {"target": "x"}, "acts on a parameter"),
    ],
)
def test_doubtful_tables_are_refused(series, text, settings, message):
    with pytest.raises(InputError, match=f"protocol.e0.*{message}"):
        run(series(text, **settings))
