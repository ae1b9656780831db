"""What `align` and `compare` share: checked inputs, the model, and transcripts made ready to search."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from acoustic.catalogue import bundled_model_for
from acoustic.errors import AlignError, Notice
from acoustic.model import Model, load_model
from acoustic.score_adaptation import Correction
from acoustic.stopwatch import stage
from aligners.judging import Judged, judge
from aligners.options import Options
from aligners.recording import Recording
from aligners.search.locating import Located, locate
from aligners.search.script import Script, build_script
from aligners.text.decoding import codec_named
from aligners.text.languages import primary_language
from aligners.text.own_pronunciations import read_pronunciations
from aligners.text.pronouncer import Pronouncer
from aligners.text.transcript import Transcript, read_transcript

_SENTENCE_END = re.compile(r"[.?!…]\W*\s|[。？！\n]")


class PreparedText(NamedTuple):
    transcript: Transcript
    script: Script
    warnings: list[Notice]


@dataclass(frozen=True)
class Job:
    options: Options
    model: Model
    pronouncer: Pronouncer
    correction: Correction | None = None
    """Learnt from a whole corpus, and used in place of adapting to the recording."""

    @classmethod
    def start(cls, options: Options) -> "Job":
        language = primary_language(options.language)
        if options.encoding:
            codec_named(options.encoding)
        model = load_model(options.model or bundled_model_for(language))
        if model.unit_kind == "arpabet" and language != "en":
            raise AlignError(
                "invalid_option",
                f"model {model.name} is for English only; leave `model` out for language {options.language}",
            )
        lexicon = model.lexicon
        if options.pronunciations:
            lexicon = {**lexicon, **read_pronunciations(options.pronunciations)}
        return cls(options, model, Pronouncer(options.language, model.unit_kind, lexicon=lexicon))

    @property
    def adapts(self) -> bool:
        """Letters stand for sounds only loosely, so it is grapheme models that gain from adapting."""
        return self.options.adapt == "on" or (
            self.options.adapt == "auto" and self.model.unit_kind == "letters"
        )

    def prepare(self, source: str | Path, max_words: int | None) -> PreparedText:
        with stage("text"):
            source = source if isinstance(source, str) else as_path(source, "transcript")
            transcript = read_transcript(
                source, encoding=self.options.encoding, language=self.options.language, max_words=max_words
            )
            tokens = transcript.tokens
            if not tokens:
                raise AlignError("transcript_empty", "the transcript has no words")
            readings = self.pronouncer.pronounce(tokens)
            optional = [token.optional for token in tokens]
            script = build_script(readings, optional, self.model.units, _sentence_openers(transcript))
            return PreparedText(transcript, script, [*transcript.warnings, *self.pronouncer.warnings(tokens)])

    def search(
        self,
        recording: Recording,
        text: PreparedText,
        threads: int,
        progress: Callable[[float], None] | None = None,
    ) -> tuple[Located, Judged]:
        strict, beam = self.options.strict, self.options.beam
        located = locate(recording, text.script, strict=strict, beam=beam, threads=threads, progress=progress)
        return located, judge(located, text.script, self.model, strict=strict)


def _sentence_openers(transcript: Transcript) -> list[bool]:
    """A line end counts too: some transcripts have a sentence a line and no punctuation."""
    starts = [token.chars[0] for token in transcript.tokens]
    return [True, *(bool(_SENTENCE_END.search(transcript.text, *span)) for span in pairwise(starts))]


def as_path(value: object, name: str) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise AlignError("invalid_argument", f"{name}: expected a str or a Path, got {type(value).__name__}")
    return Path(value)


def share_of(progress: Callable[[float], None] | None, start: float, stop: float) -> Callable[[float], None]:
    """Report a step's own 0 to 1 as the part from `start` to `stop` of the whole."""
    return lambda done: progress(float(start + done * (stop - start))) if progress else None
