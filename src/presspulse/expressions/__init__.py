"""Text to symbols, and symbols to functions. Text is parsed, never evaluated."""

from presspulse.expressions.backends.python import compile_function, evaluate
from presspulse.expressions.functions import TIME, symbol
from presspulse.expressions.parser import names_in, parse

__all__ = ["TIME", "compile_function", "evaluate", "names_in", "parse", "symbol"]
