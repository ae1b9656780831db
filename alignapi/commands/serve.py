from typing import Annotated

import typer

from alignapi.commands.service_flags import DataDir


def serve(
    host: Annotated[
        str | None,
        typer.Option(help="Address to listen on. Any but loopback needs a key.  [default: 127.0.0.1]"),
    ] = None,
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, help="Port to listen on; 0 picks a free one.  [default: 8000]"),
    ] = None,
    data_dir: DataDir = None,
    workers: Annotated[
        int | None,
        typer.Option(
            min=0, help="Jobs to run at once; 0 leaves them to `alignapi worker`.  [default: one a core]"
        ),
    ] = None,
) -> None:
    """Run the HTTP API with its broker and workers, until Ctrl-C."""
    from alignapi.service import launch
    from alignapi.service.support import require_embedded_broker
    from alignapi.settings import load_settings

    settings = load_settings(host=host, port=port, data_dir=data_dir, workers=workers)
    if not settings.broker_url:
        require_embedded_broker()
    launch.serve(settings)
