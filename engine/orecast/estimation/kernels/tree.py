"""A tree of bounding boxes over the samples, in the space where the search ellipsoid is the unit ball."""

from typing import NamedTuple

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.compiled.compiling import inline, kernel
from orecast.compiled.ordering import z_order

_LEAF = 16


class Tree(NamedTuple):
    """Node 1 is the root, and node n has the children 2n and 2n + 1. The later half of the nodes are leaves."""

    samples: Integers  # in the order of the leaves
    scaled: Floats
    boxes: Floats  # (node, low or high, axis)


def build_tree(scaled: Floats) -> Tree:
    order = z_order(scaled)
    leaves = 1 << (max(len(scaled) - 1, 0) // _LEAF).bit_length()
    boxes = np.empty((2 * leaves, 2, 3))
    boxes[:, 0], boxes[:, 1] = np.inf, -np.inf
    tree = Tree(order, np.take(scaled, order, axis=0), boxes)
    _fit_boxes(tree)
    return tree


@kernel
def _fit_boxes(tree: Tree) -> None:
    boxes = tree.boxes
    for position in range(len(tree.samples)):
        leaf = len(boxes) // 2 + position // _LEAF
        for axis in range(3):
            boxes[leaf, 0, axis] = min(boxes[leaf, 0, axis], tree.scaled[position, axis])
            boxes[leaf, 1, axis] = max(boxes[leaf, 1, axis], tree.scaled[position, axis])
    for node in range(len(boxes) // 2 - 1, 0, -1):
        for axis in range(3):
            boxes[node, 0, axis] = min(boxes[2 * node, 0, axis], boxes[2 * node + 1, 0, axis])
            boxes[node, 1, axis] = max(boxes[2 * node, 1, axis], boxes[2 * node + 1, 1, axis])


@inline
def squared_distance(first: Floats, second: Floats) -> float:
    return (first[0] - second[0]) ** 2 + (first[1] - second[1]) ** 2 + (first[2] - second[2]) ** 2  # type: ignore[no-any-return]


@inline
def samples_in_ball(tree: Tree, centre: Floats, radius: float, found: Integers) -> int:
    """Fills the start of `found`, which needs a spare place at its end, and gives their number."""
    first_leaf, count, node = len(tree.boxes) // 2, 0, 1
    while node:
        if _squared_gap(tree.boxes, node, centre) <= radius**2:
            if node < first_leaf:
                node *= 2
                continue
            start = (node - first_leaf) * _LEAF
            for position in range(start, min(start + _LEAF, len(tree.samples))):
                found[count] = tree.samples[position]
                count += squared_distance(tree.scaled[position], centre) <= radius**2
        while node & 1:
            node >>= 1
        node += node > 0
    return count


@inline
def _squared_gap(boxes: Floats, node: int, centre: Floats) -> float:
    total = 0.0
    for axis in range(3):
        total += max(boxes[node, 0, axis] - centre[axis], centre[axis] - boxes[node, 1, axis], 0.0) ** 2
    return total
