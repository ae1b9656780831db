import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from acoustic.errors import AlignError
from alignapi.commands.output import STANDARD_STREAM, atomic_file, check_destination, output_file, warn
from aligners.options import CHOICES, HELP

_FRONT_END_FLAGS = (
    *("kind", "window_ms", "bands", "band_width_mel", "cepstra", "low_hz", "high_hz", "preemphasis"),
    *("cepstral_scale", "pitch", "vtln", "delta_order", "delta_window", "normalise", "normalise_window_s"),
)


def features(
    context: typer.Context,
    audio: Annotated[Path, typer.Argument(metavar="AUDIO", help="An audio or video file.")],
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            parser=output_file,
            help="A NumPy file if it ends in .npy, else an HTK file.",
        ),
    ],
    htk_config: Annotated[
        Path | None,
        typer.Option(
            metavar="CONF", help="Compute what HCopy would with this file, in place of the flags below."
        ),
    ] = None,
    kind: Annotated[
        str | None, typer.Option(metavar="mfcc|fbank|plp|bark-plp|revised-plp", help="By default, mfcc.")
    ] = None,
    window_ms: Annotated[float | None, typer.Option(help="Window length, 8 to 32. By default, 25.")] = None,
    bands: Annotated[int | None, typer.Option(help="Mel filters. By default, 40.")] = None,
    band_width_mel: Annotated[
        float | None, typer.Option(help="Width of every filter. By default they overlap by half.")
    ] = None,
    cepstra: Annotated[int | None, typer.Option(help="Cepstra, counting c0. By default, 13.")] = None,
    cepstral_scale: Annotated[
        float | None, typer.Option(help="Multiplies the cepstra. By default, 1.")
    ] = None,
    low_hz: Annotated[float | None, typer.Option(help="Lower end of the bank. By default, 20.")] = None,
    high_hz: Annotated[float | None, typer.Option(help="Upper end of the bank. By default, 7600.")] = None,
    preemphasis: Annotated[float | None, typer.Option(help="By default, 0.97.")] = None,
    pitch: Annotated[bool | None, typer.Option("--pitch", help="Append three pitch features.")] = None,
    vtln: Annotated[bool | None, typer.Option("--vtln", help="Warp the bank by the speaker's pitch.")] = None,
    delta_order: Annotated[int | None, typer.Option(help="1 appends deltas, 2 also their deltas.")] = None,
    delta_window: Annotated[int | None, typer.Option(help="Frames on each side. By default, 2.")] = None,
    normalise: Annotated[
        str | None, typer.Option(metavar="none|mean|mean-variance", help="By default, none.")
    ] = None,
    normalise_window_s: Annotated[
        float | None, typer.Option(help="Normalise over a sliding window. By default, over the whole file.")
    ] = None,
    channel: Annotated[int | None, typer.Option(min=0, help=HELP["channel"])] = None,
    track: Annotated[int | None, typer.Option(min=0, help=HELP["track"])] = None,
    device: Annotated[
        str, typer.Option(metavar="|".join(CHOICES["device"]), help="Where to compute.")
    ] = "cpu",
) -> None:
    """Write a recording's MFCC, filter-bank or PLP features."""
    import numpy as np

    from acoustic.devices.selection import Device
    from acoustic.extraction import front_ends, htk
    from acoustic.extraction.htk_config import read_htk_config
    from acoustic.features import FrontEnd

    settings = {name: context.params[name] for name in _FRONT_END_FLAGS if context.params[name] is not None}
    if htk_config and settings:
        flag = "--" + next(iter(settings)).replace("_", "-")
        raise AlignError("invalid_option", f"{flag} cannot be combined with --htk-config")
    check_destination(output, [audio, htk_config])
    chosen = Device(device)
    if htk_config:
        config = read_htk_config(htk_config)
        waveform = htk.read_waveform(audio, config, channel=channel, track=track)
        values, warnings = htk.htk_features(waveform, config, chosen), waveform.warnings
    else:
        front_end = FrontEnd(**settings)
        values, warnings = front_ends.extract_features(audio, front_end, chosen, channel=channel, track=track)
    with nullcontext(sys.stdout.buffer) if output == STANDARD_STREAM else atomic_file(output) as file:
        if output.suffix.lower() == ".npy":
            np.save(file, values)
        elif htk_config:
            file.write(htk.encode_as_configured(values, config))
        else:
            file.write(front_ends.encode_as_htk(values, front_end))
    for notice in warnings + chosen.warnings:
        warn(notice)
