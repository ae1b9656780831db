"""WebVTT cues as they complete.

The text is known beforehand, so it is cut into cues before it is said. Each is written with its last word.
A cue is cut short where the speaker breaks off, and loses the passages that they pass over.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import groupby

from aligners.captions.breaks import SENTENCE, break_costs, grammar_for
from aligners.captions.cues import Cue, Draft, speech_span
from aligners.captions.optimiser import break_lines, choose_cues
from aligners.captions.options import CaptionOptions
from aligners.captions.pieces import Piece, split_pieces, without
from aligners.captions.structure import mark_structure
from aligners.exports.captions.targets import TARGETS, choose_limits, choose_timeline
from aligners.exports.captions.vtt import vtt_cue, write_vtt
from aligners.live.config import CUES
from aligners.live.following import Step
from aligners.result import Alignment, Coverage, Seconds, Word
from aligners.text.transcript import Transcript


def live_vtt(
    steps: Iterable[Step], transcript: Transcript, language: str, options: CaptionOptions
) -> Iterator[str]:
    timeline, _ = choose_timeline(TARGETS["vtt"], options, None, 0.0)
    cutter = _Cutter(transcript, language, options)
    for number, step in enumerate(steps):
        if not number:
            yield from write_vtt([], timeline, word_times=False)
        for cue in cutter.take(step):
            yield vtt_cue(cue, timeline, word_times=options.word_times)


class _Cutter:
    def __init__(self, transcript: Transcript, language: str, options: CaptionOptions) -> None:
        timeline, _ = choose_timeline(TARGETS["vtt"], options, None, 0.0)
        self._grammar, self._limits = grammar_for(language), choose_limits(TARGETS["vtt"], options, timeline)
        pieces = split_pieces(_unsaid(transcript, language), labels=options.speakers)
        self._planned = self._plan(mark_structure(pieces, 0.0, cue_per_line=False))
        self._optional = {token.chars for token in transcript.tokens if token.optional}
        self._coming: deque[Piece] = deque()
        """What is left of the planned cue."""
        self._held: list[Piece] = []

    def _plan(self, pieces: list[Piece]) -> Iterator[list[Piece]]:
        """A sentence at a time, as they are reached. Text without sentences is taken a page at a time."""
        while pieces:
            page = pieces[: CUES.page_pieces]
            costs = break_costs(page, self._grammar)
            ends = (at for at in range(1, len(page)) if costs[at] == SENTENCE or page[at].starts_turn)
            stop = next(ends, len(page))
            drafts = choose_cues(page[:stop], (0.0, CUES.planning_seconds), self._grammar, self._limits)
            for draft in drafts[: -1 if stop == CUES.page_pieces and len(drafts) > 1 else None]:
                del pieces[: len(draft.pieces)]
                yield draft.pieces

    def take(self, step: Step) -> Iterator[Cue]:
        for word in step.words:
            yield from self._take_word(word)
        said = speech_span(self._held)
        if said and (step.is_last or step.scored_until - said[1] > CUES.longest_wait_s):
            yield from self._flush()

    def _take_word(self, word: Word) -> Iterator[Cue]:
        said = speech_span(self._held)
        if said and word.start is not None and word.end is not None:
            is_late = word.start - said[1] > CUES.longest_pause_s
            if is_late or word.end - said[0] > self._limits.max_cue_seconds:
                yield from self._flush()
        while True:
            if not self._coming:
                yield from self._flush()
                self._coming.extend(next(self._planned, ()))
            if not self._coming or self._coming[0].offset >= word.chars[1]:
                break
            piece = self._coming.popleft()
            is_own = piece.word is not None and piece.word.chars == word.chars
            self._held.append(piece._replace(word=word if is_own else None))
        # A closing mark or a sound in brackets may be left, which nobody will say.
        if all(piece.word is None or piece.word.chars in self._optional for piece in self._coming):
            self._held += self._coming
            self._coming.clear()
            yield from self._flush()

    def _flush(self) -> Iterator[Cue]:
        held, self._held = self._held, []
        if said := speech_span(held):
            lines = break_lines(without(held, set(_passed_over(held))), self._grammar, self._limits)
            yield Cue(_milliseconds(said[0]), _milliseconds(said[1]), Draft(lines, said))


def _passed_over(pieces: list[Piece]) -> Iterator[int]:
    """The offsets of long runs of unspoken words. A word or two may only have been misheard."""
    for unspoken, run in groupby(
        (piece for piece in pieces if piece.word), lambda piece: piece.start is None
    ):
        offsets = [piece.offset for piece in run]
        if unspoken and len(offsets) > CUES.most_unspoken_words:
            yield from offsets


def _milliseconds(seconds: Seconds) -> int:
    return round(1000 * seconds)


def _unsaid(transcript: Transcript, language: str) -> Alignment:
    return Alignment(
        language=language,
        model="",
        algorithm="",
        beam=0.0,
        device="",
        text=transcript.text,
        duration=0.0,
        log_likelihood=0.0,
        score=0.0,
        coverage=Coverage(0.0, 0.0),
        words=tuple(
            Word(token.text, token.chars, "unspoken", speaker=token.speaker) for token in transcript.tokens
        ),
        annotations=transcript.annotations,
    )
