"""The flags that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON in place of tables.")]
BaseRevision = Annotated[
    int | None, typer.Option(min=0, metavar="N", help="Refuse if the project is no longer at that revision.")
]
Force = Annotated[bool, typer.Option("--force", help="Replace files in the folder that Orecast did not write.")]
OptimiseAgain = Annotated[
    bool, typer.Option("--optimise-again", help="Find the pits and stopes anew, in place of the frozen model's.")
]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="The folder for the results.")]
Server = Annotated[str | None, typer.Option(metavar="URL", envvar="ORECAST_SERVER", help="Its token is ORECAST_TOKEN.")]
Workers = Annotated[
    int | None, typer.Option(min=1, max=1024, metavar="N", help="Chunks at once on this machine. Default: one a core.")
]
