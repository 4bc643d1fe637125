"""The maximum closure of a grid of blocks, by pseudoflow with the highest label first.

Hochbaum (2008), The pseudoflow algorithm: a new algorithm for the maximum-flow problem. Operations Research 56(4).

The blocks form a forest. Each root holds the sum of its tree's values, and a tree is strong if that is above zero.
A strong tree hangs itself on a block that it needs, and passes its surplus on to that block's root. A block's label is
at most its distance from a block that is still unpaid for. When no strong tree can reach one, the pit is found.

An arc can carry any amount from a block to one that it needs, so only the arcs in the trees carry anything. The others
are never stored: they are the block's number plus the steps of its pattern. Blocks are numbered upwards, so an arc runs
from the lower number to the higher. The grid has a margin that no step can cross, and block 0 lies in it.
"""

from typing import NamedTuple

from orecast.arrays import Integers, Mask
from orecast.compiled.compiling import inline, kernel
from orecast.compiled.hints import unsigned

NONE = 0
SETTLED = -1
"""The label of the margin, and of a block that can reach nothing unpaid for."""

PARENT, FIRST_CHILD, NEXT, PREVIOUS, STEPS_TRIED = range(LINKS := 5)
"""A block's links. NEXT and PREVIOUS join the children of one parent. NEXT also joins the roots in a queue."""

BLOCKS, FIRST_ROOT, LAST_ROOT = range(PER_LABEL := 3)
"""For each label, how many blocks have it, and its queue of strong roots."""


class Arcs(NamedTuple):
    patterns: Integers
    """Each block's. Pattern p has the steps from `starts[p]` up to `starts[p + 1]`."""
    starts: Integers
    steps: Integers


class Forest(NamedTuple):
    amounts: Integers
    """At a root, its tree's surplus or deficit. At any other block, the flow in the arc that joins it to its parent."""
    labels: Integers
    links: Integers
    by_label: Integers


@kernel
def find_closure(arcs: Arcs, forest: Forest, is_block: Mask, inside: Mask) -> None:
    """Marks the smallest closure of greatest value as `inside`. `amounts` has the values; all else starts at zero."""
    _plant(arcs, forest, is_block)
    label = 1
    while label >= 0:
        root = _take_root(forest, label)
        if root == NONE:
            label -= 1
        elif label == 0:
            _raise_label(forest, root)
            label = _queue_root(forest, root)
        elif forest.by_label[label - 1, BLOCKS] == 0:
            _settle(forest, root)
        else:
            label = max(label, _merge_or_relabel(arcs, forest, root))
    _mark_reached(arcs, forest, is_block, inside)


@inline
def _plant(arcs: Arcs, forest: Forest, is_block: Mask) -> None:
    """Makes each block a tree. One that costs nothing to reach, such as air, is settled from the start."""
    for block in range(len(is_block) - 1, -1, -1):
        if not is_block[block] or (forest.amounts[block] >= 0 and _needs_only_settled(arcs, forest, block)):
            forest.labels[block] = SETTLED
            continue
        forest.by_label[0, BLOCKS] += 1
        if forest.amounts[block] > 0:
            _raise_label(forest, block)
            _queue_root(forest, block)


@inline
def _needs_only_settled(arcs: Arcs, forest: Forest, block: int) -> bool:
    pattern = arcs.patterns[block]
    for step in range(arcs.starts[pattern], arcs.starts[pattern + 1]):
        if forest.labels[block + arcs.steps[step]] != SETTLED:
            return False
    return True


@inline
def _merge_or_relabel(arcs: Arcs, forest: Forest, root: int) -> int:
    """Searches the blocks that share a strong root's label for one that needs a block of the label below.

    Those that need none move up a label, children first. Returns the highest label at which it queued a root.
    """
    links, label, block = forest.links, forest.labels[root], root
    while True:
        needed = _needed_with_label(arcs, forest, block, label - 1)
        if needed != NONE:
            surplus = forest.amounts[root]
            _hang(forest, block, needed)
            return _push(forest, root, surplus)
        following = _first_with_label(forest, links[unsigned(block), FIRST_CHILD], label)
        while following == NONE:
            _raise_label(forest, block)
            if block == root:
                return _queue_root(forest, root)
            following = _first_with_label(forest, links[unsigned(block), NEXT], label)
            block = links[unsigned(block), PARENT]
        block = following


@inline
def _needed_with_label(arcs: Arcs, forest: Forest, block: int, label: int) -> int:
    """Labels only rise, so a step that has failed is not tried again until the block's own label rises."""
    pattern = arcs.patterns[unsigned(block)]
    first = arcs.starts[pattern]
    for step in range(first + forest.links[unsigned(block), STEPS_TRIED], arcs.starts[pattern + 1]):
        needed: int = block + arcs.steps[unsigned(step)]
        if forest.labels[unsigned(needed)] == label:
            forest.links[unsigned(block), STEPS_TRIED] = step - first
            return needed
    forest.links[unsigned(block), STEPS_TRIED] = arcs.starts[pattern + 1] - first
    return NONE


@inline
def _first_with_label(forest: Forest, sibling: int, label: int) -> int:
    while sibling != NONE and forest.labels[unsigned(sibling)] != label:
        sibling = forest.links[unsigned(sibling), NEXT]
    return sibling


@inline
def _hang(forest: Forest, block: int, parent: int) -> None:
    """Hangs a block's tree from a new parent, by turning round the path from the block to its root."""
    flow = 0
    while block != NONE:
        former = forest.links[unsigned(block), PARENT]
        if former != NONE:
            _detach(forest, block)
        _attach(forest, block, parent)
        flow, forest.amounts[unsigned(block)] = forest.amounts[unsigned(block)], flow
        block, parent = former, block


@inline
def _push(forest: Forest, block: int, surplus: int) -> int:
    """Passes a surplus towards the root, and returns the highest label at which it queued a root.

    Against an arc it can only take back what flows there. The rest stays behind, as the surplus of a new strong tree.
    """
    amounts, highest = forest.amounts, 0
    while surplus > 0:
        parent, amount = forest.links[unsigned(block), PARENT], amounts[unsigned(block)]
        if parent == NONE:
            amounts[unsigned(block)] = amount + surplus
            return max(highest, _queue_root(forest, block)) if amount <= 0 < amount + surplus else highest
        if parent > block:
            amounts[unsigned(block)] = amount + surplus
        elif amount >= surplus:
            amounts[unsigned(block)] = amount - surplus
        else:
            _detach(forest, block)
            amounts[unsigned(block)], surplus = surplus - amount, amount
            highest = max(highest, _queue_root(forest, block))
        block = parent
    return highest


@inline
def _settle(forest: Forest, root: int) -> None:
    """No block has the label below this tree's, so no path leads from it to a deficit."""
    links, block = forest.links, root
    while True:
        forest.by_label[forest.labels[block], BLOCKS] -= 1
        forest.labels[block] = SETTLED
        following = links[block, FIRST_CHILD]
        while following == NONE:
            if block == root:
                return
            following, block = links[block, NEXT], links[block, PARENT]
        block = following


@inline
def _mark_reached(arcs: Arcs, forest: Forest, is_block: Mask, inside: Mask) -> None:
    """Marks all that a surplus could still flow to. The labels have served, and their room holds the stack."""
    links, amounts, stack, count = forest.links, forest.amounts, forest.labels, 0
    for block in range(len(inside)):
        if amounts[block] > 0 and links[block, PARENT] == NONE:
            count = _mark(block, inside, stack, count)
    while count:
        count -= 1
        block = stack[count]
        pattern, parent, child = arcs.patterns[block], links[block, PARENT], links[block, FIRST_CHILD]
        for step in range(arcs.starts[pattern], arcs.starts[pattern + 1]):
            if is_block[unsigned(block + arcs.steps[unsigned(step)])]:
                count = _mark(block + arcs.steps[unsigned(step)], inside, stack, count)
        if parent != NONE and amounts[block] > 0:
            count = _mark(parent, inside, stack, count)
        while child != NONE:
            if amounts[child] > 0:
                count = _mark(child, inside, stack, count)
            child = links[child, NEXT]


@inline
def _mark(block: int, inside: Mask, stack: Integers, count: int) -> int:
    if inside[unsigned(block)]:
        return count
    inside[block], stack[count] = True, block
    return count + 1


@inline
def _raise_label(forest: Forest, block: int) -> None:
    label = forest.labels[unsigned(block)]
    forest.by_label[unsigned(label), BLOCKS] -= 1
    forest.by_label[unsigned(label + 1), BLOCKS] += 1
    forest.labels[unsigned(block)], forest.links[unsigned(block), STEPS_TRIED] = label + 1, 0


@inline
def _queue_root(forest: Forest, root: int) -> int:
    """Returns the root's label."""
    label: int = forest.labels[unsigned(root)]
    if forest.by_label[label, FIRST_ROOT] == NONE:
        forest.by_label[label, FIRST_ROOT] = root
    else:
        forest.links[forest.by_label[label, LAST_ROOT], NEXT] = root
    forest.by_label[label, LAST_ROOT], forest.links[unsigned(root), NEXT] = root, NONE
    return label


@inline
def _take_root(forest: Forest, label: int) -> int:
    root: int = forest.by_label[label, FIRST_ROOT]
    if root != NONE:
        forest.by_label[label, FIRST_ROOT] = forest.links[unsigned(root), NEXT]
    return root


@inline
def _attach(forest: Forest, block: int, parent: int) -> None:
    links, own = forest.links, unsigned(block)
    first = links[unsigned(parent), FIRST_CHILD]
    links[own, PARENT], links[own, NEXT], links[own, PREVIOUS] = parent, first, NONE
    links[unsigned(parent), FIRST_CHILD], links[unsigned(first), PREVIOUS] = block, block


@inline
def _detach(forest: Forest, block: int) -> None:
    links, own = forest.links, unsigned(block)
    before, after = links[own, PREVIOUS], links[own, NEXT]
    if before == NONE:
        links[unsigned(links[own, PARENT]), FIRST_CHILD] = after
    else:
        links[unsigned(before), NEXT] = after
    links[unsigned(after), PREVIOUS], links[own, PARENT] = before, NONE
