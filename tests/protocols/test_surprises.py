"""Traps that a run must point out, beside the ordinary studies that must stay free of warnings."""

import pytest

import presspulse

pytestmark = pytest.mark.filterwarnings("ignore::presspulse.ResultWarning")

MODEL = {"parameters": {"T": 10, "C": 0}, "equations": {"x": "0.01*T*x*(1 - x/100)"}, "initial": 50}
YEARS = [(year, 8 + year) for year in range(5)]
MONTHS = [(day, 10) for day in (0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334)]
CULL = {"kind": "pulse", "target": "x", "multiply": 0.5, "at": 1}


def warnings_of(*entries, end=5, model=MODEL, time=(), **sections):
    protocol = {f"e{k}": entry for k, entry in enumerate(entries)}
    experiment = {"model": model, "protocol": protocol, "time": {"end": end, **dict(time)}} | sections
    return presspulse.simulate(presspulse.load(experiment)).attrs["warnings"]


@pytest.mark.parametrize(
    ("rows", "settings", "end", "words"),
    [
        (YEARS, {}, 7, "ends at t = 4, so its last value (12) holds until t = 7"),
        (MONTHS, {"interpolation": "linear"}, 1826, "ends at t = 334"),
        (YEARS[:2] + YEARS[3:], {}, 5, "no value between t = 1 and t = 3, so the value before it is repeated"),
        ([*YEARS[:2], (2, ""), *YEARS[3:]], {}, 5, "no value between t = 1 and t = 3"),
        (MONTHS[:3] + MONTHS[9:], {"interpolation": "linear"}, 365, "between t = 59 and t = 273"),
        (MONTHS[:6], {"every": 365}, 800, "between t = 151 and t = 365"),
        ([(3, 20), (4, 21), (5, 22)], {"background": True}, 5, "begins at t = 3"),
    ],
)
def test_a_table_that_does_not_cover_the_run(table, rows, settings, end, words):
    found = warnings_of(table("T", rows, **settings), end=end)
    assert "protocol.e0" in found
    assert words in found


@pytest.mark.parametrize(
    ("rows", "settings", "end"),
    [
        (YEARS, {}, 5),
        (MONTHS, {}, 365),
        (MONTHS, {"every": 365}, 2000),
        (MONTHS[:4] + MONTHS[5:], {"interpolation": "linear"}, 365),
        ([*YEARS, (9, 1)], {}, 4),
        ([(0, 1), (3, 2), (10, 4), (12, 3), (25, 1)], {}, 30),
        ([(3, 20), (4, 21), (5, 22)], {}, 5),
    ],
)
def test_an_ordinary_table_gets_no_warning(table, rows, settings, end):
    assert not warnings_of(table("T", rows, **settings), end=end)


def test_a_landing_in_the_year_after_the_last_quota(table):
    landing = {"kind": "pulse", "target": "x", "add": "-C", "at": 0, "every": 1}
    assert "ends at t = 4" in warnings_of(table("C", YEARS), landing)
    assert not warnings_of(table("C", YEARS), landing | {"count": 5})


def test_weather_that_the_control_lacks(table):
    assert "protocol.e0 does not act in the control" in warnings_of(table("T", YEARS), CULL)
    assert not warnings_of(table("T", YEARS, background=True), CULL)
    assert not warnings_of(table("T", YEARS, background=False), CULL)
    assert not warnings_of(table("T", YEARS), CULL, control=False)
    assert not warnings_of(table("T", YEARS))


STAGES = {
    "kind": "map",
    "parameters": {"f": 0.8},
    "equations": {"young": "f*adults", "adults": "0.5*young + 0.8*adults"},
    "initial": {"young": 40, "adults": 60},
}
PATCHES = {
    "indices": {"i": 3},
    "parameters": {"m": 0.01},
    "equations": {"N[i]": "N[i]*(1 - N[i]/10) + m*sum(N[j] - N[i] for j)"},
    "initial": 10,
}
PATCHES["indices"]["j"] = "i"


@pytest.mark.parametrize("then", ["remove", "stop"])
def test_a_stage_that_others_feed_falls_to_the_level(then):
    failure = {"kind": "window", "target": "f", "set": 0, "start": 3, "duration": 1}
    found = warnings_of(failure, model=STAGES, end=10, extinction={"below": 1, "then": then})
    assert '"young" fell to extinction.below' in found


def test_a_patch_counts_as_fed_only_where_there_is_migration():
    cull = {"kind": "pulse", "target": "N[2]", "multiply": 0.01, "at": 1}
    found = warnings_of(cull, model=PATCHES, extinction={"below": 1}, sweep={"m": [0, 0.01, 0.02]})
    assert 'in 2 runs, "N" fell to extinction.below' in found


def test_a_species_that_nothing_feeds_dies_out_without_a_warning():
    assert not warnings_of(CULL | {"multiply": 0.001}, extinction={"below": 1})


def test_a_clock_too_late_for_its_run():
    with pytest.warns(presspulse.ResultWarning, match="nearer zero"):
        warnings_of(time={"start": 1.7e12}, end=1.7e12 + 100)


def test_a_record_that_a_background_flux_reads_is_missed_in_the_control_too(table):
    inflow = {"kind": "press", "target": "x", "flux": "C", "background": True}
    assert "protocol.e0 does not act in the control" in warnings_of(table("C", YEARS), inflow, CULL)


@pytest.mark.parametrize("good_year", ["u < 0.3", "max(z, 0)", "z > 1", "mod(t, 4) == 0"])
def test_a_stage_that_is_fed_only_in_some_years(good_year):
    model = STAGES | {"random": {"u": {"kind": "uniform"}, "z": {"kind": "normal"}}}
    model["equations"] = STAGES["equations"] | {"young": f"adults*({good_year})"}
    assert '"young" fell' in warnings_of(model=model, end=10, extinction={"below": 1}, replicates=20)
