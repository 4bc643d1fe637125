"""The summary's findings on the classification as text."""

from collections.abc import Mapping, Sequence
from typing import Any

from orecast.classification.classes import WORDS
from orecast.reporting.evidence_tables import Table
from orecast.reporting.wording import grade_label, percent, rounded

Found = Mapping[str, Any]
_TITLES = {
    "class": "Outcome",
    "measured_and_indicated": "Measured + Indicated",
    "relative_sd": "Relative SD",
    "rvi": "RVI",
    "rci": "RCI",
}


def title(name: str) -> str:
    return _TITLES.get(name, name.replace("_", " ").capitalize())


def headline(found: Found) -> str:
    voters = sum(each["votes"] for each in found["criteria"].values())
    how = f"the {found['combine']} of {voters} criteria" if voters > 1 else "one criterion"
    start = f"{found['estimate']} is classified by {how}"
    if found.get("cap") == "spacing":
        start += f" and capped by its drill spacing ({_spacings(found)})"
    if own := found.get("own_classes"):
        return f"{found['estimate']} is classified by the Competent Person's {' and '.join(own['by'])}"
    if not ((calibration := found["calibration"]) and calibration["scores"]["class"]["held_out"]):
        return f"{start}, untested on held-out ground"
    scores, guess = calibration["scores"]["class"], calibration["commonest"]
    truth = "a true grade" if found["reconciliation"] else "realisations for a truth"
    held_out, blocks = scores["held_out"], f"{calibration['blocks']:,} blocks with {truth}"
    if found["confidence"]:
        return (
            f"{start}, tuned for a confidence of {found['confidence']:.0%} on {blocks}. When held out, "
            f"{_within(held_out, 'measured', 15)}, and {_within(held_out, 'indicated', 35)}"
        )
    return (
        f"{start}, right in {scores['tuned_on']['agreement']:.0%} of {blocks}, and {held_out['agreement']:.0%} when "
        f"held out; calling all {title(guess['class'])} scores {guess['agreement']:.0%}"
    )


def _spacings(found: Found) -> str:
    rule, study, unit = found["criteria"]["spacing"], found["spacing_study"], found["length_unit"]
    pairs = zip(rule["limits"], ("Measured", "Indicated"), strict=False)
    limits = " and ".join(f"{limit:.4g} {unit} for {word}" if limit else f"no {word}" for limit, word in pairs)
    if not rule["is_fitted"] or rule["tuned"]:
        return limits
    limits += f" in {study['main_domain']}" * (len(study["domains"]) > 1)
    if not (tonnes := study["annual_tonnes"]):
        return f"{limits}, for a mine life of {study['years']} years"
    source = " by Taylor's rule" if study["rate_from"] == "taylor" else ""
    return f"{limits}, for {tonnes:,.0f} t a year{source}"


def _within(scores: Found, word: str, error: int) -> str:
    share = scores[f"{word}_within"]
    return f"none is {title(word)}" if share is None else f"{share:.0%} of the {title(word)} are within {error}%"


def _cutoff(row: Found) -> str:
    return "none" if row["cutoff"] is None else f"{row['cutoff']:g}"


def limits_text(limits: Sequence[float | None] | None) -> str:
    return ", ".join("none" if each is None else f"{each:.4g}" for each in limits) if limits else "under 1, or in range"


def limits_table(found: Found) -> Table:
    rows = [["Criterion", "Limits", "From", "Votes"]]
    for name, each in found["criteria"].items():
        source = "calibration" if each["tuned"] else "percentiles" if each["is_fitted"] else "the project or defaults"
        source = "the drill spacing study" if (name, source) == ("spacing", "percentiles") else source
        rows.append([title(name), limits_text(each["limits"]), source, "yes" if each["votes"] else "no"])
        rows += [[f"{title(name)} in {domain}", limits_text(own), "", ""] for domain, own in each["by_domain"].items()]
    return rows


def agreement_table(calibration: Found) -> Table:
    keys = {"agreement": "Right", "measured_within": "Measured within 15%", "indicated_within": "Indicated within 35%"}
    ways = {"tuned_on": "tuned on", "held_out": "held out"}
    rows = [["Criterion", *(f"{heading}, {way}" for heading in keys.values() for way in ways.values())]]
    for name, scores in sorted(calibration["scores"].items(), key=lambda pair: pair[0] == "class"):
        rows.append([title(name), *(percent(scores[way] and scores[way][key]) for key in keys for way in ways)])
    guess = calibration["commonest"]
    return [*rows, [f"Always {title(guess['class'])}", *[percent(guess["agreement"])] * 2, *["-"] * 4]]


def confusion_table(name: str, scores: Found) -> Table:
    """On held-out blocks, where there are any."""
    confusion, words = (scores["held_out"] or scores["tuned_on"])["confusion"], WORDS[:0:-1]
    given = words + ["unclassified"] * any(confusion["unclassified"].values())
    return [[title(name), *(f"Truly {title(word)}" for word in words)]] + [
        [title(word), *(percent(confusion[word][true]) for true in words)] for word in given
    ]


def reconciliation_table(found: Found, rows: Sequence[Found], first: str) -> Table:
    """`first` is what tells the rows apart: cutoff, class or bench."""
    grade, has_tonnes = found["grades"][found["estimate"]], found["weighed_by"] == "tonnes"
    keys = {"tonnes": "Tonnes"} if has_tonnes else {"blocks": "Blocks"}
    keys |= {"grade": grade_label(grade)} | ({"metal": f"Metal ({grade['metal_unit']})"} if has_tonnes else {})
    table = [
        [
            {"cutoff": "Cut-off", "bench": "Bench floor"}.get(first, "Class"),
            *(each for own in keys.values() for each in (f"{own}, model", "holes", "model / holes")),
        ]
    ]
    for row in rows:
        label = (
            _cutoff(row) if first == "cutoff" else title(row["class"]) if first == "class" else f"{row['bench']:,.10g}"
        )
        table.append(cells := [label])
        for model, holes in ((row["model"][key], row["blast_holes"][key]) for key in keys):
            cells += [rounded(model), rounded(holes), percent(model / holes if holes and model is not None else None)]
    return table


def moves_table(found: Found, moved: Sequence[Found]) -> Table:
    return [["From", "To", title(found["weighed_by"])]] + [
        [title(move["from"]), title(move["to"]), rounded(move["amount"])] for move in moved
    ]


def sensitivity_table(found: Found) -> Table:
    return [["Criterion", "Correlation", "Slope", "Same class"]] + [
        [
            title(name),
            *("-" if each.get(key) is None else f"{each[key]:.2f}" for key in ("correlation", "slope")),
            percent(each["same_class"]),
        ]
        for name, each in sorted(found["sensitivity"]["criteria"].items(), key=lambda pair: pair[0] == "class")
    ]
