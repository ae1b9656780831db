import gc
import tracemalloc
from itertools import pairwise

import numpy as np
import pytest

import aligners
from acoustic.audio import read_audio

RATE = 16_000
FIRST = (
    "And Mr. John Dashwood had then leisure to consider how much there might be prudently in his power "
    "to do for them."
)
SECOND = "He was not an ill-disposed young man."
TEXT = f"{FIRST} {SECOND}"


@pytest.fixture(scope="module")
def samples(example_audio):
    return read_audio(example_audio)


@pytest.fixture(scope="module")
def offline(example_audio):
    return aligners.align(example_audio, TEXT).words


@pytest.fixture(scope="module")
def sentences(samples, offline):
    return np.split(samples, [round(RATE * (offline[21].end + offline[22].start) / 2)])


def unsaid(count, seed=0):
    """Words that the recording does not have, in sentences of ten."""
    vocabulary = "harbour lantern of the seven quickly marble window a under follows green thunder bicycle to"
    words = np.random.default_rng(seed).choice(vocabulary.split(), count)
    return " ".join(word + "." * (at % 10 == 9) for at, word in enumerate(words))


def follow(samples, text, **options):
    """Each word, and the seconds that had been fed when it came."""
    fed = 0

    def blocks():
        nonlocal fed
        for start in range(0, len(samples), 1600):
            fed = start + 1600
            yield samples[start:fed]

    given = [(word, fed / RATE) for word in aligners.follow(blocks(), text, sample_rate=RATE, **options)]
    words = [word for word, _ in given]
    assert all(before.chars[1] <= after.chars[0] for before, after in pairwise(words))
    edges = [time for word in words for phone in word.phones for time in (phone.start, phone.end)]
    assert edges == sorted(edges)
    assert all(phone.start < phone.end for word in words for phone in word.phones)
    return words, np.array([time for _, time in given])


def assert_placed(words, like, shift=0.0):
    assert [(word.text, word.status) for word in words] == [(word.text, "aligned") for word in like]
    errors = np.subtract([(w.start, w.end) for w in words], [(w.start + shift, w.end + shift) for w in like])
    assert np.mean(np.abs(errors) < 0.05) > 0.85
    assert np.abs(errors).max() < 0.3


def statuses(words):
    return {word.status for word in words}


def test_words_come_soon_and_where_the_whole_recording_puts_them(samples, offline):
    words, times = follow(samples, TEXT)
    assert_placed(words, offline)
    assert np.median(times - [word.end for word in words]) < 0.45
    assert np.median([word.confidence for word in words]) > 0.9


def test_the_cuts_change_nothing(samples, example_audio):
    cuts = np.sort(np.random.default_rng(0).integers(0, len(samples), 300))
    expected = list(aligners.follow(example_audio, TEXT))
    assert list(aligners.follow(np.split(samples, cuts), TEXT, sample_rate=RATE)) == expected
    with example_audio.open("rb") as stream:
        assert list(aligners.follow(stream, TEXT)) == expected


def test_longer_batches_wait_longer(samples, offline):
    delays = []
    for seconds in (0.01, 1.0):
        words, times = follow(samples, TEXT, batch_seconds=seconds)
        assert_placed(words, offline)
        delays.append(np.mean(times - [word.end for word in words]))
    assert delays[0] + 0.25 < delays[1]


@pytest.mark.parametrize("count", [1, 5, 400])
def test_skipped_words_are_unspoken(samples, offline, count):
    words, times = follow(np.pad(samples, (0, 3 * RATE)), f"{FIRST} {unsaid(count)} {SECOND} {unsaid(20, 1)}")
    assert_placed(words[:22] + words[22 + count : -20], offline)
    assert statuses(words[22 : 22 + count] + words[-20:]) == {"unspoken"}
    assert times[-21] < 12


def test_a_start_in_the_middle_of_a_long_script(samples, offline):
    words, _ = follow(samples, f"{unsaid(6000)} {TEXT} {unsaid(500, 1)}")
    assert_placed(words[6000:-500], offline)
    assert statuses(words[:6000] + words[-500:]) == {"unspoken"}


def test_an_ad_lib_and_a_long_silence(sentences, offline):
    between = np.concatenate([sentences[0][::-1], np.zeros(35 * RATE, np.float32)])
    words, times = follow(np.concatenate([sentences[0], between, sentences[1]]), TEXT)
    assert_placed(words[:22], offline[:22])
    assert_placed(words[22:], offline[22:], len(between) / RATE)
    assert times[21] < offline[21].end + 1


def test_a_retake_is_not_taken_for_a_later_copy(sentences, offline):
    first, second = sentences
    words, _ = follow(np.concatenate([first, first, second]), f"{TEXT} {unsaid(30)} {FIRST}")
    assert_placed(words[:22], offline[:22])
    assert_placed(words[22:29], offline[22:], len(first) / RATE)
    assert statuses(words[29:]) == {"unspoken"}


def test_a_quoted_phrase_does_not_lose_the_place(sentences, offline):
    first, second = sentences
    quoted = first[round(RATE * offline[6].start) : round(RATE * offline[8].end)]
    sound = np.concatenate([quoted, np.zeros(RATE, np.float32), second])
    words, _ = follow(sound, f"{SECOND} {unsaid(100)} {FIRST}")
    assert_placed(words[:7], offline[22:], (len(quoted) + RATE - len(first)) / RATE)
    assert statuses(words[7:]) == {"unspoken"}


def test_brackets_and_speakers_are_as_in_a_result(samples, example_audio):
    text = f"ANN: {FIRST.replace('how much', '(how much)')} [door slams loudly]\nBOB: {SECOND}"
    fields = [
        [(word.text, word.chars, word.status, word.speaker) for word in words]
        for words in (follow(samples, text)[0], aligners.align(example_audio, text).words)
    ]
    assert fields[0] == fields[1]


@pytest.mark.parametrize("seed", range(8))
def test_every_word_comes_once_whatever_is_heard(sentences, seed):
    random = np.random.default_rng(seed)
    sounds = [*sentences, sentences[1][::-1], np.zeros(9000), random.normal(0, 0.1, 9000)]
    sound = np.concatenate([sounds[at] for at in random.integers(len(sounds), size=3)])
    words = " ".join(random.choice([FIRST, SECOND, unsaid(12)], 4)).split()
    words = [word for word in words if random.random() > 0.1]
    given, _ = follow(sound[: random.integers(1, len(sound))], " ".join(words))
    assert [word.text for word in given] == words


@pytest.mark.parametrize("length", [1, 200, 700])
def test_hardly_any_sound(length):
    assert [word.status for word in follow(np.zeros(length), "Good morning")[0]] == ["unspoken"] * 2


@pytest.mark.parametrize("error", [KeyboardInterrupt, OSError])
def test_the_rest_is_given_before_a_failure_is_raised(sentences, offline, error):
    def blocks():
        yield sentences[0]
        raise error

    words = []
    with pytest.raises(error):
        words.extend(aligners.follow(blocks(), TEXT, sample_rate=RATE))
    assert_placed(words[:22], offline[:22])
    assert [word.status for word in words[22:]] == ["unspoken"] * 7


def test_memory_does_not_grow(samples):
    sizes = []

    def blocks():
        for _ in range(12):
            yield samples
            gc.collect(0)
            sizes.append(tracemalloc.get_traced_memory()[0])

    words = aligners.follow(blocks(), f"{TEXT} " * 12, sample_rate=RATE, batch_seconds=1.0)
    tracemalloc.start()
    try:
        aligned = sum(word.status == "aligned" for word in words)
    finally:
        tracemalloc.stop()
    assert aligned == 12 * 29
    assert sizes[-1] - sizes[4] < 200_000  # the frame scores of these 70 s are 3 MB


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"batch_seconds": 0}, "batch_seconds: expected"),
        ({"batch_seconds": "1"}, "batch_seconds: expected"),
        ({"strict": True}, "following takes"),
        ({"language": "es", "model": "en-2"}, "English only"),
        ({"sample_rate": None}, "sample_rate"),
    ],
)
def test_bad_options_are_raised_before_any_sound_is_read(options, cause):
    with pytest.raises(aligners.AlignError, match=cause):
        aligners.follow(iter([]), TEXT, **{"sample_rate": RATE} | options)


def test_no_sound_is_an_error():
    with pytest.raises(aligners.AlignError, match="before any sound"):
        list(aligners.follow([], TEXT, sample_rate=RATE))


def test_a_slip_in_a_repeated_passage_is_not_taken_for_a_jump(sentences, offline):
    first = sentences[0]
    slipped = FIRST.replace("had then", "had marble").replace("how much", "much")
    words, times = follow(np.concatenate([first, first, first[::-1]]), f"{FIRST} {slipped}")
    assert_placed(words[-12:], offline[10:22], len(first) / RATE)
    assert np.median(times[-12:] - [word.end for word in words[-12:]]) < 0.6


def test_a_long_script_is_not_lost_to_speech_that_is_not_in_it(samples, offline):
    backwards = np.concatenate([samples[::-1]] * 3)
    words, _ = follow(np.concatenate([backwards, samples]), f"{TEXT} {unsaid(900)}")
    assert_placed(words[2:29], offline[2:], len(backwards) / RATE)
    assert statuses(words[29:]) == {"unspoken"}
