"""From a project revision to the project and the files that the engine takes."""

from orecast.estimation.fitted import FITTED, Fitted
from orecast.files.reading import Files
from orecast.pipeline.freezing import Frozen
from orecast.spec.data import Batch
from orecast.spec.document import ProjectDocument
from orecast.spec.project import Project
from orecast_workers.messages import Definition, Freeze
from orecast_workers.storage.artifacts import DamagedArtifactError, Storage


def document_of(definition: Definition) -> ProjectDocument:
    return ProjectDocument(definition.file_name, definition.text)


def project_of(definition: Definition) -> Project:
    return document_of(definition).parse().with_batches([Batch(**each.keys) for each in definition.batches])


def files_of(digests: dict[str, str], storage: Storage) -> Files:
    def read(name: str) -> bytes:
        try:
            return storage.get(digests[name])
        except DamagedArtifactError as error:
            raise DamagedArtifactError(
                f"The stored {name} cannot be read: {error} orecast run sends it again."
            ) from None

    return read


def frozen_of(freeze: Freeze, storage: Storage) -> Frozen:
    fitted = Fitted.from_bytes(FITTED, files_of({FITTED: freeze.fitted}, storage)(FITTED))
    return Frozen(ProjectDocument("resolved.yaml", freeze.resolved).parse(), fitted)
