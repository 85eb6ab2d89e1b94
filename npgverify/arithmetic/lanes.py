"""Loops over a batch of floats, compiled to machine code that works on sixteen instances at a time.

A function marked `@compiled` is run once, on stand-ins for its arguments that record each operation for LLVM. So it
reads as plain Python for one instance. Numba would do the same, but takes seconds to compile where this takes a few
hundredths, and most searches are over by then.
"""

from __future__ import annotations

import ctypes
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from functools import cache, wraps
from typing import Literal, NamedTuple

import numpy as np
from llvmlite import binding, ir

LANES = 16
_WHOLE = ir.IntType(64)
_FLOAT = ir.DoubleType()
_FLOATS = ir.VectorType(_FLOAT, LANES)
_WHOLES = ir.VectorType(_WHOLE, LANES)
_ROUNDER = 1.5 * 2**52
"""Adding it rounds to a whole number, which is left in the last bits."""
_LOG_2_HEAD = 0.693145751953125
"""So short that its multiples are exact."""
_LOG_2_TAIL = 1.4286068203094173e-06
_TAYLOR_DEGREE = 12
"""Of exp(x), for all the digits of a float up to |x| = log(2)/2."""


class Index:
    """A whole number that all the instances share."""

    def __init__(self, code: Code, value: ir.Value | int) -> None:
        self.code = code
        self.value = _WHOLE(value) if isinstance(value, int) else value
        self.known = value if isinstance(value, int) else None
        """Its value, if that is part of the machine code."""

    def __add__(self, other: Index | int) -> Index:
        return Index(self.code, self.code.builder.add(self.value, self.code.index(other).value, flags=["nsw"]))

    def __sub__(self, other: Index | int) -> Index:
        return Index(self.code, self.code.builder.sub(self.value, self.code.index(other).value, flags=["nsw"]))

    def __mul__(self, other: Index | int) -> Index:
        return Index(self.code, self.code.builder.mul(self.value, self.code.index(other).value, flags=["nsw"]))

    def __lt__(self, other: Index | int) -> ir.Value:
        return self.code.builder.icmp_signed("<", self.value, self.code.index(other).value)

    def capped(self, most: Index) -> Index:
        return Index(self.code, self.code.builder.select(self < most, self.value, most.value))


class Floats:
    """One number of each instance. A comparison with nan is false."""

    def __init__(self, code: Code, value: ir.Value | float) -> None:
        self.code = code
        self.value = _FLOATS([float(value)] * LANES) if isinstance(value, float | int) else value

    def _with(self, operation: Callable[..., ir.Value], other: Floats | float) -> Floats:
        return Floats(self.code, operation(self.value, self.code.floats(other).value, flags=["contract"]))

    def __add__(self, other: Floats | float) -> Floats:
        return self._with(self.code.builder.fadd, other)

    def __sub__(self, other: Floats | float) -> Floats:
        return self._with(self.code.builder.fsub, other)

    def __mul__(self, other: Floats | float) -> Floats:
        return self._with(self.code.builder.fmul, other)

    def __truediv__(self, other: Floats | float) -> Floats:
        return self._with(self.code.builder.fdiv, other)

    def __rtruediv__(self, other: float) -> Floats:
        return self.code.floats(other) / self

    def __lt__(self, other: Floats | float) -> ir.Value:
        return self.code.builder.fcmp_ordered("<", self.value, self.code.floats(other).value)

    def __gt__(self, other: Floats | float) -> ir.Value:
        return self.code.floats(other) < self

    def at_least(self, floor: Floats | float) -> Floats:
        return self.code.where(self < floor, floor, self)

    def at_most(self, ceiling: Floats | float) -> Floats:
        return self.code.where(self > ceiling, ceiling, self)

    def exp(self) -> Floats:
        """Between -700 and 700. It is 2^n·exp(rest), for the n that leaves the least rest."""
        builder = self.code.builder
        rounded = self * (1 / math.log(2)) + _ROUNDER
        n = rounded - _ROUNDER
        rest = self - n * _LOG_2_HEAD - n * _LOG_2_TAIL
        series = self.code.floats(1 / math.factorial(_TAYLOR_DEGREE))
        for power in reversed(range(_TAYLOR_DEGREE)):
            series = series * rest + 1 / math.factorial(power)
        exponent = builder.add(builder.bitcast(rounded.value, _WHOLES), _WHOLES([1023] * LANES))
        return series * Floats(self.code, builder.bitcast(builder.shl(exponent, _WHOLES([52] * LANES)), _FLOATS))

    def log(self) -> Floats:
        name = f"llvm.log.v{LANES}f64"
        module = self.code.builder.module
        function = module.globals.get(name) or ir.Function(module, ir.FunctionType(_FLOATS, [_FLOATS]), name)
        return Floats(self.code, self.code.builder.call(function, [self.value]))


Place = Index | int | tuple[Index | int, ...]


class Table:
    """An array without its last axis, the instance. Nothing checks that an index is within it."""

    def __init__(self, code: Code, first: ir.Value, shape: Sequence[Index], instances: Index) -> None:
        self._code = code
        self._first = first
        self._instances = instances
        self.shape = shape

    def _address(self, place: Place) -> ir.Value:
        offset = self._code.index(0)
        for length, position in zip(self.shape, place if isinstance(place, tuple) else (place,), strict=True):
            offset = offset * length + position
        builder = self._code.builder
        return builder.bitcast(builder.gep(self._first, [(offset * self._instances).value]), _FLOATS.as_pointer())

    def __getitem__(self, place: Place) -> Floats:
        return Floats(self._code, self._code.builder.load(self._address(place), align=8))

    def __setitem__(self, place: Place, value: Floats | float) -> None:
        self._code.builder.store(self._code.floats(value).value, self._address(place), align=8)


class Rows:
    """An array of whole numbers, with two axes, that all the instances share."""

    def __init__(self, code: Code, first: ir.Value, count: Index, width: int) -> None:
        self._code = code
        self._first = first
        self._width = width
        self.count = count

    def __getitem__(self, row: Index) -> list[Index]:
        builder = self._code.builder
        addresses = (builder.gep(self._first, [(row * self._width + i).value]) for i in range(self._width))
        return [Index(self._code, builder.load(address)) for address in addresses]

    def __iter__(self) -> Iterator[list[Index]]:
        return self.between(0, self.count)

    def between(self, start: Index | int, stop: Index) -> Iterator[list[Index]]:
        return (self[row] for row in self._code.range(stop, start))


class Code:
    """The function that is being recorded."""

    def __init__(self, function: ir.Function) -> None:
        self.builder = ir.IRBuilder(function.append_basic_block())

    def index(self, value: Index | int) -> Index:
        return value if isinstance(value, Index) else Index(self, value)

    def floats(self, value: Floats | float) -> Floats:
        return value if isinstance(value, Floats) else Floats(self, value)

    def variable(self, start: Floats | float) -> Table:
        """A number that a loop may change, as `x[()]`."""
        with self.builder.goto_entry_block():
            memory = self.builder.bitcast(self.builder.alloca(_FLOATS), _FLOAT.as_pointer())
        variable = Table(self, memory, (), self.index(LANES))
        variable[()] = start
        return variable

    def where(self, condition: ir.Value, yes: Floats | float, no: Floats | float) -> Floats:
        return Floats(self, self.builder.select(condition, self.floats(yes).value, self.floats(no).value))

    def in_some_instance(self, condition: ir.Value) -> ir.Value:
        return self.builder.icmp_unsigned(
            "!=", self.builder.bitcast(condition, ir.IntType(LANES)), ir.IntType(LANES)(0)
        )

    def only_if(self, condition: ir.Value) -> AbstractContextManager[object]:
        return self.builder.if_then(condition)

    def range(self, stop: Index, start: Index | int = 0) -> Iterator[Index]:
        """The body of a loop over it is recorded once, or once for each number if those are known."""
        if stop.known is not None and isinstance(start, int):
            yield from map(self.index, range(start, stop.known))
            return
        builder = self.builder
        before = builder.block
        test, body, after = (builder.append_basic_block() for _ in range(3))
        builder.branch(test)
        builder.position_at_end(test)
        counter = Index(self, builder.phi(_WHOLE))
        counter.value.add_incoming(self.index(start).value, before)
        builder.cbranch(counter < stop, body, after)
        builder.position_at_end(body)
        yield counter
        counter.value.add_incoming((counter + 1).value, builder.block)
        builder.branch(test)
        builder.position_at_end(after)

    def total(self, count: Index, term: Callable[[Index], Floats]) -> Floats:
        return self._folded(Floats.__add__, 0, count, term)

    def greatest(self, count: Index, term: Callable[[Index], Floats]) -> Floats:
        return self._folded(Floats.at_least, -math.inf, count, term)

    def least(self, count: Index, term: Callable[[Index], Floats]) -> Floats:
        return self._folded(Floats.at_most, math.inf, count, term)

    def _folded(
        self,
        combine: Callable[[Floats, Floats], Floats],
        empty: float,
        count: Index,
        term: Callable[[Index], Floats],
    ) -> Floats:
        so_far = self.variable(empty)
        for i in self.range(count):
            so_far[()] = combine(term(i), so_far[()])
        return so_far[()]


class Scratch(NamedTuple):
    """Asks for a table to work in, which each sixteen instances use in turn."""

    shape: tuple[int, ...]
    is_unrolled: bool = False
    """Whether loops over its last axis are written out, at the price of compiling again for each length."""


Argument = np.ndarray | Scratch


class _Kind(NamedTuple):
    """What the machine code takes for granted about an argument."""

    role: Literal["table", "scratch", "rows"]
    size: int
    """The width of rows, and else the number of axes without the instance."""
    known: int | None = None
    """The length of the last of those."""


def compiled(function: Callable[..., None]) -> Callable[..., None]:
    """It is given a `Code`, then `Rows` for each array of whole numbers, and a `Table` for each other argument.

    Arrays of floats end in the instance. Those that it writes to must be contiguous.
    """

    @wraps(function)
    def call(*arguments: Argument) -> None:
        kinds = tuple(map(_kind_of, arguments))
        arrays = list(map(_memory_for, arguments, kinds))
        tables = [
            (one, array) for one, array, kind in zip(arguments, arrays, kinds, strict=True) if kind.role == "table"
        ]
        [count] = {one.shape[-1] for one, _ in tables}
        numbers = [number for array in arrays for number in (array.ctypes.data, *array.shape[:-1])]
        run, _ = _machine_code(function, kinds)
        run(-(-count // LANES), *numbers)
        for one, padded in tables if count % LANES else ():
            if isinstance(one, np.ndarray) and one.flags.c_contiguous and one.flags.writeable:
                one[...] = padded[..., :count]

    return call


def _kind_of(argument: Argument) -> _Kind:
    if isinstance(argument, Scratch):
        return _Kind("scratch", len(argument.shape), argument.shape[-1] if argument.is_unrolled else None)
    return _Kind("rows", argument.shape[1]) if argument.dtype.kind == "i" else _Kind("table", argument.ndim - 1)


def _memory_for(argument: Argument, kind: _Kind) -> np.ndarray:
    if isinstance(argument, Scratch):
        # Floats that straddle two lines of the cache take twice as long.
        memory = np.empty((math.prod(argument.shape) + 1) * LANES)
        skipped = -memory.ctypes.data // memory.itemsize % LANES
        return memory[skipped : skipped + len(memory) - LANES].reshape(*argument.shape, LANES)
    if kind.role == "rows":
        return np.ascontiguousarray(argument, np.int64)
    count = argument.shape[-1]
    if count % LANES:
        argument = argument.take(np.arange(count + -count % LANES), axis=-1, mode="clip")
    return np.ascontiguousarray(argument, float)


@cache
def _machine_code(
    function: Callable[..., None], kinds: tuple[_Kind, ...]
) -> tuple[Callable[..., None], binding.ExecutionEngine]:
    """It takes the number of blocks of instances, then each argument's address and shape. The engine owns it."""
    count = 1 + sum(2 if kind.role == "rows" else 1 + kind.size for kind in kinds)
    module = ir.Module()
    entry = ir.Function(module, ir.FunctionType(ir.VoidType(), [_WHOLE] * count), "entry")
    code = Code(entry)
    numbers = (Index(code, argument) for argument in entry.args)
    blocks = next(numbers)
    for block in code.range(blocks):
        function(code, *(_stand_in(kind, numbers, block, blocks) for kind in kinds))
    code.builder.ret_void()
    engine = _engine_for(module)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * count)(engine.get_function_address("entry")), engine


def _stand_in(kind: _Kind, numbers: Iterator[Index], block: Index, blocks: Index) -> Table | Rows:
    code = block.code
    address = next(numbers).value
    if kind.role == "rows":
        return Rows(code, code.builder.inttoptr(address, _WHOLE.as_pointer()), next(numbers), kind.size)
    first = code.builder.inttoptr(address, _FLOAT.as_pointer())
    shape = [next(numbers) for _ in range(kind.size)]
    if kind.known is not None:
        shape[-1] = code.index(kind.known)
    if kind.role == "scratch":
        return Table(code, first, shape, code.index(LANES))
    return Table(code, code.builder.gep(first, [(block * LANES).value]), shape, blocks * LANES)


def _engine_for(module: ir.Module) -> binding.ExecutionEngine:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    machine = binding.Target.from_default_triple().create_target_machine(
        binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten(), opt=1, jit=True
    )
    parsed = binding.parse_assembly(str(module))
    passes = binding.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.add_instruction_combine_pass()
    passes.add_loop_rotate_pass()
    passes.run(parsed, binding.create_pass_builder(machine, binding.create_pipeline_tuning_options(1)))
    engine = binding.create_mcjit_compiler(parsed, machine)
    engine.finalize_object()
    return engine
