"""The nearest samples in a search ellipsoid, within limits per hole and per octant, for eight targets at a time.

The rule takes samples nearest first, and passes over one whose hole or octant is full. The same samples result, in
whatever order the holes are met, from deferred acceptance (Gale and Shapley): each hole offers its nearest samples
that no octant has refused, each octant keeps the nearest that it is offered, and a hole that loses one offers its next.
Without a limit per octant, all space is one octant.

So the farthest sample that an octant keeps only ever comes nearer, and a box that lies beyond it is never opened.
Until an octant is full, a guess from the eight targets before stands in. A bad guess costs time, and changes nothing.
"""

from typing import NamedTuple

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.compiled.compiling import inline, kernel
from orecast.compiled.hints import keep_rolled, unsigned
from orecast.compiled.lanes import (
    WIDTH,
    Lanes,
    bits_are,
    bits_of,
    both,
    flags_of,
    larger,
    load,
    smaller,
    spread,
    store,
    where,
    with_bits,
)
from orecast.estimation.kernels.aiming import (
    Sought,
    Vector,
    empty_aim,
    faces_of,
    is_above,
    least_distance,
    measure,
    take_aim,
)
from orecast.estimation.kernels.octree import AXIS, CHILD, DEEPEST, LEAF, START, STOP, Forest, Octree
from orecast.estimation.kernels.ranking import (
    MOST_SAMPLES,
    NO_KEY,
    OCTANT_BITS,
    SPARE_BITS,
    Four,
    empty_lists,
    fill,
    four_at,
    insert,
    least_of,
)

_NONE = -1
_MARGIN, _GROWTH, _LEAST_GUESS = 1.2, 3.0, 1e-30


class Octants(NamedTuple):
    kept: Floats  # a list for each of the eight, or for the one
    limit: int


class Holes(NamedTuple):
    """The limited holes that the eight targets have met, in that order."""

    offers: Floats  # a list for each, and a last one that stays empty, for _NONE
    roots: Integers
    places: Integers  # in `roots`, of each node of the samples' tree. They are never cleared, and may be out of date
    limit: int


class Workspace(NamedTuple):
    aim: Floats
    keys: Floats
    nearest: Floats
    stacks: Integers  # of the nodes still to be opened, in the pieces' tree and in the samples'


def workspace(
    forest: Forest, slots: int, per_hole: int | None, per_octant: int | None
) -> tuple[Octants, Holes, Workspace]:
    """A limit that cannot bind is None."""
    count, per_hole = int(np.count_nonzero(np.bincount(forest.roots, forest.is_limited))), per_hole or 1
    octants = Octants(empty_lists(8, per_octant), per_octant) if per_octant else Octants(empty_lists(1, slots), slots)
    holes = Holes(
        empty_lists(count + 1, per_hole),
        np.empty(count, np.int64),
        np.zeros(len(forest.samples.links), np.int64),
        per_hole,
    )
    keys, stacks = empty_lists(max(LEAF + 3, per_hole)), np.empty((2, DEEPEST), np.int64)
    return octants, holes, Workspace(empty_aim(), keys, empty_lists(slots), stacks)


@kernel
def search(
    sought: Sought, forest: Forest, octants: Octants, holes: Holes, work: Workspace, members: Integers, counts: Integers
) -> None:
    """Fills each target's row of `members`, nearest first."""
    guess = 1.0
    for first in range(0, len(counts), WIDTH):
        reach = take_aim(sought, first, work.aim)
        while True:
            tried = smaller(with_bits(guess, bits_of(SPARE_BITS)), reach)
            for octant in range(len(octants.kept)):
                fill(octants.kept[octant], 0, tried)
            _collect(sought, forest, octants, holes, work)
            needed = _farthest_of_all(octants)
            if not flags_of(both(tried <= needed, tried < reach)):
                break
            guess *= _GROWTH
        guess = _next_guess(guess, needed, work.keys)
        nearest = _of_all(octants, work.nearest, reach) if len(octants.kept) > 1 else octants.kept[0]
        _write_out(nearest, reach, work.keys, members[first : first + WIDTH], counts[first : first + WIDTH])


@inline
def _next_guess(guess: float, needed: Lanes, spare: Floats) -> float:
    store(spare, 0, needed)
    guess = max(guess / _GROWTH**2, _LEAST_GUESS)
    for lane in range(WIDTH):
        guess = max(guess, _MARGIN * spare[0, lane])
    return guess


@inline
def _collect(sought: Sought, forest: Forest, octants: Octants, holes: Holes, work: Workspace) -> None:
    """First each piece in reach makes its offer, and then each hole that has lost a sample, until none has."""
    stack, depth, met, hole = work.stacks[0], 1, 0, _NONE
    stack[0] = 0
    while True:
        leaf, depth, _ = _next_leaf(sought, forest.pieces, octants, work.aim, stack, depth, spread(NO_KEY))
        if leaf == _NONE:
            hole = _next_to_offer_again(holes, octants, met, hole)
            if hole == _NONE:
                return
            root, offered = holes.roots[hole], load(holes.offers, (hole, holes.limit - 1))
        else:
            piece = forest.pieces.items[forest.pieces.links[leaf, START]]
            root, offered, hole = forest.roots[piece], spread(-1.0), _NONE
            if forest.is_limited[piece]:
                if holes.places[root] < met and holes.roots[holes.places[root]] == root:
                    continue
                holes.places[root], holes.roots[met], hole, met = met, root, met, met + 1
        _offer_from(sought, forest.samples, octants, holes, work, root, hole, offered)


@inline
def _offer_from(
    sought: Sought, tree: Octree, octants: Octants, holes: Holes, work: Workspace, root: int, hole: int, offered: Lanes
) -> None:
    """Offers all the samples under a node, or else the nearest of a limited hole's that are beyond those `offered`."""
    stack, depth, offers = work.stacks[1], 1, holes.offers[hole]
    stack[0] = root
    fill(offers, 0, spread(NO_KEY))
    while True:
        leaf, depth, bound = _next_leaf(sought, tree, octants, work.aim, stack, depth, load(offers, holes.limit - 1))
        if leaf != _NONE:
            samples = tree.items[tree.links[leaf, START] : tree.links[leaf, STOP]]
            count = measure(sought, work.aim, samples, len(octants.kept) > 1, bound, work.keys)
            if hole != _NONE:
                _shortlist(work.keys, count, octants, offers, holes.limit)
                continue
        elif hole != _NONE:
            count = _new_offers(offers, holes.limit, offered, work.keys)
        else:
            return
        _offer(work.keys, count, octants)
        if leaf == _NONE:
            return


@inline
def _next_leaf(
    sought: Sought, tree: Octree, octants: Octants, aim: Floats, stack: Integers, depth: int, bound: Lanes
) -> tuple[int, int, Lanes]:
    """The next leaf in which a target may find a sample within `bound` that it would keep, and the stack's depth."""
    while depth:
        depth -= 1
        node = unsigned(stack[unsigned(depth)])
        while True:
            starts, ends = faces_of(sought, aim, tree.boxes[node])
            farthest = smaller(bound, _farthest_in_box(octants, starts, ends, sought.level))
            wanted_by = flags_of(least_distance(starts, ends) <= farthest)
            if not wanted_by:
                break
            child, axis = tree.links[node, CHILD], tree.links[node, AXIS]
            if not child:
                return np.int64(node), depth, farthest  # type: ignore[return-value]
            # The nearer child comes first, as the first target that wants them sees it.
            above = flags_of(is_above(aim, axis, tree.boxes[unsigned(child + 1), 0, unsigned(axis)]))
            if above & wanted_by & -wanted_by:
                keep_rolled()
                node, stack[unsigned(depth)] = unsigned(child + 1), child
            else:
                node, stack[unsigned(depth)] = unsigned(child), child + 1
            depth += 1
    return _NONE, 0, bound


@inline
def _farthest(octants: Octants, octant: int) -> Lanes:
    """The last key that an octant keeps. Until it is full, that is the search's reach."""
    return load(octants.kept, (octant, octants.limit - 1))


@inline
def _farthest_of_all(octants: Octants) -> Lanes:
    farthest = _farthest(octants, 0)
    for octant in range(1, len(octants.kept)):
        keep_rolled()
        farthest = larger(farthest, _farthest(octants, octant))
    return farthest


@inline
def _farthest_in_box(octants: Octants, starts: Vector, ends: Vector, level: float) -> Lanes:
    """The farthest of the octants that a box touches."""
    if len(octants.kept) == 1:
        return _farthest(octants, 0)
    a = _touched(_farthest(octants, 0), _farthest(octants, 1), starts[2], ends[2], level)
    b = _touched(_farthest(octants, 2), _farthest(octants, 3), starts[2], ends[2], level)
    c = _touched(_farthest(octants, 4), _farthest(octants, 5), starts[2], ends[2], level)
    d = _touched(_farthest(octants, 6), _farthest(octants, 7), starts[2], ends[2], level)
    a, c = _touched(a, b, starts[1], ends[1], level), _touched(c, d, starts[1], ends[1], level)
    return _touched(a, c, starts[0], ends[0], level)


@inline
def _touched(of_upper: Lanes, of_lower: Lanes, start: Lanes, end: Lanes, level: float) -> Lanes:
    return where(start < -level, where(end <= level, larger(of_upper, of_lower), of_lower), of_upper)


@inline
def _unless_refused(octants: Octants, key: Lanes) -> Lanes:
    east, north, up = _is_below(key, 4), _is_below(key, 2), _is_below(key, 1)
    a, b = (
        where(up, _farthest(octants, 1), _farthest(octants, 0)),
        where(up, _farthest(octants, 3), _farthest(octants, 2)),
    )
    c, d = (
        where(up, _farthest(octants, 5), _farthest(octants, 4)),
        where(up, _farthest(octants, 7), _farthest(octants, 6)),
    )
    return where(key <= where(east, where(north, d, c), where(north, b, a)), key, NO_KEY)


@inline
def _is_below(key: Lanes, bit: int) -> Lanes:
    return bits_are(key, bits_of(bit), bits_of(bit))


@inline
def _shortlist(keys: Floats, count: int, octants: Octants, offers: Floats, limit: int) -> None:
    for row in range(count if len(octants.kept) > 1 else 0):
        keep_rolled()
        store(keys, row, _unless_refused(octants, load(keys, row)))
    for row in range(0, count, 4):
        keep_rolled()
        insert(offers, four_at(keys, row))


@inline
def _new_offers(offers: Floats, limit: int, offered: Lanes, keys: Floats) -> int:
    fill(offers, limit, spread(NO_KEY))
    for row in range(len(offers)):
        keep_rolled()
        store(keys, row, where(offered < load(offers, row), load(offers, row), NO_KEY))
    return limit


@inline
def _offer(keys: Floats, count: int, octants: Octants) -> None:
    for row in range(0, count, 4):
        four = four_at(keys, row)
        for octant in range(len(octants.kept)):
            keep_rolled()
            own = _in_octant(four, octant) if len(octants.kept) > 1 else four
            if flags_of(least_of(own) < _farthest(octants, octant)):
                insert(octants.kept[octant], own)


@inline
def _in_octant(four: Four, octant: int) -> Four:
    mask, own = bits_of(2**OCTANT_BITS - 1), bits_of(octant)
    a, b = where(bits_are(four[0], mask, own), four[0], NO_KEY), where(bits_are(four[1], mask, own), four[1], NO_KEY)
    c, d = where(bits_are(four[2], mask, own), four[2], NO_KEY), where(bits_are(four[3], mask, own), four[3], NO_KEY)
    return a, b, c, d


@inline
def _next_to_offer_again(holes: Holes, octants: Octants, met: int, last: int) -> int:
    """A hole that has lost a sample, and may have others. The holes take turns, from the one after the `last`."""
    hole = last
    for _ in range(met if len(octants.kept) > 1 else 0):
        hole, latest = hole + 1 if hole + 1 < met else 0, spread(0.0)
        for row in range(holes.limit):
            keep_rolled()
            latest = larger(latest, _unless_refused(octants, load(holes.offers, (hole, row))))
        if flags_of(load(holes.offers, (hole, holes.limit - 1)) < latest):  # a full list, of which one is now NO_KEY
            return hole
    return _NONE


@inline
def _of_all(octants: Octants, nearest: Floats, reach: Lanes) -> Floats:
    fill(nearest, 0, reach)
    for octant in range(len(octants.kept)):
        kept = octants.kept[octant]
        fill(kept, octants.limit, spread(NO_KEY))
        for row in range(0, len(kept), 4):
            keep_rolled()
            insert(nearest, four_at(kept, row))
    return nearest


@inline
def _write_out(nearest: Floats, reach: Lanes, spare: Floats, members: Integers, counts: Integers) -> None:
    found = spread(0.0)
    for slot in range(members.shape[1]):
        keep_rolled()
        found += load(nearest, slot) < reach
    store(spare, 0, found)
    for lane in range(len(counts)):
        counts[lane] = spare[0, lane]
        for slot in range(members.shape[1]):
            members[lane, slot] = np.float64(nearest[slot, lane]).view(np.int64) >> OCTANT_BITS & MOST_SAMPLES
