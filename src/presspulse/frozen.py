"""Mappings and lists that cannot be changed, since a run would not notice the change."""

import copy
from typing import Any, NoReturn

from presspulse.errors import InputError

HOW_TO_CHANGE = (
    "a loaded experiment is frozen, and cannot be changed. Load it again with an override, as in "
    'presspulse.load(source, ["model.parameters.K=50"]).'
)


class FrozenError(InputError, TypeError):
    """It is also what Python raises for a change to a tuple."""


def refuse_change(*_arguments: object, **_keywords: object) -> NoReturn:
    raise FrozenError(HOW_TO_CHANGE)


class FrozenDict(dict[Any, Any]):
    """A copy of it is a plain dict."""

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = refuse_change

    def __reduce__(self) -> tuple[type, tuple[dict[Any, Any]]]:
        return FrozenDict, (dict(self),)

    def __copy__(self) -> dict[Any, Any]:
        return dict(self)

    def __deepcopy__(self, memo: dict[int, Any]) -> dict[Any, Any]:
        return copy.deepcopy(dict(self), memo)


class FrozenList(list[Any]):
    """A copy of it is a plain list."""

    __setitem__ = __delitem__ = __iadd__ = __imul__ = refuse_change
    append = clear = extend = insert = pop = remove = reverse = sort = refuse_change

    def __reduce__(self) -> tuple[type, tuple[list[Any]]]:
        return FrozenList, (list(self),)

    def __copy__(self) -> list[Any]:
        return list(self)

    def __deepcopy__(self, memo: dict[int, Any]) -> list[Any]:
        return copy.deepcopy(list(self), memo)


def frozen(value: Any) -> Any:
    """A copy in which no mapping or list, however deep, can be changed."""
    if type(value) is dict:
        return FrozenDict({key: frozen(item) for key, item in value.items()})
    if type(value) is list:
        return FrozenList(map(frozen, value))
    return tuple(map(frozen, value)) if type(value) is tuple else value
