"""The Competent Person's own classes, from rules on the model's columns or from solids."""

from collections.abc import Mapping

import numpy as np

from orecast.arrays import Integers, Mask
from orecast.classification.classes import WORDS, Class


def overruled(earlier: Integers, holds: Mapping[str, Mask], has_grade: Mask) -> Integers:
    """Returns the best class that holds for each block. `holds` is by the words of the classes that were given.

    A block for which none holds keeps its `earlier` class, as far as that is below all the classes that were given.
    """
    given = {WORDS.index(word): each for word, each in holds.items()}
    classes = np.minimum(earlier, min(given) - 1)
    for number in sorted(given):
        classes = np.where(given[number], number, classes)
    return np.where(has_grade, classes, Class.UNCLASSIFIED.value).astype(np.int8)
