import json
import signal
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FrameType
from typing import Annotated, Any, TypeVar

import typer

from acoustic.errors import AlignError
from alignapi.commands.flags import QuietFlag, some_flags
from alignapi.commands.output import STANDARD_STREAM, warn, write_text
from aligners.captions.options import CaptionOptions
from aligners.exports.formats import format_named
from aligners.live.options import ALIGNMENT_OPTIONS, BATCH_SECONDS, CAPTION_OPTIONS
from aligners.result import word_to_dict

Item = TypeVar("Item")


@some_flags(ALIGNMENT_OPTIONS, CAPTION_OPTIONS)
def follow(
    audio: Annotated[
        Path,
        typer.Argument(metavar="AUDIO", help="A pipe, or an audio or video file; - reads standard input."),
    ],
    transcript: Annotated[
        Path, typer.Argument(metavar="TRANSCRIPT", help="The script, in any format that `align` reads.")
    ],
    format: Annotated[
        str, typer.Option("--format", "-f", metavar="json|vtt", help="A JSON line for each word, or cues.")
    ] = "json",
    sample_rate: Annotated[
        int | None,
        typer.Option(help="The audio has no header: it is 16-bit little-endian mono at this rate."),
    ] = None,
    batch_seconds: Annotated[
        float,
        typer.Option(help="Sound to gather for each run of the network. More takes less CPU, but longer."),
    ] = BATCH_SECONDS,
    quiet: QuietFlag = False,
    **options: Any,
) -> None:
    """Follow a transcript through live sound, and write each word as soon as it is decided."""
    from aligners.live.following import start_following

    if (format := format_named(format)) not in ("json", "vtt"):
        raise AlignError("unknown_format", f"following writes json or vtt, not {format}")
    if transcript == STANDARD_STREAM:
        raise AlignError("invalid_option", "the transcript must be a file: only AUDIO can be standard input")
    if audio == STANDARD_STREAM and (sys.stdin is None or sys.stdin.isatty()):
        raise AlignError("invalid_option", "AUDIO is -, but nothing is piped to standard input")
    captions = CaptionOptions(**{name: options.pop(name) for name in CAPTION_OPTIONS})
    source = sys.stdin.buffer if audio == STANDARD_STREAM else audio
    follower, batches = start_following(source, transcript, sample_rate, batch_seconds, options)
    for notice in () if quiet else follower.text.warnings:
        warn(notice)
    with _interrupted_between(batches) as batches:
        steps = follower.steps(batches)
        if format == "vtt":
            from aligners.live.cues import live_vtt

            chunks: Iterable[str] = live_vtt(steps, follower.text.transcript, options["language"], captions)
        else:
            words = (word_to_dict(word) for step in steps for word in step.words)
            chunks = (json.dumps(word, ensure_ascii=False) + "\n" for word in words)
        for chunk in chunks:
            write_text([chunk], None)


@contextmanager
def _interrupted_between(items: Iterator[Item]) -> Iterator[Iterator[Item]]:
    """Put off a first Ctrl-C until the next item is awaited, so that no word is lost or half written."""
    usual = signal.getsignal(signal.SIGINT)
    waiting = interrupted = False

    def on_interrupt(number: int, frame: FrameType | None) -> None:
        nonlocal interrupted
        at_once, interrupted = waiting or interrupted, True
        if at_once and callable(usual):
            usual(number, frame)

    def watched() -> Iterator[Item]:
        nonlocal waiting
        try:
            waiting = True
            while not interrupted and (item := next(items, None)) is not None:
                waiting = False
                yield item
                waiting = True
        finally:
            waiting = False
        if interrupted:
            raise KeyboardInterrupt

    if not callable(usual):  # a background job ignores it
        yield items
        return
    signal.signal(signal.SIGINT, on_interrupt)
    try:
        yield watched()
    finally:
        signal.signal(signal.SIGINT, usual)
    if interrupted:
        raise KeyboardInterrupt
