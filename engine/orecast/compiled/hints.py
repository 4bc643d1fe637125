"""What a kernel knows and its compiler does not. Neither hint changes a result."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic


def _do_nothing_in_every_turn(context: Any, builder: Any, signature: Any, values: Any) -> None:
    """LLVM neither hoists a convergent call out of a loop nor unrolls the loop round it."""
    nothing = ir.InlineAsm(ir.FunctionType(ir.VoidType(), []), "", "", side_effect=True)
    builder.call(nothing, [], attrs=("readnone", "convergent"))


def _same_bits(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return values[0]


keep_rolled: Callable[[], None] = intrinsic(lambda _: (types.void(), _do_nothing_in_every_turn))
"""Called in a short loop, which would spend more on entering its unrolled form than it gains."""

unsigned: Callable[[Any], int] = intrinsic(lambda _, index: (types.uint64(types.int64), _same_bits))
"""An index that Numba need not test for being negative. It must not be mixed with signed numbers in sums."""
