"""Fuzzy estimation: a grade from the centres of the clusters that reach a target."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from orecast.arrays import Columns, Floats
from orecast.compiled.lanes import WIDTH
from orecast.estimation.clustering import Clustering
from orecast.estimation.columns import Status
from orecast.estimation.kernels.fuzzy import weigh_centres
from orecast.estimation.samples import Samples
from orecast.ledger import Ledger
from orecast.spec.estimate import Parameters

_USUAL_CLASSES = (0.5, 0.9)


def classes_of(samples: Samples, estimate: Parameters) -> dict[str, Samples]:
    """By name, from low to high. A grade on an edge is in the class above it."""
    edges = estimate.grade_classes or []
    numbers = np.searchsorted(edges, samples.grades, side="right")
    names = [f"grades under {edge:.10g}" for edge in edges[:1]] or ["all grades"]
    names += [f"grades from {edge:.10g}" for edge in edges]
    return {name: samples.subset(numbers == number) for number, name in enumerate(names)}


def choose_clusters(label: str, samples: Samples, given: Parameters, ledger: Ledger) -> tuple[Parameters, Samples]:
    """Fills in the classes and the counts, and gives the samples their centres."""
    if given.uses("grade_classes") and given.grade_classes is None:
        edges = {float(f"{edge:.3g}") for edge in np.quantile(samples.grades, _USUAL_CLASSES)}
        usable = sorted(edge for edge in edges if samples.grades.min() < edge <= samples.grades.max())
        given = given.model_copy(update={"grade_classes": usable})
        ledger.note(f"{label}: the grade classes part at the median and the 90th percentile.")
    classes = classes_of(samples, given)
    if given.clusters:
        counts = given.clusters * (len(classes) // len(given.clusters))
    else:
        counts = [Clustering(each).best_count() if len(each) else 1 for each in classes.values()]
        ledger.note(f"{label}: the crispest of the counts tried gives {' + '.join(map(str, counts))} clusters.")
    for (name, members), count in zip(classes.items(), counts, strict=True):
        if not len(members):
            ledger.warn(f"{label}: the class of {name} has no samples, so it gives no cluster. See grade_classes.")
        elif len(members) < count:
            ledger.warn(f"{label}: {len(members):,} samples, of {name}, give that many clusters and not {count:,}.")
    chosen = given.model_copy(update={"clusters": counts})
    centres = _centres(samples, chosen)
    if len(centres) < 2:
        ledger.warn(f"{label}: one cluster has no radius, so no block gets a grade. It takes two.")
    return chosen, replace(samples, centres=centres)


def _centres(samples: Samples, estimate: Parameters) -> Floats:
    assert estimate.clusters
    pairs = zip(classes_of(samples, estimate).values(), estimate.clusters, strict=True)
    return np.vstack([Clustering(members).centres(count) for members, count in pairs if len(members)])


def estimate_from_clusters(samples: Samples, targets: Floats, estimate: Parameters) -> Columns:
    """Samples without centres, as those left after a hold-out, are clustered first."""
    if not len(samples):
        return {}
    centres = _centres(samples, estimate) if samples.centres is None else samples.centres
    results = np.zeros((3, len(targets) + WIDTH))
    assert estimate.sigma
    if len(centres) > 1:
        radii = KDTree(centres[:, :3]).query(centres[:, :3], k=2)[0][:, 1]
        rows = np.ascontiguousarray(np.pad(targets, ((0, -len(targets) % WIDTH), (0, 0))).T)
        weigh_centres(rows, centres, radii**2, estimate.sigma, results)
    grades, removed, counts = results[:, : len(targets)]
    is_reached, (nearest, neighbours) = counts > 0, np.full((2, len(targets)), np.nan)
    nearest[is_reached], closest = samples.tree.query(targets[is_reached])
    neighbours[is_reached] = samples.grades[closest]
    return {
        "grade": np.where(is_reached, grades, np.nan),
        "status": np.where(is_reached, Status.ESTIMATED, Status.NO_CLUSTER).astype(np.int8),
        "pass": is_reached.astype(np.int32),
        "nearest": nearest,
        "neighbour": neighbours,
        "clusters": counts.astype(np.int32),
        "removed": np.where(is_reached, removed, 0.0),
    }
