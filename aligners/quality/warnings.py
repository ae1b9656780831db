"""Warnings that a transcript and its audio do not match."""

from typing import NamedTuple

import numpy as np

from acoustic.errors import Notice
from aligners.quality.rejection import ScoredPath
from aligners.result import DOUBTFUL_BELOW, Coverage
from aligners.search.emissions import Emissions
from aligners.search.path import PAUSE


class WarningConfig(NamedTuple):
    mismatch_share: float = 0.3
    partial_share: float = 0.8
    least_speech_frames: int = 30
    least_speech_share: float = 0.02


WARNINGS = WarningConfig()


def mismatch_warnings(scored: ScoredPath, covered: Coverage, emissions: Emissions) -> list[Notice]:
    trusted = float(np.mean(scored.confidence >= DOUBTFUL_BELOW)) if len(scored.confidence) else 0.0
    if trusted * max(covered) < WARNINGS.mismatch_share:
        speech = np.count_nonzero(emissions.loop_states != PAUSE)
        if speech < max(WARNINGS.least_speech_frames, WARNINGS.least_speech_share * emissions.frames):
            return [Notice("no_speech", "Little or no speech was heard in the audio.")]
        message = "The transcript does not match the audio. It may belong to another recording or `language`."
        return [Notice("transcript_mismatch", message)]
    notices = []
    if covered.text < WARNINGS.partial_share:
        notices.append(
            Notice("unspoken_text", f"{1 - covered.text:.0%} of the words were not found in the audio.")
        )
    if covered.speech < WARNINGS.partial_share:
        message = f"{1 - covered.speech:.0%} of the speech is not in the transcript."
        notices.append(Notice("untranscribed_speech", message))
    return notices
