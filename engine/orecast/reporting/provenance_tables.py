"""What a model is, and what it was made from, as text."""

from collections.abc import Mapping
from typing import Any

from orecast.errors import dotted
from orecast.reporting.evidence_tables import Table
from orecast.reporting.stamping import UNNUMBERED
from orecast.reporting.wording import as_typed, counted
from orecast.spec.density import DensityRule
from orecast.spec.project import Project


def title_block(summary: Mapping[str, Any], project: Project) -> dict[str, str]:
    ledger, found = summary["ledger"], summary.get("classification")
    data = [counted(ledger[kind]["used"], kind[:-1]) for kind in ("holes", "points") if kind in ledger]
    lines = {
        "Data": " and ".join(data) + f", as {counted(ledger['composites']['kept'], 'composite')}" * ("holes" in ledger),
        "Estimates": ", ".join([*project.estimates, *project.calculated]),
    }
    if "blocks" in summary:
        size = f" of {as_typed(project.blocks.size)} {project.length_unit}" if project.blocks.count else ""
        shared = ", with a shared block counted in each domain" * bool(project.domains and project.domains.wireframes)
        model = counted(summary["blocks"], "block") + size + shared
        if project.blocks.has_parents:
            parents = ledger["blocks"]["parents" if project.blocks.parents else "kept"]
            model = f"{counted(summary['blocks'], 'sub-block')} in {counted(parents, 'parent block')}"
            model += f"{size}. Other counts of blocks are of parents, once in each of their domains"
        lines = {"Version": UNNUMBERED} | lines
        lines |= {
            "Simulations": ", ".join(project.simulations),
            "Model": model,
            "Classes": f"on {found['estimate']}" if found else "",
        }
    return {name: text for name, text in lines.items() if text} | {"Made by": f"Orecast {summary['code_version']}"}


def compositing(project: Project) -> str:
    if not (own := project.composite):
        return "The samples are points, and are not composited."
    length = f"{own.nominal:g} {project.length_unit}"
    how = (
        f"to benches of {length}, from an elevation of {own.datum or 0:g}"
        if own.bench
        else f"to {length} down the hole"
    )
    ends = {
        "equal": ", in equal lengths between contacts",
        "merge": ", with each short end joined to the composite above it",
    }
    weight = f", and weighted by length and {own.weight}" if own.weight else ""
    return (
        f"The assays are composited {how}{ends.get(own.method or '', '')}{weight}. A composite needs "
        f"{own.min_coverage:.0%} of {'its own' if own.keeps_short_ends else 'that'} length assayed."
    )


def databases_table(project: Project) -> Table:
    sources = {dotted(key): source for key, source in project.files.items() if source.database}
    rows = ([key, str(each.database), str(each.table or each.query)] for key, each in sources.items())
    return [["Key", "Database", "Table or query"], *rows]


def model_table(project: Project) -> Table:
    blocks, unit = project.blocks, project.length_unit
    rows = {
        "Blocks read from": blocks.file and blocks.file.file,
        f"Origin, the outer corner ({unit})": as_typed(blocks.origin, ", "),
        f"{'Usual block' if blocks.file else 'Block'} size ({unit})": as_typed(blocks.size),
        f"Corner of the parent blocks ({unit})": isinstance(blocks.parents, list) and as_typed(blocks.parents, ", "),
        "Blocks along each axis": as_typed(blocks.count),
        "Rotation, clockwise about the origin": f"{blocks.rotation:g}°" if blocks.size else None,
        "Sub-blocks along each axis": as_typed(blocks.sub_blocks or blocks.split),
        f"Thickness ({unit})": blocks.thickness and f"{blocks.thickness:g}",
        "Topography": blocks.topography.file if blocks.topography else "none",
        "Density (t/m³)": density_text(project.density) if project.density else "none, so there are no tonnes",
    }
    return [["Of the model", "Value"], *([name, str(value)] for name, value in rows.items() if value)]


def density_text(rule: DensityRule) -> str:
    """In the order in which a block looks for one."""
    sources = [
        rule.column and f"the blocks' column {rule.column}",
        rule.estimate and f"the estimate {rule.estimate}",
        rule.formula,
        ", ".join(f"{density:g} in {domain}" for domain, density in rule.by_domain.items()),
        rule.default and f"{rule.default:g}",
    ]
    return "; else ".join(str(each) for each in sources if each)
