"""SBML's rules for events. The expected values are worked out from the specification."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from presspulse import InputError, ResultWarning

pytestmark = pytest.mark.filterwarnings("error::presspulse.ResultWarning")


def event(when, sets, **more):
    return {"when": when, "sets": sets, **more}


# The events, and y at the times 0 to 4. x starts at 0 and grows at the rate 1; y and z start at 1 and 2.
CASES = {
    "on a sample": ([event("time >= 1", {"y": 5})], [1, 5, 5, 5, 5]),
    "just after a sample": ([event("time > 1", {"y": 5})], [1, 1, 5, 5, 5]),
    "just after the start": ([event("time > 0", {"y": 5})], [1, 5, 5, 5, 5]),
    "delayed onto a sample": ([event("time >= 1", {"y": 5}, delay=2)], [1, 1, 1, 5, 5]),
    "delayed to just after a sample": ([event("time > 1", {"y": 5}, delay=2)], [1, 1, 1, 1, 5]),
    "delayed from just after the start": ([event("time > 0", {"y": 5}, delay=2)], [1, 1, 1, 5, 5]),
    "two meet just after a time": (
        [event("time > 1", {"y": 3}, delay=1, priority=1), event("time > 2", {"y": 4}, priority=2)],
        [1, 1, 1, 3, 3],
    ),
    "just after each round": ([event("rem(time, 2) > 1", {"y": "y + 1"})], [1, 1, 2, 2, 3]),
    "at the end": ([event("time >= 4", {"y": 5})], [1, 1, 1, 1, 5]),
    "at an instant": ([event("3*time == z + 0.1", {"y": "time"})], [1, 0.7, 0.7, 0.7, 0.7]),
    "true from before": ([event("x < 1", {"y": 5})], [1, 1, 1, 1, 1]),
    "true at the start": ([event("x < 1", {"y": 5}, initial=False)], [5, 5, 5, 5, 5]),
    "always true": ([event("true", {"y": 5}, initial=False, delay=1.5)], [1, 1, 5, 5, 5]),
    "at once": ([event("x > 1.5", {"z": "y", "y": "z + x"})], [1, 1, 3.5, 3.5, 3.5]),
    "again and again": ([event("x > 0.7", {"x": 0, "y": "y + 1"})], [1, 2, 3, 5, 6]),
    "a moving threshold": ([event("time >= y", {"y": "y + 1.5"})], [1, 2.5, 2.5, 4, 5.5]),
    "values of the trigger's time": ([event("x > 0.5", {"y": "x"}, delay=1)], [1, 1, 0.5, 0.5, 0.5]),
    "values of the action's time": ([event("x > 0.5", {"y": "x"}, delay=1, early=False)], [1, 1, 1.5, 1.5, 1.5]),
    "a delay from the state": ([event("x > 0.5", {"y": "time"}, delay="4*x", early=False)], [1, 1, 1, 2.5, 2.5]),
    "persistent": ([event("x > 0.5 && x < 1", {"y": 5}, delay=1)], [1, 1, 5, 5, 5]),
    "called off": ([event("x > 0.5 && x < 1", {"y": 5}, delay=1, persistent=False)], [1, 1, 1, 1, 1]),
    "several waiting": (
        [event("x > 0.7", {"x": 0}), event("x > 0.5", {"y": "time"}, delay=2)],
        [1, 1, 1, 0.5, 1.9],
    ),
    "a cascade": ([event("z > 2", {"y": "z"}), event("time >= 1", {"z": 7})], [1, 7, 7, 7, 7]),
    "priorities": (
        [event("time >= 1", {"y": f}, priority=p, early=False) for f, p in (("y + 1", 1), ("10*y", "z"))],
        [1, 11, 11, 11, 11],
    ),
    "priorities with early values": (
        [event("time >= 1", {"y": f}, priority=p) for f, p in (("y + 1", 1), ("10*y", 2))],
        [1, 2, 2, 2, 2],
    ),
    "priorities that change meanwhile": (
        [event("time >= 1", s, priority=p) for s, p in (({"z": 0}, 9), ({"y": 3}, "z"), ({"y": 4}, 1))],
        [1, 3, 3, 3, 3],
    ),
    "called off by a simultaneous one": (
        [event("time >= 1 && z > 0", {"y": 5}, priority=1, persistent=False), event("time >= 1", {"z": 0}, priority=2)],
        [1, 1, 1, 1, 1],
    ),
    "true only between two others": (
        [
            event("time >= 1", {"z": 9}, priority=3),
            event("time >= 1", {"z": 2}, priority=2),
            event("z > 5", {"y": "z"}, priority=1),
        ],
        [1, 9, 9, 9, 9],
    ),
    "a delayed one meets another": (
        [event("time >= 0.1", {"y": 3}, delay=0.2, priority=2), event("time >= 0.3", {"y": 4}, priority=1)],
        [1, 4, 4, 4, 4],
    ),
    "a jump that comes back": (
        [event("time >= 0.5", {"z": 7}), event("delay(z, 1) > 3", {"y": "time"})],
        [1, 1, 1.5, 1.5, 1.5],
    ),
    "a jump at the start that comes back": (
        [event("true", {"z": 7}, initial=False), event("delay(z, 1.5) > 3", {"y": "time"})],
        [1, 1, 1.5, 1.5, 1.5],
    ),
    "a look back from the start": (
        [event("delay(z + time, 1) < 1.5", {"y": "delay(y, 1) + 1"}, initial=False)],
        [2] * 5,
    ),
    "a trigger that looks back": ([event("delay(x, 1) > 0.5", {"y": "delay(x, 0.25)"})], [1, 1, 1.25, 1.25, 1.25]),
}


@pytest.fixture
def with_events(write):
    def write_events(events):
        named = {f"e{k}": given for k, given in enumerate(events)}
        write(parameters={"x": 0, "y": 1, "z": 2}, rates={"x": "1"}, events=named)

    return write_events


@pytest.mark.parametrize("case", CASES)
def test_events(with_events, run, case):
    events, expected = CASES[case]
    with_events(events)
    assert_allclose(run()["y"], expected, rtol=1e-9)


def test_on_scipy(with_events, run):
    events, expected = CASES["several waiting"]
    with_events(events)
    assert_allclose(run(solver={"engine": "scipy"})["y"], expected, rtol=1e-9)


def test_each_run_of_a_sweep_has_its_own_agenda(with_events, run):
    with_events([event("x > 0.5", {"y": f}, delay=d, priority=p) for f, d, p in (("z", "z", "z"), ("-z", 1, 0))])
    assert_allclose(run(sweep={"z": [0.25, 1, 2]})["y"][:, 1:4], [[0.25, -0.25, -0.25], [1, -1, -1], [1, -2, 2]])


def test_amounts_stay_when_an_event_resizes_their_compartment(write, run):
    events = {"e": event("time >= 1", {"C": 8, "Set": 3})}
    write(size=2, species={"Kept": 1, "Set": 1}, events=events)
    found = run(end=2)
    assert_allclose([found[name][-1] for name in ("C", "Kept", "Set")], [8, 1 / 4, 3 / 4])
    write(size=2, species={"Set": 1}, rates={"Set": "1"}, events=events)
    with pytest.raises(InputError, match="events resize"):
        run()


def test_an_open_order_is_told_and_a_random_one_refused(with_events, run):
    with_events([event("time >= 1", {"y": value}) for value in (3, 4)])
    with pytest.warns(ResultWarning, match="without priorities"):
        assert run()["y"][-1] == 4
    with_events([event("time >= 1", {"y": value}, priority=1) for value in (3, 4)])
    with pytest.raises(InputError, match="equal priorities"):
        run()
    with_events([event("time >= 1", {target: 3}, priority=1) for target in "yz"])
    assert run()["y"][-1] == 3
    with_events([*(event("time >= 1", {target: 3}, priority=1) for target in "yz"), event("y > z", {"x": 0})])
    with pytest.raises(InputError, match="equal priorities"):
        run()


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ([event("x == 1", {"y": 3})], "equality"),
        ([event("rem(time, 2) == 0", {"y": 3})], "equality"),
        ([event("x > 1", {"y": 3}, delay="-x")], "delay is -1"),
        ([event("y > 0", {"y": -1}, initial=False), event("y < 0", {"y": 1})], "without end"),
    ],
)
def test_refusals(with_events, run, events, message):
    with_events(events)
    with pytest.raises(InputError, match=message):
        run()


def test_events_stay_in_the_control_and_act_before_the_protocol(write, run):
    write(parameters={"x": 0, "k": 1}, rates={"x": "k"}, events={"e": event("time >= 1", {"k": 2, "x": 10})})
    assert "control" not in run().data
    protocol = {
        "slow": {"kind": "window", "target": "k", "multiply": 0.5, "start": 2, "end": 3},
        "gift": {"kind": "pulse", "target": "x", "add": 100, "at": 1},
    }
    found = run(protocol=protocol)
    assert_allclose(found["x"], [0, 110, 112, 113, 115])
    assert_allclose(found.data.control.values.ravel(), [0, 10, 12, 14, 16])
    assert np.array_equal(found.data.fired.sel(trigger="e"), [0, 1, 1, 1, 1])


def test_a_press_does_not_leak_into_what_an_event_sets(write, run):
    write(parameters={"x": 0, "k": 1}, rates={"x": "k"}, events={"e": event("time >= 1.5", {"k": "k + 1"})})
    halve = {"target": "k", "multiply": 0.5}
    assert_allclose(run(protocol={"slow": {"kind": "pulse", "at": 1, **halve}})["k"], [1, 0.5, 1.5, 1.5, 1.5])
    with pytest.raises(InputError, match="apply this twice"):
        run(protocol={"slow": {"kind": "press", **halve}})
