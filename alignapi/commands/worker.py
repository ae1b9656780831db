from typing import Annotated

import typer

from acoustic.errors import AlignError
from alignapi.commands.service_flags import DataDir


def worker(
    data_dir: DataDir = None,
    workers: Annotated[
        int | None, typer.Option(min=1, help="Jobs to run at once.  [default: one a core]")
    ] = None,
    queue: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Take jobs only from this queue; may be repeated.  [default: all]"),
    ] = None,
) -> None:
    """Run more workers for a service, on this machine or another."""
    from alignapi.service.launch import open_backend
    from alignapi.service.worker.process import run_worker
    from alignapi.settings import load_settings

    settings = load_settings(data_dir=data_dir, workers=workers)
    if not settings.workers:
        raise AlignError("invalid_setting", "ALIGNAPI_WORKERS is 0; give --workers")
    if unknown := set(queue or ()) - set(settings.queues):
        known = ", ".join(settings.queues)
        raise AlignError(
            "invalid_option", f"--queue: expected one of {known} (ALIGNAPI_QUEUES), got {min(unknown)!r}"
        )
    run_worker(open_backend(settings), queue or settings.queues)
