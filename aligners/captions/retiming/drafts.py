"""The source's cues with their own lines and styles, placed in the media."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise

from aligners.captions.composing import in_order
from aligners.captions.cues import Draft, Limits, Note, Span, reading_length, typed_lines
from aligners.captions.pieces import Piece
from aligners.captions.retiming.config import RETIMING
from aligners.captions.retiming.evidence import (
    CueEvidence,
    Speech,
    gather_evidence,
    overlap,
    overlaps_neighbour,
)
from aligners.captions.retiming.placing import Placement, place_cues
from aligners.captions.retiming.time_map import TimeMap, fit_time_map
from aligners.captions.timing import TIMING, lay_out, untimed_runs
from aligners.result import Alignment
from aligners.text.formats.document import Document, SourceCue

_UNWRITTEN_S = 0.3  # of speech beyond a cue's words, to be worth a report
_ESTIMATED = "times_estimated"
_FILE_NOTES = {
    "pauses": (
        "fitted_to_speech",
        "almost no text was found in the audio, so the source's times were fitted to where the speech is",
    ),
    "nothing": (
        "times_unchanged",
        "neither the text nor the source's times fit the audio, so the times were left as they were",
    ),
}
_REORDERED = "cues_reordered", "the media has its scenes in another order than the source, and so do the cues"


def retime_cues(
    pieces: Sequence[Piece], document: Document, alignment: Alignment, limits: Limits, origin: float
) -> tuple[list[Draft], list[Note]]:
    """A draft for each cue with text, and notes on the file. The media starts at source time `origin`."""
    edges = [bisect_left(pieces, cue.chars[0], key=lambda piece: piece.offset) for cue in document.cues[1:]]
    groups = [pieces[first:stop] for first, stop in pairwise([0, *edges, len(pieces)])]
    indexes = [index for index, group in enumerate(groups) if group]
    cues = [document.cues[index] for index in indexes]
    texts = [_styled(groups[index], document.cues[index]) for index in indexes]
    evidence = gather_evidence(cues, texts, alignment, origin)
    time_map = fit_time_map(evidence, alignment)
    placements = list(_without_collisions(evidence, place_cues(evidence, time_map, alignment)))
    drafts = []
    for k, (cue, placement) in enumerate(zip(evidence, placements, strict=True)):
        following = evidence[k + 1].source if k + 1 < len(evidence) else None
        is_aside = not placement.words and time_map.trust == "exact" and overlaps_neighbour(evidence, k)
        draft = Draft(
            typed_lines(texts[k]),
            placement.speech or (0.0, 0.0),
            placement.end,
            floats=placement.speech is not None and (cue.is_sign or is_aside),
            joins_next=bool(
                following and cue.source and following[0] - cue.source[1] < RETIMING.least_tolerance_s
            ),
            position=cues[k].position,
            source=indexes[k],
            notes=tuple(_notes(cue, placement, time_map)),
        )
        drafts.append(draft)
    _squeeze_in(drafts, placements, alignment.duration, limits)
    ordered = in_order(drafts, alignment, limits)
    notes = [_FILE_NOTES[time_map.basis]] if time_map.basis in _FILE_NOTES else []
    sequence = [draft.source or 0 for draft in ordered if not draft.floats]
    return ordered, notes + [_REORDERED] * (sequence != sorted(sequence))


def _styled(pieces: Sequence[Piece], cue: SourceCue) -> list[Piece]:
    """A piece has the style of its first letter."""
    styled = list(pieces)
    for index, piece in enumerate(pieces if cue.styles else ()):
        letter = piece.offset + next((at for at, char in enumerate(piece.text) if char.isalnum()), 0)
        at = bisect_right(cue.styles, letter, key=lambda span: span.chars[0]) - 1
        if at >= 0 and letter < cue.styles[at].chars[1]:
            styled[index] = piece._replace(style=cue.styles[at].style)
    return styled


def _without_collisions(
    evidence: Sequence[CueEvidence], placements: Sequence[Placement]
) -> Iterator[Placement]:
    """A cue that the map puts on another cue's words, unlike the source, is for speech that was cut."""
    taken = Speech((placement.words for placement in placements if placement.words), pause=0.0)
    sources = Speech(
        (c.source for c, p in zip(evidence, placements, strict=True) if c.source and p.words), 0.0
    )
    for cue, placement in zip(evidence, placements, strict=True):
        span = placement.speech
        if span and cue.source and not (placement.words or cue.is_sign or overlap(span, cue.aligned) > 0):
            was_shared = sources.seconds(*cue.source) > RETIMING.least_overlap_s
            if not was_shared and 2 * taken.seconds(*span) > overlap(span, span):
                placement = Placement(None)
        yield placement


def _squeeze_in(
    drafts: list[Draft], placements: Sequence[Placement], duration: float, limits: Limits
) -> None:
    """Cues with no place of their own share what time is free after the cue before them."""
    chain = [k for k, draft in enumerate(drafts) if not draft.floats]
    known = [placements[k].speech for k in chain]
    starts = sorted(span[0] for span in known if span)
    for run, low, _ in untimed_runs(known, (0.0, duration)):
        before: Span | None = known[run.start - 1] if run.start else None
        at = bisect_right(starts, before[0]) if before else 0
        high = starts[at] if at < len(starts) else duration
        lengths = [
            max(
                limits.min_cue_seconds,
                reading_length(drafts[chain[k]].lines) / TIMING.speech_chars_per_second,
            )
            for k in run
        ]
        spans = lay_out(lengths, min(low + limits.gap_seconds * bool(before), high), high)
        for k, span in zip(run, spans, strict=True):
            drafts[chain[k]] = drafts[chain[k]]._replace(speech=span, is_squeezed=True)


def _notes(cue: CueEvidence, placement: Placement, time_map: TimeMap) -> Iterator[Note]:
    speech, words = placement.speech, placement.words
    weak = cue.aligned and f"its words were aligned at {cue.aligned[0]:.2f} s, but too weakly to go by"
    if speech is None:
        advice = "; `unspoken=fit` leaves it out if it cannot be read" if cue.letters else ""
        cause = weak or "its place in the audio was not found"
        yield _ESTIMATED, f"{cause}, so it has what time was free{advice}"
    elif cue.is_sign:
        yield _ESTIMATED, "it was taken for a sign or a sound, so it moved with the speech around it"
    elif words is None:
        guide = "the source's times" if time_map.trust == "exact" else "the speech between its neighbours"
        yield _ESTIMATED, f"{weak or 'its text was not found in the audio'}, so it follows {guide}"
    elif not cue.matches:
        yield _ESTIMATED, "it follows its words, although all of them are doubtful"
    elif (extra := max(0.0, words[0] - speech[0]) + max(0.0, speech[1] - words[1])) > _UNWRITTEN_S:
        yield "untranscribed_speech", f"it also covers {extra:.1f} s in which its words were not found"
