"""`aligners.align` on real speech."""

import json
import wave
from itertools import pairwise
from unittest.mock import Mock

import numpy as np
import pytest

import aligners
from acoustic.audio import SAMPLE_RATE, read_audio
from aligners import AlignError, Alignment
from aligners.boundaries.segmental import best_segmentation

# Where PocketSphinx 5.1.1 starts each word of the example.
PEER_STARTS = np.array([
    0.2, 0.37, 0.63, 0.98, 1.58, 1.84, 2.22, 2.71, 2.89, 3.44, 3.99, 4.33, 4.52, 4.79, 4.94,
    5.46, 5.56, 5.75, 6.04, 6.14, 6.35, 6.61, 7.32, 7.44, 7.66, 8.23, 8.4, 9.21, 9.43,
])  # fmt: skip
OTHER_TEXT = (
    "Whenever the harbour froze, the ferry crews played football behind the customs shed, "
    "and nobody kept score until a captain from Bergen brought a proper whistle."
)


@pytest.fixture(scope="module")
def words(example_text):
    return example_text.read_text().split()


@pytest.fixture(scope="module")
def speech(example_audio):
    return read_audio(example_audio)


@pytest.fixture
def save(tmp_path):
    def write(*parts):
        path = tmp_path / "audio.wav"
        with wave.open(str(path), "wb") as file:
            file.setparams((1, 2, SAMPLE_RATE, 0, "NONE", ""))
            file.writeframes((np.concatenate(parts) * 32767).astype("<i2").tobytes())
        return path

    return write


def tune(seconds):
    """Plucked chords, three a second."""
    time = np.arange(SAMPLE_RATE // 3) / SAMPLE_RATE
    roots = 110 * 2 ** (np.random.default_rng(0).integers(24, size=3 * seconds) / 12)
    ratios = (1, 1.26, 1.5, 2, 3, 4)
    return (
        np.concatenate(
            [sum(np.sin(2 * np.pi * root * r * time) for r in ratios) * np.exp(-5 * time) for root in roots]
        )
        / 40
    )


def starts(result):
    return np.array([word.start for word in result.words if word.status == "aligned"])


def assert_well_formed(result):
    aligned = [word for word in result.words if word.status == "aligned"]
    spans = sorted((item.start, item.end) for item in [*aligned, *result.gaps])
    assert all(0 <= start < end <= result.duration for start, end in spans)
    assert all(a[1] <= b[0] for a, b in pairwise(spans))
    assert all(a.end <= b.start for a, b in pairwise(aligned))
    for word in aligned:
        assert (word.phones[0].start, word.phones[-1].end) == (word.start, word.end)
        assert all(a.start < a.end <= b.start for a, b in pairwise(word.phones))
    assert all(result.text[slice(*word.chars)] == word.text for word in result.words)
    assert Alignment.from_dict(json.loads(json.dumps(result.to_dict(), allow_nan=False))) == result


@pytest.mark.parametrize("algorithm", ["viterbi", "least-squares", "map", "optimal"])
@pytest.mark.parametrize("strict", [False, True])
def test_agrees_with_a_peer(example_audio, example_text, algorithm, strict):
    result = aligners.align(example_audio, example_text, algorithm=algorithm, strict=strict)

    assert_well_formed(result)
    errors = np.abs(starts(result) - PEER_STARTS)
    assert np.median(errors) < 0.025
    assert errors.max() < 0.12
    assert [phone.label for phone in result.words[3].phones] == ["D", "AE", "SH", "W", "UH", "D"]
    assert (result.coverage, result.gaps, result.warnings) == ((1.0, 1.0), (), ())


def test_the_score_depends_on_neither_algorithm_nor_adaptation(save, speech, words):
    audio, text = save(*[speech] * 5), " ".join(words * 5)
    settings = [{"algorithm": "viterbi", "adapt": "off"}, {"algorithm": "map", "adapt": "on"}]
    plain, adapted = (aligners.align(audio, text, **options) for options in settings)
    assert (plain.score, plain.log_likelihood) == (adapted.score, adapted.log_likelihood)
    assert np.abs(starts(plain) - starts(adapted)).max() < 0.15


def test_unspoken_words_get_no_time(example_audio, words):
    text = [*words[:22], *OTHER_TEXT.split(), *words[22:]]
    result = aligners.align(example_audio, " ".join(text))

    assert_well_formed(result)
    unspoken = [word for word in result.words if word.status == "unspoken"]
    assert [word.text for word in unspoken] == OTHER_TEXT.split()
    assert all(word.start is None and word.confidence is None for word in unspoken)
    assert np.abs(starts(result) - PEER_STARTS).max() < 0.12


def test_a_missing_word_is_a_speech_gap(example_audio, words):
    result = aligners.align(example_audio, " ".join(word for word in words if word != "prudently"))

    assert_well_formed(result)
    (gap,) = result.gaps
    assert gap == ("speech", pytest.approx(4.94, abs=0.12), pytest.approx(5.46, abs=0.12))
    assert 0.9 < result.coverage.speech < 0.97


@pytest.mark.parametrize(
    "said, typed", [("power", "kitchen"), ("leisure", "money"), ("young", "old"), ("John", "Peter")]
)
def test_a_wrong_word_is_flagged_and_its_neighbours_are_not(example_audio, words, said, typed):
    result = aligners.align(example_audio, " ".join(words).replace(said, typed))
    assert [word.text for word in result.words if (word.confidence or 0) < 0.5] == [typed]


def test_music_and_silence_around_the_speech(save, speech, example_text):
    result = aligners.align(save(tune(70), np.zeros(20 * SAMPLE_RATE), speech, tune(5)), example_text)

    assert_well_formed(result)
    assert np.abs(starts(result) - 90 - PEER_STARTS).max() < 0.13
    noise = [gap for gap in result.gaps if gap.kind == "noise"]
    assert sum(gap.end - gap.start for gap in noise) == pytest.approx(75, abs=3)
    assert not any(gap.start < 80 < gap.end for gap in result.gaps)


def test_a_long_file_has_no_drift_and_threads_change_nothing(save, speech, words):
    audio, text = save(*[speech] * 60), " ".join(words * 60)
    seen = []
    result = aligners.align(audio, text, threads=2, progress=seen.append)

    assert_well_formed(result)
    expected = PEER_STARTS + np.arange(60)[:, None] * len(speech) / SAMPLE_RATE
    assert np.abs(starts(result) - expected.ravel()).max() < 0.15
    assert result == aligners.align(audio, text, threads=1)
    assert seen == sorted(seen)
    assert seen[-1] == 1


def test_another_recordings_transcript_is_reported(example_audio):
    result = aligners.align(example_audio, OTHER_TEXT)

    assert_well_formed(result)
    assert len(starts(result)) <= 2
    assert [warning.code for warning in result.warnings] == ["transcript_mismatch"]


@pytest.mark.parametrize(
    "sound", [np.zeros(5 * SAMPLE_RATE), tune(20), np.random.default_rng(0).normal(0, 0.1, 80_000)]
)
def test_audio_without_speech_is_reported(save, example_text, sound):
    result = aligners.align(save(sound), example_text)

    assert_well_formed(result)
    assert len(starts(result)) == 0
    assert [warning.code for warning in result.warnings] == ["no_speech"]


def test_brackets_are_words_only_when_spoken(example_audio, words):
    text = "SPEAKER 1: [applause] " + " ".join(words).replace("prudently", "(prudently)")
    result = aligners.align(example_audio, text)

    assert [word.text.strip("()") for word in result.words] == words
    assert {word.speaker for word in result.words} == {"SPEAKER 1"}
    assert [note.text for note in result.annotations if note.kind == "sound"] == ["[applause]"]


def test_own_pronunciations_are_used(example_audio, words):
    text = " ".join(words).replace("Dashwood", "Xq")
    result = aligners.align(example_audio, text, pronunciations={"xq": "D AE SH W UH D"})
    assert result.words[3].confidence > 0.5
    assert len(result.words[3].phones) == 6


def test_any_excerpt_with_any_words_is_well_formed(save, speech, words):
    random = np.random.default_rng(1)
    vocabulary = [*words, *OTHER_TEXT.split(), "$43,000", "[music]", "U.S."]
    for _ in range(40):
        start, length = random.integers(len(speech) - 200), int(200 * 700 ** random.random())
        first = random.integers(len(words))
        text = words[first : first + random.integers(1, 20)]
        for _ in range(random.integers(4)):
            text.insert(random.integers(len(text) + 1), random.choice(vocabulary))
        algorithm = str(random.choice(["viterbi", "least-squares", "map", "optimal"]))
        assert_well_formed(
            aligners.align(save(speech[start : start + length]), " ".join(text), algorithm=algorithm)
        )


def test_raising_in_progress_stops_the_work(example_audio, example_text):
    def cancel(done):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        aligners.align(example_audio, example_text, progress=cancel)


@pytest.mark.parametrize(
    "text, options, code",
    [
        (" \n… ", {}, "transcript_empty"),
        (b"bytes", {}, "invalid_argument"),
        ("he", {"speed": 2}, "unknown_option"),
        ("he", {"beam": float("nan")}, "invalid_option"),
        ("he", {"model": "en-0"}, "unknown_model"),
        ("he", {"model": "en-1", "language": "de"}, "invalid_option"),
        ("he", {"pronunciations": "he QQ"}, "unknown_unit"),
        ("he", {"max_duration": 5}, "audio_too_long"),
        ("he was not", {"max_words": 2}, "transcript_too_long"),
        ("he " * 1000, {"strict": True}, "no_path"),
    ],
)
def test_bad_input_names_its_cause(example_audio, text, options, code):
    with pytest.raises(AlignError) as raised:
        aligners.align(example_audio, text, **options)
    assert raised.value.code == code


def test_an_announcement_before_the_text_is_a_speech_gap(shared):
    folder = shared / "reference/recordings/mobydick"
    result = aligners.align(folder / "audio/mobydick_1.mp3", folder / "mobydick.xhtml")

    assert_well_formed(result)
    assert next(word for word in result.words if word.text == "Call").start == pytest.approx(29.268, abs=0.5)
    assert sum(gap.end - gap.start for gap in result.gaps if gap.kind == "speech" and gap.end < 29.3) > 12


@pytest.mark.parametrize("language", ["de", "es"])
def test_readings_in_other_languages(shared, language):
    folder = shared / "reference/recordings/librivox"
    result = aligners.align(folder / f"{language}.mp3", folder / f"{language}.txt", language=language)

    assert_well_formed(result)
    assert result.coverage.text >= 0.97


def test_a_heading_is_words_if_it_was_spoken_and_markup_if_not(example_audio, example_text):
    first, rest = example_text.read_text("utf-8").split(" had ")
    result = aligners.align(example_audio, f"# Appendix\n\n## {first}\n\n**had** {rest}", threads=1)
    assert [word.text for word in result.words] == example_text.read_text("utf-8").split()
    assert [(note.kind, note.text) for note in result.annotations] == [("markup", "Appendix")]


def test_each_algorithm_places_boundaries_in_its_own_way(example_audio, example_text, monkeypatch):
    segmental = Mock(wraps=best_segmentation)
    monkeypatch.setattr("aligners.boundaries.algorithms.best_segmentation", segmental)
    algorithms = "viterbi", "least-squares", "map", "optimal"
    results = [aligners.align(example_audio, example_text, algorithm=name) for name in algorithms]

    times = [tuple(phone.start for word in result.words for phone in word.phones) for result in results]
    assert len(set(times[:3])) == 3
    assert segmental.call_count == 1  # `optimal` may well agree with another on one clip
    assert [result.words[5].start_sd is not None for result in results] == [False, True, True, False]
    assert [len({round(100 * time % 1, 2) for time in each}) > 4 for each in times] == [
        False,
        True,
        False,
        False,
    ]


def test_auto_adapts_the_scores_of_letter_models_and_the_boundaries_of_all(save, speech, words):
    audio, text = save(*[speech] * 5), " ".join(words * 5)

    def outcomes(model):
        results = [aligners.align(audio, text, model=model, adapt=adapt) for adapt in ("off", "auto", "on")]
        return [[word.confidence for word in result.words] for result in results], list(map(starts, results))

    (off, auto, on), _ = outcomes("multi-1")
    assert off != auto == on
    (off, auto, on), (unadapted, adapted, _) = outcomes(None)
    assert off == auto != on
    assert (unadapted != adapted).any()


def test_a_passage_that_was_replaced_is_refused_whole(example_audio, words):
    other = "so the old ferry was sold to a man in the south"
    result = aligners.align(example_audio, " ".join([*words[:6], other, *words[22:]]))

    wrong = result.words[6:-7]
    assert sum(word.status == "aligned" for word in wrong) <= 1
    assert [word for word in result.words if word.status == "unspoken" and word not in wrong] == []
    assert sum(gap.end - gap.start for gap in result.gaps if gap.kind == "speech") > 3.5


def test_a_word_said_twice_stretches_nothing(save, speech, words):
    start, stop = int(3.99 * SAMPLE_RATE), int(4.33 * SAMPLE_RATE)
    result = aligners.align(save(speech[:stop], speech[start:]), " ".join(words))

    before, much, after = result.words[9:12]
    assert much.end - much.start < 0.45
    assert (before.end, after.start) == pytest.approx((3.95, 4.67), abs=0.08)


def test_strict_says_when_it_forced_words_in(example_audio, words):
    text = " ".join([*words[:22], "said the bishop of Gloucester", *words[22:]])
    result = aligners.align(example_audio, text, strict=True)

    assert result.coverage.text == 1
    assert "forced_words" in [warning.code for warning in result.warnings]


def test_two_words_in_a_quiet_clip_are_no_mismatch(save, speech):
    quiet = np.random.default_rng(0).normal(0, 1e-3, 12 * SAMPLE_RATE)
    mumble = speech[int(4.94 * SAMPLE_RATE) : int(5.5 * SAMPLE_RATE)] / 10
    result = aligners.align(save(quiet, mumble, quiet), "Mm-hmm. Yeah.")
    assert "transcript_mismatch" not in [warning.code for warning in result.warnings]
