"""Checks of stored files. Each takes as much time and memory as preparing a job, so a server uses a side process."""

from typing import Any

from orecast.errors import InputError, with_places
from orecast.job.costing import check_of, verdict_of
from orecast.reporting.wording import ledger_lines
from orecast_workers.definitions import document_of, files_of, project_of
from orecast_workers.messages import Definition
from orecast_workers.storage.artifacts import DamagedArtifactError, Storage


def check_data(definition: Definition, storage: Storage) -> dict[str, Any]:
    """Gives `problems`, or else the `verdict`, the `warnings` and the lines of the `ledger`."""
    try:
        with document_of(definition).locating_errors():
            found = check_of(project_of(definition), files_of(definition.files, storage))
    except (InputError, DamagedArtifactError) as error:
        return {"problems": with_places(error if isinstance(error, InputError) else InputError(str(error)))}
    warnings = {key: found[key] for key in ("warnings", "serious_warnings")}
    return {"verdict": verdict_of(found), **warnings, "ledger": list(ledger_lines(found["ledger"]))}
