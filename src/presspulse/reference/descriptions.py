"""What a class of settings says of itself: its docstring, and the docstring under each of its fields.

Python drops the latter, so they are read from the source. pydantic could do that, but would at every import.
"""

import ast
import inspect
import json
import sys
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import Any, Literal, NamedTuple, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo


class Setting(NamedTuple):
    key: str  # as it is written in a file
    description: str
    default: str  # as YAML; empty if there is no value to show
    is_required: bool
    owner: type[BaseModel]  # the class that declares it
    blocks: tuple[type[BaseModel], ...]  # the classes of settings that its value may hold


def paragraphs(schema: type[BaseModel]) -> list[str]:
    return [" ".join(paragraph.split()) for paragraph in (schema.__doc__ or "").split("\n\n") if paragraph]


def settings_of(schema: type[BaseModel]) -> list[Setting]:
    """The required ones first, and without `kind`, which the class itself stands for."""
    settings = []
    for name, field in schema.model_fields.items():
        if name != "kind":
            owner = next(base for base in schema.__mro__ if name in inspect.get_annotations(base))
            types = list(_types_in(field.annotation))
            description = _with_choices(_docstrings(owner.__module__).get((owner.__name__, name), ""), types)
            blocks = tuple(item for item in types if inspect.isclass(item) and issubclass(item, BaseModel))
            key = field.alias or name
            settings.append(Setting(key, description, _default(field), field.is_required(), owner, blocks))
    return sorted(settings, key=lambda setting: not setting.is_required)


@cache
def _docstrings(module: str) -> dict[tuple[str, str], str]:
    """By class and field."""
    found = {}
    for node in ast.parse(inspect.getsource(sys.modules[module])).body:
        if isinstance(node, ast.ClassDef):
            for statements in pairwise(node.body):
                match statements:
                    case ast.AnnAssign(target=ast.Name(id=field)), ast.Expr(value=ast.Constant(value=str(text))):
                        found[node.name, field] = " ".join(text.split())
    return found


def _types_in(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from _types_in(argument)


def _with_choices(description: str, types: list[Any]) -> str:
    choices = [f"`{choice}`" for item in types if get_origin(item) is Literal for choice in get_args(item)]
    if not description or all(choice in description for choice in choices):
        return description
    return f"{description} Choose from {', '.join(choices[:-1])} and {choices[-1]}."


def _default(field: FieldInfo) -> str:
    value = None if field.is_required() or field.default_factory else field.default
    stands_for_none = any(getattr(bound, "gt", None) == value for bound in field.metadata)  # it could not be given
    if value in (None, "", (), {}, (None, None)) or stands_for_none:
        return ""
    return json.dumps(value).replace('"', "")
