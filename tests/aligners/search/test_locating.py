"""Long searches on made-up frame scores, where the true place of every word is known."""

import numpy as np
import pytest

from acoustic.errors import AlignError
from acoustic.row_store import RowStore
from aligners.confidence import placed_words
from aligners.path import FILLER
from aligners.recording import Recording
from aligners.search.free_decode import free_decode
from aligners.search.graph import COSTS
from aligners.search.locating import locate
from aligners.search.script import build_script
from aligners.text.units import Reading

UNITS = tuple(f"u{index}" for index in range(30))
PAUSE_COLUMN = 3 * len(UNITS)


def words(seed, count):
    random = np.random.default_rng(seed)
    return [tuple(random.integers(len(UNITS), size=random.integers(3, 7))) for _ in range(count)]


def record(*passages):
    """Passages are lists of words, or a number of silent frames. One unit in six sounds like another."""
    random = np.random.default_rng(0)
    columns, lookalikes, starts = [], [], []
    for passage in passages:
        for word in passage if isinstance(passage, list) else ():
            starts.append(len(columns))
            for unit in word:
                lookalike = random.integers(len(UNITS)) if random.random() < 1 / 6 else unit
                positions = np.repeat([0, 1, 2], random.integers(2, 4, 3))
                columns += list(3 * unit + positions)
                lookalikes += list(3 * lookalike + positions)
        silence = [PAUSE_COLUMN] * (passage if isinstance(passage, int) else 30)
        columns, lookalikes = columns + silence, lookalikes + silence
    scores = random.standard_normal((len(columns), PAUSE_COLUMN + 3), np.float32) - 9
    scores[np.arange(len(columns)), columns] = -1
    scores[np.arange(len(columns)), lookalikes] = 0
    heard, background = free_decode(scores, COSTS.filler_frame)
    store = RowStore()
    store.append(scores)
    return Recording(store, RowStore(), heard, background, np.zeros(len(heard)), 0.0), np.array(starts)


def search(recording, text, strict=False):
    readings = [(Reading(tuple(UNITS[unit] for unit in word), 0.0),) for word in text]
    located = locate(
        recording, build_script(readings, [False] * len(text), UNITS), strict=strict, beam=200.0, threads=2
    )
    assert located.path.edges[0] == 0
    assert located.path.edges[-1] == recording.frames
    assert (np.diff(located.path.edges) > 0).all()
    placed = placed_words(located.path)
    starts = np.full(len(text), -1000)
    starts[placed.words] = located.path.edges[placed.first]
    return starts, located


@pytest.mark.parametrize("strict", [False, True])
def test_places_every_word_across_sections(strict):
    text = words(1, 900)
    recording, truth = record(text)
    assert np.abs(search(recording, text, strict)[0] - truth).max() <= 4


@pytest.mark.parametrize("before, after", [(5000, 0), (0, 5000), (2500, 2500)])
def test_a_transcript_far_longer_than_its_audio(before, after):
    spoken = words(2, 300)
    recording, truth = record(spoken)
    starts, _ = search(recording, words(3, before) + spoken + words(4, after))
    assert np.abs(starts[before : before + 300] - truth).max() <= 4
    assert (starts >= 0).sum() == 300


def test_audio_far_longer_than_its_transcript():
    first, second = words(5, 60), words(6, 60)
    recording, truth = record(words(7, 800), first, 70_000, words(8, 900), second, words(9, 400))
    starts, located = search(recording, first + second)
    assert np.abs(starts - np.r_[truth[800:860], truth[1760:1820]]).max() <= 4
    assert np.diff(located.path.edges)[located.path.units == FILLER].sum() > 2100 * 30


def test_a_long_stretch_where_audio_and_text_both_differ():
    first, second = words(10, 80), words(11, 80)
    recording, truth = record(first, words(12, 700), second)
    starts, _ = search(recording, first + words(13, 900) + second)
    assert np.abs(np.r_[starts[:80], starts[-80:]] - np.r_[truth[:80], truth[-80:]]).max() <= 4
    assert (starts[80:-80] < 0).all()


def test_a_passage_read_and_written_three_times():
    passage = words(14, 200)
    recording, truth = record(passage, passage, passage)
    assert np.abs(search(recording, passage * 3)[0] - truth).max() <= 4


def test_a_passage_read_three_times_and_written_once():
    passage = words(15, 200)
    recording, truth = record(passage, passage, passage)
    starts, _ = search(recording, passage)
    assert np.abs(starts - truth.reshape(3, -1)).min(axis=0).max() <= 4


def test_one_sentence_over_and_over():
    sentence = words(16, 6)
    recording, truth = record(*[sentence] * 150)
    assert np.abs(search(recording, sentence * 150)[0] - truth).max() <= 4


def test_an_unrelated_transcript_places_nothing():
    recording, _ = record(words(17, 600))
    assert (search(recording, words(18, 600))[0] < 0).all()


def test_leaving_out_or_adding_words_lowers_the_total():
    text = words(19, 400)
    recording, _ = record(text)
    right = search(recording, text)[1].total
    for wrong in (
        text[:50] + text[51:],
        text[:300],
        text[:9] + words(20, 1) + text[9:],
        text + words(21, 500),
    ):
        assert search(recording, wrong)[1].total < right


def test_words_are_not_stretched_over_music_that_sounds_a_little_like_anything():
    text = words(23, 12)
    recording, truth = record(1500, text)
    music = np.random.default_rng(0).normal(-3, 1.2, (1500, PAUSE_COLUMN + 3)).astype(np.float32)
    music[:, PAUSE_COLUMN:] = -3.5
    recording.heard[:1500] = free_decode(music, COSTS.filler_frame)[0]
    recording.scores.read(0, 1500)[:] = music
    assert np.abs(search(recording, text)[0] - truth).max() <= 8


def test_strict_refuses_more_words_than_fit():
    recording, _ = record(words(22, 10))
    with pytest.raises(AlignError, match="strict"):
        search(recording, words(22, 200), strict=True)
