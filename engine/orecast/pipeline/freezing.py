"""A frozen run: the parameters and fitted tables of an earlier model, with the files of today's project."""

from dataclasses import dataclass

from orecast.arrays import digest_of
from orecast.errors import InputError, Key, dotted, some_of
from orecast.estimation.fitted import FITTED, Fitted
from orecast.ledger import Ledger
from orecast.simulation.methods import SIMULATION_METHODS
from orecast.spec.document import as_keys
from orecast.spec.domains import code_key
from orecast.spec.project import Project
from orecast.spec.sources import Source

_NOT_FROZEN = ("format", "name", "data", "frozen")


@dataclass(frozen=True)
class Frozen:
    resolved: Project
    fitted: Fitted

    def applied_to(self, project: Project, ledger: Ledger) -> Project:
        today = project.files

        def current(key: Key, _: Source) -> Source:
            if key[0] == "estimates" and (surface := _surface_today(project, key)):
                return surface
            if key not in today:
                raise InputError(
                    f"The frozen model needs {dotted(key)}, which the project does not give. Add it, or do not freeze."
                )
            return today[key]

        if project.length_unit != self.resolved.length_unit:
            raise InputError(
                f"The frozen model is in {self.resolved.length_unit}, and the project in {project.length_unit}. "
                "Freeze a model of this project."
            )
        typed, resolved = self.fitted.facts["sections"], sections_of(self.resolved)
        if changed := [key for key, own in sections_of(project).items() if own not in (typed.get(key), resolved[key])]:
            ledger.warn(
                f"The project differs from the frozen model's in {some_of(changed, 20)}, and the frozen keys are used. "
                "Refit to apply the change."
            )
        dip = self.resolved.data.dip if project.data.dip == "auto" else project.data.dip
        keys = {"name": project.name, "data": project.data.model_copy(update={"dip": dip}), "frozen": None}
        return self.resolved.model_copy(update=keys).with_files(current).model_copy(update={"frozen": FITTED})


def _surface_today(project: Project, key: Key) -> Source | None:
    """Returns an orientation's surface. The resolved project may have moved its key into by_domain, or out of it."""
    if not (estimate := project.estimates.get(str(key[1]))):
        return None
    methods = estimate.variants
    if key[2] == "by_domain":
        domain = next((name for name in estimate.by_domain if code_key(name) == code_key(str(key[3]))), None)
        methods = [estimate.in_domain(domain)]
    return next((each.orientation.surface for each in methods if each.orientation and each.orientation.surface), None)


def sections_of(project: Project) -> dict[str, str]:
    """A digest of each top-level key that freezing keeps, whatever its files are called."""
    if (classes := project.classification) and not classes.combine:
        # The digests of earlier models spell out what was then the default.
        project = project.model_copy(update={"classification": classes.model_copy(update={"combine": "majority"})})
    keys = as_keys(project.with_files(lambda *_: Source(file="-")))
    for variable in keys.get("variables", {}).values():
        # This answer changes no number, and the digests of earlier models leave it out.
        if variable.get("unsampled") == "ignore":
            del variable["unsampled"]
    return {
        key: digest_of(repr(keys.get(key)).encode()).hex() for key in Project.model_fields if key not in _NOT_FROZEN
    }


def say_what_is_redone(project: Project, ledger: Ledger) -> None:
    """Some methods rest on every sample, so that freezing does not keep a change near its holes."""
    found = [
        f"{name} ({part})"
        for name, estimate in project.estimates.items()
        for part in dict.fromkeys(each.global_part for each in estimate.variants)
        if part
    ]
    for name, simulation in project.simulations.items():
        if simulation.soft_data:
            found.append(f"{name} (soft data)")
        elif not SIMULATION_METHODS[simulation.method].is_tiled:
            found.append(f"{name} ({simulation.method} simulation)")
    if project.classification and project.classification.simulation:
        found.append("the classes (production panels)")
    if found:
        ledger.warn(f"New drilling redoes all of {', '.join(found)}, and may change blocks far from it.")
