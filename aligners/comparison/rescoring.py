"""Acoustic scores for many short word sequences over the same frames."""

from collections.abc import Sequence

import numpy as np

from acoustic.runtime.kernels import kernel
from aligners.quality.forward import NEVER, through_gap, through_unit
from aligners.result import Word
from aligners.search.compiled_transcript import CompiledTranscript, compile_transcript
from aligners.search.emissions import Emissions
from aligners.search.path import pause_column
from aligners.text.g2p.pronouncer import Pronouncer
from aligners.text.transcript import Token

# A longer stretch is a whole passage, for which the words' confidences speak.
_MOST_FRAMES, _MOST_WORDS = 1500, 60
_MOST_PRONUNCIATIONS = 4
_WORST_FRAME, _PAUSE = -6.0, 3.0  # nats


class Rescorer:
    def __init__(
        self,
        transcripts: Sequence[Sequence[Word]],
        emissions: Emissions,
        pronouncer: Pronouncer,
        units: tuple[str, ...],
    ) -> None:
        said = [
            pronunciations
            for words in transcripts
            for pronunciations in pronouncer.pronounce([Token(word.text, word.chars) for word in words])
        ]
        self._compiled = compile_transcript(said, [False] * len(said), units)
        self._origins = np.cumsum([0, *map(len, transcripts)]).tolist()
        self._emissions = emissions

    def scores(self, readings: Sequence[Sequence[tuple[int, int]]], start: int, stop: int) -> np.ndarray:
        """A reading is a list of (transcript, word). All score 0 where the frames cannot decide."""
        start, stop = max(start, 0), min(stop, self._emissions.frames)
        if not 0 < stop - start <= _MOST_FRAMES or min(map(len, readings)) > _MOST_WORDS:
            return np.zeros(len(readings))
        gap = pause_column(self._emissions.unit_count)
        frames = np.maximum(self._emissions.scores.read(start, stop)[:, : gap + 1], np.float32(_WORST_FRAME))
        words = np.array(
            [self._origins[source] + at for reading in readings for source, at in reading], np.int64
        )
        return _forced(frames, words, np.cumsum([0, *map(len, readings)]), self._compiled)


@kernel(fastmath=True)
def _forced(
    frames: np.ndarray, words: np.ndarray, edges: np.ndarray, compiled: CompiledTranscript
) -> np.ndarray:
    """The best score of each reading, words[edges[i] : edges[i + 1]], with optional pauses between words."""
    count, totals = len(frames), np.empty(len(edges) - 1, np.float64)
    before, after = np.empty(count + 1, np.float32), np.empty(count + 1, np.float32)
    variant = np.empty(count + 1, np.float32)
    for reading in range(len(totals)):
        before[:] = NEVER
        before[0] = 0
        through_gap(frames, 0.0, before, False)
        for word in words[edges[reading] : edges[reading + 1]]:
            after[:] = NEVER
            first = compiled.first_pronunciation[word]
            for way in range(first, min(compiled.stop_pronunciation[word], first + _MOST_PRONUNCIATIONS)):
                for edge in range(count + 1):
                    variant[edge] = before[edge] + compiled.log_priors[way]
                for unit in compiled.units[
                    compiled.pronunciation_edges[way] : compiled.pronunciation_edges[way + 1]
                ]:
                    if unit >= 0:
                        through_unit(frames, unit, variant, variant, 0, count)
                    else:
                        through_gap(frames, _PAUSE, variant, False)
                for edge in range(count + 1):
                    after[edge] = max(after[edge], variant[edge])
            through_gap(frames, _PAUSE, after, False)
            before, after = after, before
        totals[reading] = before[count]
    return totals
