"""orecast study."""

import json
import sys
from functools import partial
from pathlib import Path

from orecast.results.writing import check_destination, staged
from orecast.studies.by_name import STUDIES
from orecast_service.cli.display import show_table


def study_command(name: str, out: Path, fields: int, seed: int, force: bool, as_json: bool) -> None:
    check = partial(check_destination, out, names=("report.html", "summary.json"), force=force)
    check()
    print(f"Trying the methods on {fields:,} fields.", file=sys.stderr)
    study = STUDIES[name]
    summary = study.run_study(fields, seed)
    contents = {"summary.json": json.dumps(summary, indent=2) + "\n", "report.html": study.study_page(summary)}
    with staged(out, list(contents), check) as staging:
        for file, text in contents.items():
            (staging / file).write_text(text, encoding="utf-8")
    if as_json:
        print(contents["summary.json"], end="")
        return
    show_table(study.study_table(summary))
    print(f"Open {out / 'report.html'} to see the trial and its plot.")
