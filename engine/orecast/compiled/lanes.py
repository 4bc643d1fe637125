"""`Lanes`: eight float64 values that a kernel adds and multiplies as if they were one.

The kriging kernel gives each lane a block, so it reads as the algebra of one block and runs as vector instructions.
Arrays that hold lanes have them as their last axis. Plain numbers mix with lanes, and a comparison gives 1 or 0.
Only this folder speaks LLVM.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from orecast.arrays import Floats, Integers

WIDTH = 8
HAS_WIDE_REGISTERS = "+avx512f" in cpu_target.target_context.codegen().magic_tuple()[2].split(",")
Lanes: TypeAlias = Any

_DOUBLES, _SINGLES, _BITS = (ir.VectorType(kind, WIDTH) for kind in (ir.DoubleType(), ir.FloatType(), ir.IntType(64)))
_FUSED = ("contract",)


class _LanesType(types.Type):  # type: ignore[misc]
    pass


_LANES = _LanesType("Lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _DOUBLES))


def lanes_array(*shape: int) -> Floats:
    """Zeros of the given shape plus an axis of lanes, aligned so that no load straddles two cache lines."""
    size = int(np.prod(shape)) * WIDTH
    memory = np.zeros(size + WIDTH)
    start = -memory.ctypes.data // memory.itemsize % WIDTH
    return memory[start : start + size].reshape(*shape, WIDTH)


def _widened(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _LANES:
        return value
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(_DOUBLES(ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *(_widened(context, builder, *pair) for pair in zip(values, signature.args, strict=True)))

    return lower


def _unary(emit: Callable[..., Any]) -> Callable[[Lanes], Lanes]:
    return intrinsic(lambda _, value: (_LANES(value), _lowering(emit)))  # type: ignore[no-any-return]


def _binary(emit: Callable[..., Any]) -> Callable[[Lanes, Lanes], Lanes]:
    return intrinsic(lambda _, left, right: (_LANES(left, right), _lowering(emit)))  # type: ignore[no-any-return]


def _ternary(emit: Callable[..., Any]) -> Callable[[Lanes, Lanes, Lanes], Lanes]:
    return intrinsic(lambda _, a, b, c: (_LANES(a, b, c), _lowering(emit)))  # type: ignore[no-any-return]


def _define(emit: Callable[..., Any], *symbols: Any) -> None:
    for symbol in symbols:
        type_callable(symbol)(lambda _: lambda left, right: _LANES if _LANES in (left, right) else None)
        for operands in ((_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)):
            lower_builtin(symbol, *operands)(_lowering(emit))


def _choice(relation: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(relation, a, b), a, b)


def _test(relation: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(relation, a, b), _DOUBLES(1.0), _DOUBLES(0.0))


def _square_root(builder: Any, value: Any) -> Any:
    kind = ir.FunctionType(_DOUBLES, [_DOUBLES])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{WIDTH}f64"), [value])


def _rough_inverse_root(builder: Any, value: Any) -> Any:
    """1 / sqrt(x) to 14 bits or more."""
    if not HAS_WIDE_REGISTERS:
        return builder.fdiv(_DOUBLES(1.0), _square_root(builder, value))
    every_lane = ir.IntType(WIDTH)(-1)
    kind = ir.FunctionType(_DOUBLES, [_DOUBLES, _DOUBLES, every_lane.type])
    instruction = cgutils.get_or_insert_function(builder.module, kind, "llvm.x86.avx512.rsqrt14.pd.512")
    return builder.call(instruction, [value, value, every_lane])


def _low_bits_to_exponent(builder: Any, value: Any) -> Any:
    return builder.bitcast(builder.shl(builder.bitcast(value, _BITS), _BITS(52)), _DOUBLES)


def is_set(builder: Any, value: Any) -> Any:
    return builder.fcmp_unordered("!=", value, _DOUBLES(0.0))


def _both(builder: Any, first: Any, second: Any) -> Any:
    return builder.select(builder.and_(is_set(builder, first), is_set(builder, second)), _DOUBLES(1.0), _DOUBLES(0.0))


def _with_bits(builder: Any, value: Any, bits: Any) -> Any:
    return builder.bitcast(builder.or_(builder.bitcast(value, _BITS), builder.bitcast(bits, _BITS)), _DOUBLES)


def _counted(builder: Any, counts: Any, low: Any, high: Any) -> Any:
    """Adds 1 where low < high, to lanes that hold the bits of integers."""
    minus_ones = builder.sext(builder.fcmp_ordered("<", low, high), _BITS)
    return builder.bitcast(builder.sub(builder.bitcast(counts, _BITS), minus_ones), _DOUBLES)


def _where(builder: Any, condition: Any, if_set: Any, otherwise: Any) -> Any:
    return builder.select(is_set(builder, condition), if_set, otherwise)


def _flags_of(builder: Any, condition: Any) -> Any:
    return builder.zext(builder.bitcast(is_set(builder, condition), ir.IntType(WIDTH)), ir.IntType(64))


def _bits_are(builder: Any, value: Any, mask: Any, wanted: Any) -> Any:
    masked = builder.and_(builder.bitcast(value, _BITS), builder.bitcast(mask, _BITS))
    return builder.select(
        builder.icmp_signed("==", masked, builder.bitcast(wanted, _BITS)), _DOUBLES(1.0), _DOUBLES(0.0)
    )


def _bits_of(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return _widened(context, builder, builder.bitcast(values[0], ir.DoubleType()), types.float64)


_define(lambda builder, a, b: builder.fadd(a, b, flags=_FUSED), operator.add, operator.iadd)
_define(lambda builder, a, b: builder.fsub(a, b, flags=_FUSED), operator.sub, operator.isub)
_define(lambda builder, a, b: builder.fmul(a, b, flags=_FUSED), operator.mul, operator.imul)
_define(lambda builder, a, b: builder.fdiv(a, b), operator.truediv)
_define(_test("<"), operator.lt)
_define(_test("<="), operator.le)

spread = _unary(lambda builder, value: value)
square_root = _unary(_square_root)
to_single_precision = _unary(lambda builder, value: builder.fpext(builder.fptrunc(value, _SINGLES), _DOUBLES))
rough_inverse_root = _unary(_rough_inverse_root)
low_bits_to_exponent = _unary(_low_bits_to_exponent)
both = _binary(_both)
with_bits = _binary(_with_bits)
counted = _ternary(_counted)
differ = _binary(_test("!="))
smaller = _binary(_choice("<"))
larger = _binary(_choice(">"))
where = _ternary(_where)
bits_are = _ternary(_bits_are)
"""Whether the bits of a value that a mask selects are the wanted ones."""
bits_of: Callable[[int], Lanes] = intrinsic(lambda _, number: (_LANES(types.int64), _bits_of))
"""Lanes that carry the bits of an integer."""
flags_of: Callable[[Lanes], int] = intrinsic(lambda _, condition: (types.int64(condition), _lowering(_flags_of)))
"""An integer with a bit for each lane that is set, so it is 0 if none is."""


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Where the lanes at an index start. An index names the first lane, or leaves out a last axis of WIDTH."""
    array_type, index_type = signature.args[:2]
    if isinstance(index_type, types.BaseTuple):
        parts = zip(cgutils.unpack_tuple(builder, values[1]), index_type, strict=True)
    else:
        parts = zip([values[1]], [index_type], strict=True)
    index = [context.cast(builder, value, kind, types.intp) for value, kind in parts]
    array = context.make_array(array_type)(context, builder, values[0])
    shape, strides = (cgutils.unpack_tuple(builder, each) for each in (array.shape, array.strides))
    if len(index) < array_type.ndim:
        if context.enable_boundscheck:
            cgutils.do_boundscheck(context, builder, builder.sub(shape[-1], shape[-1].type(WIDTH)), shape[-1].type(1))
        index, shape[-1] = [*index, shape[-1].type(0)], shape[-1].type(WIDTH)
    if context.enable_boundscheck:
        last = [*index[:-1], builder.add(index[-1], index[-1].type(WIDTH - 1))]
        cgutils.get_item_pointer(context, builder, array_type, array, last, boundscheck=True)
    start = cgutils.get_item_pointer2(context, builder, array.data, shape, strides, array_type.layout, index)
    return builder.bitcast(start, _stored(signature).as_pointer())


def _stored(signature: Any) -> Any:
    """An array may hold single precision, or 64-bit integers, whose bits the lanes then carry."""
    return _SINGLES if signature.args[0].dtype == types.float32 else _DOUBLES


def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    lanes = builder.load(_address(context, builder, signature, values), align=4, typ=_stored(signature))
    return lanes if _stored(signature) is _DOUBLES else builder.fpext(lanes, _DOUBLES)


def _store(context: Any, builder: Any, signature: Any, values: Any) -> None:
    lanes = _widened(context, builder, values[2], signature.args[2])
    lanes = lanes if _stored(signature) is _DOUBLES else builder.fptrunc(lanes, _SINGLES)
    builder.store(lanes, _address(context, builder, signature, values), align=4)


def _picked(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """One load for each lane, which is quicker than the processors' own instruction for it."""
    (kind, index_kind), lanes = signature.args, _DOUBLES(ir.Undefined)
    array, indices = (
        context.make_array(each)(context, builder, value) for each, value in zip(signature.args, values, strict=True)
    )
    checks = {"boundscheck": context.enable_boundscheck}
    for lane in range(WIDTH):
        at = cgutils.get_item_pointer(context, builder, index_kind, indices, [cgutils.intp_t(lane)], **checks)
        at = cgutils.get_item_pointer(context, builder, kind, array, [builder.load(at)], **checks)
        lanes = builder.insert_element(lanes, builder.load(at), ir.IntType(32)(lane))
    return lanes


picked: Callable[[Floats, Integers], Lanes] = intrinsic(lambda _, array, indices: (_LANES(array, indices), _picked))
"""The values of a flat array at eight indices."""
load: Callable[[Floats | Integers, Any], Lanes] = intrinsic(lambda _, array, index: (_LANES(array, index), _load))
store: Callable[[Floats | Integers, Any, Lanes], None] = intrinsic(
    lambda _, array, index, lanes: (types.void(array, index, lanes), _store)
)
