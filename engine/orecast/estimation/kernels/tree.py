"""A tree of bounding boxes over the samples, which gives all those in a ball."""

from typing import NamedTuple, TypeAlias

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.compiled.compiling import inline, kernel
from orecast.compiled.hints import keep_rolled, unsigned
from orecast.compiled.lanes import WIDTH, load
from orecast.compiled.ordering import z_order
from orecast.compiled.packing import pack

_LEAF = 32
Place: TypeAlias = Floats | tuple[float, float, float]


class Tree(NamedTuple):
    """Node 1 is the root, and node n has the children 2n and 2n + 1. The later half of the nodes are leaves."""

    samples: Integers  # in the order of the leaves
    scaled: Floats  # (axis, sample); the last leaf is filled up with NaN
    boxes: Floats  # (node, low or high, axis)


@kernel
def scale(places: Floats, origin: Floats, transform: Floats, scaled: Floats) -> None:
    """A matrix product would wake BLAS's threads beside the workers."""
    for place in range(len(places)):
        x, y, z = places[place, 0] - origin[0], places[place, 1] - origin[1], places[place, 2] - origin[2]
        for axis in range(3):
            scaled[place, axis] = transform[axis, 0] * x + transform[axis, 1] * y + transform[axis, 2] * z


def build_tree(scaled: Floats) -> Tree:
    order = z_order(scaled)
    leaves = 1 << (max(len(scaled) - 1, 0) // _LEAF).bit_length()
    boxes = np.empty((2 * leaves, 2, 3))
    boxes[:, 0], boxes[:, 1] = np.inf, -np.inf
    spare = -len(order) % _LEAF
    by_axis = np.full((3, len(order) + spare), np.nan)
    by_axis[:, : len(order)] = np.take(scaled, order, axis=0).T
    tree = Tree(np.append(order, np.zeros(spare, np.int64)), by_axis, boxes)
    _fit_boxes(tree, len(order))
    return tree


@kernel
def _fit_boxes(tree: Tree, count: int) -> None:
    boxes = tree.boxes
    for position in range(count):
        leaf = len(boxes) // 2 + position // _LEAF
        for axis in range(3):
            boxes[leaf, 0, axis] = min(boxes[leaf, 0, axis], tree.scaled[axis, position])
            boxes[leaf, 1, axis] = max(boxes[leaf, 1, axis], tree.scaled[axis, position])
    for node in range(len(boxes) // 2 - 1, 0, -1):
        for axis in range(3):
            boxes[node, 0, axis] = min(boxes[2 * node, 0, axis], boxes[2 * node + 1, 0, axis])
            boxes[node, 1, axis] = max(boxes[2 * node, 1, axis], boxes[2 * node + 1, 1, axis])


@inline
def squared_distance(first: Place, second: Place) -> float:
    x, y, z = first[0] - second[0], first[1] - second[1], first[2] - second[2]
    return x * x + y * y + z * z


@inline
def samples_in_ball(tree: Tree, centre: Floats, radius: float, found: Integers) -> int:
    """Fills the start of `found`, which needs WIDTH spare places at its end, and gives their number."""
    first_leaf, count, node = len(tree.boxes) // 2, 0, 1
    while node:
        if _squared_gap(tree.boxes, unsigned(node), centre) <= radius**2:
            if node < first_leaf:
                node *= 2
                continue
            start = (node - first_leaf) * _LEAF
            for first in range(start, min(start + _LEAF, len(tree.samples)), WIDTH):
                keep_rolled()
                x, y, z = load(tree.scaled, (0, first)), load(tree.scaled, (1, first)), load(tree.scaled, (2, first))
                x, y, z = x - centre[0], y - centre[1], z - centre[2]
                count = pack(found, count, load(tree.samples, first), x * x + y * y + z * z <= radius**2)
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
