"""From a model's text to its first trajectory, beside libroadrunner. PRESSPULSE_MODELS names a folder of others."""

import os
import statistics
from pathlib import Path

import numpy as np
from sympy.core.cache import clear_cache

import presspulse
from benchmarks import peers, workloads
from benchmarks.clocks import cpu_time
from presspulse.config.yaml_reader import read_yaml


def enzyme_chain(length):
    """A substrate passes through this many enzymes, each of which binds it quickly. It is stiff."""
    parameters, define, equations = {"supply": 1}, {"made0": "supply"}, {}
    for k in range(1, length + 1):
        parameters |= {f"on{k}": 1e3 * k, f"off{k}": 50 + k, f"turnover{k}": 5 + k % 3}
        define |= {f"bound{k}": f"on{k}*S{k}*E{k} - off{k}*C{k}", f"made{k}": f"turnover{k}*C{k}"}
        equations |= {
            f"S{k}": f"made{k - 1} - bound{k}",
            f"E{k}": f"made{k} - bound{k}",
            f"C{k}": f"bound{k} - made{k}",
        }
    initial = {name: float(name[0] == "E") for name in equations}
    model = {"parameters": parameters, "define": define, "equations": equations, "initial": initial}
    return workloads.experiment(model, {"end": 100, "step": 1})


def experiments():
    if folder := os.environ.get("PRESSPULSE_MODELS"):
        return {path.stem: read_yaml(path) for path in sorted(Path(folder).glob("*.yaml"))}
    studies = {"predator": workloads.plain(), "chemostat": workloads.stiff(), "web": workloads.web()}
    single = {name: workloads.experiment(w.experiment["model"], w.experiment["time"]) for name, w in studies.items()}
    return single | {f"{length} enzymes": enzyme_chain(length) for length in (3, 7, 12, 30)}


def compare(experiment):
    model, sbml = experiment["model"], peers.as_sbml(experiment["model"])
    clear_cache()  # writing the SBML has parsed the same text
    own, data = cpu_time(lambda: presspulse.simulate(presspulse.load(experiment)))
    times = data.time.values
    theirs, states = cpu_time(
        lambda: peers.load_roadrunner(sbml, model["equations"], stiff=True).simulate(times[0], times[-1], len(times))
    )
    return own, theirs, np.max(np.abs(data.state.values - states) / (np.abs(states).max(axis=0) + 1e-9))


def measure():
    compare(enzyme_chain(1))  # imports
    own, theirs, gaps = np.transpose([compare(experiment) for experiment in experiments().values()])
    yield (
        f"The first result of {len(own)} models, with the accuracy check",
        f"median {statistics.median(own):.2f} s, longest {own.max():.1f} s; at the median "
        f"{statistics.median(own / theirs):.1f}x libroadrunner's load and run; they agree to {gaps.max():.0e}",
    )
