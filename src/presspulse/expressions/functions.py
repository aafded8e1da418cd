"""The non-smooth functions of the expression language.

Sympy's own Piecewise, Min and Max are slow to build and rewrite themselves. These stay as written,
so an engine can find each switch. A condition is a number: 1 for true and 0 for false.
"""

from functools import lru_cache

import sympy as sp

# No declared name can hold a backtick, so a parameter called t is a different symbol.
TIME = sp.Symbol("`t`")


@lru_cache(maxsize=1_000_000)  # sympy's own cache forgets the species of a large model
def symbol(name: str) -> sp.Symbol:
    return sp.Symbol(name)


class Lag(sp.Symbol):
    """A species as it was some time ago. To algebra it is a symbol of its own, apart from the species."""

    __slots__ = ("delay", "species")

    def __new__(cls, species: str, delay: sp.Expr) -> "Lag":
        lag = sp.Symbol.__xnew__(cls, f"{species}(t - {f'({delay})' if delay.is_Add else delay})")
        lag.species, lag.delay = species, delay
        return lag

    def __getnewargs_ex__(self) -> tuple[tuple[str, sp.Expr], dict[str, bool]]:
        return (self.species, self.delay), {}

    def _hashable_content(self) -> tuple[object, ...]:
        return (*super()._hashable_content(), self.delay)


class Mode(sp.Symbol):
    """Stands for the value of a Step or a Floor between its jumps."""


class _Flat(sp.Function):
    """A function that is constant between its jumps."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.S.Zero


class Step(_Flat):
    """1 for an argument of 0 or more, else 0."""

    @classmethod
    def eval(cls, value: sp.Expr) -> sp.Expr | None:
        return sp.Integer(bool(value >= 0)) if value.is_Number and value is not sp.nan else None


class Floor(_Flat):
    @classmethod
    def eval(cls, value: sp.Expr) -> sp.Expr | None:
        return sp.floor(value) if value.is_Number else None


class Quotient(sp.Function):
    """A true division, which is exact where the result is a whole number."""

    @classmethod
    def eval(cls, above: sp.Expr, below: sp.Expr) -> sp.Expr | None:
        return above / below if below in (0, 1) or (above.is_Number and below.is_Number) else None

    def _eval_derivative(self, variable: sp.Symbol) -> sp.Expr:
        return (self.args[0] / self.args[1]).diff(variable)


class Whole(sp.Function):
    """Its argument, which sympy may not take apart: the square of s*exp(u) would need a second exponential."""

    def _eval_derivative(self, variable: sp.Symbol) -> sp.Expr:
        return self.args[0].diff(variable)


class Where(sp.Function):
    """The second argument where the first is not 0, else the third. The other branch may be undefined."""

    @classmethod
    def eval(cls, condition: sp.Expr, then: sp.Expr, otherwise: sp.Expr) -> sp.Expr | None:
        if condition.is_Number:
            return otherwise if condition.is_zero else then
        return then if then == otherwise else None

    def _eval_derivative(self, variable: sp.Symbol) -> sp.Expr:
        condition, then, otherwise = self.args
        return Where(condition, then.diff(variable), otherwise.diff(variable))


class Kink(sp.Function):
    """A continuous function that chooses between two smooth ones."""

    @classmethod
    def eval(cls, *values: sp.Expr) -> sp.Expr | None:
        if all(value.is_Number and value is not sp.nan for value in values):
            return cls(*values, evaluate=False).as_where()
        return None

    def as_where(self) -> sp.Expr:
        first, second = self.args[0], self.args[-1]
        if isinstance(self, Magnitude):
            return Where(Step(first), first, -first)
        larger = Step(first - second)
        return Where(larger, first, second) if isinstance(self, Greater) else Where(larger, second, first)

    def _eval_derivative(self, variable: sp.Symbol) -> sp.Expr:
        return self.as_where().diff(variable)


class Greater(Kink):
    nargs = 2


class Lesser(Kink):
    nargs = 2


class Magnitude(Kink):
    nargs = 1


def is_condition(expression: sp.Expr) -> bool:
    """Whether an expression is built from comparisons alone."""
    if isinstance(expression, Step) or expression.is_Integer:
        return True
    return isinstance(expression, sp.Add | sp.Mul | sp.Pow) and all(map(is_condition, expression.args))


def as_condition(expression: sp.Expr) -> sp.Expr:
    """1 where the expression is not 0."""
    return expression if _is_zero_or_one(expression) else 1 - Step(expression) * Step(-expression)


def _is_zero_or_one(node: sp.Expr) -> bool:
    """A sum of comparisons may be 2 or -1."""
    if node.is_Add:
        return node.as_coeff_Add()[0] == 1 and _is_zero_or_one(1 - node)
    if node.is_Pow:
        return bool(node.exp.is_positive) and _is_zero_or_one(node.base)
    return all(map(_is_zero_or_one, node.args)) if node.is_Mul else isinstance(node, Step)
