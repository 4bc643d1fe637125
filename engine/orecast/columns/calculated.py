"""The calculated columns of a project: its `columns`, its equivalents and its formula for density."""

from collections.abc import Iterable, Iterator
from typing import Any

from orecast.columns.catalogue import OWN_DENSITY, Column
from orecast.columns.equivalents import factors_of_equivalents, formula_of
from orecast.columns.of_grades import STATUS, of_realisations
from orecast.errors import Key, SettingError
from orecast.files.names import grade_unit
from orecast.formulas.functions import Sort
from orecast.formulas.programs import Program, find_name
from orecast.ledger import Ledger
from orecast.spec.formula import FormulaError, names_in
from orecast.spec.project import Project
from orecast.spec.shapes import column_of


class Calculations:
    """Adds each calculated column after those that its formula names, so the project may give them in any order."""

    def __init__(self, project: Project, others: Iterable[Column], is_of_first_release: bool = False) -> None:
        self.columns, self._project = {column.name: column for column in others}, project
        rule = project.classification and project.classification.statement.missing_grades
        self._fills_by_products = rule in (None, "zero") and not is_of_first_release
        self._asked = dict(_asked_for(project, self._fills_by_products, not is_of_first_release))
        self._added: dict[Key, list[Column]] = {}
        for key in self._asked:
            self._add(key, [])

    def under(self, section: str) -> list[tuple[Key, Column]]:
        """Returns the columns that one section of the project gives, in its order."""
        return [(key, column) for key in self._asked if key[0] == section for column in self._added[key]]

    def _add(self, key: Key, waiting: list[Key]) -> None:
        if key in waiting:
            circle = " needs ".join(_title(each) for each in [*waiting[waiting.index(key) :], key])
            raise SettingError(_of_formula(key), f"goes round in a circle: {circle}. Change one of those formulas.")
        if key in self._added:
            return
        asked = self._asked[key]
        try:
            for term in names_in(asked["formula"]):
                if source := self._source_of(term.value, key):
                    self._add(source, [*waiting, key])
            column = self._checked(asked)
        except FormulaError as error:
            raise SettingError(_of_formula(key), str(error)) from None
        self._added[key] = list(self._with_its_own(key, column))
        self.columns |= {each.name: each for each in self._added[key]}
        if column.name == OWN_DENSITY:
            self._give_density(self.columns[OWN_DENSITY])

    def _source_of(self, name: str, asking: Key) -> Key | None:
        """Returns the key that gives a column, if it is still to be added. nsr gives nsr_mean too."""
        name, keys = name.casefold(), {each["name"].casefold(): key for key, each in self._asked.items()}
        if name in ("density", "tonnes"):
            return keys.get(OWN_DENSITY)
        if name in map(str.casefold, self.columns):
            return None
        owners = [own for own, key in keys.items() if name == own or (name.startswith(f"{own}_") and key != asking)]
        return keys[max(owners, key=len)] if owners else None

    def _checked(self, asked: dict[str, Any]) -> Column:
        known = [name for name, column in self.columns.items() if column.output != "none"]
        known += [each["name"] for each in self._asked.values() if each.get("output") != "none"]
        inputs = list(dict.fromkeys(find_name(term, known) for term in names_in(asked["formula"])))
        gives = Program.of(asked["formula"], {name: self.columns[name].holding for name in inputs}).gives
        if gives.sort is Sort.TEXT:
            own = {"kind": "category", "words": gives.words, "type": "string", "has_totals": False}
        elif gives.sort is Sort.CONDITION:
            own = {"kind": "share", "is_condition": True}
        else:
            # Totals weigh a column by tonnes, which would count those twice in an amount for each block.
            is_by_tonne = asked["kind"] == "grade" or (asked["unit"] or "").endswith("/t")
            sizes = {"tonnes", "dx", "dy", "dz", "proportion"} if self._project.blocks.has_parents else {"tonnes"}
            own = {} if is_by_tonne or sizes.isdisjoint(self._resting_on(inputs)) else {"has_totals": False}
        return Column.model_validate({"made_by": "formula", "group": asked["name"], "inputs": inputs} | asked | own)

    def _resting_on(self, names: Iterable[str]) -> dict[str, Column]:
        """Returns these columns and all that they come from, also through the summary of a simulated formula."""
        found, waiting = dict[str, Column](), list(names)
        while waiting:
            if (name := waiting.pop()) not in found:
                column = found[name] = self.columns[name]
                waiting += [*column.inputs, *([column.group] if column.made_by == "formula" else [])]
        return found

    def _with_its_own(self, key: Key, column: Column) -> Iterator[Column]:
        """Yields a column, and then its summary if it is simulated, or an equivalent's status and pass."""
        counts = {name: count for name in column.inputs if (count := self.columns[name].realisations)}
        if len({*counts.values()}) > 1:
            listed = " and ".join(f"{name} has {count:,}" for name, count in counts.items())
            raise SettingError(_of_formula(key), f"needs equally many realisations, and {listed}. Change one.")
        if column.kind == "category" and counts:
            raise SettingError(_of_formula(key), "gives text, which realisations cannot hold. Give a number instead.")
        if counts:
            yield from of_realisations(column, max(counts.values()), self._project.cutoffs_of(column.name))
            return
        yield column
        own: dict[str, dict[str, Any]] = {"status": STATUS, "pass": {"kind": "diagnostic", "type": "int32"}}
        for suffix, keys in own.items() if column.factors else ():
            needed = list(column.factors)[: 1 if self._fills_by_products else None]
            inputs = tuple(f"{metal}_{suffix}" for metal in needed)
            yield Column(name=f"{column.name}_{suffix}", made_by="formula", group=column.name, inputs=inputs, **keys)

    def _give_density(self, own: Column) -> None:
        """Where the density is simulated, each realisation has its own tonnes, and the model's are their mean."""
        key, needed = ("density", "formula"), self._resting_on([own.name])
        if own.kind != "value":
            raise SettingError(key, "must give a number, in t/m3.")
        if classes := [
            name for name, column in needed.items() if column.made_by == "classification" or name == "proportion"
        ]:
            raise SettingError(key, f"cannot use {classes[0]}, which may itself depend on the density.")
        inputs = {"density": f"{own.name}_mean" if own.realisations else own.name, "tonnes": "density"}
        for name, source in inputs.items():
            update = {"inputs": (source,), "realisations": own.realisations}
            self.columns[name] = self.columns[name].model_copy(update=update)


def _asked_for(
    project: Project, fills_by_products: bool, clips_by_products: bool
) -> Iterator[tuple[Key, dict[str, Any]]]:
    """Yields each calculated column's key in the project, and what the project says of the column."""
    for name, factors in factors_of_equivalents(project, Ledger()).items():
        formula = formula_of(factors, fills_by_products, clips_by_products)
        own = {"formula": formula, "unit": project.unit_of(name), "kind": "grade", "factors": factors}
        yield ("equivalents", name), {"name": name, "has_totals": True, **own}
    for name, each in project.columns.items():
        own = {"formula": each.formula, "unit": each.unit, "kind": "grade" if grade_unit(each.unit) else "value"}
        yield ("columns", name), {"name": name, "has_totals": True, **own}
    if project.density and project.density.formula:
        own = {"formula": project.density.formula, "unit": "t/m3", "kind": "value", "output": "none"}
        yield ("density",), {"name": OWN_DENSITY, **own}
    for name, shape in project.shapes.items():
        for key, formula in shape.formulas.items():
            own = {"formula": formula, "unit": None, "kind": "value", "output": "none"}
            yield (*project.key_of_shape(name), key), {"name": column_of(name, key), **own}


def _title(key: Key) -> str:
    return str(key[-1])


def _of_formula(key: Key) -> Key:
    if key[0] in ("pits", "stopes"):
        return key
    return (*key, "prices" if key[0] == "equivalents" else "formula")
