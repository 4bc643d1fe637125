"""orecast run."""

import json
import sys
from pathlib import Path

from orecast.files.reading import read_document
from orecast_service.cli.display import show_estimates, show_warnings
from orecast_service.cli.progress import ProgressDisplay


def run_command(path: Path, out: Path, workers: int | None, as_json: bool) -> None:
    document = read_document(path)
    project = document.parse()
    # Imported after the parse, so that a slip in the project file is reported without waiting for them.
    from orecast_service.embedded import run_project
    from orecast_service.outputs import check_destination, write_outputs
    from orecast_service.settings import Settings

    check_destination(out, project, path.parent)
    try:
        with ProgressDisplay() as progress:
            model = run_project(document, path.parent, Settings.from_environment(), workers, progress.show)
            progress.show("write", 0, 0)
            summary = write_outputs(model, out, path.parent)
    except KeyboardInterrupt:
        sys.exit("Stopped. Finished chunks are kept, and the same command goes on from them.")
    show_warnings(summary["warnings"])
    if as_json:
        print(json.dumps(summary, indent=2))
        return
    show_estimates(summary)
    chunks, seconds = summary["chunks"], sum(summary["seconds"].values())
    work = f"{chunks['computed']:,} chunks computed and {chunks['reused']:,} reused, in {seconds:.1f} s"
    print(f"Version {model.version} of {project.name}: {work}.")
    print(f"The model is in {out}. Open {out / 'report.html'} to see it, and its data ledger.")
