from pathlib import Path
from typing import Annotated

import typer

_MOST_LISTED = 6


def models(
    folder: Annotated[
        Path | None,
        typer.Argument(metavar="[FOLDER]", exists=True, file_okay=False, help="Also list the models here."),
    ] = None,
) -> None:
    """List the bundled models."""
    from acoustic.models.catalogue import bundled_model_for, list_models

    rows = [("NAME", "LANGUAGES", "UNITS", "DESCRIPTION")]
    defaults = {bundled_model_for("en"), bundled_model_for("und")}
    for model in list_models(folder):
        name = model.name if model.bundled else str(model.path)
        count = len(model.languages)
        languages = ",".join(model.languages) if count <= _MOST_LISTED else f"{count} languages"
        description = model.description + " (default)" * (name in defaults)
        rows.append((name, languages, model.unit_kind, description))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
