"""Text to symbols, and symbols to functions. Text is parsed, never evaluated."""

from presspulse.expressions.codegen import compile_function, evaluate, function_body
from presspulse.expressions.functions import TIME, symbol
from presspulse.expressions.parser import names_in, parse

__all__ = ["TIME", "compile_function", "evaluate", "function_body", "names_in", "parse", "symbol"]
