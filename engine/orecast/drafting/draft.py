"""From files to the text of a first project."""

from collections.abc import Sequence

from orecast.drafting.caps import cap_lines
from orecast.drafting.classes import classification_lines, cutoff_lines
from orecast.drafting.core import Core, look_at_core
from orecast.drafting.density import density_lines, why_no_estimate
from orecast.drafting.deposits import separate_deposits
from orecast.drafting.findings import Findings
from orecast.drafting.grades import Measured, find_measured, reasons_to_wait, unmeasured
from orecast.drafting.ground import topography_lines
from orecast.drafting.lattice import block_size
from orecast.drafting.recognising import recognise
from orecast.drafting.repeats import set_aside_composited_assays, set_aside_repeated_points
from orecast.drafting.rocks import domain_lines, likely_domains, rank_codes, set_aside_other_logs
from orecast.drafting.samples import Samples, locate_samples
from orecast.drafting.sections import data_lines, estimate_lines, variable_lines
from orecast.drafting.shells import shell_lines
from orecast.drafting.sizes import choose_size, composite_length
from orecast.drafting.text import comment, line, quoted, source_text
from orecast.drafting.units import stated_unit, unit_lines
from orecast.errors import InputError
from orecast.files.reading import Files
from orecast.spec.data import LengthUnit

SCHEMA_FILE = "project.schema.json"
_TOP = "A first project, from a look at the files. Read it, change what you know better, and then"


def draft_project(
    title: str,
    names: Sequence[str],
    files: Files,
    unit: LengthUnit | None = None,
    density: float | None = None,
    for_page: bool = False,
) -> tuple[str, Findings]:
    """Returns the text of a first project, and the findings. `names` are the paths as the project will hold them."""
    found = recognise(names, files)
    found.unit = unit or stated_unit(found) or "m"
    set_aside_composited_assays(found)
    set_aside_other_logs(found, rank_codes(found))
    samples, deposits = locate_samples(found), separate_deposits(found)
    set_aside_repeated_points(found, samples)
    if not found.sheets["assay"] and found.questions:
        samples = locate_samples(found)
    if deposits and deposits[0].holds(samples.places).any():
        samples = samples.within(deposits[0].holds(samples.places))
    found.unused_columns, measured, logs = unmeasured(found), find_measured(found), rank_codes(found)
    waiting = reasons_to_wait([each for each in measured if not each.is_density])
    grades = [each for each in measured if not (each.is_density or each in waiting)]
    core, (size, reason) = look_at_core(found, grades, likely_domains(found, logs), files), _size(found, samples)
    length, why = _composite_length(found, samples, size, core)
    waiting |= _waiting_densities(measured, found, length)
    chosen = [each for each in measured if each not in waiting]
    if not chosen:
        raise InputError(
            *(f"Nothing to estimate: {each.variable} is left out: {why}." for each, why in waiting.items())
        )
    for_editors = [f"# yaml-language-server: $schema={SCHEMA_FILE}", *comment(f"{_TOP}: orecast run")]
    sections = [
        [*(comment(f"{_TOP} run it.") if for_page else for_editors), "format: 1", f"name: {quoted(title)}"],
        unit_lines(found, unit, samples),
        data_lines(found, deposits),
        variable_lines(found, chosen, core),
        [line(f"composite: {{length: {length:g}, method: equal}}", found.choose(why))] if length else [],
        shell_lines(found, grades, core),
        domain_lines(found, logs, core),
        _block_lines(found, samples, size, reason),
        density_lines(found, next((each for each in chosen if each.is_density), None), density),
        estimate_lines(found, measured, waiting),
    ]
    sections[-1] += cap_lines(_joined(sections), found, files)
    return _joined([*sections, classification_lines(found, grades), cutoff_lines(found, grades)]), found


def _joined(sections: list[list[str]]) -> str:
    return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"


def _size(found: Findings, samples: Samples) -> tuple[list[float], str]:
    if found.sheets["blocks"] and (size := block_size(found.sheets["blocks"][0])):
        return size, f"as in {found.sheets['blocks'][0].table.name}"
    return choose_size(samples, found.wireframes.values())


def _waiting_densities(measured: list[Measured], found: Findings, length: float | None) -> dict[Measured, str]:
    densities = sorted((each for each in measured if each.is_density), key=lambda each: -len(each.values))
    waiting = {each: reason for each in densities if (reason := why_no_estimate(each, found, length))}
    if spare := [each for each in densities if each not in waiting][1:]:
        found.warnings.append(
            "There are several columns of density. Check that the one chosen is the dry bulk density."
        )
        waiting |= dict.fromkeys(spare, "another density has as many values or more")
    return waiting


def _composite_length(found: Findings, samples: Samples, size: list[float], core: Core) -> tuple[float | None, str]:
    """Returns the length of the composites, if there are any, and the reason for it."""
    if not (found.sheets["assay"] and samples.length):
        return None, ""
    length, span = composite_length(size[2], samples.length), "a block's height"
    if core.thinnest and composite_length(core.thinnest[1], samples.length) < length:
        name, thickness = core.thinnest
        length, span = composite_length(thickness, samples.length), f"the usual {thickness:.3g} through {name}"
    return length, (
        f"Composites are about {length:g} long, and equal between contacts. That is as many whole samples of "
        f"{samples.length:g} as fit in half {span}, and at least one."
    )


def _block_lines(found: Findings, samples: Samples, size: list[float], reason: str) -> list[str]:
    edges = [f"{edge:.10g}" for edge in size]
    edge_roles = [f"d{axis}" for axis in found.axes]
    listed = [f"  file: {source_text(sheet.source_for(*found.axes, *edge_roles))}" for sheet in found.sheets["blocks"]]
    lines = [
        line("blocks:", "" if listed else "with no origin and count, the grid wraps the data"),
        *listed,
        line(f"  size: [{', '.join(edges)}]", found.choose(f"Blocks are {' x '.join(edges)}: {reason}.")),
    ]
    if found.wireframes and not listed:
        lines.append(
            line("  # split: [4, 4, 4]", "sub-blocks at the wireframes and the ground, with the parent's grade")
        )
    if len(size) == 3:
        return lines + topography_lines(found, samples, size[2])
    question = "The samples have no z, so there will be no tonnes until the blocks have a thickness. What is it?"
    found.ask(("blocks", "thickness"), question)
    return [*lines, *comment(f"QUESTION: {question}", "  "), "  # thickness:"]
