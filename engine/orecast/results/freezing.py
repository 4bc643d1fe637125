"""A run's parameters and today's data, written as an ordinary project."""

from pathlib import Path

from orecast.errors import InputError
from orecast.estimation.fitted import FITTED
from orecast.files.local import input_paths, local_path, read_bytes, read_document, seen_from
from orecast.ledger import Ledger
from orecast.pipeline.freezing import Frozen
from orecast.pipeline.frozen_shapes import without_shapes
from orecast.results.folder import Results
from orecast.spec.document import to_yaml
from orecast.spec.sources import is_extract


def write_frozen(
    results: Results, project_file: Path, file: Path, ledger: Ledger, optimise_again: bool = False
) -> None:
    """The fitted tables are copied beside it, as the next run into their folder would replace them."""
    tables = file.with_suffix(f".{FITTED}")
    if not file.parent.is_dir() or file.exists() or tables.exists():
        raise InputError(f"{file}: needs a folder that exists, with no such file and no {tables.name}. Name another.")
    frozen = Frozen(results.project, results.fitted).applied_to(read_document(project_file).parse(), ledger)
    input_paths(frozen := frozen.model_copy(update={"frozen": None}), project_file.parent)
    moved = frozen.with_paths(
        lambda name: name if is_extract(name) else seen_from(file.parent, local_path(project_file.parent, name))
    )
    tables.write_bytes(
        without_shapes(results.fitted).to_bytes() if optimise_again else read_bytes(results.folder / FITTED)
    )
    file.write_text(to_yaml(moved.model_copy(update={"frozen": tables.name})), encoding="utf-8")
