"""`pack`: keeping the wanted lanes, side by side, with no branch. It is how a kernel filters a list."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from orecast.compiled.lanes import WIDTH, Lanes, is_set

_WORD = ir.IntType(32)
_HALVES = ir.VectorType(_WORD, 8)  # of four lanes


def _one_by_one(builder: Any, start: Any, at: Any, lanes: Any, flags: Any) -> Any:
    for lane in map(_WORD, range(WIDTH)):
        builder.store(builder.extract_element(lanes, lane), builder.gep(start, [at]))
        at = builder.add(at, builder.zext(builder.extract_element(flags, lane), at.type))
    return at


def _four_by_four(builder: Any, start: Any, at: Any, lanes: Any, flags: Any) -> Any:
    """By AVX2's shuffle, in the order that a table gives for each four flags."""
    orders = ir.ArrayType(_HALVES, 16)([_wanted_first(bits) for bits in range(16)])
    table = cgutils.global_constant(builder, "packing_orders", orders)
    kind = ir.FunctionType(_HALVES, [_HALVES, _HALVES])
    shuffle = cgutils.get_or_insert_function(builder.module, kind, "llvm.x86.avx2.permd")
    for first in range(0, WIDTH, 4):
        four = ir.VectorType(_WORD, 4)([*range(first, first + 4)])
        bits = builder.zext(builder.bitcast(builder.shuffle_vector(flags, flags, four), ir.IntType(4)), at.type)
        halves = builder.bitcast(builder.shuffle_vector(lanes, lanes, four), _HALVES)
        packed = builder.call(shuffle, [halves, builder.load(builder.gep(table, [_WORD(0), bits]))])
        builder.store(packed, builder.bitcast(builder.gep(start, [at]), _HALVES.as_pointer()), align=4)
        at = builder.add(at, builder.ctpop(bits))
    return at


def _wanted_first(bits: int) -> list[int]:
    lanes = sorted(range(4), key=lambda lane: not bits >> lane & 1)
    return [2 * lane + half for lane in lanes for half in (0, 1)]


def _packer(may_shuffle: bool) -> Callable[[Any, int, Lanes, Lanes], int]:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array, (_, at, lanes, wanted) = context.make_array(signature.args[0])(context, builder, values[0]), values
        if context.enable_boundscheck:
            cgutils.do_boundscheck(context, builder, builder.add(at, at.type(WIDTH - 1)), array.nitems)
        _, _, features = context.codegen().magic_tuple()
        emit = _four_by_four if may_shuffle and "+avx2" in features.split(",") else _one_by_one
        start = builder.bitcast(array.data, ir.DoubleType().as_pointer())
        return emit(builder, start, at, lanes, is_set(builder, wanted))

    return intrinsic(lambda _, array, at, lanes, wanted: (types.int64(array, types.int64, lanes, wanted), lower))  # type: ignore[no-any-return]


pack = _packer(may_shuffle=True)
"""Writes the wanted lanes at a place in a flat array, and gives the place after them. It may overwrite WIDTH places."""

pack_on_any_processor = _packer(may_shuffle=False)
