"""What to write here in place of Hydra's multirun syntax and its command-line flags."""

import itertools
import re

from presspulse.errors import QUOTED
from presspulse.paths import Keys, join_path

_SWEEP = "To try several values, list them under sweep:, or override it like 'sweep.K=[1,2,3]'."
_SHOW = "To see the composed config, use: presspulse show EXPERIMENT [key=value ...]"
_NAME = "Name the experiment or its YAML file; configs are looked for beside it and in ./conf."
_FLAGS = {
    _SWEEP: ("-m", "--multirun"),
    _SHOW: ("-c", "--cfg", "--resolve", "-p", "--package", "-i", "--info"),
    _NAME: ("--config-name", "--config-path", "--config-dir"),
}
_SWEEP_CALL = re.compile(r"(range|choice|interval|glob|sort|shuffle|tag)\(.*\)")
_COMMA_LIST = re.compile(r"[^,()\[\]{}'\"]+(,[^,()\[\]{}'\"]+)+")
_SHARED_BY_ALL_RUNS = ("time", "analyses", "figures", "claims", "replicates", "control", "keep")
_MOST_VALUES_SHOWN = 12  # so that the advice fits a line


def flag_hint(flag: str) -> str:
    """Empty unless the flag is one of Hydra's."""
    name = flag.partition("=")[0]
    return next((f"{name} is a flag of Hydra's. {hint}" for hint, flags in _FLAGS.items() if name in flags), "")


def sweep_hint(keys: Keys, value: object) -> str:
    """Empty unless Hydra would read this override as a sweep."""
    if not (isinstance(value, str) and (_SWEEP_CALL.fullmatch(value) or _COMMA_LIST.fullmatch(value))):
        return ""
    if keys[0] == "sweep":
        return f"Write the values as a list: '{join_path(keys)}={_values(value)}'."
    if keys[0] in _SHARED_BY_ALL_RUNS and keys != ("time", "spinup"):
        advice = f"run once for each value: sweep: cannot vary {keys[0]}"
    elif keys[0] in ("model", "protocol") and len(keys) == 1:
        advice = f"run once for each {keys[0]}: sweep: cannot choose configs"
    elif keys[:-1] in ((), ("model", "parameters")) and keys != ("seed",):
        advice = f"add it under sweep:, or override 'sweep.{join_path(keys[-1:])}={_values(value)}'"
    else:
        advice = f"add it under sweep:, or override 'sweep.axis={{vary:{join_path(keys)},values:{_values(value)}}}'"
    may_be_a_list = len(keys) > 1 and keys[-2] != "parameters" and not value.endswith(")")
    return f"If {value[:QUOTED]} is a sweep in Hydra's syntax, {advice}." + " A list needs brackets." * may_be_a_list


def _values(text: str) -> str:
    """The values as Hydra itself would expand them, since its range() leaves out the end."""
    from hydra.core.override_parser.overrides_parser import OverridesParser
    from hydra.errors import HydraException

    try:
        sweep = OverridesParser.create().parse_override(f"key={text}").sweep_string_iterator()
        values = list(itertools.islice(sweep, _MOST_VALUES_SHOWN + 1))
    except HydraException:
        return "[...]"
    return f"[{','.join(values[:_MOST_VALUES_SHOWN])}{',...' * (len(values) > _MOST_VALUES_SHOWN)}]"
