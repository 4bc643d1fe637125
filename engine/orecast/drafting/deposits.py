"""Several deposits in one database, far enough apart that each needs a model of its own."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from orecast.arrays import Floats, Mask
from orecast.drafting.findings import Findings
from orecast.drafting.text import comment, line, quoted
from orecast.errors import some_of
from orecast.geometry.edges import groups
from orecast.spec.data import UNANSWERED_HOLES

_CELL, _LEAST_GAP = 250, 2000
_FEWEST, _MOST_LISTED = 3, 12
_GAP_TO_WIDTH = 3


@dataclass(frozen=True)
class Deposit:
    low: Floats
    high: Floats
    count: int
    names: list[str]

    @property
    def formula(self) -> str:
        (west, south), (east, north) = self.low, self.high
        return f"x > {west:.0f} and x < {east:.0f} and y > {south:.0f} and y < {north:.0f}"

    def holds(self, places: Floats) -> Mask:
        return np.array(((places[:, :2] > self.low) & (places[:, :2] < self.high)).all(axis=1))


def separate_deposits(found: Findings) -> list[Deposit]:
    """Returns the groups of holes or points, the largest first, if there are several and they lie far apart."""
    sheets = found.sheets["collar"] or found.sheets["points"]
    places = np.vstack([sheet.numbers("x", "y") for sheet in sheets])
    names = np.concatenate([s.roles["hole"].text if s.has("hole") else [""] * len(s.table.cells) for s in sheets])
    places, names = (each[np.isfinite(places).all(axis=1)] for each in (places, names))
    cells, cell_of = np.unique(np.floor(places / _CELL), axis=0, return_inverse=True)
    pairs = KDTree(cells).query_pairs(_LEAST_GAP / _CELL, output_type="ndarray")
    labels = groups(len(cells), pairs[:, 0], pairs[:, 1])[cell_of]
    numbers, counts = np.unique(labels, return_counts=True)
    if counts[counts >= _FEWEST].sum() < 0.8 * len(places):
        return []  # Samples that are all far apart are one regional survey.
    own = [labels == numbers[n] for n in np.argsort(-counts, kind="stable")[:_MOST_LISTED] if counts[n] >= _FEWEST]
    boxes = [(places[each].min(axis=0), places[each].max(axis=0)) for each in own]
    gaps = [np.maximum(low - boxes[0][1], boxes[0][0] - high).max() for low, high in boxes[1:]]
    if not gaps or max(gaps) < _GAP_TO_WIDTH * max((high - low).max() for low, high in boxes):
        return []
    margins = [(np.floor(low / 100) * 100 - 500, np.ceil(high / 100) * 100 + 500) for low, high in boxes]
    return [
        Deposit(*box, int(each.sum()), [name for name in dict.fromkeys(names[each].tolist()) if name])
        for box, each in zip(margins, own, strict=True)
    ]


def deposit_lines(found: Findings, deposits: list[Deposit]) -> list[str]:
    if not deposits:
        return []
    things = "holes" if found.sheets["collar"] else "points"
    described = [
        f"{each.count:,} {things} near x {(each.low + each.high)[0] / 2:.0f}, y {(each.low + each.high)[1] / 2:.0f}"
        + f" ({some_of(each.names, 3)})" * bool(each.names)
        for each in deposits
    ]
    question = (
        f"The {things} form {len(deposits)} groups far apart: {'; '.join(described)}. Which is this model of? Put its "
        "formula in data.holes. The blocks are sized for the first. For one model of them all, remove the key."
    )
    found.ask(("data", "holes"), question, stops_run=True)
    found.answers["data.holes"] = [(each.formula, words) for each, words in zip(deposits, described, strict=True)]
    found.stand_ins[f"holes: {UNANSWERED_HOLES}"] = f"holes: {quoted(deposits[0].formula)}"
    return [
        *comment(f"QUESTION: {question}", "  "),
        line(f"  holes: {UNANSWERED_HOLES}", "nothing runs until then"),
        *(line(f"  #   {quoted(each.formula)}", words) for each, words in zip(deposits, described, strict=True)),
    ]
