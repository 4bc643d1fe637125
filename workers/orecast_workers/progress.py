"""How far the chunks of a plan have come, by their place."""

from collections import Counter, defaultdict
from threading import Lock
from typing import Any

import numpy as np

from orecast.blocks.axes import to_world
from orecast.pipeline.simulator import batch_key
from orecast.simulation.streams import batch_count
from orecast_workers.plans import OpenPlan
from orecast_workers.storage.artifacts import Storage

_CORNERS = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]])


class TileProgress:
    """Remembers what it has found done, so each look asks the storage only about the rest."""

    def __init__(self, storage: Storage, digest: str) -> None:
        opened = OpenPlan(storage, digest)
        plan, layout = opened.plan, opened.partition.layout
        self._storage, self._lock = storage, Lock()
        margin = np.array([*(layout.usual_size or (0, 0))[:2], 0]) / 2
        boxes = map(layout.box, range(layout.tile_count))
        outlines = (box.centre + to_world(_CORNERS * (box.half + margin), box.rotation) for box in boxes)
        self._outlines = [tuple(map(tuple, each[:, :2].round(3).tolist())) for each in outlines]

        def tiles_of(name: str, part: int) -> range:
            return range(part, part + 1) if len(plan.parts[name]) > 1 else range(layout.tile_count)

        self._total = Counter(tile for keys in plan.keys.values() for tile, key in enumerate(keys) if key)
        for name, keys in plan.parts.items():
            batches = batch_count(plan.project.simulations[name].realisations)
            self._total.update({tile: batches for part, key in enumerate(keys) if key for tile in tiles_of(name, part)})
        self._waiting = [
            *(
                (batch_key(plan.parts[name][p] or "", batch), tiles_of(name, p))
                for name, p, batch in plan.pending_batches
            ),
            *((plan.keys[name][tile] or "", range(tile, tile + 1)) for name, tile in plan.pending),
        ]
        self._reused = self._total - self._undone()

    def stacks(self, left: int) -> list[dict[str, Any]]:
        """The chunks of the tiles that stand above one another, when so many are `left` to do."""
        with self._lock:
            # Chunks end in about their order, so the search ends soon.
            unfound, waiting = len(self._waiting) - left, []
            for key, tiles in self._waiting if left else ():
                if unfound > 0 and self._storage.lookup(key):
                    unfound -= 1
                else:
                    waiting.append((key, tiles))
            self._waiting, stacks = waiting, defaultdict[Any, Counter[str]](Counter)
            done = self._total - self._undone()
        for tile, outline in enumerate(self._outlines):
            stacks[outline].update(total=self._total[tile], done=done[tile], reused=self._reused[tile])
        return [{"outline": outline, **counts} for outline, counts in stacks.items()]

    def _undone(self) -> Counter[int]:
        return Counter(tile for _, tiles in self._waiting for tile in tiles)
