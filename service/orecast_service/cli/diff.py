"""orecast diff."""

import json
from pathlib import Path

from orecast.changes.comparing import compare, render_changes
from orecast.reporting import change_tables
from orecast.results.folder import Results
from orecast.results.own_files import check_page
from orecast_service.cli.display import show_table, show_warnings
from orecast_service.client import Client


def diff_command(
    before: str, after: str, estimate: str | None, out: Path | None, server: str | None, as_json: bool
) -> None:
    if out:
        check_page(out, "--out")
    if server and all(each.isdecimal() and not Path(each).is_dir() for each in (before, after)):
        with Client(server) as client:
            found, page = (
                client.diff(int(before), int(after), estimate=estimate),
                out or Path(f"diff-{before}-{after}.html"),
            )
            client.save_diff(int(before), int(after), page, estimate=estimate)
    else:
        findings = compare(Results(Path(before)).version(), Results(Path(after)).version(), estimate)
        found, page = findings.summary, out or Path(after, "diff.html")
        check_page(page, "--out")
        page.write_text(render_changes(findings), encoding="utf-8")
    show_warnings(found["warnings"])
    if as_json:
        print(json.dumps(found, indent=2))
        return
    print(f"{change_tables.heading(found)}.", *change_tables.holes_lines(found), sep="\n")
    show_table(change_tables.statement_table(found), labels=2)
    for part in found.get("parts", ()):
        print(f"{part}:")
        show_table(change_tables.statement_table(found, part=part), labels=2)
    if found.get("domains"):  # An earlier server sends none.
        print(change_tables.domain_line(found))
        show_table(change_tables.domain_table(found))
    if found["classes"]:
        show_table(change_tables.class_table(found))
    print(change_tables.prediction_line(found), f"Open {page} to see the waterfalls and the maps.", sep="\n")
