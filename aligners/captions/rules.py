"""Checks finished cues against the caption rules."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from aligners.captions.breaks import Grammar, grammar_for, must_stay_together
from aligners.captions.options import CaptionOptions
from aligners.captions.pieces import width
from aligners.captions.timing import Cue, line_text, reading_length
from aligners.result import Alignment

_ROUNDING_S = 1e-6


class CueProblem(NamedTuple):
    cue: int  # counted from 1; 0 when it concerns the whole file
    start: float
    end: float
    code: str
    message: str

    def __str__(self) -> str:
        return f"cue {self.cue} at {self.start:.3f} s: {self.message}" if self.cue else self.message


def find_problems(cues: Sequence[Cue], alignment: Alignment, options: CaptionOptions) -> list[CueProblem]:
    grammar = grammar_for(alignment.language)
    problems = []
    if options.unspoken == "drop" and (count := sum(word.start is None for word in alignment.words)):
        message = f"{count} unspoken word(s) were left out of the captions"
        problems.append(CueProblem(0, 0.0, alignment.duration, "unspoken_dropped", message))
    for number, (cue, following) in enumerate(pairwise([*cues, None]), 1):
        assert cue is not None
        for code, message in (
            *_text_faults(cue, following, grammar, options),
            *_time_faults(cue, following, options),
        ):
            problems.append(CueProblem(number, cue.start_ms / 1000, cue.end_ms / 1000, code, message))
    return problems


def _text_faults(
    cue: Cue, following: Cue | None, grammar: Grammar, options: CaptionOptions
) -> Iterator[tuple[str, str]]:
    if len(cue.lines) > options.cue_lines:
        yield "too_many_lines", f"it has {len(cue.lines)} lines; the limit is {options.cue_lines}"
    longest = max((width(line_text(line)) for line in cue.lines), default=0)
    if longest > options.line_limit:
        yield "line_too_long", f"a line has {longest} characters; the limit is {options.line_limit}"
    for line, after in pairwise([*cue.lines, *(following.lines[:1] if following and cue.lines else ())]):
        if must_stay_together(line[-1], after[0], grammar):
            yield "bad_break", f"it breaks between {line[-1].text[-30:]!r} and {after[0].text[:30]!r}"
    words = [piece for piece in cue.pieces if piece.word]
    unspoken = sum(piece.start is None for piece in words)
    if unspoken == len(words):
        yield "times_estimated", "none of its text was found in the audio, so its times are estimates"
    elif unspoken:
        yield "unspoken_words", f"{unspoken} of its {len(words)} words were not spoken"


def _time_faults(cue: Cue, following: Cue | None, options: CaptionOptions) -> Iterator[tuple[str, str]]:
    seconds = (cue.end_ms - cue.start_ms) / 1000
    if seconds < options.min_cue_seconds - _ROUNDING_S:
        yield "too_short", f"it is shown for {seconds:.3f} s; the least is {options.min_cue_seconds:.3f} s"
    if seconds > options.max_cue_seconds + _ROUNDING_S:
        yield "too_long", f"it is shown for {seconds:.3f} s; the most is {options.max_cue_seconds:g} s"
    speed = reading_length(cue.lines) / seconds
    if speed > options.chars_per_second + _ROUNDING_S:
        yield "too_fast", f"it has {speed:.1f} characters a second; the limit is {options.chars_per_second:g}"
    if following and (following.start_ms - cue.end_ms) / 1000 < options.gap_seconds - _ROUNDING_S:
        yield "gap_too_small", f"the next cue follows in less than {options.gap_frames} frames"
