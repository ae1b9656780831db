from pathlib import Path
from typing import Annotated, Any

import typer

from acoustic.errors import AlignError
from alignapi.commands.flags import OutputFlag, QuietFlag, ThreadsFlag, alignment_flags, option_files, select
from alignapi.commands.output import check_destination, write_text
from alignapi.commands.progress import ProgressDisplay
from aligners.exports.formats import FORMATS
from aligners.options import Options


@alignment_flags
def compare(
    audio: Annotated[Path, typer.Argument(metavar="AUDIO", help="An audio or video file.")],
    transcripts: Annotated[
        list[Path], typer.Argument(metavar="TRANSCRIPT TRANSCRIPT...", help="Two or more transcripts of it.")
    ],
    output: OutputFlag = None,
    threads: ThreadsFlag = None,
    quiet: QuietFlag = False,
    **options: Any,
) -> None:
    """Rank transcripts of one recording, and show where they differ."""
    import json

    import aligners

    if len(transcripts) < 2:
        raise AlignError("invalid_option", "compare needs two or more transcripts, got one")
    keywords = select(Options, options)
    if output and output.suffix[1:].lower() in FORMATS.keys() - {"json"}:
        raise AlignError("unknown_format", f"a comparison is written only as JSON, not as {output.suffix}")
    check_destination(output, [audio, *transcripts, *option_files(keywords)])
    with ProgressDisplay("Comparing", quiet=quiet) as progress:
        names = [str(path) for path in transcripts]
        result = aligners.compare(
            audio, transcripts, names=names, progress=progress, threads=threads, **keywords
        )
    write_text([json.dumps(result.to_dict(), ensure_ascii=False, indent=2), "\n"], output)
