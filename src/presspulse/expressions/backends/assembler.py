"""Writes LLVM functions with Python's operators, on one number at a time or on a SIMD vector of them.

Nothing is reordered or fused behind the writer's back, so a lane gets the same bits at any width.
"""

import struct
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

NUMBER, INDEX, FLAG, POINTER = "double", "i64", "i1", "ptr"


def _operator(real: str, whole: str, swapped: bool = False) -> Callable[["Value", Any], "Value"]:
    def apply(self: "Value", other: Any) -> "Value":
        instruction, other = real if NUMBER in self.type else whole, self.code.constant(other, self.type)
        first, second = (other, self) if swapped else (self, other)
        kind = self.type.replace(NUMBER, FLAG).replace(INDEX, FLAG) if "cmp" in instruction else self.type
        return self.code.emit(kind, f"{instruction} {self.type} {first.name}, {second.name}")

    return apply


class Value:
    """What an instruction gives. A comparison with NaN is false."""

    __slots__ = ("code", "name", "type")

    def __init__(self, code: "Code", kind: str, name: str) -> None:
        self.code, self.type, self.name = code, kind, name

    def __str__(self) -> str:
        return f"{self.type} {self.name}"

    def __bool__(self) -> bool:
        raise TypeError("a Value is known only when the code runs. Use Code.when or Code.where in place of `if`.")

    def __eq__(self, other: object) -> bool:
        raise TypeError("== would compare the two objects. Use `equals` to compare their values when the code runs.")

    __hash__ = object.__hash__
    __add__ = __radd__ = _operator("fadd", "add")
    __mul__ = __rmul__ = _operator("fmul", "mul")
    __sub__, __rsub__ = _operator("fsub", "sub"), _operator("fsub", "sub", swapped=True)
    __truediv__, __rtruediv__ = _operator("fdiv", "sdiv"), _operator("fdiv", "sdiv", swapped=True)
    __lt__, __le__ = _operator("fcmp olt", "icmp slt"), _operator("fcmp ole", "icmp sle")
    __gt__, __ge__ = _operator("fcmp ogt", "icmp sgt"), _operator("fcmp oge", "icmp sge")
    __and__, __or__, __xor__ = _operator("", "and"), _operator("", "or"), _operator("", "xor")
    __lshift__, __rshift__ = _operator("", "shl"), _operator("", "ashr")
    equals = _operator("fcmp oeq", "icmp eq")

    def __invert__(self) -> "Value":
        return self ^ 1

    def __neg__(self) -> "Value":
        return self.code.emit(self.type, f"fneg {self}")

    def __abs__(self) -> "Value":
        return self.code.intrinsic("fabs", self)

    def cast(self, instruction: str, kind: str) -> "Value":
        return self.code.emit(kind, f"{instruction} {self} to {kind}")


class Array:
    """Memory that holds values of one type. `value` is the first."""

    def __init__(self, pointer: Value, kind: str) -> None:
        self.pointer, self.type, self.code = pointer, kind, pointer.code

    def __add__(self, offset: Value | int) -> "Array":
        index = offset.name if isinstance(offset, Value) else int(offset)
        return Array(self.code.emit(POINTER, f"getelementptr {self.type}, {self.pointer}, i64 {index}"), self.type)

    def __getitem__(self, index: Value | int) -> Value:
        return (self + index).value

    def __setitem__(self, index: Value | int, value: Value | float) -> None:
        (self + index).value = value

    @property
    def value(self) -> Any:
        return self.code.emit(self.type, f"load {self.type}, {self.pointer}, align 8")

    @value.setter
    def value(self, value: Any) -> None:
        self.code.lines.append(f"store {self.code.constant(value, self.type)}, {self.pointer}, align 8")

    @property
    def flat(self) -> "Array":
        """The same memory, number by number."""
        return Array(self.pointer, NUMBER)


class Code:
    """One function. `real`, `mask` and `bits` are the types that have an item for each lane."""

    def __init__(self, name: str, width: int, arguments: Sequence[str], returns_real: bool = False) -> None:
        self.name, self.width = name, width
        self.real, self.mask, self.bits = (
            kind if width == 1 else f"<{width} x {kind}>" for kind in (NUMBER, FLAG, INDEX)
        )
        self.arguments = [
            Value(self, self.real if kind == NUMBER else kind, f"%a{k}") for k, kind in enumerate(arguments)
        ]
        self.returns = self.real if returns_real else "void"
        self.lines: list[str] = []
        self.declarations: dict[str, str] = {}
        self._variables: list[str] = []

    def text(self, result: Value | None = None) -> str:
        arguments = ", ".join(f"ptr noalias {a.name}" if a.type == POINTER else str(a) for a in self.arguments)
        header = f"define {self.returns} @{self.name}({arguments}) nounwind {{"
        return "\n".join([header, *self._variables, *self.lines, f"ret {'void' if result is None else result}", "}"])

    def emit(self, kind: str, instruction: str) -> Value:
        name = f"%v{len(self.lines)}"
        self.lines.append(f"{name} = {instruction}")
        return Value(self, kind, name)

    def constant(self, number: Any, kind: str | None = None) -> Value:
        """By default in every lane. A Value stays as it is."""
        if isinstance(number, Value):
            return number
        kind = kind or self.real
        item = NUMBER if NUMBER in kind else INDEX if INDEX in kind else FLAG
        text = "0x" + struct.pack(">d", number).hex() if item == NUMBER else str(int(number))
        return Value(self, kind, text if kind == item else f"<{', '.join([f'{item} {text}'] * self.width)}>")

    def variable(self, initial: Any, kind: str | None = None) -> Array:
        value, name = self.constant(initial, kind), f"%variable{len(self._variables)}"
        self._variables.append(f"{name} = alloca {value.type}")
        variable = Array(Value(self, POINTER, name), value.type)
        variable.value = value
        return variable

    def call(self, target: Value | int | str, returns: str, *arguments: Value) -> Any:
        """`target` is an address, or the name of a function of the module, of LLVM or of the C library."""
        if isinstance(target, str):
            self.declarations[target] = f"declare {returns} @{target}({', '.join(a.type for a in arguments)})"
            name = f"@{target}"
        else:
            name = self.constant(target, INDEX).cast("inttoptr", POINTER).name
        instruction = f"call {returns} {name}({', '.join(map(str, arguments))})"
        return self.lines.append(instruction) if returns == "void" else self.emit(returns, instruction)

    def intrinsic(self, name: str, first: Value, *others: Any) -> Value:
        suffix = "f64" if first.type == NUMBER else f"v{self.width}f64"
        return self.call(
            f"llvm.{name}.{suffix}", first.type, first, *(self.constant(other, first.type) for other in others)
        )

    def where(self, condition: Value, then: Any, otherwise: Any) -> Value:
        kind = next((value.type for value in (then, otherwise) if isinstance(value, Value)), self.real)
        return self.emit(kind, f"select {condition}, {self.constant(then, kind)}, {self.constant(otherwise, kind)}")

    def least(self, value: Value, other: Any) -> Value:
        """`other` if either is NaN."""
        return self.where(value < other, value, other)

    def most(self, value: Value, other: Any) -> Value:
        return self.where(value > other, value, other)

    def any(self, mask: Value) -> Value:
        return mask if self.width == 1 else ~mask.cast("bitcast", f"i{self.width}").cast("zext", INDEX).equals(0)

    def spread(self, number: Value) -> Value:
        """One number in every lane."""
        return self.each_lane(lambda _: number)

    def each_lane(self, function: Callable[[Value], Value], vector: Value | None = None) -> Value:
        result = self.constant(0.0)
        vector = result if vector is None else vector
        if self.width == 1:
            return function(vector)
        for lane in range(self.width):
            number = function(self.emit(NUMBER, f"extractelement {vector}, i64 {lane}"))
            result = self.emit(self.real, f"insertelement {result}, {number}, i64 {lane}")
        return result

    @contextmanager
    def when(self, flag: Value) -> Iterator[None]:
        label = f"when{len(self.lines)}"
        self.lines += [f"br {flag}, label %{label}, label %{label}.end", f"{label}:"]
        yield
        self.lines += [f"br label %{label}.end", f"{label}.end:"]

    @contextmanager
    def repeat_while(self, flag: Callable[[], Value]) -> Iterator[None]:
        label = f"loop{len(self.lines)}"
        self.lines += [f"br label %{label}", f"{label}:"]
        holds = flag()
        self.lines += [f"br {holds}, label %{label}.body, label %{label}.end", f"{label}.body:"]
        yield
        self.lines += [f"br label %{label}", f"{label}.end:"]

    @contextmanager
    def each(self, stop: Value | int, start: Value | int = 0) -> Iterator[Value]:
        counter = self.variable(start, INDEX)
        with self.repeat_while(lambda: counter.value < stop):
            yield (index := counter.value)
            counter.value = index + 1


def module_text(codes: Sequence[tuple[Code, Value | None]]) -> str:
    """Of functions, each with its result."""
    declared = {name: line for code, _ in codes for name, line in code.declarations.items()}
    declarations = [declared[name] for name in sorted(declared.keys() - {code.name for code, _ in codes})]
    return "\n".join([*declarations, *(code.text(result) for code, result in codes)])
