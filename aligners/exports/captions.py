"""Makes a caption file: from new cues, or from those of the caption file that was aligned."""

from collections.abc import Iterator
from pathlib import Path

from acoustic.errors import AlignError
from aligners.captions.optimiser import choose_cues
from aligners.captions.options import CaptionOptions
from aligners.captions.pieces import split_pieces
from aligners.captions.retiming import retime_cues
from aligners.captions.rules import CueProblem, find_problems
from aligners.exports.splicing import splice_times
from aligners.exports.subtitles import write_srt, write_ttml, write_vtt
from aligners.result import Alignment
from aligners.text.formats import parse_aligned_document
from aligners.text.formats.document import Document
from aligners.text.transcript import read_file


def write_captions(
    alignment: Alignment,
    format: str,
    options: CaptionOptions,
    source: bytes | Path | None,
    encoding: str | None,
) -> tuple[Iterator[str], list[CueProblem]]:
    pieces = split_pieces(alignment, options)
    document = _read_captions(source, encoding, alignment) if source is not None and options.retime else None
    in_place = document is not None and document.format == format and not _removes_text(alignment, options)
    if document is None:
        cues = choose_cues(pieces, alignment, options)
    else:
        cues = retime_cues(pieces, document, alignment, options, keep_empty=in_place)
    if document is not None and in_place:
        chunks = iter([splice_times(document, cues, word_times=options.word_times)])
    elif format == "srt":
        chunks = write_srt(cues)
    elif format == "vtt":
        chunks = write_vtt(cues, word_times=options.word_times)
    else:
        chunks = write_ttml(cues, alignment.language)
    return chunks, find_problems(cues, alignment, options)


def _read_captions(source: bytes | Path, encoding: str | None, alignment: Alignment) -> Document | None:
    data = read_file(source) if isinstance(source, Path) else source
    document = parse_aligned_document(data, encoding, alignment.language, alignment.text)
    if not document.cues:
        return None
    if document.text != alignment.text:
        raise AlignError(
            "source_mismatch",
            "the source's text is not the text of this result; give the file that was aligned, "
            "with the same `encoding`",
        )
    return document


def _removes_text(alignment: Alignment, options: CaptionOptions) -> bool:
    drops_words = options.unspoken == "drop" and any(word.start is None for word in alignment.words)
    return drops_words or (
        not options.speakers and any(note.kind == "speaker" for note in alignment.annotations)
    )
