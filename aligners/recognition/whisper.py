"""One window of audio through a Whisper model: what it hears, and how likely it finds any other text."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from acoustic.audio import SAMPLE_RATE
from acoustic.errors import AlignError
from aligners.recognition.catalogue import RecogniserInfo

_WINDOW_FRAMES = 3000
_MOST_TOKENS = 440  # the decoder has 448 positions
# More than anybody says, in any script. It ends the loops that Whisper can fall into.
_TOKENS_A_SECOND = {"en": 8}
_OTHER_TOKENS_A_SECOND, _SPARE_TOKENS = 14, 12
_STEP_FRAMES = 2


class ScoredText(NamedTuple):
    """An entry for each of Whisper's tokens."""

    chars: np.ndarray
    """(tokens, 2)"""
    log_probabilities: np.ndarray
    frames: np.ndarray
    """Roughly where in the window each starts, and then where the last ends."""


class Encoded(NamedTuple):
    states: Any
    frames: int


class Whisper:
    """Safe on as many threads as it was loaded for."""

    def __init__(self, info: RecogniserInfo, language: str, *, cuda: bool, threads: int) -> None:
        from faster_whisper.tokenizer import Tokenizer

        self._name, self._cuda = info.name, cuda
        with self._named_errors():
            self._model = _load(info.folder, (info.folder / "model.bin").stat().st_mtime_ns, cuda, threads)
        multilingual, code = self._model.model.is_multilingual, info.code_for(language)
        self._tokenizer = Tokenizer(self._model.hf_tokenizer, multilingual, "transcribe", code)
        self._tokens_a_second = _TOKENS_A_SECOND.get(code, _OTHER_TOKENS_A_SECOND)
        special = range(self._tokenizer.eot + 1, self._tokenizer.no_timestamps + 1)
        self._suppressed = [*self._tokenizer.non_speech_tokens, *special]

    def encode(self, samples: np.ndarray) -> Encoded:
        """Up to 30 seconds."""
        features = self._model.feature_extractor(samples)[:, :_WINDOW_FRAMES]
        silence = max(features.max() - 2, -1.5)  # what Whisper's front end gives for it
        padded = np.pad(features, ((0, 0), (0, _WINDOW_FRAMES - features.shape[1])), constant_values=silence)
        with self._named_errors():
            return Encoded(self._model.encode(padded), features.shape[1])

    def transcribe(self, encoded: Encoded) -> str:
        prompt = [*self._tokenizer.sot_sequence, self._tokenizer.no_timestamps]
        most = _SPARE_TOKENS + self._tokens_a_second * encoded.frames * 160 // SAMPLE_RATE
        with self._named_errors():
            # CTranslate2 generates at most half of `max_length`.
            (result,) = self._model.model.generate(
                encoded.states,
                [prompt],
                beam_size=1,
                max_length=min(2 * most, 448),
                suppress_tokens=self._suppressed,
            )
        return str(self._tokenizer.decode(result.sequences_ids[0])).strip()

    def score(self, encoded: Encoded, text: str) -> ScoredText:
        """Of a text too long for the decoder, only the start is scored."""
        pieces = self._tokenizer.tokenizer.encode(f" {text}", add_special_tokens=False)
        kept = [at for at, token in enumerate(pieces.ids) if token < self._tokenizer.eot][:_MOST_TOKENS]
        if not text or not kept:
            return ScoredText(np.zeros((0, 2), np.int64), np.zeros(0), np.zeros(1, np.int64))
        tokens: Sequence[int] = np.array(pieces.ids)[kept].tolist()
        with self._named_errors():
            (result,) = self._model.model.align(
                encoded.states, self._tokenizer.sot_sequence, [tokens], encoded.frames
            )
        places, steps = np.array([*result.alignments, (len(tokens), encoded.frames // _STEP_FRAMES)]).T
        return ScoredText(
            np.array(pieces.offsets)[kept] - 1,
            np.log(np.array(result.text_token_probs) + 1e-12),
            _STEP_FRAMES * steps[np.searchsorted(places, np.arange(len(tokens) + 1))],
        )

    @contextmanager
    def _named_errors(self) -> Iterator[None]:
        try:
            yield
        except MemoryError:
            raise
        except Exception as error:  # `tokenizers` raises plain Exceptions
            cause = str(error).partition("\n")[0]
            if self._cuda:
                message = f"recogniser {self._name} cannot run on the GPU: {cause}"
                raise AlignError("device_unavailable", message) from error
            raise AlignError(
                "invalid_recogniser", f"recogniser {self._name} cannot be run: {cause}"
            ) from error


@lru_cache(maxsize=1)
def _load(folder: Path, _modified: int, cuda: bool, threads: int) -> Any:
    """A window for each thread scales better than all threads on one window."""
    from faster_whisper import WhisperModel

    if cuda:
        return WhisperModel(str(folder), device="cuda", compute_type="auto", num_workers=min(threads, 2))
    return WhisperModel(str(folder), device="cpu", compute_type="int8", cpu_threads=1, num_workers=threads)
