"""The drill spacing study, the classes' distances to their holes and the Competent Person's classes, as text."""

from collections.abc import Mapping
from typing import Any

from orecast.classification.classes import WORDS
from orecast.reporting.class_tables import title
from orecast.reporting.evidence_tables import Table
from orecast.reporting.wording import number, percent, rounded

Found = Mapping[str, Any]


def rate_of_mining(study: Found, grade: Found) -> str:
    """Says what production the study took, and what it took as ore. `grade` has the variable and its unit."""
    density = f" Blocks with no density are taken at {d:g} t/m3." if (d := study["assumed_density"]) else ""
    if study["rate_from"] == "project":
        return (
            f"It assumes that {number(study['annual_tonnes'], 1)} t are mined a year, as annual_tonnes says.{density}"
        )
    ore = "half of the ground about the holes, since the model has no blocks of ore between them"
    if study["ore_from"] == "blocks":
        level = f"{study['ore_grade']:g} {grade['unit'] or ''}".strip()
        blocks = "classed blocks" if study["rate_from"] == "taylor" else "blocks"
        ore = f"the {blocks} between holes that have at least the samples' mean of {grade['variable']}, {level}"
    if study["rate_from"] == "life":
        return f"The model has no volume, so a mine life of {study['years']} years is assumed. The ore is {ore}."
    return (
        f"It assumes that {number(study['annual_tonnes'], 1)} t are mined a year, by Taylor's rule for "
        f"{number(study['ore_tonnes'], 1)} t of ore. The ore is {ore}.{density} Give your own rate as annual_tonnes."
    )


def study_table(study: Found) -> Table:
    rows = [["Domain", "Holes", "Drilled at", "Measured", "Indicated", "Inferred", "Remark"]]
    for name, each in study["domains"].items():
        limits = ["none" if limit is None else f"{limit:g}" for limit in each["limits"]]
        rows.append([name, number(each["holes"]), rounded(each["drill_spacing"]), *limits, _remark(name, study)])
    return rows if any(row[-1] for row in rows[1:]) else [row[:-1] for row in rows]


def _remark(name: str, study: Found) -> str:
    own, main = study["domains"][name], study["main_domain"]
    if not own["curves"]:
        return "its samples cannot be studied" + ("" if name == main else f", so as {main}")
    return f"little ore, so no wider than {main}" if own["is_waste"] else ""


def distance_table(found: Found) -> Table:
    return [["Class", "Median", "P90", "Most", "Extrapolated"]] + [
        [title(word), *(rounded(each[key]) for key in ("median", "p90", "most")), percent(each["extrapolated"])]
        for word, each in found["support"].items()
    ]


def overruled_table(found: Found) -> Table:
    amounts, words = found["own_classes"]["amounts"], WORDS[::-1]
    rows = {title(word): [amounts[word][each] for each in words] for word in words}
    rows["All"] = [sum(amounts[word][each] for word in words) for each in words]
    return [["Competent Person's", *(f"Computed {title(word)}" for word in words), "All"]] + [
        [label, *map(rounded, (*cells, sum(cells)))] for label, cells in rows.items()
    ]
