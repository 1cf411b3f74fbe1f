"""SIMD vectors for numba kernels: LANES floats on which the processor does one operation at a time.

A vector takes + - * /, `np.exp` and `np.log`, mixed freely with floats. LLVM maps it onto the registers
that the processor has. The models use vectors in two ways:

- **One lane for each run** (the community model). An array of one run is 1-D, and `load` gives a float. An
  array of a batch is `(rows, LANES)`, and `load` gives a vector. So one kernel serves both.
- **One lane for each of some neighbouring values** (Gadget's length groups). `load` from a *pointer* gives
  the next LANES values. Pointers also compile much faster than slices of arrays.

The body of each function says in plain Python what it does, and runs under NUMBA_DISABLE_JIT. Its decorator
gives the compiled form.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

LANES = 8

Pointer: TypeAlias = Any
Vector: TypeAlias = Any

_LLVM_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_LLVM_INDEX = ir.IntType(32)


class _VectorType(types.Type):
    """numba's type for a vector."""


_VECTOR = _VectorType(f"float64x{LANES}")
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _LLVM_VECTOR))


class _PlainPointer(np.ndarray):
    """A pointer in plain Python: the values from its place to the end of the array."""


def padded(count: Any) -> Any:
    """`count`, rounded up to a whole number of vectors."""
    return -(-count // LANES) * LANES


def aligned(count: int, make: Callable[[int], np.ndarray] = np.zeros) -> np.ndarray:
    """An array of `count` floats that begins on a cache line, so that no vector lies across two lines."""
    memory = make(count + LANES)
    return memory[-memory.__array_interface__["data"][0] // 8 % LANES :][:count]


# How the compiled forms are built.


def _compiled_as(typer: Callable[..., Any], build: Callable[..., Any]) -> Callable[[Any], Any]:
    """Give a function its compiled form.

    `typer` takes the numba types of the arguments, and returns the signature, to which numba converts them.
    `build` takes numba's context, the LLVM builder, that signature and the arguments, and returns the result.
    """

    def register(function: Any) -> Any:
        type_callable(function)(lambda context: typer)
        lower_builtin(function, *[types.Any] * function.__code__.co_argcount)(build)
        return function

    return register


def _widest(*operands: Any) -> Any:
    return _VECTOR if _VECTOR in operands else types.float64


def _row_type(array: Any) -> Any:
    return types.float64 if isinstance(array, types.Array) and array.ndim == 1 else _VECTOR


def _broadcast(builder: Any, value: Any, wanted: Any = _VECTOR) -> Any:
    """`value`, repeated in every lane if it is a float and a vector is wanted."""
    if wanted != _VECTOR or value.type == _LLVM_VECTOR:
        return value
    first = builder.insert_element(_LLVM_VECTOR(ir.Undefined), value, _LLVM_INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_LLVM_INDEX, LANES)(None))


def _reduce(builder: Any, vector: Any, combine: Callable[[Any, Any], Any]) -> Any:
    """Combine the two halves of a vector, again and again, until one value is left."""
    width = LANES
    while width := width // 2:
        mask = ir.VectorType(_LLVM_INDEX, width)
        halves = [mask(list(range(first, first + width))) for first in (0, width)]
        vector = combine(*(builder.shuffle_vector(vector, vector, half) for half in halves))
    return builder.extract_element(vector, _LLVM_INDEX(0))


def _data(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    """The address of the first argument, which is an array or a pointer."""
    kind = signature.args[0]
    return context.make_array(kind)(context, builder, given[0]).data if hasattr(kind, "ndim") else given[0]


def _address(context: Any, builder: Any, signature: Any, given: Any, pointee: Any) -> Any:
    """The address of a row: the first two arguments are the array or pointer, and the row."""
    row = given[1]
    if getattr(signature.args[0], "ndim", 1) == 2:
        row = builder.mul(row, row.type(LANES))
    address = builder.gep(_data(context, builder, signature, given), [row])
    return builder.bitcast(address, context.get_value_type(pointee).as_pointer())


def _loading(loaded_type: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def build(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return builder.load(_address(context, builder, signature, given, signature.return_type), align=8)

    return _compiled_as(lambda array, row: loaded_type(array)(array, types.intp), build)


def _storing(stored_type: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def build(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        stored = stored_type(signature.args[0])
        address = _address(context, builder, signature, given, stored)
        builder.store(_broadcast(builder, given[2], stored), address, align=8)
        return context.get_dummy_value()

    return _compiled_as(lambda array, row, value: types.none(array, types.intp, _widest(value)), build)


def _mixed(*operands: Any) -> Any:
    """The signature of an operation on any mixture of numbers and vectors."""
    return _widest(*operands)(*map(_widest, operands))


def _in_each_lane(instruction: Callable[..., Any]) -> Callable[..., Any]:
    def build(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return instruction(builder, *(_broadcast(builder, each, signature.return_type) for each in given))

    return build


def _llvm_function(name: str) -> Callable[..., Any]:
    def call(builder: Any, *values: Any) -> Any:
        kind = values[0].type
        symbol = f"llvm.{name}." + (f"v{LANES}f64" if kind == _LLVM_VECTOR else "f64")
        declared = ir.FunctionType(kind, [kind] * len(values))
        return builder.call(cgutils.get_or_insert_function(builder.module, declared, symbol), values)

    return _in_each_lane(call)


# Pointers.


@_compiled_as(lambda array: types.CPointer(array.dtype), _data)
def pointer(array: np.ndarray) -> Pointer:
    """A pointer to the first value of a contiguous array. It can be indexed like a 1-D array."""
    return array.reshape(-1).view(_PlainPointer)


@_compiled_as(lambda start, count: start, lambda _, builder, __, given: builder.gep(given[0], [given[1]]))
def after(start: Pointer, count: int) -> Pointer:
    """A pointer to the value that lies `count` places after `start`."""
    return start[count:]


def _named_pointers(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    data = _data(context, builder, signature, given)
    parts = [builder.gep(data, [start]) for start in cgutils.unpack_tuple(builder, given[1])]
    return context.make_tuple(builder, signature.return_type, parts)


@_compiled_as(
    lambda memory, starts: types.NamedUniTuple(
        types.CPointer(memory.dtype), starts.count, starts.instance_class
    ),
    _named_pointers,
)
def named_pointers(memory: np.ndarray, starts: Any) -> Any:
    """A named tuple of pointers into `memory`, from a named tuple of their places in it."""
    return starts._make(after(pointer(memory), start) for start in starts)


# Reading and writing.


@_loading(_row_type)
def load(array: Any, row: int) -> Any:
    """A float of a 1-D array, a row of a 2-D array, or LANES values from that place of a pointer."""
    return load_chunk(array, row) if isinstance(array, _PlainPointer) else array[row].copy()


@_storing(_row_type)
def store(array: Any, row: int, value: Any) -> None:
    """Write to the place that `load` reads. A float is repeated in every lane."""
    array[slice(row, row + LANES) if isinstance(array, _PlainPointer) else row] = value


@_compiled_as(
    lambda like: types.intp,
    lambda context, _, signature, __: context.get_constant(
        types.intp, 1 if signature.args[0].ndim == 2 else LANES
    ),
)
def rows_per_chunk(like: np.ndarray) -> int:
    """A *chunk* is the rows that fill one vector: one row of a batch, or LANES rows of a single run."""
    return 1 if like.ndim == 2 else LANES


@_loading(lambda array: _VECTOR)
def load_chunk(array: np.ndarray, row: int) -> Vector:
    """The chunk that begins at this row."""
    return np.array(array[row : row + rows_per_chunk(array)]).ravel()


@_storing(lambda array: _VECTOR)
def store_chunk(array: np.ndarray, row: int, value: Vector) -> None:
    """Write the chunk that begins at this row."""
    array[row : row + rows_per_chunk(array)] = value


def _load_shared_chunk(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    loaded = types.float64 if signature.args[2].ndim == 2 else _VECTOR
    return _broadcast(builder, builder.load(_address(context, builder, signature, given, loaded), align=8))


@_compiled_as(lambda values, row, like: _VECTOR(values, types.intp, like), _load_shared_chunk)
def load_shared_chunk(values: np.ndarray, row: int, like: np.ndarray) -> Vector:
    """Values of a 1-D array that all runs share, arranged to match a chunk of `like`."""
    return every(values[row]) if like.ndim == 2 else load_chunk(values, row)


# Arithmetic.


@_compiled_as(lambda value: _VECTOR(types.float64), lambda _, builder, __, given: _broadcast(builder, *given))
def every(value: float) -> Vector:
    """A vector with this value in every lane."""
    return np.full(LANES, value)


@_compiled_as(
    lambda like: _row_type(like),
    lambda context, _, signature, __: context.get_constant_null(signature.return_type),
)
def zero(like: np.ndarray) -> Any:
    """Zero for each run of `like`: a float or a vector."""
    return every(0.0) if like.ndim == 2 else 0.0


def _sum_lanes(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    return given[0] if signature.return_type == _VECTOR else _reduce(builder, given[0], builder.fadd)


@_compiled_as(lambda values: types.float64, _sum_lanes)
def total(values: Vector) -> float:
    """The sum over the lanes."""
    return float(values.sum())


@_compiled_as(lambda chunk, like: _row_type(like), _sum_lanes)
def sum_rows(chunk: Vector, like: np.ndarray) -> Any:
    """For each run, the sum over the rows in a chunk of `like`."""
    return chunk if like.ndim == 2 else total(chunk)


def _any_above(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    above = builder.fcmp_ordered(">", given[0], _broadcast(builder, given[1], signature.args[0]))
    return _reduce(builder, above, builder.or_) if signature.args[0] == _VECTOR else above


@_compiled_as(lambda value, limit: types.boolean(value, types.float64), _any_above)
def any_above(value: Any, limit: float) -> bool:
    """Whether the value is above the limit in any lane."""
    return bool(np.any(value > limit))


def _select(builder: Any, value: Any, limit: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", value, limit), then, otherwise)


@_compiled_as(
    lambda value, limit, then, otherwise: _mixed(value, limit, then, otherwise), _in_each_lane(_select)
)
def if_below(value: Any, limit: Any, then: Any, otherwise: Any) -> Any:
    """`then if value < limit else otherwise`, in each lane. Both choices are always computed."""
    return np.where(value < limit, then, otherwise)


@_compiled_as(lambda left, right, addend: _mixed(left, right, addend), _llvm_function("fmuladd"))
def multiply_add(left: Any, right: Any, addend: Any) -> Any:
    """`left * right + addend`, as one instruction where the processor has it."""
    return left * right + addend


def _define_operator(instruction: Callable[..., Any], *symbols: Any) -> None:
    for symbol in symbols:
        type_callable(symbol)(lambda context: lambda a, b: _mixed(a, b) if _VECTOR in (a, b) else None)
        for pair in ((_VECTOR, _VECTOR), (_VECTOR, types.float64), (types.float64, _VECTOR)):
            lower_builtin(symbol, *pair)(_in_each_lane(instruction))


def _define_function(function: np.ufunc) -> None:
    type_callable(function)(lambda context: lambda value: _VECTOR if value == _VECTOR else None)
    lower_builtin(function, _VECTOR)(_llvm_function(function.__name__))


_define_operator(ir.IRBuilder.fadd, operator.add, operator.iadd)
_define_operator(ir.IRBuilder.fsub, operator.sub, operator.isub)
_define_operator(ir.IRBuilder.fmul, operator.mul, operator.imul)
_define_operator(ir.IRBuilder.fdiv, operator.truediv, operator.itruediv)
_define_function(np.exp)
_define_function(np.log)
