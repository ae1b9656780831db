from typing import Annotated, Literal

import typer

from alignapi.commands.output import Status
from alignapi.commands.service_flags import DataDir


def doctor(
    device: Annotated[
        Literal["auto", "cpu", "cuda", "opencl"],
        typer.Option(help="Compare each of this device's kernels with the CPU, and time it."),
    ] = "auto",
    data_dir: DataDir = None,
) -> None:
    """Check the installation, the device and the service's settings."""
    from alignapi.commands.diagnosis import diagnose

    is_healthy = True
    for verdict, subject, detail in diagnose(device, data_dir):
        print(f"{verdict:5} {subject:12} {detail}", flush=True)
        is_healthy &= verdict != "FAIL"
    if not is_healthy:
        raise typer.Exit(Status.FAILED)
