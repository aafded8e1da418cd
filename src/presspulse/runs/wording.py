"""Values and settings in the words that a reader would use."""

import math
from typing import Any

import numpy as np

from presspulse.config.experiment import Experiment
from presspulse.runs.grid import setting_path

_WRITTEN_OUT = 1e7  # below, a number keeps all of its whole digits, so that a year or a count is not rounded
_ENTRY_WORDS = {
    "set": "{target} {during} {entry}",
    "add": "amount added to {target} {during} {entry}",
    "multiply": "factor on {target} {during} {entry}",
    "flux": "flux into {target} {during} {entry}",
    "rate": "growth added to {target} {during} {entry}",
    "hold": "level of {target} {during} {entry}",
    "to": "{target} at the end of {entry}",
}
_ENTRY_TIMES = {
    "at": "time of {entry}",
    "start": "start of {entry}",
    "end": "end of {entry}",
    "duration": "duration of {entry}",
    "every": "interval of {entry}",
    "after": "delay of {entry}",
}


def readable(value: Any, digits: int = 6) -> str:
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return "".join(c if c.isprintable() else " " for c in str(value)) or "none"
    if math.isnan(value):
        return "none"
    return f"{value:.0f}" if 10**digits <= abs(value) + 0.5 < _WRITTEN_OUT else f"{value + 0:.{digits}g}"


def setting_words(vary: str, experiment: Experiment) -> tuple[str, dict[str, str]]:
    """What to call a setting, such as "K during drought" for protocol.drought.set, and its attribute `units`."""
    time = {"units": experiment.time.unit} if experiment.time.unit else {}
    match setting_path(vary, experiment, "vary"):
        case ("model", "parameters", name):
            return str(name), {}
        case ("model", "initial", name):
            return f"initial {name}", {}
        case ("protocol", name, key) if key in _ENTRY_TIMES:
            return _ENTRY_TIMES[key].format(entry=name), time
        case ("protocol", name, key) if key in _ENTRY_WORDS and name in experiment.protocol:
            entry = experiment.protocol[name]
            target = entry.target if isinstance(entry.target, str) else ", ".join(entry.target)
            during = "at" if entry.kind == "pulse" else "during"
            return _ENTRY_WORDS[key].format(target=target, during=during, entry=name), {}
    return vary, {}
