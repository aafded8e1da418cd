import numpy as np
import pytest
import xarray as xr
from click.testing import CliRunner
from numpy.testing import assert_allclose

import presspulse
from presspulse.cli import main
from presspulse.errors import InputError
from presspulse.figures import bifurcation
from presspulse.settings import validate


def diagram(between, **more):
    return {"kind": "bifurcation", "vary": "p", "between": between, **more}


def one(rate, p, initial, **more):
    return {"parameters": {"p": p}, "equations": {"x": rate}, "initial": initial, **more}


def points(found):
    return found.point_kind.values.tolist(), found.point_value.values


@pytest.mark.parametrize(
    ("model", "between", "kinds", "values"),
    [
        (one("x*(1 - x) - p", 0.1, 1), [0, 1], ["fold"], [0.25]),
        (one("x*(1 - x) - p", 0.9, 1), [0, 1], ["fold"], [0.25]),
        (one("x*(1 - x/1e-12) - p", 1e-13, 1e-12), [0, 1e-12], ["fold"], [0.25e-12]),
        (one("x*(1 - x) - p*x", 0.1, 1), [0, 2], ["transcritical"], [1]),
        (one("x*(1 - x) - p*x", 1, 1), [0, 2], ["transcritical"], [1]),
        (one("p + x - x^3", 0, 1, signed="x"), [-1, 1], ["fold", "fold"], [-2 / 27**0.5, 2 / 27**0.5]),
        (one("(x - 1)*(p - x)", 2, 2.1), [0.2, 3], ["transcritical"], [1]),
        (one("p*x - x^3", -1, 0, signed="x"), [-1, 2], ["pitchfork"], [0]),
        (one("p*x - x^3", 1, 1, signed="x"), [-1, 2], ["pitchfork"], [0]),
        (one("1 - (x - 2)^2 - p^2", 0, 3), [-2, 2], ["fold", "fold"], [-1, 1]),
        (one("x*((x - 0.2)*(1 - x) - p)", 0, 1), [-0.5, 0.5], ["transcritical", "fold"], [-0.2, 0.16]),
        (one("(1 - x)*((x - 5)^2 + (p - 2)^2 - 0.01)", 0, 1), [0, 5], ["fold", "fold"], [1.9, 2.1]),
        (one("p*x*(1 - x)", 2, 0.3, kind="map"), [0.5, 3.4], ["transcritical", "flip"], [1, 3]),
    ],
)
def test_normal_forms(ask, model, between, kinds, values):
    found = ask(diagram(between, count=0), model)
    assert points(found)[0] == kinds
    assert_allclose(points(found)[1], values, atol=1e-7 * between[1])
    assert not found.warnings


def test_a_fold_outside_the_range_brings_the_branch_back(ask):
    found = ask(diagram([-0.2, 0.2]), one("p + x - x^3", 0, 1, signed="x"))
    x = found.branch_state.squeeze()
    assert found.sizes["point"] == 0
    assert len(np.unique(found.branch_number)) == 3
    assert_allclose(found.branch_value, x**3 - x, atol=1e-9)
    assert (found.branch_stable == (3 * x**2 > 1)).all()


def test_a_branch_goes_round_a_kink(ask):
    found = ask(diagram([0, 3]), one("p - max(x, 3*x - 2)", 0.5, 0.5))
    assert_allclose(
        found.branch_state.squeeze(), np.minimum(found.branch_value, (found.branch_value + 2) / 3), atol=1e-9
    )
    assert found.branch_value.max() == pytest.approx(3)


def test_the_cycle_beyond_a_hopf_point(ask):
    equations = {"x": "p*x - 2*y - x*(x^2 + y^2)", "y": "2*x + p*y - y*(x^2 + y^2)"}
    model = {"parameters": {"p": -0.5}, "equations": equations, "initial": 0.1, "signed": "all"}
    found = ask(diagram([-1, 1], count=11), model)
    assert points(found)[0] == ["hopf"]
    assert_allclose([found.point_value[0], found.point_period[0]], [0, np.pi], atol=1e-8)
    radius = np.sqrt(found["value"].where(found["value"] > 0))
    assert_allclose(found.cycle_maximum.sel(species="x"), radius, rtol=1e-4)
    assert_allclose(found.cycle_minimum.sel(species="y"), -radius, rtol=1e-4)


def test_each_point_of_a_sweep_has_its_own_diagram(ask):
    b = np.array([0.1, 0.5])
    found = ask(diagram([0.1, 4], vary="K", count=0), "gause", sweep={"b": b.tolist()})
    break_even = 0.4 / (2 * (0.6 - 0.4 * b))
    assert_allclose(found.point_value, [[break_even[0], np.nan], [break_even[1], 2]])
    assert found.point_kind.values.tolist() == [["transcritical", ""], ["transcritical", "hopf"]]


def test_a_food_chain_assembles(ask):
    links = [[-1, -1, 0], [1, 0, -1], [0, 1, 0]]
    model = {"kind": "community", "species": [*"abc"], "parameters": {"p": 5}, "growth": ["p", -1, -2]}
    found = ask(diagram([-1, 6]), model | {"interactions": links, "initial": 1})
    assert points(found)[0] == ["transcritical"] * 3
    assert_allclose(found.point_value, [0, 1, 3], atol=1e-8)


def test_a_conserved_total_is_set_aside(ask):
    model = {"parameters": {"p": 2}, "equations": {"S": "I - p*S*I", "I": "p*S*I - I"}, "initial": [3, 1]}
    found = ask(diagram([0.1, 3]), model)
    assert_allclose(found.point_value, [0.25])
    assert_allclose(found.branch_state.sum("species"), 4)
    assert found.branch_stable.any()


def test_the_orbit_of_a_map_and_its_figure(ask):
    found = ask(diagram([2.8, 3.2], count=3), one("p*x*(1 - x)", 2, 0.3, kind="map"))
    assert_allclose(np.sort(found.orbit[-1, :2, 0]), (4.2 + np.array([-1, 1]) * np.sqrt(0.84)) / 6.4)
    options = validate(bifurcation.Options, {"kind": "bifurcation", "analysis": "asked"})
    (axes,) = bifurcation.draw(options, {"data": found.assign(status="ok"), "asked": found}).axes
    assert axes.get_xlabel() == "p"
    lines = {line.get_gid(): line.get_xydata() for line in axes.lines}
    assert_allclose(lines["point.flip"], [[3, 2 / 3]])
    assert_allclose(lines["branch.stable"][[0, -1], 0], [2.8, 3])
    unstable = [line.get_xydata()[[0, -1]] for line in axes.lines if line.get_gid() == "branch.unstable"]
    assert_allclose(sorted(map(np.ndarray.tolist, unstable)), [[[2.8, 0], [3.2, 0]], [[3, 2 / 3], [3.2, 0.6875]]])


def test_the_delayed_logistic_map_starts_to_turn_with_period_six(ask):
    model = {"kind": "map", "parameters": {"p": 1.5}, "equations": {"x": "p*x*(1 - y)", "y": "x"}, "initial": 0.3}
    found = ask(diagram([1.2, 2.2], count=0), model)
    assert points(found)[0] == ["hopf"]
    assert_allclose([found.point_value[0], found.point_period[0]], [2, 6])


def test_a_setting_outside_the_equations_is_refused():
    protocol = {"cull": {"kind": "press", "target": "x", "rate": -0.1, "start": 1}}
    analyses = {"asked": diagram([0, 1], vary="protocol.cull.rate")}
    with pytest.raises(InputError, match="does not enter the equations"):
        presspulse.load({"model": one("p - x", 1, 1), "time": {"end": 5}, "protocol": protocol, "analyses": analyses})


@pytest.mark.parametrize(
    ("kind", "equations", "between", "values"),
    [
        # The delayed logistic map invades at 1, and has its Neimark-Sacker point at 2.
        ("map", {"x": "p*x*(1 - y)", "y": "x"}, [0.5, 2.25], [1, 2]),
        # The net reproduction of these two life cycles is p/1.6 and p/0.75.
        ("map", {"J": "p*A*exp(-A)", "A": "0.5*J + 0.2*A"}, [0.5, 2.3], [1.6]),
        ("ode", {"J": "p*A - 1.5*J", "A": "J - 0.5*A - A^2"}, [0, 4], [0.75]),
    ],
)
def test_species_that_vanish_together_from_any_start(ask, kind, equations, between, values):
    model = {"kind": kind, "parameters": {"p": 1}, "equations": equations, "initial": 0.3}
    found = ask(diagram(between, count=0), model, sweep={"p": [0.6, 1.7, 2.1, 3]})
    assert_allclose(found.point_value, [values] * 4, rtol=1e-7)
    assert (found.point_kind[:, 0] == "transcritical").all()
    empty = found.branch_value.where(found.branch_state.max("species") < 1e-9)
    assert_allclose([empty.min("vertex"), empty.max("vertex")], np.transpose([between] * 4), atol=1e-9)


@pytest.mark.parametrize(
    ("kind", "equations", "value"),
    [("map", {"J": "p*A", "A": "0.5*J + 0.2*A"}, 1.6), ("ode", {"J": "p*A - 0.4*J", "A": "0.2*J - 0.5*A"}, 1)],
)
def test_a_linear_life_cycle_only_exchanges_stability(ask, kind, equations, value):
    found = ask(
        diagram([0.5, 2], count=0), {"kind": kind, "parameters": {"p": 0.7}, "equations": equations, "initial": 1}
    )
    assert points(found)[0] == ["transcritical"]
    assert_allclose(found.point_value, value)


def test_each_branch_of_a_host_and_its_parasitoid_is_there_once(ask):
    equations = {"H": "H*exp(1 - H/p - 0.2*P)", "P": "H*(1 - exp(-0.2*P))"}
    found = ask(
        diagram([1, 12], count=0), {"kind": "map", "parameters": {"p": 9}, "equations": equations, "initial": 3}
    )
    assert_allclose(found.point_value, [5])
    assert len(np.unique(found.branch_number)) == 3
    assert not found.warnings


def test_a_hopf_point_without_a_cycle_to_reach_is_told(ask):
    equations = {"x": "p*x - y + x*(x^2 + y^2)", "y": "x + p*y + y*(x^2 + y^2)"}
    model = {"parameters": {"p": -0.5}, "equations": equations, "initial": 0.1, "signed": "all"}
    found = ask(diagram([-1, 1], count=4), model)
    assert found.cycle_maximum.isnull().all()
    assert "NaN" in found.warnings


def test_a_chemostat_washes_out_though_its_own_flow_is_zero(ask):
    equations = {"S": "p*(10 - S) - S*X/(1 + S)", "X": "X*S/(1 + S) - p*X"}
    found = ask(diagram([0, 1.5], count=0), {"parameters": {"p": 0}, "equations": equations, "initial": [0, 1]})
    assert_allclose(found.point_value, [10 / 11])


def test_the_run_says_what_its_search_covered(tmp_path):
    """The loop (x - 1)^2 + (c - 5)^2 = 0.01^2 is narrower than the gap that the run admits to."""
    file = tmp_path / "loop.yaml"
    file.write_text(
        "model: {parameters: {c: 2}, equations: {x: x*(3 - x)*((x - 1)^2 + (c - 5)^2 - 1e-4)}, initial: 3}\n"
        "time: {end: 1}\nanalyses: {loop: {kind: bifurcation, vary: c, between: [2, 10], count: 0}}\n"
        "figures: {loop: null}\n"
    )
    output = CliRunner().invoke(main, ["run", str(file), "-o", str(tmp_path / "out")]).output
    found = xr.load_dataset(tmp_path / "out" / "loop.nc")
    assert "starts at 65 sets of parameter values, x from" in found.search
    assert "64 from 2 to 10, so an isolated branch narrower than 0.1" in found.search
    assert found.search in output
    assert "warning" not in output


@pytest.mark.parametrize("kind", ["ode", "map"])
@pytest.mark.parametrize(
    ("threshold", "between", "listed"),
    [
        (1 + 2e-9, [1, 2], True),
        (2 - 2e-9, [1, 2], True),
        (1 + 1e-7, [1, 1e9], True),
        (1, [1, 2], False),
        (2, [1, 2], False),
    ],
)
def test_a_threshold_just_inside_an_end_that_is_not_zero(ask, kind, threshold, between, listed):
    rate = f"N*(p - {threshold!r} - N)" if kind == "ode" else f"N*p/({threshold!r} + N)"
    model = {"kind": kind, "parameters": {"p": 1.5}, "equations": {"N": rate}, "initial": 1}
    found = ask({"kind": "bifurcation", "vary": "p", "between": between, "count": 0}, model)
    assert_allclose(found.point_value.dropna("point"), [threshold] if listed else [], rtol=2e-10)
