"""SRT and WebVTT, whose cues are blocks of lines that must stand in the order of their times."""

import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import pairwise

from aligners.captions.cues import Cue
from aligners.captions.pieces import UNPRINTABLE
from aligners.captions.timeline import Timeline
from aligners.exports.captions.in_place.edits import Edit, edited, walk_body
from aligners.exports.captions.srt import LIKE_TIMES, WORD_JOINER, timing_line
from aligners.exports.captions.vtt import word_stamps
from aligners.text.formats.document import Document, SourceCue

_STAMP = re.compile(r"<[\d:.]+>")
_ASIDE = re.compile(r"(?:NOTE|STYLE|REGION)(?!\S)|Region:")
_BARE_SYNTAX = re.compile(r"(<(?:[A-Za-z/][^<>]*|[\d:.]+)(?<!--)>|&#?\w)|[<&]|(?<=--)>")
_ESCAPES = {"<": "&lt;", ">": "&gt;", "&": "&amp;"}


def retimed_srt(document: Document, cues: Sequence[Cue], timeline: Timeline) -> Iterator[str]:
    """The cues keep their numbers if those still rise."""
    leads = _leads(document)
    labels = [(leads[_source(cue, document)].split() or [""])[-1].lstrip("\ufeff") for cue in cues]
    numbers = [int(label) for label in labels if re.fullmatch("[0-9]{1,9}", label)]
    if len(numbers) < len(cues) or any(first >= second for first, second in pairwise(numbers)):
        numbers = list(range(1, len(cues) + 1))
    for index, (number, cue) in enumerate(zip(numbers, cues, strict=True)):
        source = _source(cue, document)
        settings, text = _settings_and_text(document.source[source.timing[1] : source.body[1]])
        text = re.sub(LIKE_TIMES, WORD_JOINER, text)
        yield "\n" * bool(index) + f"{number}\n{timing_line(cue, timeline, ',')}{settings}\n{text}\n"


def retimed_vtt(
    document: Document, cues: Sequence[Cue], timeline: Timeline, word_times: bool
) -> Iterator[str]:
    """A comment or an identifier moves with the cue after it. Blocks that no player reads are left out."""
    leads = _leads(document)
    first = min(leads, key=lambda source: source.timing)
    header, _, rest = leads[first].lstrip().partition("\n\n")
    opening, _, leads[first] = f"\n\n{rest}".rpartition("\n\n")
    signature, *fields = header.replace("-->", "->").rstrip("\n").split("\n")
    yield "\n".join([signature, *(field for field in fields if "->" not in field)]) + "\n"
    yield from _asides(opening)
    for cue in cues:
        source = _source(cue, document)
        before, _, identifier = leads[source].removesuffix("\n").rpartition("\n")
        is_named = identifier.strip() and "-->" not in identifier and not before.rpartition("\n")[2]
        yield from _asides(before if is_named else leads[source])
        edits = _stamp_edits(source, cue, document, timeline, word_times)
        settings, text = _settings_and_text(
            edited(document.source, (source.timing[1], source.body[1]), edits)
        )
        text = _BARE_SYNTAX.sub(lambda found: found[1] or _ESCAPES[found[0]], text)
        timing = timing_line(cue, timeline, ".") + (f" {settings.strip()}" if settings.strip() else "")
        yield "\n" + "".join(f"{line}\n" for line in (identifier if is_named else "", timing, text) if line)
    yield from _asides(document.source[max(source.body[1] for source in leads) :])


def _source(cue: Cue, document: Document) -> SourceCue:
    assert cue.draft.source is not None
    return document.cues[cue.draft.source]


def _leads(document: Document) -> dict[SourceCue, str]:
    """What lies between each cue's times and the cue before it in the file."""
    in_file = sorted(document.cues, key=lambda source: source.timing)
    ends = [0, *(source.body[1] for source in in_file)]
    return {
        source: document.source[end : source.timing[0]].rstrip(" \t\f\ufeff")
        for source, end in zip(in_file, ends, strict=False)
    }


def _asides(text: str) -> Iterator[str]:
    blocks = re.findall(r"\S.*(?:\n.+)*", text)
    return (f"\n{block}\n" for block in blocks if _ASIDE.match(block) and "-->" not in block)


def _settings_and_text(block: str) -> tuple[str, str]:
    """A blank line would end the cue."""
    settings, *lines = UNPRINTABLE.sub("\ufffd", block).split("\n")
    return "" if "->" in settings else settings, "\n".join(line for line in lines if line.strip())


def _stamp_edits(
    source: SourceCue, cue: Cue, document: Document, timeline: Timeline, everywhere: bool
) -> Iterator[Edit]:
    """Move the time tags inside a cue to their words. One with no later word to move to is removed."""
    for found in _STAMP.finditer(document.source, source.timing[1], source.body[0]):  # in repeated lines
        yield *found.span(), ""
    if not everywhere and not _STAMP.search(document.source, *source.body):
        return
    stamps = word_stamps(cue, timeline)
    starts = [piece.offset for piece in cue.pieces if piece.start is not None]
    for found, offset in walk_body(source, document):
        if _STAMP.fullmatch(found[0]):
            following = bisect_left(starts, offset)
            kept = not everywhere and following < len(starts)
            yield *found.span(), stamps.pop(starts[following], "") if kept else ""
        elif everywhere and not found["tag"] and offset in stamps:
            yield found.start(), found.start(), stamps[offset]
