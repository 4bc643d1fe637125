"""Preparing a job: once its files are read, flagging its blocks and fitting. It ends with the resolved project."""

from collections.abc import Mapping
from dataclasses import replace

from orecast.blocks.grid import TILE_SHAPES, TileShape
from orecast.blocks.rows import METRES
from orecast.columns.catalogue import OWN_DENSITY, Catalogue
from orecast.columns.class_rules import rule_columns
from orecast.columns.equivalents import factors_of_equivalents, in_words
from orecast.columns.on_samples import stand_ins
from orecast.columns.sub_block_values import notes_on_parents
from orecast.errors import Problems, SettingError
from orecast.estimation.fitted import Fitted
from orecast.estimation.orienting import Shape
from orecast.files.reading import Files
from orecast.geology.rules import Body
from orecast.graph.refs import NOTHING, Ref
from orecast.graph.steps import Activity, Graph, planner
from orecast.ledger import Ledger
from orecast.pipeline.classification_parameters import resolve_classification
from orecast.pipeline.drawing import Drawing, plan_drawing, wireframe_of
from orecast.pipeline.fitting import Fits, Fitting, add_fits, soft_boundaries
from orecast.pipeline.flagging import add_flags, all_flags, cut_at_pit
from orecast.pipeline.freezing import Frozen, sections_of
from orecast.pipeline.laying_out import BlockModel
from orecast.pipeline.leading import Spelt, leads_of_estimates
from orecast.pipeline.mined_ground import Truths, locate_blast_holes
from orecast.pipeline.orientation_check import add_orientation_checks
from orecast.pipeline.orientation_guides import Guiding, add_drawn_shapes, solids_by_domain
from orecast.pipeline.own_classes import add_class_solids
from orecast.pipeline.panel_tiles import check_panels
from orecast.pipeline.pit_parameters import check_pits, resolve_pits
from orecast.pipeline.prepared import Prepared
from orecast.pipeline.reading import (
    Composites,
    FileRefs,
    Noted,
    SourceFile,
)
from orecast.pipeline.reading_plan import Read, add_reading
from orecast.pipeline.resolving import Unresolved, resolve_project
from orecast.pipeline.sample_summaries import Outlined, outline_calculated, outline_domains, outline_grade
from orecast.pipeline.shape_parameters import resolve_shapes
from orecast.pipeline.shaping import add_shaping
from orecast.pipeline.simulation_fitting import RockTypes, SimulationFits, add_simulation_fits
from orecast.pipeline.statement_parameters import check_statement
from orecast.pipeline.summing import add_model_sum
from orecast.pipeline.validating import describe_drilling
from orecast.spec.project import Project


def prepare(
    graph: Graph,
    project: Project,
    files: FileRefs,
    frozen: Frozen | None = None,
    tile_shape: TileShape | None = None,
    with_blocks: bool = True,
) -> Ref[Prepared]:
    """Without blocks, their domains are not worked out, and the result serves only to study the samples."""
    ledger, fitted = Ledger(), None
    if frozen:
        project, fitted = frozen.applied_to(project, ledger), frozen.fitted
    elif project.frozen:
        fitted = Fitted.from_bytes(project.frozen, files[project.frozen].value)
    shapes = dict.fromkeys(TILE_SHAPES, tile_shape) if tile_shape else dict(TILE_SHAPES)
    read = add_reading(graph, project, files, fitted.facts.get("domains", []) if fitted else [], shapes, with_blocks)
    graph.add(plan_fits)(project, dict(files), read, Ref(fitted) if fitted else None, with_blocks, ledger)
    return graph.result(resolve_project)


def file_refs(project: Project, files: Files) -> FileRefs:
    """For the runner in memory. A file is read when a step first asks for it."""
    return {name: _Unread(files, name) for name in project.file_names}


class _Unread(Ref[bytes]):
    def __init__(self, files: Files, name: str) -> None:
        self._files, self._name = files, name

    @property
    def value(self) -> bytes:
        return self._files(self._name)


@planner(Activity.FITTING, "model")
def plan_fits(
    graph: Graph,
    typed: Project,
    files: FileRefs,
    read: Read,
    frozen: Ref[Fitted] | None,
    with_blocks: bool,
    so_far: Ledger,
) -> None:
    ledger = Ledger().take(so_far, *read.ledgers())
    data, blocks = read.composites.value, read.laid_out.value.blocks
    project, layout = typed.model_copy(update={"variables": data.variables}), blocks.layout.value
    _refuse_empty_variables(project, data)
    problems, spelt = Problems(), {}
    shape = layout.usual_size, layout.spec.rotation, project.angle_convention, project.length_unit
    fitting = Fitting(data.table, data.dimensions, blocks.domains, {}, *shape, project.outliers, frozen)
    with problems.collect():
        fitting = replace(fitting, soft=soft_boundaries(project.domains, blocks.domains))
    for name, estimate in project.estimates.items():
        with problems.collect():
            declared = {"variables": estimate.variables and list(map(project.spelt, estimate.variables))}
            spelt[name] = fitting.spell_out(("estimates", name), estimate.model_copy(update=declared), ledger)
    with problems.collect():
        check_panels(project.estimates, layout, project.domains)
    with problems.collect():
        for name, factors in factors_of_equivalents(project, ledger).items():
            ledger.note(f"{name} = {in_words(factors)}.")
    with problems.collect():
        classification = resolve_classification(project, layout, blocks.domains, data.dimensions, ledger)
    with problems.collect():
        project = resolve_pits(resolve_shapes(project, layout, data.dimensions), layout, blocks.domains, ledger)
    problems.raise_any()

    resolved = {"data": project.data.model_copy(update={"dip": data.dip}), "composite": data.composite}
    project = project.model_copy(update=resolved | {"blocks": layout.spec, "classification": classification})
    check_statement(project, catalogue := blocks.catalogue(project.with_estimates_cutoffs()), layout)
    _check_calculated(project, catalogue, ledger)
    check_pits(project, catalogue, ledger)
    rule_columns(project, catalogue)  # A faulty rule is refused before anything is fitted.
    drawing, bodies, drawn = _add_drawing(graph, project, files, blocks, data, with_blocks)
    flags = add_flags(graph, blocks, read.survey.workings if read.survey else None, drawing) if with_blocks else NOTHING
    guiding = Guiding(graph, blocks.layout, solids_by_domain(blocks.scheme, blocks.solids, drawn), files, fitting.unit)
    estimates, leads = {}, leads_of_estimates(project, catalogue, spelt)
    for name, each in project.estimates.items():
        variables, guides = _columns(project, each.variable_names), guiding.guides(name, each, spelt[name])
        estimates[name] = add_fits(graph, fitting, name, variables, spelt[name], guides, leads[name])
        add_orientation_checks(graph, fitting, name, variables, {domain: estimates[name][domain] for domain in guides})
    estimated = list(dict.fromkeys(map(project.variable_of, project.grades)))
    graph.add(describe_drilling)(data.table, estimated, blocks.layout, blocks.dimensions, project.length_unit)
    if with_blocks and len(blocks.domains) > 1:
        graph.add(outline_domains)(data.table, blocks.domains, blocks.layout, blocks.dimensions)
    else:
        graph.give(outline_domains)
    simulations = _add_simulations(graph, project, files, read, fitting, spelt, ledger) if with_blocks else {}
    fits = estimates | {name: each.domains for name, each in simulations.items()}
    graph.add(resolve_project)(
        Unresolved(
            project,
            sections_of(typed),
            read.laid_out,
            flags if with_blocks else None,
            estimates,
            simulations,
            _add_outlines(graph, project, catalogue, blocks, data, fits),
            _add_blast_holes(graph, project, files, blocks, data, bodies) if with_blocks else None,
            (read.survey, add_model_sum(graph, cut_at_pit, groups=len(blocks.groups))) if read.survey else None,
            drawing if with_blocks else None,
            read.shapes,
            add_class_solids(graph, project, files) if with_blocks else {},
            frozen,
            ledger,
        )
    )


def _add_drawing(
    graph: Graph, project: Project, files: FileRefs, blocks: BlockModel, data: Composites, with_blocks: bool
) -> tuple[Ref[Drawing] | None, list[Body], dict[str, Ref[Shape]]]:
    """Returns the drawing of the domains, its bodies that have wireframes, and their shapes for an orientation.

    A study of the samples alone draws the domains only if an orientation follows their walls.
    """
    follows_walls = any(each.follows_walls for each in project.estimates.values())
    if not ((with_blocks or follows_walls) and project.domains and blocks.is_drawn):
        return None, [], {}
    shaping = add_shaping(graph, project, files, data)
    drawing = graph.add(plan_drawing)(project.domains, shaping, blocks, project.angle_convention)
    return drawing, shaping.rules.with_wireframes, add_drawn_shapes(graph, shaping.rules) if follows_walls else {}


def _columns(project: Project, variables: list[str]) -> dict[str, str]:
    return {name: name for name in map(project.spelt, variables)}


def _add_simulations(
    graph: Graph, project: Project, files: FileRefs, read: Read, fitting: Fitting, spelt: Spelt, ledger: Ledger
) -> dict[str, SimulationFits]:
    blocks, found = read.laid_out.value.blocks, {}
    for name, given in project.simulations.items():
        soft, variables = given.soft_data, _columns(project, given.variable_names)
        rock_types = RockTypes(fitting.composites, blocks.scheme, True) if blocks.scheme else None
        if soft and (coded := read.by_rock_type.get(soft.column or "")) and (scheme := coded.value.scheme):
            rock_types = RockTypes(coded.value.table, scheme, False)
        controls = SourceFile.of(soft.file, files) if soft and soft.file else None
        given = given.model_copy(update={"variables": given.variables and list(variables)})
        found[name] = add_simulation_fits(
            graph, fitting, blocks, name, given, variables, rock_types, controls, spelt, ledger
        )
    return found


def _add_outlines(
    graph: Graph, project: Project, catalogue: Catalogue, blocks: BlockModel, data: Composites, fits: Mapping[str, Fits]
) -> dict[str, Ref[Outlined]]:
    outlines = {
        name: graph.add(outline_grade, name)(fits[grade.estimate], grade.number, blocks.layout, blocks.dimensions)
        for name, grade in (project.grades | project.simulated).items()
        if grade.estimate in fits
    }
    for name in (*catalogue.calculated, *{OWN_DENSITY} & {*catalogue}):
        needed = catalogue.needed_for([name])
        others = stand_ins(needed, blocks.layout.value, project.density, METRES[project.length_unit])
        outlines[name] = graph.add(outline_calculated, name)(
            data.table, name, needed, others, blocks.layout, blocks.dimensions
        )
    return outlines


def _add_blast_holes(
    graph: Graph, project: Project, files: FileRefs, blocks: BlockModel, data: Composites, drawn: list[Body]
) -> Ref[Noted[Truths]] | None:
    if not ((settings := project.classification) and (source := settings.calibrate) and source.file):
        return None
    variable = project.variable_of(settings.estimate or "")
    return graph.add(locate_blast_holes)(
        SourceFile.of(source.file, files),
        source.variable or variable,
        project.all_variables[variable],
        project.length_unit,
        data.table,
        variable,
        blocks,
        all_flags(graph, blocks),
        source.min_holes,
        bool(settings.statement.leave_out_mined and not settings.statement.has_survey),
        [(body, wireframe_of(graph, body)) for body in drawn],
    )


def _check_calculated(project: Project, catalogue: Catalogue, ledger: Ledger) -> None:
    first, cutoffs = next(iter(project.grades | project.simulated)), project.report.cutoffs
    for name, column in ((name, catalogue[name]) for name in project.columns):
        if not (column.has_totals or column.words):
            basis = "tonnes or a sub-block's size" if project.blocks.has_parents else "tonnes"
            ledger.note(
                f"{name} rests on {basis} and has no unit such as % or $/t, so it has no cut-offs and no totals."
            )
        elif column.unit and name in cutoffs and cutoffs[name] == project.cutoffs_of(first) and column.kind == "value":
            ledger.warn(
                f"{name} is in {column.unit}, and has the same cut-offs as {first}. A plain list under report.cutoffs "
                f"serves every column. To give it its own, write cutoffs: {{{first}: [...], {name}: [...]}}."
            )
    if project.blocks.has_parents:
        for note in notes_on_parents(catalogue, catalogue):
            ledger.note(note)
    for name in catalogue.calculated:
        needed = catalogue.needed_for([name], by_realisation=True).values()
        if len(sources := list({each.chunk: None for each in needed if each.chunk and each.realisations})) > 1:
            ledger.warn(
                f"{name} joins realisations of {' and '.join(sources)}, which are simulated apart. They lack the "
                "metals' correlation, so its range is too narrow where that is positive. Simulate them together."
            )


def _refuse_empty_variables(project: Project, data: Composites) -> None:
    for name, grade in (project.grades | project.simulated).items():
        if (variable := project.variable_of(name)) not in data.least:
            section = "estimates" if name in project.grades else "simulations"
            raise SettingError(
                (section, grade.estimate, "variables" if name != grade.estimate else "variable"),
                f"no sample{' in a domain' * bool(project.domains)} has a value of {variable}. "
                "Check its column, and the composite's length and min_coverage.",
            )
