"""The account of an alignment: its words, gaps, scores and warnings."""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from acoustic.errors import Notice
from acoustic.features.front_end import FRAME_RATE
from acoustic.stopwatch import stage
from aligners.boundaries import Placement
from aligners.gaps import find_gaps
from aligners.job import Job, PreparedText
from aligners.judging import Judged
from aligners.path import FILLER, PAUSE
from aligners.recording import Recording
from aligners.result import DOUBTFUL_BELOW, Alignment, Annotation, Coverage, Phone, Word
from aligners.search.locating import Located
from aligners.text.transcript import Token

_MISMATCH_BELOW = 0.3
_PARTIAL_BELOW = 0.8
_LEAST_SPEECH_FRAMES = 30
_LEAST_SPEECH_SHARE = 0.02


def give_account(
    job: Job, recording: Recording, text: PreparedText, located: Located, judged: Judged, placement: Placement
) -> Alignment:
    with stage("result"):
        words = _words(text.transcript.tokens, judged, placement, job.model.units)
        knows_noise = job.model.locator.network is not None
        gaps = find_gaps(judged.path, placement.start, placement.end, recording, knows_noise=knows_noise)
        covered = coverage(judged, text)
        return Alignment(
            language=job.options.language,
            model=job.model.name,
            algorithm=job.options.algorithm,
            beam=max(located.beam, placement.beam),
            device=recording.device,
            text=text.transcript.text,
            duration=recording.duration,
            log_likelihood=log_likelihood(located, recording),
            score=score(located, recording),
            coverage=covered,
            words=tuple(words),
            gaps=tuple(gaps),
            annotations=_unspoken_annotations(text, judged),
            warnings=(*recording.warnings, *text.warnings, *mismatch_warnings(judged, covered, recording)),
        )


def score(located: Located, recording: Recording) -> float:
    return round(located.total / recording.frames, 8)


def log_likelihood(located: Located, recording: Recording) -> float:
    return round(located.total + recording.free_total, 2)


def coverage(judged: Judged, text: PreparedText) -> Coverage:
    optional, path = text.script.optional, judged.path
    word_count = len(optional) - int(optional.sum()) + int(optional[judged.placed.words].sum())
    lengths = np.diff(path.edges)
    matched, unmatched = int(lengths[path.units >= 0].sum()), int(lengths[path.units == FILLER].sum())
    return Coverage(
        round(len(judged.placed.words) / max(word_count, 1), 4),
        round(matched / max(matched + unmatched, 1), 4),
    )


def mismatch_warnings(judged: Judged, covered: Coverage, recording: Recording) -> list[Notice]:
    trusted = float(np.mean(judged.confidence >= DOUBTFUL_BELOW)) if len(judged.confidence) else 0.0
    if trusted * max(covered) < _MISMATCH_BELOW:
        speech = np.count_nonzero(recording.heard != PAUSE)
        if speech < max(_LEAST_SPEECH_FRAMES, _LEAST_SPEECH_SHARE * recording.frames):
            return [Notice("no_speech", "Little or no speech was heard in the audio.")]
        message = "The transcript does not match the audio. It may belong to another recording or `language`."
        return [Notice("transcript_mismatch", message)]
    notices = []
    if covered.text < _PARTIAL_BELOW:
        notices.append(
            Notice("unspoken_text", f"{1 - covered.text:.0%} of the words were not found in the audio.")
        )
    if covered.speech < _PARTIAL_BELOW:
        message = f"{1 - covered.speech:.0%} of the speech is not in the transcript."
        notices.append(Notice("untranscribed_speech", message))
    return notices


def _words(tokens: Sequence[Token], judged: Judged, placement: Placement, units: Sequence[str]) -> list[Word]:
    is_unit = judged.path.units >= 0

    def seconds(frames: np.ndarray | None) -> list:
        if frames is None:
            return [None] * int(is_unit.sum())
        return np.round(frames[is_unit] / FRAME_RATE, 3).tolist()

    labels = [units[unit] for unit in judged.path.units[is_unit].tolist()]
    phones = list(
        map(Phone, labels, seconds(placement.start), seconds(placement.end), seconds(placement.start_sd))
    )
    end_deviations = seconds(placement.end_sd)
    stops = np.cumsum(is_unit)[judged.placed.last].tolist()
    confidence = np.round(judged.confidence.astype(np.float64), 3).tolist()
    found = dict(
        zip(judged.placed.words.tolist(), zip([0, *stops], stops, confidence, strict=False), strict=True)
    )
    words = []
    for index, token in enumerate(tokens):
        if index in found:
            first, stop, sure = found[index]
            head, tail = phones[first], phones[stop - 1]
            words.append(
                Word(
                    token.text,
                    token.chars,
                    "aligned",
                    head.start,
                    tail.end,
                    sure,
                    tuple(phones[first:stop]),
                    token.speaker,
                    head.start_sd,
                    end_deviations[stop - 1],
                )
            )
        elif not token.optional:
            words.append(Word(token.text, token.chars, "unspoken", speaker=token.speaker))
    return words


def _unspoken_annotations(text: PreparedText, judged: Judged) -> tuple[Annotation, ...]:
    """Brackets whose words were spoken are not a sound cue after all."""
    words = judged.placed.words
    starts = [text.transcript.tokens[word].chars[0] for word in words[text.script.optional[words]]]
    return tuple(
        note
        for note in text.transcript.annotations
        if note.kind != "sound" or bisect_left(starts, note.chars[0]) == bisect_left(starts, note.chars[1])
    )
