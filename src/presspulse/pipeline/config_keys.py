"""Tells a typo from a key of the user's own, in the `config` that our rules share with theirs."""

import difflib
import re
from collections.abc import Mapping
from typing import Any

from presspulse.errors import InputError, suggest
from presspulse.pipeline.host import Host
from presspulse.pipeline.request import KEYS

_ALIKE = 0.75  # difflib's measure for a word of four letters with two of them swapped
_HINT = 'Overrides go in set="model.parameters.K=3".'


def doubts_about_keys(ours: Mapping[str, Any], host: Host) -> list[str]:
    """`ours` is the config that the plan was made from. A key that nothing can be reading is refused."""
    whole, code = host.config, host.users_code()
    has_other_readers = host.has_other_work or code is None or "config" in code

    def is_read(key: str) -> bool:
        name = re.escape(key)
        return bool(re.search(rf"""["'\[]{name}["'\]]|config[.$]{name}\b""", code or ""))

    for key in ours:
        if key not in KEYS and (key not in whole or not has_other_readers):
            place = "--config" if key in whole else "the config of the module"
            raise InputError(f'unknown key "{key}". {suggest(key, KEYS)} {_HINT}', place)
    doubts = []
    for key, value in whole.items():
        name = str(key)
        if key in KEYS:
            if ours.get(key) != value and not is_read(name):
                doubts.append(
                    f'the config key "{key}" does not reach presspulse. '
                    "Put `configfile:` above the `include:`, or give the module `config: config`."
                )
        elif is_read(name):
            continue
        elif meant := _resembled(name):
            doubts.append(f'no rule seems to read the config key "{key}". Did you mean "{meant}"?')
        elif code is not None and key in host.typed_keys:
            doubts.append(f'no rule seems to read the config key "{key}". {_HINT}')
    return doubts


def _resembled(name: str) -> str:
    shuffled = [key for key in KEYS if sorted(key) == sorted(name.lower())]
    return next(iter(shuffled or difflib.get_close_matches(name.lower(), KEYS, cutoff=_ALIKE)), "")
