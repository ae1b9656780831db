"""Flags that the service's commands share. Each overrides the ALIGNAPI_* setting of the same name."""

from pathlib import Path
from typing import Annotated

import typer

DataDir = Annotated[
    Path | None,
    typer.Option(
        metavar="FOLDER",
        help="Where the service keeps its jobs and keys.  [default: ~/.local/share/alignapi]",
    ),
]
