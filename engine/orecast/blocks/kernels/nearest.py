"""The label of the nearest place, for many targets that lie close together.

The targets are halved again and again, and each half keeps only the places that can be the nearest to somewhere in its
box. It ends when those have one label. A tree of the places would be slow for targets that are far from them all.
"""

from typing import NamedTuple

import numpy as np

from orecast.arrays import Floats, Integers
from orecast.compiled.compiling import inline, kernel

_FEW_TARGETS, _MOST_WAITING = 8, 64
_SURELY = 1 + 1e-12
"""A squared distance must be so many times another, or rounding could have made it the longer."""


class Workspace(NamedTuple):
    targets: Integers  # their rows, with each half's in one run
    candidates: Integers  # the rows of the places, with the current half's first
    waiting: Integers  # for each half: the start and the stop of its run, and its parent's count of candidates
    box: Floats  # the low corner, the high corner and the middle


def nearest_labels(places: Floats, labels: Integers, targets: Floats) -> Integers:
    """Among places that are equally near, the first counts. There must be at least one place."""
    found, waiting = np.empty(len(targets), np.int64), np.empty((_MOST_WAITING, 3), np.int64)
    work = Workspace(np.arange(len(targets)), np.arange(len(places)), waiting, np.empty((3, 3)))
    if len(targets):
        label_targets(
            np.ascontiguousarray(places, float), labels.astype(np.int64), np.array(targets, order="C"), work, found
        )
    return found


@kernel
def label_targets(places: Floats, labels: Integers, targets: Floats, work: Workspace, found: Integers) -> None:
    waiting, depth = work.waiting, 1
    waiting[0, 0], waiting[0, 1], waiting[0, 2] = 0, len(targets), len(places)
    while depth:
        depth -= 1
        start, stop, count = waiting[depth, 0], waiting[depth, 1], waiting[depth, 2]
        axis = _fit_box(targets, work, start, stop)
        count = _keep_candidates(places, work, count, _nearest(places, work.candidates, count, work.box, 2))
        is_settled = _have_one_label(labels, work.candidates, count)
        middle = start
        if not is_settled and stop - start > _FEW_TARGETS and depth + 2 <= len(waiting):
            middle = _halve(targets, work, start, stop, axis)
        if middle > start:
            waiting[depth, 1], waiting[depth, 2] = middle, count
            waiting[depth + 1, 0], waiting[depth + 1, 1], waiting[depth + 1, 2] = middle, stop, count
            depth += 2
            continue
        for at in range(start, stop):
            row = work.targets[at]
            found[row] = labels[_nearest(places, work.candidates, 1 if is_settled else count, targets, row)]


@inline
def _fit_box(targets: Floats, work: Workspace, start: int, stop: int) -> int:
    """Returns the box's longest axis."""
    box, longest = work.box, 0
    for axis in range(3):
        low, high = np.inf, -np.inf
        for at in range(start, stop):
            value = targets[work.targets[at], axis]
            low, high = min(low, value), max(high, value)
        box[0, axis], box[1, axis], box[2, axis] = low, high, (low + high) / 2
        if high - low > box[1, longest] - box[0, longest]:
            longest = axis
    return longest


@inline
def _nearest(places: Floats, candidates: Integers, count: int, targets: Floats, row: int) -> int:
    best, least = int(candidates[0]), np.inf
    for at in range(count):
        place, squared = candidates[at], 0.0
        for axis in range(3):
            gap = places[place, axis] - targets[row, axis]
            squared += gap * gap
        if squared < least or (squared == least and place < best):
            best, least = place, squared
    return best


@inline
def _keep_candidates(places: Floats, work: Workspace, count: int, rival: int) -> int:
    """A place goes if the rival is nearer even at the corner of the box that favours the place most."""
    candidates, kept = work.candidates, 0
    for at in range(count):
        place, own, rivals = candidates[at], 0.0, 0.0
        for axis in range(3):
            corner = work.box[int(places[place, axis] > places[rival, axis]), axis]
            gap, rivals_gap = places[place, axis] - corner, places[rival, axis] - corner
            own, rivals = own + gap * gap, rivals + rivals_gap * rivals_gap
        candidates[at], candidates[kept] = candidates[kept], place
        kept += own <= rivals * _SURELY
    return kept


@inline
def _have_one_label(labels: Integers, candidates: Integers, count: int) -> bool:
    at = 1
    while at < count and labels[candidates[at]] == labels[candidates[0]]:
        at += 1
    return at >= count


@inline
def _halve(targets: Floats, work: Workspace, start: int, stop: int, axis: int) -> int:
    """Puts the targets below the middle of the box first, and returns where they end."""
    rows, middle = work.targets, start
    for at in range(start, stop):
        row = rows[at]
        rows[at], rows[middle] = rows[middle], row
        middle += targets[row, axis] < work.box[2, axis]
    return middle
