"""The values at the start of a run and before it, for which SBML's initial assignments and rules hold together."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

from presspulse import limits
from presspulse.errors import InputError
from presspulse.expressions import names_in
from presspulse.expressions.parser import UNHIDDEN_TIME
from presspulse.models.sbml.document import unsupported
from presspulse.models.sbml.formulas import NOW, quoted, renamed

_AT_START = "#start "  # with an id, a hidden parameter


def needs(formula: Any, look_up: Callable[[str], Any]) -> set[str]:
    """The names in a formula, and in those that `look_up` gives for them."""
    found: set[str] = set()
    pending = [formula]
    while pending:
        new = names_in(str(pending.pop() or "")) - found
        found |= new
        pending += map(look_up, new)
    return found


class Start:
    """Writes formulas of parameters alone. Where one reads a variable, a hidden parameter stands for its start."""

    def __init__(
        self, formulas: Mapping[str, Any], constants: list[str], delays: Collection[str], given: Collection[str]
    ) -> None:
        """`formulas` hold up to the start. Those that the user has `given` are taken as they are."""
        self.formulas, self.constants, self.delays, self.given = formulas, dict.fromkeys(constants), delays, given
        self._hidden: list[str] = []

    def is_timed(self, name: str) -> bool:
        return UNHIDDEN_TIME in needs(quoted(name), self.formulas.get)

    def value(self, name: str) -> Any:
        formula = self.formulas[name]
        if name in self.delays and self.is_timed(name):
            raise unsupported("has an initial assignment that reads a delay of something that depends on time")
        return renamed(formula, self._reference) if isinstance(formula, str) and name not in self.given else formula

    def history(self, name: str, depth: int = 0) -> str:
        """A formula of the time."""
        if name == UNHIDDEN_TIME:
            return NOW
        if name in self.delays or not self.is_timed(name):
            return self._reference(name)
        if depth < limits.EXPRESSION_DEPTH:
            formula = renamed(self.formulas[name], lambda other: self.history(other, depth + 1))
            if len(formula) < limits.EXPRESSION_CHARACTERS:
                return f"({formula})"
        raise InputError("has initial assignments that go in a circle, or are past the limit on expression size.")

    def parameters(self) -> dict[str, Any]:
        """Call it last, since it includes the hidden ones that the other formulas have asked for."""
        parameters = {name: self.value(name) for name in self.constants}
        for name in self._hidden:  # which grows meanwhile
            parameters[_AT_START + name] = self.value(name)
        return parameters

    def _reference(self, name: str) -> str:
        if name == UNHIDDEN_TIME:
            return "0"
        if name not in self.constants and name not in self._hidden:
            self._hidden.append(name)
        return quoted(name if name in self.constants else _AT_START + name)
