"""A project as it is being edited, and the steps of its run, each computed when it is first read."""

from collections.abc import Collection
from functools import cached_property

from pydantic import BaseModel

from orecast.errors import InputError, some_of
from orecast.graph.memory import InMemory
from orecast.pipeline.fitting import Fit, fit_domain
from orecast.pipeline.laying_out import BlockModel, lay_out_blocks
from orecast.pipeline.prepared import Prepared
from orecast.pipeline.preparing import prepare
from orecast.pipeline.reading import Composites, FileRefs, composite_samples
from orecast.spec.domains import WHOLE_DEPOSIT
from orecast.spec.project import Project


class Question(BaseModel, extra="forbid", allow_inf_nan=False):
    """The base of each kind's `Query`."""


class Draft:
    """Its steps have the inputs that a run gives them, and so the same keys."""

    def __init__(self, graph: InMemory, project: Project, files: FileRefs) -> None:
        self.graph, self.project, self.files = graph, project, files
        self.resolving = prepare(graph, project, files)

    @cached_property
    def composites(self) -> Composites:
        return self.graph.result(composite_samples).value

    @cached_property
    def as_read(self) -> Project:
        """The project with each variable as the tables gave it, such as with the unit in its header."""
        return self.project.model_copy(update={"variables": self.composites.variables})

    @property
    def domains(self) -> list[str]:
        return list(scheme.names) if (scheme := self.composites.scheme) else [WHOLE_DEPOSIT]

    @cached_property
    def blocks(self) -> BlockModel:
        """They are laid out, and have no domains yet."""
        return self.graph.result(lay_out_blocks).value.blocks

    def fit(self, estimate: str, domain: str) -> Fit:
        """It waits neither for the other fits nor for the blocks' domains."""
        place = one_of(self.project.estimates, estimate, "estimate"), one_of(self.domains, domain, "domain")
        return self.graph.result(fit_domain, *place).value

    @property
    def prepared(self) -> Prepared:
        """It waits for every fit, and for the domains of all the blocks."""
        return self.resolving.value


def one_of(known: Collection[str], name: str | None, what: str) -> str:
    """Returns the name that a query gives, or else the first."""
    if not known:
        raise InputError(f"The project has no {what}.")
    if name is not None and name not in known:
        raise InputError(f"The project has no {what} {name}. Choose among {some_of(list(known), 20)}.")
    return next(iter(known)) if name is None else name


def chosen(known: Collection[str], name: str | None, what: str) -> str:
    """Returns the name that a page remembers, or the first if an edit has removed it. The evidence must say which."""
    return one_of(known, name if name in known else None, what)
