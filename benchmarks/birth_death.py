"""Exact simulation of logistic birth and death, beside rebop, whose core is written in Rust."""

import rebop

import presspulse
from benchmarks.clocks import cpu_time

CAPACITY = 2000  # births at 2 n (1 - n/CAPACITY) and deaths at n, so n stays near 1000
EVENTS_A_TIME_UNIT = CAPACITY


def _ours(duration: float) -> float:
    reactions = {
        "birth": {"change": "n -> 2 n", "rate": f"2*n*(1 - n/{CAPACITY})"},
        "death": {"change": "n -> 0", "rate": "n"},
    }
    model = {"kind": "reactions", "reactions": reactions, "initial": {"n": CAPACITY // 2}}
    return float(presspulse.simulate(presspulse.load({"model": model, "time": {"end": duration}})).state.mean())


def _rebop(duration: float) -> float:
    process = rebop.Gillespie()
    process.add_reaction(f"2 * n * (1 - n / {CAPACITY})", ["n"], ["n", "n"])
    process.add_reaction(1.0, ["n"], [])
    return float(process.run({"n": CAPACITY // 2}, tmax=duration, nb_steps=500, rng=0)["n"].mean())


def measure() -> list[tuple[str, str]]:
    duration = 20_000
    ready = [cpu_time(run, 1)[0] for run in (_ours, _rebop)]
    (ours, our_mean), (peer, peer_mean) = (cpu_time(run, duration) for run in (_ours, _rebop))
    ours, peer = (1e9 * seconds / (duration * EVENTS_A_TIME_UNIT) for seconds in (ours, peer))
    return [
        ("birth and death: an event, ours and rebop", f"{ours:.1f} ns, {peer:.1f} ns"),
        ("birth and death: speed over rebop", f"{peer / ours:.2f} times"),
        ("birth and death: mean count, ours and rebop", f"{our_mean:.0f}, {peer_mean:.0f}"),
        ("birth and death: first call (import, load), ours and rebop", f"{ready[0]:.1f} s, {ready[1]:.1f} s"),
    ]
