"""One pass of the recogniser over a recording, for any number of transcripts."""

from collections.abc import Iterable, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from acoustic.features.front_end import FRAME_RATE
from acoustic.runtime.threads import ordered_map
from aligners.progress import Run
from aligners.quality.disagreements import Disagreement, is_hesitation
from aligners.quality.spoken_forms import spoken_forms
from aligners.recognition.evidence import EVIDENCE, Heard, read_heard, weigh_typed
from aligners.recognition.whisper import Whisper
from aligners.recognition.windows import plan_windows, window_samples
from aligners.result import Word
from aligners.search.emissions import Emissions

# A longer run of unspoken words is a passage that was not said, and is not put to the recogniser.
_MOST_UNSPOKEN_WORDS = 12


class Opinion(NamedTuple):
    """The recogniser's, of one transcript."""

    evidence: np.ndarray
    """EVIDENCE for each word."""
    disagreements: list[tuple[list[int], range]]
    """Indexes of the transcript's words, and of those heard in their place. Either may be empty."""


class Hearing(NamedTuple):
    words: list[Word]
    """What was heard, with rough times and the recogniser's own probabilities."""
    hesitations: np.ndarray
    """Whether each is one."""
    opinions: list[Opinion]


def listen(
    whisper: Whisper,
    blocks: Iterable[np.ndarray],
    emissions: Emissions,
    transcripts: Sequence[Sequence[Word]],
    language: str,
    run: Run,
) -> Hearing:
    """`blocks` are the recording's samples."""
    windows = plan_windows(emissions.loop_states, emissions.level_db)
    shares = [_words_by_window(words, windows) for words in transcripts]
    forms = [spoken_forms([word.text for word in words], language) for words in transcripts]

    def hear(item: tuple[int, np.ndarray]) -> tuple[Heard, list[tuple[np.ndarray, list[Disagreement]]]]:
        number, samples = item
        encoded = whisper.encode(samples)
        score = cache(partial(whisper.score, encoded))
        heard = read_heard(whisper.transcribe(encoded), score, language)
        return heard, [
            weigh_typed(
                [words[at].text for at in share[number]], [said[at] for at in share[number]], heard, score
            )
            for words, said, share in zip(transcripts, forms, shares, strict=True)
        ]

    heard_words: list[Word] = []
    hesitations: list[bool] = []
    opinions = [Opinion(np.zeros(len(words), EVIDENCE), []) for words in transcripts]
    run.report(0.0)
    for number, (heard, weighed) in enumerate(
        ordered_map(hear, enumerate(window_samples(blocks, windows)), run.threads)
    ):
        for opinion, share, (evidence, disagreements) in zip(opinions, shares, weighed, strict=True):
            opinion.evidence[share[number]] = evidence
            opinion.disagreements.extend(
                (
                    share[number][ours.start : ours.stop],
                    range(len(heard_words) + theirs.start, len(heard_words) + theirs.stop),
                )
                for ours, theirs in disagreements
            )
        heard_words += _timed(heard, windows[number])
        hesitations += map(is_hesitation, heard.forms)
        run.report((number + 1) / len(windows))
    return Hearing(heard_words, np.array(hesitations, np.bool_), opinions)


def _words_by_window(words: Sequence[Word], windows: list[np.ndarray]) -> list[list[int]]:
    """An unspoken word goes with the aligned one before it, or at the very start with the one after."""
    shares: list[list[int]] = [[] for _ in windows]
    starts = np.array([frames[0] for frames in windows])
    aligned = [at for at, word in enumerate(words) if word.status == "aligned"]
    for at, following in zip(aligned, [*aligned[1:], len(words)], strict=False):
        middle = int(((words[at].start or 0) + (words[at].end or 0)) / 2 * FRAME_RATE)
        number = int(np.searchsorted(starts, middle, "right")) - 1
        if number < 0 or middle not in windows[number]:
            continue
        first = 0 if at == aligned[0] <= _MOST_UNSPOKEN_WORDS else at
        shares[number] += range(first, following if following - at - 1 <= _MOST_UNSPOKEN_WORDS else at + 1)
    return shares


def _timed(heard: Heard, frames: np.ndarray) -> list[Word]:
    times = (frames[np.minimum(heard.frames, len(frames) - 1)] / FRAME_RATE).tolist()
    return [
        Word(heard.word(at), (0, 0), "aligned", start, end, float(np.exp(heard.scores[at, 0])))
        for at, (start, end) in enumerate(times)
    ]
