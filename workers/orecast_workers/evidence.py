"""The workbench's evidence on a draft. It reuses the steps that runs have stored, and stores its own for them."""

from functools import cached_property, partial
from typing import Any

from pydantic_core import to_json

from orecast.errors import InputError, with_places
from orecast.graph.encoding import FILE
from orecast.graph.memory import InMemory
from orecast.graph.refs import NOTHING, Ref
from orecast.graph.steps import Call, Kind
from orecast.pipeline.preparing import file_refs
from orecast.spec.project import Project
from orecast.workbench.draft import Draft, Question
from orecast.workbench.kinds import KINDS
from orecast.workbench.unfinished import from_enough_of
from orecast_workers.definitions import document_of, files_of, naming_files, with_batches
from orecast_workers.journal import Page
from orecast_workers.messages import Definition
from orecast_workers.result_lookup import Results
from orecast_workers.running import result_of
from orecast_workers.storage.artifacts import DamagedArtifactError
from orecast_workers.stored_results import Writer, values_in


def evidence_on(definition: Definition, kind: str, query: Question, storage_url: str) -> bytes:
    """Returns JSON: the evidence, or else its `problems`.

    No journal names what it stores, so gc frees that after its grace, unless a run has taken it up.
    """

    def gather(is_careful: bool, project: Project) -> dict[str, Any]:
        results, project = Results(values_in(storage_url), Page(), is_careful), with_batches(project, definition)
        stored = {name: results.values.at(f"{FILE}:{digest}") for name, digest in definition.files.items()}
        # A file that is not uploaded yet is refused only if a step reads it.
        files = {**file_refs(project, files_of({}, results.values.storage)), **stored}
        return KINDS[kind].evidence(Draft(OnDemand(results), project, files), query)

    attempt = partial(from_enough_of, document_of(definition), KINDS[kind].NEEDS)
    try:
        try:
            found = attempt(partial(gather, False))
        except DamagedArtifactError:
            with naming_files(definition.files):
                found = attempt(partial(gather, True))
    except (InputError, DamagedArtifactError) as error:
        found = {"problems": with_places(error if isinstance(error, InputError) else InputError(str(error)))}
    return to_json({"problems": [], **found}, inf_nan_mode="null", fallback=lambda array: array.tolist())


class OnDemand(InMemory):
    """It computes a step when its result is first read, unless storage has that result."""

    def __init__(self, results: Results) -> None:
        super().__init__()
        self._stored = results

    def address(self, name: str) -> str:
        return Writer(self._stored.values.storage).address_of(self.made(name))

    def _computed(self, call: Call) -> Any:
        if call.step.kind is Kind.PLANNER:
            return super()._computed(call)
        return self._stored.values.at(result_of(call, None, self._stored)[0])

    def _result(self, name: str) -> Ref[Any]:
        return NOTHING if super()._result(name) is NOTHING else _Demanded(self, name)


class _Demanded(Ref[Any]):
    """It stands in a key as its stored address, so a step that is reused never reads its inputs."""

    is_ready = False

    def __init__(self, graph: OnDemand, name: str) -> None:
        self._graph, self._name = graph, name

    @property
    def value(self) -> Any:
        return self._graph.value(self._name)

    @cached_property
    def address(self) -> str:  # type: ignore[override]
        return self._graph.address(self._name)
