"""orecast export."""

import json
import sys
from collections.abc import Sequence
from pathlib import Path

from rich.console import Console

from orecast.exporting.saving import save
from orecast.exporting.selecting import box_of
from orecast.results.folder import Results
from orecast_service.cli.display import show_warnings
from orecast_service.client import Client


def export_command(
    model: str, file: Path, composites: bool, columns: Sequence[str], box: str | None, server: str | None, as_json: bool
) -> None:
    corners = box_of(box)
    with Console(stderr=True, quiet=not sys.stderr.isatty()).status("Exporting"):
        if server and model.isdecimal() and not Path(model).is_dir():
            with Client(server) as client:
                account = client.export(int(model), file, composites=composites, columns=columns, box=corners)
        else:
            source = Results(Path(model)).source("composites" if composites else "blocks")
            account = save(source.with_columns(columns).in_box(corners), Path(model), file)
    show_warnings(account["warnings"])
    if as_json:
        print(json.dumps(account, indent=2))
        return
    print(f"Wrote {account['rows']:,} rows to {file}.", *account["notes"], sep="\n")
