import math

import numpy as np
import soundfile

from aligners.corpora.layouts import LeftOut, Utterance
from aligners.training.pieces import by_recording, cut_into_pieces


def cut(*segments):
    groups = by_recording([Utterance(audio, text, "ann", "en", span) for audio, text, span in segments])
    return len(groups), [piece for group in groups for piece in cut_into_pieces(group, None)]


def test_listed_segments_hold_their_samples_whether_or_not_they_overlap(tmp_path):
    random = np.random.default_rng(0)
    samples = random.uniform(-1, 1, 60 * 16000).astype(np.float32)
    soundfile.write(tmp_path / "a.wav", samples, 16000, "FLOAT")
    starts = np.sort(random.integers(0, 5000, 12))
    frames = [(start, start + random.integers(1, 1000)) for start in starts] + [(5500, math.inf)]

    passes, pieces = cut(*[(tmp_path / "a.wav", "hi", (first / 100, last / 100)) for first, last in frames])

    assert passes == 1
    for (first, last), piece in zip(frames, pieces, strict=True):
        assert piece.cut_at == first
        assert np.array_equal(piece.samples, samples[160 * first : 160 * min(last, 6000)])


def test_a_bad_segment_costs_only_itself(tmp_path):
    audio = tmp_path / "a.wav"
    soundfile.write(audio, np.full(50 * 16000, 0.1), 16000)
    _, pieces = cut(
        (tmp_path / "absent.wav", "hi", (0, 1)),
        (audio, "hi", (0, math.inf)),
        (audio, "kept", (48, 50.2)),
        (audio, "hi", (49, 55)),
        (audio, "hi", (70, math.inf)),
    )
    assert [piece.code if isinstance(piece, LeftOut) else piece.text for piece in pieces] == [
        "audio_not_found",
        "invalid_index",
        "kept",
        "invalid_index",
        "invalid_index",
    ]
