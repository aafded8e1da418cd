"""The JSON Schema of an experiment file, generated from the classes that validate it."""

import json
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from presspulse.analyses import ANALYSES
from presspulse.analyses.claims import Claim
from presspulse.config.experiment import Experiment
from presspulse.config.sweep_schema import Axis
from presspulse.figures import FIGURES
from presspulse.models.families import FAMILIES
from presspulse.reference.descriptions import paragraphs, settings_of
from presspulse.reference.topics import INTERACTIONS


class _Described(GenerateJsonSchema):
    """Adds the descriptions, which editors show as tooltips."""

    def model_schema(self, schema: Any) -> dict[str, Any]:
        result, about = super().model_schema(schema), paragraphs(schema["cls"])
        properties = result["properties"]
        for setting in settings_of(schema["cls"]):
            properties[setting.key]["description"] = setting.description
        if about:
            result["description"] = "\n\n".join(about)
            properties.get("kind", {})["description"] = about[0]
        return result


def schema_text() -> str:
    sections = {"analyses": ANALYSES, "figures": FIGURES}
    kinds = {
        section: {kind: module.Options for kind, module in registry.items()} for section, registry in sections.items()
    }
    classes: list[Any] = [
        Experiment,
        Claim,
        Axis,
        *(module.Options for module in FAMILIES.values()),
        *INTERACTIONS.values(),
        *(options for section in kinds.values() for options in section.values()),
    ]
    references, schema = models_json_schema([(cls, "validation") for cls in classes], schema_generator=_Described)
    definitions = schema["$defs"]

    def reference(cls: Any) -> dict[str, Any]:
        return references[cls, "validation"]

    top = definitions["Experiment"]["properties"]
    for section, options in kinds.items():
        choices = [reference(cls) | {"properties": {"kind": {"const": kind}}} for kind, cls in options.items()]
        top[section] = {"description": top[section]["description"], "type": "object"}
        top[section]["additionalProperties"] = {"anyOf": choices}
    top["claims"]["additionalProperties"] = reference(Claim)
    top["sweep"]["additionalProperties"] = {"anyOf": [reference(Axis), {"type": "array"}]}
    # These two only add tooltips: a family and a matrix take other keys too.
    for name, module in FAMILIES.items():
        own = definitions[reference(module.Options)["$ref"].rpartition("/")[2]]
        own["properties"] = definitions["Ode"]["properties"] | own["properties"] | {"family": {"const": name}}
        del own["additionalProperties"], own["properties"]["kind"]
        top["model"]["anyOf"].append(reference(module.Options))
    definitions["Community"]["properties"]["interactions"]["anyOf"] = [*map(reference, INTERACTIONS.values()), {}]
    top["defaults"] = {"type": "array", "description": "These configs are inherited, as in /model: gause."}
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
        if not isinstance(value, dict):
            return value
        tooltip = {"description": value["description"]} if "description" in value else {}
        rest = {key: item for key, item in value.items() if key not in tooltip}
        return tooltip | {"anyOf": [_inheritable(rest), {"$ref": "#/$defs/Inherited"}]}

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
