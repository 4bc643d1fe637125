"""orecast check."""

import json
from dataclasses import asdict
from pathlib import Path

from orecast.files.local import files_in, read_document
from orecast.pipeline.costing import forecast
from orecast.pipeline.preparing import prepare
from orecast.reporting.wording import number
from orecast_service.cli.display import show_ledger, show_warnings


def check_command(path: Path, as_json: bool) -> None:
    document = read_document(path)
    with document.locating_errors():
        prepared = prepare(document.parse(), files_in(path.parent))
    cost, ledger, blocks = forecast(prepared), prepared.ledger, prepared.partition.row_count
    if not cost.chunks:
        ledger.warn("No block is within reach of enough samples. Check that the blocks lie over them, and the search.")
    show_warnings(ledger.warnings)
    if as_json:
        found = {"project": prepared.project.name, "blocks": blocks, "cost": asdict(cost)}
        print(json.dumps(found | {"warnings": ledger.warnings, "ledger": ledger.to_json()}, indent=2))
        return
    show_ledger(ledger.to_json())
    print(
        f"\n{prepared.project.name} can run. Its {blocks:,} blocks make {cost.chunks:,} chunks, which need about "
        f"{number(cost.cpu_seconds, 2)} s of one core and {number(cost.stored_bytes / 1e6, 2)} MB of storage."
    )
