import numpy as np
import pytest
from scipy.integrate import solve_ivp

import presspulse

RIVALS = {"equations": {"a": "a*(1 - a - 2*b)", "b": "b*(1 - b - 2*a)"}, "initial": {"a": 0.3, "b": 0.2}}
SQUARE = {"x": [-3, 3], "y": [-3, 3]}


def flow(**equations):
    return {"equations": equations, "initial": dict.fromkeys(equations, 0.5)}


def turning(growth, **more):
    """r' = r growth(r^2), at one radian in unit time."""
    g = growth.replace("s", "(x^2 + y^2)")
    return flow(x=f"x*({g}) - y", y=f"y*({g}) + x", **more) | {"signed": ["x", "y"]}


@pytest.fixture
def basins(ask):
    def basins(model, ranges=None, end=60, samples=256, **rest):
        return ask({"kind": "basins", "ranges": ranges or {}, "samples": samples}, model, {"end": end}, **rest)

    return basins


def test_coexisting_cycles_are_told_apart_at_any_phase(basins):
    found = basins(turning("-(s - 1)*(s - 4)*(s - 6.25)/50"), SQUARE, samples=1024)
    assert found.attractor_kind.values.tolist() == ["cycle", "cycle"]
    np.testing.assert_allclose(found.share, [1 - np.pi / 9, np.pi / 9], atol=0.015)
    np.testing.assert_allclose(found.share_se, np.sqrt(found.share * (1 - found.share) / 1024))
    np.testing.assert_allclose(found.attractor_period, 2 * np.pi, rtol=1e-5)
    np.testing.assert_allclose(found.shock_size, [0.5, 1], rtol=1e-4)
    assert found.shock_to.values.tolist() == [1, 0]
    radii = np.hypot(*found.start.T)
    assert ((radii < 2) == found.destination).where(found.destination.notnull(), True).all()


def test_a_cycle_is_struck_where_it_is_weakest(basins):
    # z takes off beyond the plane z = 2 + x/2, and the cycle comes nearest to that at x = -1.
    model = flow(x="x*(1 - x^2 - y^2) - y", y="y*(1 - x^2 - y^2) + x", z="where(z > 2 + x/2, 9 - z, -3*z)")
    found = basins(model | {"signed": ["x", "y"]}, {"z": [0, 1]}, end=20, samples=16)
    np.testing.assert_allclose(found.shock_from[0], [-1, 0, 0], atol=0.05)
    np.testing.assert_allclose(found.shock_size[0], 1.5 / np.hypot(1, 0.5), rtol=2e-3)


def test_the_shock_is_square_to_a_slanted_edge_in_many_dimensions(basins):
    weights = np.arange(1, 7)
    mean = " + ".join(f"{w}*n{w}" for w in weights)
    model = flow(**{f"n{w}": f"tanh(2*({mean})/21) - n{w}" for w in weights})
    found = basins(model | {"signed": list(model["initial"])})
    np.testing.assert_allclose(found.shock_size, 0.957504 * 21 / np.linalg.norm(weights), rtol=1e-4)


def test_a_shock_leaves_no_species_below_zero(basins):
    # The edge is a - b = 3. Straight across from (4, 0.1) or (1, 0.1), b would rise, or fall to -0.95.
    found = basins(flow(a="where(a - b > 3, 4, 1) - a", b="0.1 - b"), {"a": [0, 5], "b": [0, 1]})
    np.testing.assert_allclose(found.shock, [[2, -0.1], [-0.45, 0.45]], atol=2e-3)
    assert (found.shock_from + found.shock >= 0).all()


def test_species_of_very_different_scales(basins):
    model = flow(a="a*(1 - a/1e6 - 2e4*b)", b="b*(1 - 1e4*b - 2*a/1e6)")
    found = basins(model, {"a": [0, 1.5e6], "b": [0, 1e-4]}, end=100)
    np.testing.assert_allclose(found.attractor_mean, [[1e6, 0], [0, 1e-4]], rtol=1e-8)
    np.testing.assert_allclose(found.share, [2 / 3, 1 / 3], atol=0.03)
    np.testing.assert_allclose(found.shock_size, 1e-4, rtol=1e-4)


def test_a_threshold_far_below_the_range_is_not_swallowed(basins):
    found = basins(flow(n="n*(n - 0.3)*(1 - n)/(1 + n^2)"), {"n": [0, 1e5]}, end=200)
    np.testing.assert_allclose(found.attractor_mean, [[1]])
    np.testing.assert_allclose(found.shock, [[-0.7]], rtol=1e-4)
    assert "stable equilibrium on which no start settled" in found.attrs["warnings"]


@pytest.mark.parametrize(
    ("model", "ranges"),
    [
        (turning("-0.0005"), SQUARE),
        (flow(x="x*(1 - y)", y="y*(x - 1)"), {"x": [0.5, 2], "y": [0.5, 2]}),
        (flow(S="-3*S*I", I="3*S*I - I"), {"S": [0, 1], "I": [0, 1]}),
        (flow(x="(3 - x)*((x - 1)^2 + 1e-9)"), {"x": [0, 0.99]}),
        (flow(a="a*(1 - a)", b="1e-4*b*(1 - b)"), {"a": [0, 1], "b": [0, 1e-9]}),
        (flow(a="a*(1 - a - 0.8*b - 1.3*c)", b="b*(1 - b - 0.8*c - 1.3*a)", c="c*(1 - c - 0.8*a - 1.3*b)"), {}),
    ],
    ids=["slow spiral", "neutral cycles", "line of equilibria", "ghost", "saddle", "heteroclinic cycle"],
)
def test_runs_that_have_not_settled_are_counted_apart(basins, model, ranges):
    found = basins(model, ranges, samples=4)
    assert found.unsettled == 1
    assert found.attractor_kind.values.tolist() == [""]
    assert "had not settled" in found.attrs["warnings"]


def test_only_those_that_arrive_in_time_count(basins):
    found = basins(flow(x="-x"), {"x": [0, 1]}, end=np.log(40), samples=1024)
    assert found.share.item() == pytest.approx(0.4, abs=0.002)  # within a hundredth of the range
    assert found.unsettled.item() == pytest.approx(0.6, abs=0.002)


@pytest.mark.parametrize("rate", ["x*(x - 1)", "x*(x - 1)/(x + 1)"])
def test_divergence_in_finite_time_or_by_steady_growth(basins, rate):
    found = basins(flow(x=rate), {"x": [0, 4]})
    assert found.attractor_kind.values.tolist() == ["diverged", "steady"]
    np.testing.assert_allclose(found.share, [0.75, 0.25], atol=0.01)
    np.testing.assert_allclose(found.shock_size, [np.nan, 1], rtol=1e-5)


def test_a_map_over_a_sweep_whose_axis_takes_the_name_of_an_output(basins):
    model = {"kind": "map", "parameters": {"r": 1}, **flow(x="r*x*(1 - x)")}
    found = basins(model, {"x": [0, 1]}, end=300, sweep={"share": {"vary": "r", "values": [2.5, 3.2, 3.83, 4]}})
    assert found.attractor_kind[:, 0].values.tolist() == ["steady", "cycle", "cycle", "irregular"]
    np.testing.assert_allclose(found.attractor_period[:, 0], [np.nan, 2, 3, np.nan])
    np.testing.assert_allclose(found.attractor_mean[[0, 1, 3], 0, 0], [0.6, 4.2 / 6.4, 0.5], atol=0.005)
    assert (found.share_[:, 0] > 0.98).all()


def test_henons_attractor_is_one(basins):
    model = {"kind": "map", "signed": ["x", "y"], **flow(x="1 - 1.4*x^2 + y", y="0.3*x")}
    found = basins(model, {"x": [-2, 2], "y": [-2, 2]}, end=200)
    assert found.attractor_kind.values.tolist() == ["diverged", "irregular"]
    x, y = found.start.values.T
    for _ in range(200):
        x, y = np.clip(1 - 1.4 * x**2 + y, -1e9, 1e9), 0.3 * x
    np.testing.assert_array_equal(found.destination, np.abs(x) < 2)


def test_a_crash_to_nothing_is_an_end_although_a_few_could_invade(basins):
    found = basins({"kind": "map", **flow(x="max(2*x*(1 - x), 0)")}, {"x": [0, 1.25]})
    np.testing.assert_allclose(found.attractor_mean, [[0.5], [0]])
    np.testing.assert_allclose(found.share, [0.8, 0.2], atol=0.01)
    np.testing.assert_allclose(found.shock_size, [0.5, 0], atol=1e-5)


def test_starts_and_shocks_keep_a_conserved_total(basins):
    model = {
        "equations": {"S": "R/5 - 3*S*I", "I": "3*S*I - I", "R": "I - R/5"},
        "initial": {"S": 0.9, "I": 0.1, "R": 0},
    }
    found = basins(model, {"S": [0, 1], "I": [0, 1]}, end=100)
    np.testing.assert_allclose(found.start.sum("species"), 1)
    np.testing.assert_allclose(found.attractor_mean, [[1 / 3, 1 / 9, 5 / 9]], rtol=1e-7)
    np.testing.assert_allclose(found.shock, [[1 / 18, -1 / 9, 1 / 18]], rtol=1e-6)
    assert "wipes out" in found.attrs["warnings"]


def test_a_shock_to_another_attractor_comes_before_wiping_out(basins):
    found = basins(flow(n="n*(1 - n/10) - 2.2*n^2/(1 + n^2)"), {"n": [0, 10]})
    low, threshold, high = np.sort(np.roots([-0.1, 1, -2.3, 1]))
    np.testing.assert_allclose(found.shock[:, 0], [threshold - high, threshold - low], rtol=1e-5)
    assert "would take less" in found.attrs["warnings"]


def test_a_species_that_no_start_has_may_invade(basins):
    model = {"equations": {"a": "a*(1 - a - b/2)", "b": "b*(1 - b - a/2)"}, "initial": {"a": 1, "b": 0}}
    found = basins(model, {"a": [0, 2]})
    assert (found.share.item(), found.shock_size.item()) == (1, 0)
    assert "other species start at `initial`" in found.attrs["search"]


def test_a_cycle_beside_extinction_agrees_with_scipy(basins):
    found = basins(flow(x="x*(x - 0.2)*(1 - x) - x*y", y="y*(x - 0.58)"), {"x": [0, 1], "y": [0, 0.3]}, 1000, 64)
    assert sorted(found.attractor_kind.values) == ["cycle", "steady"]
    cycle = found.sortby("attractor_kind").isel(attractor=0)

    def survives(start):
        rates = lambda _, s: [s[0] * ((s[0] - 0.2) * (1 - s[0]) - s[1]), s[1] * (s[0] - 0.58)]  # noqa: E731
        return solve_ivp(rates, (0, 300), start, "DOP853", rtol=1e-9, atol=1e-12).y[0, -1] > 0.1

    origin, shock = cycle.shock_from.values, cycle.shock.values
    assert [survives(origin + share * shock) for share in (0.99, 1.01)] == [True, False]


def test_each_draw_of_an_uncertain_number_has_its_own_basins(basins):
    model = {"parameters": {"edge": 0.3}, **flow(n="n*(n - edge)*(1 - n)")}
    uncertain = {"edge": {"kind": "uniform", "low": 0.2, "high": 0.4}}
    found = basins(model, {"n": [0, 1]}, uncertain=uncertain, replicates=2)
    assert abs(found.shock_size[0, 1] - found.shock_size[1, 1]) > 0
    np.testing.assert_allclose(found.share[:, 1], found.shock_size[:, 1], atol=0.01)


def test_a_bare_name_gives_every_patch_a_range(basins):
    model = {"indices": {"i": 2}, "equations": {"N[i]": "N[i]*(N[i] - 0.25)*(1 - N[i])"}, "initial": {"N": 0.5}}
    found = basins(model, {"N": [0, 1]}, end=100)
    np.testing.assert_allclose(found.share, np.array([9, 3, 3, 1]) / 16, atol=0.015)
    np.testing.assert_allclose(found.shock_size, [0.75, 0.25, 0.25, 0.25], rtol=1e-4)


def test_the_seed_chooses_the_starts(basins):
    first, again, other = (basins(RIVALS, samples=8, seed=seed) for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.start.equals(other.start)


@pytest.mark.parametrize(
    ("model", "settings", "words"),
    [
        (RIVALS, {"ranges": {"aa": [0, 1]}}, 'no species "aa"'),
        (RIVALS, {"ranges": {"a": [-1, 1]}}, "starts below 0"),
        (RIVALS, {"samples": 10**9}, "Use fewer"),
        (RIVALS | {"noise": {"a": "a/10"}}, {}, "without chance"),
        (flow(x="1 - x(t - 1)"), {}, "delay"),
        (flow(x="sin(t) + 1 - x"), {}, "depend on t"),
        (flow(a="b - a", b="a - b"), {"ranges": {"a": [2, 3]}}, "conserves a sum"),
    ],
)
def test_refusals(ask, model, settings, words):
    with pytest.raises(presspulse.InputError, match=words):
        ask({"kind": "basins", **settings}, model)
