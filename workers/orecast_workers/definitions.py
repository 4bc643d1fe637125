"""From a project revision to the project and the files that the engine takes."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import partial

from orecast.errors import InputError
from orecast.estimation.fitted import FITTED, Fitted
from orecast.files.reading import Files
from orecast.pipeline.freezing import Frozen
from orecast.pipeline.frozen_shapes import without_shapes
from orecast.spec.data import Batch
from orecast.spec.document import ProjectDocument
from orecast.spec.project import Project
from orecast_workers.messages import Definition, Freeze
from orecast_workers.storage.artifacts import DamagedArtifactError, Storage


def document_of(definition: Definition) -> ProjectDocument:
    return ProjectDocument(definition.file_name, definition.text)


def project_of(definition: Definition) -> Project:
    return with_batches(document_of(definition).parse(), definition)


def with_batches(project: Project, definition: Definition) -> Project:
    return project.with_batches([Batch(**each.keys) for each in definition.batches])


def files_of(digests: dict[str, str], storage: Storage) -> Files:
    """It can be pickled, and so be given to another process."""
    return partial(_read_file, digests, storage)


def _read_file(digests: dict[str, str], storage: Storage, name: str) -> bytes:
    if name not in digests:
        raise InputError(f"{name}: is needed, and was not uploaded. Add it to the files.")
    with naming_files(digests):
        return storage.get(digests[name])


def frozen_of(freeze: Freeze, storage: Storage) -> Frozen:
    fitted = Fitted.from_bytes(FITTED, files_of({FITTED: freeze.fitted}, storage)(FITTED))
    resolved = ProjectDocument("resolved.yaml", freeze.resolved).parse()
    return Frozen(resolved, without_shapes(fitted) if freeze.optimise_again else fitted)


@contextmanager
def explaining_errors(definition: Definition) -> Iterator[None]:
    """Gives a faulty key its line, and a damaged file its name. A frozen run's keys are not in the project file."""
    locating = nullcontext() if definition.freeze else document_of(definition).locating_errors()
    with locating, naming_files(definition.files):
        yield


@contextmanager
def naming_files(digests: dict[str, str]) -> Iterator[None]:
    try:
        yield
    except DamagedArtifactError as error:
        if name := next((name for name, digest in digests.items() if digest == error.digest), None):
            problem = f"The stored {name} cannot be read: {error} orecast run sends it again."
            raise DamagedArtifactError(problem) from None
        raise
