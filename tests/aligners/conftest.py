from dataclasses import replace

import pytest

from aligners.result import Alignment, Coverage, Phone, Word
from aligners.text.transcript import read_transcript


@pytest.fixture(scope="session")
def speak():
    """Makes the alignment of a transcript that was read at a steady pace.

    `pauses` and `confidences` are keyed by word index; a pause comes before its word.
    """

    def alignment(source, *, unspoken=(), pauses=None, confidences=None, pace=14.0, language="en", **fields):
        transcript = read_transcript(source, language=language)
        words, clock = [], 1.0
        for index, token in enumerate(token for token in transcript.tokens if not token.optional):
            clock = round(clock + (pauses or {}).get(index, 0.0), 3)
            if index in unspoken:
                words.append(Word(token.text, token.chars, "unspoken", speaker=token.speaker))
                continue
            end = round(clock + (len(token.text) + 1) / pace, 3)
            middle = round((clock + end) / 2, 4)
            phones = (Phone("AH", clock, middle), Phone("T", middle, end))
            confidence = (confidences or {}).get(index, 0.9)
            words.append(
                Word(token.text, token.chars, "aligned", clock, end, confidence, phones, token.speaker)
            )
            clock = round(end + (0.4 if token.text.endswith((".", "?", "。")) else 0.0), 3)
        return Alignment(
            language=language,
            model="test",
            algorithm="viterbi",
            beam=200.0,
            device="cpu",
            text=transcript.text,
            duration=clock + 2.0,
            log_likelihood=-1.0,
            score=-0.5,
            coverage=Coverage(1.0, 1.0),
            words=tuple(words),
            annotations=transcript.annotations,
            **fields,
        )

    return alignment


@pytest.fixture(scope="session")
def converse(speak):
    """Makes an alignment with `overlap` from turns: a speaker, a start, and words without punctuation."""

    def alignment(*turns, pace=14.0):
        said = speak("\n".join(f"{speaker}: {text}" for speaker, _, text in turns), pace=pace)
        words, waiting = [], iter(said.words)
        for _, start, text in turns:
            own = [next(waiting) for _ in text.split()]

            def moved(item, shift=start - own[0].start):
                return item._replace(start=round(item.start + shift, 4), end=round(item.end + shift, 4))

            words += [moved(word)._replace(phones=tuple(map(moved, word.phones))) for word in own]
        return replace(said, words=tuple(words), duration=max(word.end for word in words) + 2, overlap=True)

    return alignment
