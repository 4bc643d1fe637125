"""The evidence on uniform conditioning and indicator kriging as text. An `analysis` is one estimate's, by domain."""

from orecast.reporting.evidence_tables import Table, grouped
from orecast.reporting.smoothing_tables import Found
from orecast.reporting.wording import number, percent
from orecast.variography.discrete_gaussian import LARGE_SPIKE

_ADVICE = {
    "diffusion": "uniform conditioning: the grades diffuse",
    "mosaic": "indicator kriging: the grades form a mosaic",
    "unclear": "either: the pairs cannot tell",
}


def diffusion_table(found: Found) -> Table:
    """`found` is one grade's entry in the summary's change_of_support."""
    rows = [
        ["Domain", "Poor up to", "Rich above", "Pairs", "Rich beside poor", "If Gaussian", "If a mosaic", "Favours"]
    ]
    for domain, own in found["domains"].items():
        cells, advice = ["-"] * 6, "either: there are too few pairs"
        if test := own["diffusion"]:
            cells = [number(test[key], 3) for key in ("low", "high", "pairs")]
            cells += [percent(test[key]) for key in ("found", "gaussian", "mosaic")]
            advice = _ADVICE[test["verdict"]]
        if own["spike"] >= LARGE_SPIKE:
            advice = f"indicator kriging: {own['spike']:.0%} has one lowest grade"
        rows.append([domain, *cells, advice])
    return rows


def order_relations(found: Found) -> str:
    if not found["mended"]:
        return f"The kriged probabilities were in order in all {found['blocks']:,} blocks."
    return (
        f"The kriged probabilities were put in order in {found['mended']:,} of {found['blocks']:,} blocks. In those, "
        f"the largest change of a probability is {found['mean_correction']:.3f} on average."
    )


def classes_table(analysis: Found) -> Table:
    def rows(own: Found) -> Table:
        names = [*(f"up to {each:g}" for each in own["thresholds"]), f"above {own['thresholds'][-1]:g}"]
        columns = names, own["samples"], own["share"], own["mean"], own["median"], [*own["nugget_share"], None]
        return [
            [name, number(count), percent(share), number(mean, 3), number(median, 3), percent(nugget)]
            for name, count, share, mean, median, nugget in zip(*columns, strict=True)
        ]

    found = {domain: rows(each["classes"]) for domain, each in analysis.items() if "classes" in each}
    return [["Domain", "Class", "Samples", "Declustered share", "Mean", "Median", "Nugget"], *grouped(found)]


def probabilities_table(analysis: Found) -> Table:
    def rows(own: Found) -> Table:
        columns = (own[key] for key in ("cutoffs", "predicted", "found", "skill"))
        return [
            [f"{cutoff:g}", percent(predicted), percent(found), "-" if skill is None else f"{skill:.2f}"]
            for cutoff, predicted, found, skill in zip(*columns, strict=True)
        ]

    found = {domain: rows(each["probabilities"]) for domain, each in analysis.items() if each["probabilities"]}
    return [["Domain", "Grade", "Mean chance", "Reached it", "Skill"], *grouped(found)]
