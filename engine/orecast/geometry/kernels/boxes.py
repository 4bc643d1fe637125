"""Searching a tree of boxes."""

from orecast.arrays import Floats, Mask
from orecast.compiled.compiling import inline, kernel


@kernel
def meet(tree: Floats, margins: Floats, found: Mask) -> None:
    """Whether each of the first leaves, grown by the margins, meets another. Node n has the children 2n and 2n + 1."""
    for leaf in range(len(found)):
        own = node = len(tree) // 2 + leaf
        while node > 1 and not _meets_under(tree, node ^ 1, own, margins):
            node //= 2
        found[leaf] = node > 1


@inline
def _meets_under(tree: Floats, top: int, own: int, margins: Floats) -> bool:
    node = top
    while True:
        if _meets(tree, node, own, margins):
            if node >= len(tree) // 2:
                return True
            node *= 2
            continue
        while node != top and node % 2:
            node //= 2
        if node == top:
            return False
        node += 1


@inline
def _meets(tree: Floats, node: int, own: int, margins: Floats) -> bool:
    meets = True
    for axis in range(3):
        meets &= tree[node, 0, axis] < tree[own, 1, axis] + margins[axis]
        meets &= tree[node, 1, axis] > tree[own, 0, axis] - margins[axis]
    return meets
