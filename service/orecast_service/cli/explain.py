"""orecast explain."""

import json
from pathlib import Path

from orecast.reporting.explanation import explanation_page, heading, sentences, tables_of
from orecast.results.explaining import explain_at
from orecast.results.folder import Results
from orecast.results.own_files import check_page
from orecast_service.cli.display import show_table


def explain_command(folder: Path, at: list[float], name: str | None, out: Path | None, as_json: bool) -> None:
    found = explain_at(Results(folder), at, name)
    page = out or folder / f"block-{found[0]['block']['block_id']}.html"
    check_page(page, "--out")
    page.write_text(explanation_page(found), encoding="utf-8")
    if as_json:
        print(json.dumps(found, indent=2))
        return
    for each in found:
        print(f"{heading(each)}.", *sentences(each), sep="\n")
        for table in tables_of(each):
            show_table(table)
    print(f"Open {page} to see it.")
