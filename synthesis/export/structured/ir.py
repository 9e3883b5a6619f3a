"""LLVM IR as text, written with Python's operators. Every number is an i64, and constants fold."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike

from synthesis.export.qir import Qir

Number: TypeAlias = "Value | int"


def _operator(opcode: str, neutral: int | None = None) -> Callable[["Value", Number], "Value"]:
    def apply(self: "Value", other: Number) -> "Value":
        return self if other == neutral else self.function.value(f"{opcode} i64 {self}, {other}")

    return apply


@attrs.frozen(eq=False)
class Value:
    """A number that the program works out. `//`, `%` and `>>` are for those that are not negative."""

    function: "Function"
    name: str

    __add__ = __radd__ = _operator("add", 0)
    __sub__ = _operator("sub", 0)
    __mul__ = __rmul__ = _operator("mul", 1)
    __floordiv__ = _operator("udiv", 1)
    __mod__ = _operator("urem")
    __and__ = _operator("and")
    __or__ = __ror__ = _operator("or", 0)
    __xor__ = _operator("xor", 0)
    __lshift__ = _operator("shl", 0)
    __rshift__ = _operator("lshr", 0)
    __lt__ = _operator("icmp slt")
    __gt__ = _operator("icmp sgt")

    def __rsub__(self, other: int) -> "Value":
        return self.function.value(f"sub i64 {other}, {self}")

    def __str__(self) -> str:
        return self.name


@attrs.frozen
class Array:
    """A global array of numbers."""

    name: str
    length: int


class Function:
    """The body of a function, which grows as its methods are called. A condition is a `Value` or a bool."""

    def __init__(self, module: "Module") -> None:
        self.module = module
        self._lines, self._block, self._names = ["entry:"], "entry", 0

    def _fresh(self, stem: str) -> str:
        self._names += 1
        return f"{stem}{self._names}"

    def _begin(self, block: str) -> None:
        self._lines.append(f"{block}:")
        self._block = block

    def do(self, instruction: str) -> None:
        self._lines.append(f"  {instruction}")

    def value(self, instruction: str) -> Value:
        name = self._fresh("%v")
        self.do(f"{name} = {instruction}")
        return Value(self, name)

    def call(self, name: str, arguments: Iterable[Number] = ()) -> None:
        self.do(f"call void @{name}({', '.join(f'i64 {argument}' for argument in arguments)})")

    def select(self, condition: Value | bool, yes: Number, no: Number) -> Number:
        if isinstance(condition, Value):
            return self.value(f"select i1 {condition}, i64 {yes}, i64 {no}")
        return yes if condition else no

    def address(self, kind: str, name: str, *indices: Number) -> Value:
        """Of an element of the global array of this type and name."""
        path = "".join(f", i64 {index}" for index in (0, *indices))
        return self.value(f"getelementptr inbounds {kind}, {self.module.qir.pointer(kind)} @{name}{path}")

    def _cell(self, array: Array, index: Number) -> str:
        address = self.address(f"[{array.length} x i64]", array.name, index)
        return f"{self.module.qir.pointer('i64')} {address}"

    def load(self, array: Array, index: Number = 0) -> Value:
        return self.value(f"load i64, {self._cell(array, index)}")

    def store(self, number: Number, array: Array, index: Number = 0) -> None:
        self.do(f"store i64 {number}, {self._cell(array, index)}")

    @contextmanager
    def loop(self, stop: Number, backwards: bool = False, start: Number = 0) -> Iterator[Number]:
        """For each index from `start` up to `stop`, which is above it."""
        if isinstance(start, int) and stop == start + 1:
            yield start
            return
        name = self._fresh("loop")
        index = Value(self, f"%{name}.index")
        first, last, step = (stop - 1, start, -1) if backwards else (start, stop - 1, 1)
        self.do(f"br label %{name}")
        before = self._block
        self._begin(name)
        self.do(f"{index} = phi i64 [ {first}, %{before} ], [ %{name}.next, %{name}.again ]")
        yield index
        self.do(f"br label %{name}.again")
        self._begin(f"{name}.again")
        self.do(f"%{name}.next = add i64 {index}, {step}")
        self.do(f"br i1 {self.value(f'icmp ne i64 {index}, {last}')}, label %{name}, label %{name}.done")
        self._begin(f"{name}.done")

    @contextmanager
    def when(self, condition: Value) -> Iterator[None]:
        name = self._fresh("if")
        self.do(f"br i1 {condition}, label %{name}, label %{name}.done")
        self._begin(name)
        yield
        self.do(f"br label %{name}.done")
        self._begin(f"{name}.done")

    def cases(self, number: Value, count: int) -> Iterator[int]:
        """Each value below `count`. What is written meanwhile runs if the number has that value."""
        name = self._fresh("case")
        labels = " ".join(f"i64 {case}, label %{name}.{case}" for case in range(count))
        self.do(f"switch i64 {number}, label %{name}.done [ {labels} ]")
        for case in range(count):
            self._begin(f"{name}.{case}")
            yield case
            self.do(f"br label %{name}.done")
        self._begin(f"{name}.done")

    def text(self, head: str, result: str = "void") -> str:
        return "\n".join([f"\ndefine {head} {{", *self._lines, f"  ret {result}", "}\n"])


class Module:
    """Globals, functions and declarations."""

    def __init__(self, qir: Qir) -> None:
        self.qir = qir
        self.globals: list[str] = []
        self.functions: list[str] = []
        self.declarations: dict[str, None] = {}
        self._stems: Counter[str] = Counter()
        self._known: dict[Hashable, Any] = {}

    def _name(self, stem: str) -> str:
        self._stems[stem] += 1
        return stem if self._stems[stem] == 1 else f"{stem}.{self._stems[stem]}"

    def table(self, stem: str, numbers: ArrayLike) -> Array:
        """Constants, flattened. Equal tables are one."""
        flat = np.asarray(numbers, np.int64).ravel()
        if (identity := flat.tobytes()) not in self._known:
            array = self._known[identity] = Array(self._name(stem), len(flat))
            listed = ", i64 ".join(map(str, flat.tolist()))
            self.globals.append(f"@{array.name} = internal constant [{len(flat)} x i64] [i64 {listed}]\n")
        return self._known[identity]

    def memory(self, stem: str, length: int) -> Array:
        """Variables. A runtime may keep their values from one shot to the next."""
        if (stem, length) not in self._known:
            array = self._known[stem, length] = Array(self._name(stem), length)
            self.globals.append(f"@{array.name} = internal global [{length} x i64] zeroinitializer\n")
        return self._known[stem, length]

    def function(
        self, identity: Hashable, stem: str, parameters: Sequence[str], write: Callable[..., None]
    ) -> str:
        """The name of a function, which `write(function, *parameters)` fills when it is first asked for.

        Functions of one `stem` that come out the same are one.
        """
        if identity not in self._known:
            body = Function(self)
            write(body, *(Value(body, f"%{parameter}") for parameter in parameters))
            signature = f"({', '.join(f'i64 %{parameter}' for parameter in parameters)})"
            if (text := body.text(stem + signature)) not in self._known:
                name = self._known[text] = self._name(stem)
                self.functions.append(body.text(f"internal void @{name}{signature}"))
            self._known[identity] = self._known[text]
        return self._known[identity]

    def declare(self, declaration: str) -> None:
        self.declarations[declaration] = None
