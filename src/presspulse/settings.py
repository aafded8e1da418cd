"""The base of every block of settings, and validation that speaks the user's language."""

import importlib
import math
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from types import ModuleType
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    WithJsonSchema,
    WrapValidator,
    model_validator,
)

from presspulse.errors import InputError, suggest, suggest_kind
from presspulse.frozen import HOW_TO_CHANGE, frozen
from presspulse.paths import join_path, lookup


class Settings(BaseModel):
    """Frozen settings. Validators raise ValueError with a sentence that says how to mend the input."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if isinstance(given, dict) and cls.model_config["extra"] == "forbid":
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in given:
                if key not in known:
                    raise InputError(f'unknown key "{key}". {cls.hint_for(key, known)}', join_path([key]))
        return given

    def model_post_init(self, _context: Any) -> None:
        for values in (self.__dict__, self.__pydantic_extra__ or {}):
            values.update({name: frozen(value) for name, value in values.items()})

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_"):
            cause = {"error": ValueError(HOW_TO_CHANGE)}
            raise ValidationError.from_exception_data(name, [{"type": "value_error", "input": value, "ctx": cause}])
        super().__setattr__(name, value)

    @classmethod
    def hint_for(cls, key: str, known: list[str]) -> str:
        return suggest(key, known)

    def one_of(self, *names: str, required: bool = True) -> str | None:
        """The name of the one alternative that was given."""
        given = [name for name in names if getattr(self, name) is not None]
        if len(given) > 1:
            raise ValueError(
                f"{' and '.join(given)} are alternatives, so they cannot be given together. "
                "Keep one; null removes an inherited key."
            )
        if required and not given:
            raise ValueError(f"needs one of: {', '.join(names)}.")
        return given[0] if given else None


class DistributionSettings(Settings):
    """Their keys are too alike to guess at: a mean is no median, and log_mean is no mean."""

    @classmethod
    def hint_for(cls, key: str, known: list[str]) -> str:
        return suggest_kind(key, known)


def as_formula(value: Any) -> float | str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f"expected a number or an expression, not {_shown(value)}.")
    if not abs(value) < 1.8e308 or math.isnan(value):
        raise ValueError("expected a finite number.")
    return value


def _name(value: str) -> str:
    if not value or value != value.strip() or "`" in value or not value.isprintable() or len(value) > 200:
        raise ValueError(f"{value!r} cannot be a name: use 1 to 200 printable characters and no backtick.")
    return value


def _file_stem(value: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,99}", value):
        raise ValueError(f'"{value}" names a file, so use letters, digits, - and _, and start with no - or _.')
    if sys.platform == "win32" and re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", value.lower()):
        raise ValueError(f'"{value}" names a file, and Windows keeps that name for a device. Choose another.')
    return value


def _not_a_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"expected a number, not {_shown(value)}.")
    return value


def as_list(value: Any) -> Any:
    """For `BeforeValidator`: one item stands for a list of one."""
    return value if isinstance(value, list | tuple) else [value]


Formula = Annotated[
    float | str,
    PlainValidator(as_formula),
    PlainSerializer(lambda value: value),
    WithJsonSchema({"type": ["number", "string"]}),
]
Real = Annotated[float, BeforeValidator(_not_a_truth_value)]
Whole = Annotated[int, BeforeValidator(_not_a_truth_value)]
Name = Annotated[str, AfterValidator(_name)]
Names = Annotated[
    tuple[Name, ...],
    BeforeValidator(as_list),
    WithJsonSchema({"type": ["string", "array"], "items": {"type": "string"}}),
]
FileStem = Annotated[str, AfterValidator(_file_stem)]

S = TypeVar("S", bound=BaseModel)


def validate(schema: type[S], given: Any, place: str = "") -> S:
    """Validate a block that stands at a dotted place; raise InputError for its most specific fault."""
    try:
        return schema.model_validate(given)
    except ValidationError as error:
        faults = [_explain(fault, given) for fault in error.errors()]
        inner, problem = max(faults, key=lambda fault: fault[0].count(".") + bool(fault[0]))
        raise InputError(problem, ".".join(filter(None, [place, inner]))) from None


def by_kind(kinds: Mapping[str, type[BaseModel]], default: str | None = None) -> WrapValidator:
    """Validate a union by its `kind` key, so that only the faults of that kind are told."""

    def choose(given: Any, _handler: Any) -> BaseModel:
        if not isinstance(given, dict):
            raise ValueError(f"expected a mapping of keys to values, not {_shown(given)}.")
        return validate(kinds[known_kind(given.get("kind", default), kinds, "kind")], given)

    return WrapValidator(choose)


def known_kind(kind: object, kinds: Iterable[str], place: str) -> str:
    if kind is None:
        raise InputError(f"is missing. Choose from: {', '.join(kinds)}.", place)
    if not isinstance(kind, str) or kind not in list(kinds):
        raise InputError(f'there is no "{kind}". {suggest_kind(kind, kinds)}', place)
    return kind


def _explain(fault: Any, given: Any) -> tuple[str, str]:
    keys: tuple[str, ...] = ()
    for key in map(str, fault["loc"]):  # pydantic puts the names of union members among the keys
        if lookup(given, (*keys, key)) is not None:
            keys = (*keys, key)
    place = join_path(keys)
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        return ".".join(filter(None, [place, cause.place])), cause.problem
    if isinstance(cause, ValueError):
        return place, str(cause)
    if fault["type"] == "missing":
        missing = fault["loc"][-1]
        return place, f'"{missing}" is missing. Add it.' if isinstance(missing, str) else "too few items."
    if fault["type"] in ("too_short", "too_long"):
        count, bounds = fault["ctx"]["actual_length"], fault["ctx"]
        wanted = f"at least {bounds['min_length']}" if "min_length" in bounds else f"at most {bounds['max_length']}"
        return (
            place,
            f"is empty. Give it {wanted} item(s)." if count == 0 else f"has {count} item(s). Give it {wanted}.",
        )
    return place, f"{_expectation(fault)}, not {_shown(fault['input'])}.{spelling_hint(fault['input'])}"


def _expectation(fault: Any) -> str:
    if fault["type"].startswith("int_"):
        return "expected a whole number" + " of at most 19 digits" * fault["type"].endswith("size")
    wanted = re.sub(r"dictionary( or instance of \w+)?", "mapping of keys to values", fault["msg"])
    wanted = re.sub(r"should be (?=greater|less)", "should be a number ", wanted.split(", unable to")[0])
    wanted = wanted.replace("Input should be", "expected").replace("valid ", "").replace("tuple", "list")
    return wanted.replace("a boolean", "true or false").replace("a string", "text")


def spelling_hint(value: Any) -> str:
    """Name the habit of a word processor or a spreadsheet that spoiled a number."""
    if isinstance(value, str) and re.search("[\u2212\u2010-\u2015]", value):
        return " It holds a typographic minus: type a plain hyphen (-)."
    if isinstance(value, str) and re.fullmatch(r"\s*[-+]?\d+,\d+([eE][-+]?\d+)?\s*", value):
        return f" If that is a decimal comma, write {value.replace(',', '.').strip()}; several values go under sweep:."
    return ""


def _shown(value: Any) -> str:
    if isinstance(value, dict | list):
        return "a mapping" if isinstance(value, dict) else "a list"
    return f'"{value[:60]}"' if isinstance(value, str) else str(value).lower()[:60].replace("none", "null")


class Registry(Mapping[str, ModuleType]):
    """Kinds by name. A kind's module is imported when an experiment first asks for it."""

    def __init__(self, package: str, modules: dict[str, str]) -> None:
        self._package = package
        self._modules = modules

    def __getitem__(self, kind: str) -> ModuleType:
        return importlib.import_module(f"{self._package}.{self._modules[kind]}")

    def __iter__(self) -> Iterator[str]:
        return iter(self._modules)

    def __len__(self) -> int:
        return len(self._modules)

    def find(self, kind: object, place: str) -> ModuleType:
        return self[known_kind(kind, self, place)]
