import shlex
import threading
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.stats import linregress

import presspulse
from presspulse.errors import InputError, ResultWarning
from presspulse.figures import fit as figure
from presspulse.numerics.lockstep import in_lockstep

T = np.array([0, 0.4, 1, 1.7, 2, 2, 3.1, 4])
NOISE = np.array([0.05, -0.1, 0.02, 0.08, -0.03, 0.04, -0.07, 0.01])
GROWTH = {"parameters": {"r": 1, "q": 1}, "equations": {"x": "r*x"}, "initial": {"x": 1}}
RATE = {"r": {"between": [-2, 2]}}
START = {"x0": {"vary": "model.initial.x", "between": [0.1, 10]}}

pytestmark = pytest.mark.filterwarnings("error::presspulse.errors.ResultWarning")


@pytest.fixture
def experiment(tmp_path):
    """An experiment with the fit `f` of a table, which is given by its columns."""

    def build(table, fit, columns="x", overrides=(), **sections):
        rows = [table, *zip(*table.values(), strict=True)]
        (tmp_path / "seen.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
        data = {"file": str(tmp_path / "seen.csv"), "time": "t", "columns": columns}
        analyses = {"f": {"kind": "fit", "data": data, "starts": 4, **fit}}
        return presspulse.load({"model": GROWTH, "time": {"end": 4}, "analyses": analyses, **sections}, overrides)

    return build


@pytest.fixture
def fitted(experiment):
    return lambda *given, **sections: presspulse.analyse(experiment(*given, **sections), "f")


def test_exponential_growth_on_a_log_scale_is_linear_regression(fitted):
    x = 2 * np.exp(0.5 * T + NOISE)
    line = linregress(T, np.log(x))
    fit = fitted({"t": T[::-1], "x": x[::-1]}, {"unknowns": RATE | START, "scale": "log"})
    x0 = np.exp(line.intercept)
    assert_allclose(fit.estimate, [line.slope, x0], rtol=1e-6)
    assert_allclose(fit.standard_error, [line.stderr, x0 * line.intercept_stderr], rtol=1e-5)
    assert_allclose(fit.residual[::-1, 0], np.log(x) - line.intercept - line.slope * T, atol=1e-6)
    assert_allclose(fit.fitted[:, 0], x0 * np.exp(line.slope * fit.time), rtol=1e-5)
    assert fit.identifiable.all() and not fit.at_bound.any() and fit.agreeing_starts == 4


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_an_observed_share_is_regression_through_the_origin_in_any_unit(fitted, unit):
    model, x = np.exp(T), unit * (0.3 * np.exp(T) + NOISE)
    fit = fitted({"t": T, "x": x}, {"unknowns": {"q": {"between": [0, 1000 * unit]}}}, {"q*x": "x"})
    slope = model @ x / (model @ model)
    assert_allclose(fit.estimate, [slope], rtol=1e-7)
    assert_allclose(fit.standard_error, [np.sqrt(np.sum((x - slope * model) ** 2) / 7 / (model @ model))], rtol=1e-5)


def test_without_unknowns_it_compares(fitted):
    x = np.exp(T) + NOISE
    fit = fitted({"t": [*T, 3], "x": [*x, "NA"]}, {})
    assert_allclose(fit.rmse, [np.sqrt(np.mean(NOISE**2))])
    assert_allclose(fit.correlation, [np.corrcoef(x, np.exp(T))[0, 1]])
    assert "estimate" not in fit


def test_a_community_is_recovered_from_a_time_column_for_each_species(fitted):
    def rates(_, x):
        return x * (np.array([1.1, -0.6]) + np.array([[0, -0.4], [0.2, 0]]) @ x)

    exact = solve_ivp(rates, (0, 25), [5, 1], rtol=1e-11, atol=1e-11, dense_output=True).sol
    t, u = np.sort(np.random.default_rng(1).uniform(0, 25, (2, 30)))
    paths = {"growth.0": [0.1, 3], "growth.1": [-3, -0.1], "interactions.0.1": [-2, -0.05]}
    model = {"kind": "community", "growth": [2, -2], "interactions": [[0, -1], [0.2, 0]], "initial": [5, 1]}
    fit = fitted(
        {"t": t, "a": exact(t)[0], "u": u, "b": exact(u)[1]},
        {"unknowns": {p: {"vary": f"model.{p}", "between": b} for p, b in paths.items()}, "starts": 8},
        {"x1": "a", "x2": {"column": "b", "time": "u"}},
        model=model,
        time={"end": 25},
    )
    assert_allclose(fit.estimate, [1.1, -0.6, -0.4], rtol=1e-7)


def test_a_map_is_recovered_and_has_whole_times_only(fitted):
    model = GROWTH | {"kind": "map", "equations": {"x": "r*x/(1 + x/50)"}}
    t = np.array([0, 1, 3, 4])
    x = 1 / (1.8**-t / 2 + (1 - 1.8**-t) / 40)
    fit = fitted({"t": t, "x": x}, {"unknowns": {"r": {"between": [1, 4]}} | START}, model=model)
    assert_allclose(fit.estimate, [1.8, 2], rtol=1e-7)
    with pytest.raises(InputError, match=r"row 3: a map has no value at the time 0\.4"):
        fitted({"t": T, "x": T}, {}, model=model)


def test_a_window_is_recovered_past_trials_that_end_before_they_start(experiment):
    t = np.linspace(0, 4, 21)
    table = {"t": t, "x": np.exp(t - 1.5 * np.clip(t - 1.3, 0, 1.2))}
    bounds = {"add": [-3, 0], "start": [0, 4], "end": [0, 4]}
    fit = {"unknowns": {key: {"vary": f"protocol.w.{key}", "between": b} for key, b in bounds.items()}, "scale": "log"}
    protocol = {"w": {"kind": "window", "target": "r", "add": -1, "start": 1, "end": 3}}
    original = experiment(table, fit, protocol=protocol)
    found = presspulse.analyse(original, "f")
    assert_allclose(found.estimate, [-1.5, 1.3, 2.5], rtol=1e-6)
    applied = experiment(table, {}, overrides=shlex.split(found.overrides.item()), protocol=protocol)
    assert_allclose(presspulse.simulate(applied).state, found.state, rtol=1e-12)

    results = {"data": presspulse.simulate(original), "f": found}
    curve, residuals, state = figure.draw(figure.Options(kind="fit", analysis="f", show="x"), results).axes
    assert_allclose(curve.lines[1].get_xydata(), np.transpose([t, table["x"]]))
    assert_allclose(residuals.lines[0].get_ydata(), 0, atol=1e-6)
    assert_allclose(state.collections[0].get_paths()[0].get_extents().intervalx, [1.3, 2.5], rtol=1e-6)


def test_an_expression_sees_the_protocol_and_a_control_does_not(fitted):
    protocol = {"effort": {"kind": "press", "target": "q", "set": 3, "start": 2}}
    for control, effort in [(False, np.where(T >= 2, 3, 1)), (True, 1)]:
        fit = fitted({"t": T, "x": np.exp(T)}, {"control": control}, {"q*x + t": "x"}, protocol=protocol)
        assert_allclose(fit.prediction[:, 0], effort * np.exp(T) + T)


def test_each_point_of_a_sweep_is_fitted(fitted):
    sweep = {"law": {"vary": "model.equations.x", "values": ["r*q*x", "-r*q*x"]}, "q": list(range(1, 10))}
    fit = fitted({"t": T, "x": np.exp(T / 2)}, {"unknowns": RATE, "scale": "log", "starts": 2}, sweep=sweep)
    assert_allclose(fit.estimate[..., 0], np.outer([0.5, -0.5], 1 / np.arange(1, 10)), rtol=1e-7)
    assert fit.overrides.shape == (2, 9)


def test_a_run_backwards_is_fitted(fitted):
    fit = fitted({"t": -T, "x": np.exp(-T / 2)}, {"unknowns": RATE}, time={"end": -4})
    assert_allclose(fit.estimate, [0.5], rtol=1e-7)


def test_trials_that_diverge_are_bad_points(fitted):
    table, model = {"t": T, "x": 1 / (1 - 0.2 * T)}, GROWTH | {"equations": {"x": "r*x^2"}}
    assert_allclose(fitted(table, {"unknowns": {"r": {"between": [0, 2]}}}, model=model).estimate, [0.2], rtol=1e-7)
    with pytest.warns(ResultWarning, match="no start gives a run"):
        fit = fitted(table, {"unknowns": {"r": {"between": [1, 2]}}}, model=model)
    assert fit.estimate.isnull().all() and fit.rmse.isnull().all() and fit.overrides == ""


def test_a_bound_is_reported(fitted):
    with pytest.warns(ResultWarning, match="on a bound: r"):
        fit = fitted({"t": T, "x": np.exp(T)}, {"unknowns": {"r": {"between": [0, 0.9]}} | START})
    assert fit.at_bound.values.tolist() == [True, False]
    assert_allclose(fit.estimate[0], 0.9)


@pytest.mark.parametrize(("rate", "message"), [("r*q*x", "told from other unknowns: r, q"), ("r*x", "nothing: q")])
def test_unknowns_that_the_data_cannot_settle_are_reported(fitted, rate, message):
    x, unknowns = np.exp(T / 2 + NOISE), RATE | {"q": {"between": [0.5, 2]}} | START
    with pytest.warns(ResultWarning, match=message):
        fit = fitted(
            {"t": T, "x": x}, {"unknowns": unknowns, "scale": "log"}, model=GROWTH | {"equations": {"x": rate}}
        )
    line = linregress(T, np.log(x))
    assert fit.identifiable.values.tolist() == [rate == "r*x", False, True]
    assert_allclose(fit.standard_error[1:], [np.inf, np.exp(line.intercept) * line.intercept_stderr], rtol=1e-5)


def test_observations_are_never_left_out_silently(fitted):
    table = {"t": [0, 1, 2, 5], "x": [1, 0, np.exp(2), 7]}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ResultWarning)
        assert fitted(table, {"scale": "log"}).rmse < 1e-12
    assert ["outside" in str(w.message) for w in caught] == [True, False]
    assert fitted(table, {"during": [0, 3]}).observation.count() == 3


def test_dated_columns_share_day_zero_with_each_other_and_with_forcing(fitted, tmp_path):
    table = {"t": ["2024-02-28", "2024-02-29"], "x": [1, 2], "u": ["2024-03-01", "2024-03-02"]}
    columns, time = {"x": "x", "2*x": {"column": "x", "time": "u"}}, {"end": 9, "unit": "day"}
    assert_allclose(fitted(table, {}, columns, time=time).observation_time, [[0, 2], [1, 3]])
    (tmp_path / "r.csv").write_text("date,r\n2024-02-25,1\n")
    protocol = {"s": {"kind": "series", "target": "r", "file": str(tmp_path / "r.csv"), "time": "date", "column": "r"}}
    assert_allclose(fitted(table, {}, columns, time=time, protocol=protocol).observation_time, [[3, 5], [4, 6]])


def test_a_dataset_alone_repeats_the_fit(experiment, tmp_path):
    presspulse.simulate(experiment({"t": T, "x": np.exp(T / 2)}, {"unknowns": RATE})).to_netcdf(tmp_path / "data.nc")
    (tmp_path / "seen.csv").unlink()
    assert_allclose(presspulse.analyse(presspulse.load(tmp_path / "data.nc"), "f").estimate, [0.5], rtol=1e-7)


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("analyses.f.data.columns={xx: x}", r'data\.columns.*"xx"'),
        ("analyses.f.data.columns={x: y}", r'analyses\.f\.data: seen\.csv has no column "y"'),
        ("analyses.f.data.time=null", '"time" is missing'),
        ("analyses.f.data.time=gaps", "row 3: a value has no time"),
        ("analyses.f.unknowns.rr.between=[0,1]", r'unknowns\.rr: .*Did you mean "r"'),
        ("analyses.f.unknowns.r.between=[1,0]", "low below high"),
        ("analyses.f.unknowns.r.guess=3", "outside between"),
        ("analyses.f.unknowns.r.scale=log", "bounds above 0"),
        ("analyses.f.unknowns.y={vary: model.initial.y, between: [0,1]}", 'no species "y"'),
        ("analyses.f.unknowns.s={vary: seed, between: [0,9]}", "whole number"),
        ("analyses.f.during=[0.1,0.5]", "too few"),
        ("sweep.r=[1,2]", "also varied by the sweep"),
        ("time={start: 10, end: 20}", "runs from 0 to 4.*time.start"),
    ],
)
def test_bad_settings_are_refused_on_loading(experiment, override, message):
    with pytest.raises(InputError, match=message):
        experiment({"t": T, "x": T, "gaps": [0, "", *T[2:]]}, {"unknowns": RATE}, overrides=[override])


def test_searches_share_batches_and_end_when_a_batch_fails():
    sizes, threads = [], threading.active_count()

    def squares(questions):
        sizes.append(len(questions))
        return [question**2 for question in questions]

    tasks = [lambda ask, n=n: sum(map(ask, range(n))) for n in range(5)]
    assert in_lockstep(tasks, squares) == [0, 0, 1, 5, 14]
    assert sizes == [4, 3, 2, 1]
    assert in_lockstep(tasks * 40, squares) == [0, 0, 1, 5, 14] * 40
    with pytest.raises(ZeroDivisionError):
        in_lockstep(tasks * 40, lambda _: 1 / 0)
    assert threading.active_count() == threads


@pytest.mark.parametrize(("between", "sign"), [([0, 1], "-"), ([-1, 0], "+")])
def test_a_range_from_zero_holds_a_tiny_rate_beside_an_ordinary_one(fitted, between, sign):
    model = {"parameters": {"r": 0.5, "q": 0}, "equations": {"x": f"r*x {sign} q*x^2"}, "initial": 1e10}
    x = 1e12 / (1 + 99 * np.exp(-2 * T))
    fit = fitted({"t": T, "x": x}, {"unknowns": {"r": {"between": [0, 5]}, "q": {"between": between}}}, model=model)
    assert_allclose(np.abs(fit.estimate), [2, 2e-12], rtol=1e-6)


def test_a_rate_that_is_best_left_out_is_not_sent_below_zero(fitted):
    with pytest.warns(ResultWarning, match="bound of 0|r is below|correlation is NaN"):
        fit = fitted({"t": T, "x": np.exp(-0.1 * T)}, {"unknowns": {"r": {"between": [0, 1]}}})
    assert fit.at_bound.all()
    assert "Widen" not in fit.warnings
