"""The whole project file."""

from collections.abc import Callable, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from orecast.errors import Key, SettingError
from orecast.spec.base import AngleConvention, Cutoffs, Name, Number, Section, advise
from orecast.spec.blocks import Blocks
from orecast.spec.classification import Classification
from orecast.spec.columns import GivenCalculated
from orecast.spec.companions import companion_of
from orecast.spec.data import Batch, Composite, Data, LengthUnit, Variable
from orecast.spec.density import ROCK_DENSITIES, GivenDensity
from orecast.spec.domains import Domains
from orecast.spec.equivalents import Equivalent
from orecast.spec.erratic import Outliers
from orecast.spec.estimate import Estimate
from orecast.spec.grades import Grade, grades_of
from orecast.spec.pits import Pit
from orecast.spec.sample_formulas import in_order, with_inputs
from orecast.spec.shapes import Shape
from orecast.spec.simulation import Simulation
from orecast.spec.sources import Rewrite, Source
from orecast.spec.stopes import Stopes

_TAKE_MESHES = (
    ("domains", "wireframes"),
    ("blocks", "topography"),
    ("classification", "statement"),
    ("classification", "solids"),
)
_ONE_AS_TEXT = BeforeValidator(lambda given: 1 if given == "1" else given, json_schema_input_type=Literal[1, "1"])
_MAY_BE_EMPTY = BeforeValidator(lambda given: given or {}, json_schema_input_type=Variable | None)


class Report(Section):
    """`cutoffs` by estimate, grade or calculated column. A plain list in the file serves them all."""

    cutoffs: dict[str, Cutoffs] = {}


class Validation(Section):
    """`holdout` is the share of the holes to predict from all the others, drawn by `seed`."""

    holdout: Annotated[Number, Field(gt=0, lt=1)] | None = None
    seed: Annotated[int, Field(ge=0, lt=2**32)] = 0


class Project(Section):
    format: Annotated[Literal[1], _ONE_AS_TEXT] = 1
    name: str = Field(min_length=1, max_length=200)
    length_unit: LengthUnit = "m"
    angle_convention: AngleConvention = "gslib"
    data: Data
    variables: dict[str, Annotated[Variable, _MAY_BE_EMPTY]] = {}
    composite: Composite | None = None
    domains: Domains | None = None
    blocks: Blocks
    density: GivenDensity | None = None
    estimates: dict[str, Estimate] = Field({}, max_length=200)
    simulations: dict[str, Simulation] = Field({}, max_length=50)
    equivalents: dict[str, Equivalent] = Field({}, max_length=200)
    columns: dict[Name, GivenCalculated] = Field({}, max_length=100)
    pits: dict[Name, Pit] = Field({}, max_length=20)
    stopes: dict[Name, Stopes] = Field({}, max_length=20)
    classification: Classification | None = None
    outliers: Outliers = Outliers()
    validation: Validation = Validation()
    report: Report = Report()
    frozen: Annotated[str, Field(min_length=1)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _share_cutoffs(cls, given: Any) -> Any:
        match given:
            case {"report": {"cutoffs": list() | float() | int() as cutoffs} as report}:
                sections = [given.get(key) for key in ("estimates", "simulations", "equivalents", "columns")]
                names = [name for each in sections if isinstance(each, dict) for name in each]
                return {**given, "report": {**report, "cutoffs": dict.fromkeys(names, cutoffs)}}
        return given

    @field_validator("variables")
    @classmethod
    def _differ_by_more_than_case(cls, variables: dict[str, Variable]) -> dict[str, Variable]:
        if len({name.casefold() for name in variables}) < len(variables):
            raise ValueError("names one variable twice, in different letter case. Keep one")
        return variables

    @model_validator(mode="after")
    def _has_work(self) -> Self:
        if not (self.estimates or self.simulations):
            raise SettingError(("estimates",), "is missing or empty. Add an estimate, or a simulation.")
        return self

    @model_validator(mode="after")
    def _sample_formulas_have_no_cycle(self) -> Self:
        in_order(self.variables)
        return self

    @model_validator(mode="after")
    def _cutoffs_name_estimates(self) -> Self:
        known = [*self.estimates, *self.grades, *self.calculated, *self.simulations, *self.simulated]
        for name in self.report.cutoffs:
            if name not in known:
                advice = advise(name, list(dict.fromkeys(known)))
                raise SettingError(("report", "cutoffs", name), f"is no estimate or calculated column. {advice}")
        return self

    @model_validator(mode="after")
    def _equivalents_name_metals(self) -> Self:
        for name, equivalent in self.equivalents.items():
            key = ("equivalents", name, "prices")
            for metal in equivalent.prices:
                self._refuse_stranger((*key, metal), metal, self.grades | self.simulated)
            if len({self.variable_of(metal) for metal in equivalent.prices}) < len(equivalent.prices):
                raise SettingError(key, "names two estimates of one variable. Keep one.")
        return self

    def _refuse_stranger(self, key: Key, name: str, grades: dict[str, Grade], others: Sequence[str] = ()) -> None:
        if name not in grades and name not in others:
            if own := [each.name for each in grades.values() if each.estimate == name]:
                raise SettingError(key, f"{name} has several variables. Name one of {', '.join(own)}.")
            raise SettingError(key, f"{name} is no estimate. {advise(name, [*grades, *others])}")

    @model_validator(mode="after")
    def _classifies_an_estimate(self) -> Self:
        if self.domains and self.domains.overlaps == "best" and not self.classification:
            raise SettingError(("domains", "overlaps"), "best goes by the classes. Add classification, or write first.")
        if self.domains and self.domains.overlaps == "best" and self.blocks.has_parents:
            raise SettingError(
                ("domains", "overlaps"),
                "best goes by the classes, and sub-blocks have their domains before there are any. Write first.",
            )
        if not (own := self.classification):
            return self
        if not self.estimates:
            raise SettingError(("classification",), "needs an estimate to classify. Add one.")
        if own.estimate:
            self._refuse_stranger(("classification", "estimate"), own.estimate, self.grades)
        for name in own.statement.grades or ():
            self._refuse_stranger(("classification", "statement", "grades"), name, self.grades, self.calculated)
        return self

    @model_validator(mode="after")
    def _density_has_its_source(self) -> Self:
        if self.density and self.density.estimate:
            self._refuse_stranger(("density", "estimate"), self.density.estimate, self.grades)
            filler = self.all_variables[name := self.variable_of(self.density.estimate)].unsampled_grade
            if filler is not None and not ROCK_DENSITIES[0] <= filler <= ROCK_DENSITIES[1]:
                raise SettingError(("variables", name, "unsampled"), f"{filler:g} is no rock's density. Remove it.")
        if self.density and self.density.column and not self.blocks.file:
            raise SettingError(
                ("density", "column"),
                "names a column of blocks.file, and there is no such file. For densities measured on samples, "
                "add an estimate of that column, and write density: {estimate: ITS_NAME}.",
            )
        return self

    @model_validator(mode="after")
    def _shapes_have_what_they_name(self) -> Self:
        for name, stopes in self.stopes.items():
            if name in self.pits:
                raise SettingError(("stopes", name), "has the name of a pit. Rename one.")
            if stopes.outside and stopes.outside not in self.pits:
                advice = advise(stopes.outside, list(self.pits)) if self.pits else "Add it under pits."
                raise SettingError(("stopes", name, "outside"), f"{stopes.outside} is no pit. {advice}")
        for name, shape in self.shapes.items():
            if shape.classes and not self.classification:
                raise SettingError((*self.key_of_shape(name), "classes"), "needs a classification. Add one.")
        return self

    @property
    def shapes(self) -> dict[str, Shape]:
        """The pits, and then the stopes. Each gives a column of its name."""
        return {**self.pits, **self.stopes}

    def key_of_shape(self, name: str) -> tuple[str, str]:
        return "pits" if name in self.pits else "stopes", name

    @property
    def grades(self) -> dict[str, Grade]:
        return {grade.name: grade for grade in grades_of(self.estimates)}

    @property
    def simulated(self) -> dict[str, Grade]:
        """The grades of the simulations."""
        return {grade.name: grade for grade in grades_of({n: each.as_estimate for n, each in self.simulations.items()})}

    @property
    def calculated(self) -> list[str]:
        """The names of the equivalents, and of the columns that formulas give."""
        return [*self.equivalents, *self.columns]

    @property
    def all_variables(self) -> dict[str, Variable]:
        """The declared variables, and those that only an estimate or a simulation names."""
        variables = dict(self.variables)
        for name in (grade.variable for grade in (*self.grades.values(), *self.simulated.values())):
            if name.casefold() not in map(str.casefold, variables):
                variables[name] = Variable()
        if self.density and self.density.estimate:
            wanted = self.grades[self.density.estimate].variable.casefold()
            name = next(name for name in variables if name.casefold() == wanted)
            variables[name] = variables[name].model_copy(update={"valid": variables[name].valid or [*ROCK_DENSITIES]})
        for weight in (name for estimate in self.estimates.values() for name in estimate.weight_names):
            name = next((name for name in variables if name.casefold() == weight.casefold()), weight)
            given = variables.get(name, Variable())
            variables[name] = given.model_copy(update={"valid": given.valid or [*ROCK_DENSITIES]})
        return with_inputs(variables, self.composite)

    def variable_of(self, grade: str) -> str:
        return self.spelt((self.grades | self.simulated)[grade].variable)

    def unit_of(self, grade: str) -> str | None:
        """Also of a calculated column."""
        if grade in self.columns:
            return self.columns[grade].unit
        metal = self.equivalents[grade].of if grade in self.equivalents else grade
        return self.all_variables[self.variable_of(metal)].unit

    def cutoffs_of(self, name: str) -> list[float]:
        """Returns a grade's or a calculated column's, in rising order. Before it is resolved there may be none."""
        grade, shared = (self.grades | self.simulated).get(name), self.report.cutoffs
        simulation = grade and self.simulations.get(grade.estimate)
        own = simulation.cutoffs_of(grade.variable) if grade and simulation else None
        return sorted({*(own or shared.get(name) or shared.get(grade.estimate if grade else name, []))})

    def with_estimates_cutoffs(self) -> "Project":
        """Returns it with the report's cut-offs in each estimate that has columns for them, and none of its own."""
        estimates = {name: each.with_cutoffs(self.cutoffs_of(name)) for name, each in self.estimates.items()}
        return self.model_copy(update={"estimates": estimates})

    def spelt(self, variable: str) -> str:
        """As in `all_variables`."""
        return next(name for name in self.all_variables if name.casefold() == variable.casefold())

    @property
    def files(self) -> dict[Key, Source]:
        """Every file that the project names, by its key."""
        found: dict[Key, Source] = {}
        self.with_files(found.setdefault)
        return found

    @property
    def file_names(self) -> list[str]:
        return list(dict.fromkeys([*(source.file for source in self.files.values()), *self.companions.values()]))

    @property
    def companions(self) -> dict[Key, str]:
        """The points of each wireframe or surface that comes as two files, by the key that names its triangles."""
        return {
            key: points
            for key, source in self.files.items()
            if (key[:2] in _TAKE_MESHES or key[0] in ("pits", "stopes")) and (points := companion_of(source.file))
        }

    def with_batches(self, batches: Sequence[Batch]) -> "Project":
        """After its own."""
        data = self.data.model_copy(update={"batches": [*self.data.batches, *batches]})
        return self.model_copy(update={"data": data})

    def with_paths(self, rewrite: Callable[[str], str]) -> "Project":
        return self.with_files(lambda _, source: source.at(rewrite(source.file)))

    def with_files(self, rewrite: Rewrite) -> "Project":
        """The same project with every file replaced. A new key that names a file must be added here."""

        def moved(section: Section | None, key: Key, *names: str) -> Section | None:
            given = {name: source for name in names if (source := getattr(section, name, None))}
            new = {name: rewrite((*key, name), source) for name, source in given.items()}
            return section and section.model_copy(update=new)

        def path(file: str, *key: str) -> str:
            return rewrite(key, Source(file=file)).file

        keys: dict[str, Any] = {"data": self.data.with_files(("data",), rewrite)}
        keys["blocks"] = moved(self.blocks, ("blocks",), "file", "topography")
        if self.domains:
            meshes = {name: path(file, "domains", "wireframes", name) for name, file in self.domains.wireframes.items()}
            model = moved(self.domains.model, ("domains", "model"), "points")
            keys["domains"] = self.domains.model_copy(update={"wireframes": meshes, "model": model})
        keys["estimates"] = {
            name: each.with_files(("estimates", name), rewrite) for name, each in self.estimates.items()
        }
        keys["simulations"] = {
            name: each.model_copy(
                update={"soft_data": moved(each.soft_data, ("simulations", name, "soft_data"), "file")}
            )
            for name, each in self.simulations.items()
        }
        keys["pits"] = {name: moved(each, ("pits", name), "surface") for name, each in self.pits.items()}
        keys["stopes"] = {
            name: each.model_copy(update={"solids": each.solids and path(each.solids, "stopes", name, "solids")})
            for name, each in self.stopes.items()
        }
        if own := self.classification:
            calibrate = moved(own.calibrate, ("classification", "calibrate"), "file")
            key = ("classification", "statement")
            mined = [rewrite((*key, "mined", number), each) for number, each in enumerate(own.statement.mined)]
            statement = moved(own.statement.model_copy(update={"mined": mined}), key, "pit")
            keys["classification"] = own.model_copy(update={"calibrate": calibrate, "statement": statement})
        if own and own.solids:
            meshes = {word: path(file, "classification", "solids", word) for word, file in own.solids.given.items()}
            solids = own.solids.model_copy(update=meshes)
            keys["classification"] = keys["classification"].model_copy(update={"solids": solids})
        return self.model_copy(update=keys | {"frozen": self.frozen and path(self.frozen, "frozen")})
