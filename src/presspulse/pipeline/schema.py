"""The JSON Schema of an experiment file, generated from the classes that validate it."""

import json
from typing import Any

from pydantic.json_schema import models_json_schema

from presspulse.analyses import ANALYSES
from presspulse.analyses.claims import Claim
from presspulse.config.experiment import Experiment
from presspulse.config.sweep_schema import Axis
from presspulse.figures import FIGURES


def schema_text() -> str:
    sections = {"analyses": ANALYSES, "figures": FIGURES}
    kinds = {
        section: {kind: module.Options for kind, module in registry.items()} for section, registry in sections.items()
    }
    classes: list[Any] = [
        Experiment,
        Claim,
        Axis,
        *(options for section in kinds.values() for options in section.values()),
    ]
    references, schema = models_json_schema([(cls, "validation") for cls in classes])
    definitions = schema["$defs"]

    def reference(cls: Any) -> dict[str, Any]:
        return references[cls, "validation"]

    top = definitions["Experiment"]["properties"]
    for section, options in kinds.items():
        choices = [reference(cls) | {"properties": {"kind": {"const": kind}}} for kind, cls in options.items()]
        top[section] = {"type": "object", "additionalProperties": {"anyOf": choices}}
    top["claims"] = {"type": "object", "additionalProperties": reference(Claim)}
    top["sweep"] = {"type": "object", "additionalProperties": {"anyOf": [reference(Axis), {"type": "array"}]}}
    top["defaults"] = {"type": "array", "description": "Configs to inherit, such as /model: gause"}
    for definition in definitions.values():
        if definition.get("required") in (["read"], ["column"]):  # its one needed key may stand alone
            definition["type"] = ["object", "string"]
    definitions = {name: _inheritable(definition) for name, definition in definitions.items()}
    definitions["Inherited"] = {"type": ["null", "string"], "pattern": r"\$\{|^\?\?\?$"}
    header = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "presspulse experiment"}
    return json.dumps(header | reference(Experiment) | {"$defs": definitions}, indent=1)


def _inheritable(node: Any) -> Any:
    """A file may be completed by what it inherits: no key is required, and any may be null or `${...}`."""

    def loosened(value: Any) -> Any:
        return {"anyOf": [_inheritable(value), {"$ref": "#/$defs/Inherited"}]} if isinstance(value, dict) else value

    if isinstance(node, list):
        return [_inheritable(item) for item in node]
    if not isinstance(node, dict):
        return node
    result = {}
    for key, value in node.items():
        if key == "properties":
            result[key] = {name: loosened(item) for name, item in value.items()}
        elif key in ("additionalProperties", "items"):
            result[key] = loosened(value)
        elif key != "required":
            result[key] = value if key == "default" else _inheritable(value)
    # Many lists may be given as their one item.
    return {"anyOf": [result, result["items"]]} if result.get("type") == "array" and "items" in result else result
