"""orecast analyse."""

import json
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from orecast.reporting.cap_tables import suggested_table, suggestion
from orecast.reporting.erratic_tables import outliers_table
from orecast.reporting.evidence_tables import scores_table, statistics_table
from orecast.reporting.rock_code_tables import WEIGHTING, rock_code_table
from orecast.results.analysing import write_analysis
from orecast_service.cli.display import show_comparisons, show_routine_warnings, show_serious_warnings, show_table


def analyse_command(path: Path, out: Path, force: bool, as_json: bool) -> None:
    print("Reading the data, and fitting what is left to auto.", file=sys.stderr)
    summary = write_analysis(path, out, force)
    show_routine_warnings(summary)
    if as_json:
        print(json.dumps(summary, indent=2))
    else:
        _show_analysis(summary, out)
    show_serious_warnings(summary)


def _show_analysis(summary: dict[str, Any], out: Path) -> None:
    if codes := summary["rock_codes"]:
        _show_rock_codes(codes)
    for variable, exploration in summary["exploration"].items():
        _show_exploration(variable, exploration)
    for name, analysis in summary["analysis"].items():
        print(f"{name}: the samples, and then their cross-validation")
        show_table(statistics_table(analysis))
        show_table(scores_table(summary["validation"][name], "cross_validation"))
    show_comparisons(summary)
    print(f"Open {out / 'report.html'} to see the plots. Beside it are outliers.xlsx and resolved.yaml.")


def _show_rock_codes(codes: Mapping[str, Any]) -> None:
    for variable, kinds in codes["variables"].items():
        for kind, rows in kinds.items():
            print(f"{variable} by {codes['column']}: {WEIGHTING[kind]}")
            show_table(rock_code_table(rows, codes["length_unit"]))


def _show_exploration(variable: str, exploration: Mapping[str, Any]) -> None:
    domains = exploration["domains"]
    print(f"{variable}: the outliers")
    show_table(outliers_table(exploration))
    print(f"{variable}: the suggested caps")
    show_table(suggested_table(domains))
    print(*(f"{domain}: {suggestion(each['caps'])}" for domain, each in domains.items()), "", sep="\n")
    print(f"{variable}: the threshold for method: top_cut_kriging, which is not a cap")
    print(*(f"{domain}: {each['top_cut']['verdict']}" for domain, each in domains.items()), "", sep="\n")
