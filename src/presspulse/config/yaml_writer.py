"""Plain data as YAML that our reader gives back unchanged."""

from typing import Any

import yaml

from presspulse.config.yaml_reader import plain_value

_WIDTH = 100  # characters a line, so that a row of a small matrix stays whole


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_str(self, data: str) -> yaml.ScalarNode:
        # PyYAML quotes by the rules of YAML 1.1, under which 1e3 is text.
        return self.represent_scalar("tag:yaml.org,2002:str", data, None if plain_value(data) == data else "'")


_Dumper.add_representer(str, _Dumper.represent_str)
_Dumper.add_multi_representer(dict, _Dumper.represent_dict)
_Dumper.add_multi_representer(list, _Dumper.represent_list)


def to_yaml(document: Any) -> str:
    return yaml.dump(
        document, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=_WIDTH
    )
