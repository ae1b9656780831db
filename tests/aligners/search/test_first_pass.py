"""Long searches on made-up frame scores, where the true place of every word is known."""

import numpy as np
import pytest

from acoustic.errors import AlignError
from acoustic.runtime.row_store import RowStore
from aligners.progress import Run
from aligners.search.compiled_transcript import compile_transcript
from aligners.search.emissions import Emissions, search_scores
from aligners.search.first_pass import first_pass
from aligners.search.path import FILLER, placed_words
from aligners.text.units import Pronunciation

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
    scores, loop = search_scores(scores, len(UNITS))
    store = RowStore()
    store.append(scores)
    return Emissions(
        len(UNITS), store, RowStore(), loop.states, loop.background, np.zeros(len(scores)), 0.0
    ), np.array(starts)


def search(emissions, text, strict=False):
    pronunciations = [(Pronunciation(tuple(UNITS[unit] for unit in word), 0.0),) for word in text]
    best = first_pass(
        emissions,
        compile_transcript(pronunciations, [False] * len(text), UNITS),
        strict=strict,
        beam=200.0,
        run=Run(2),
    )
    assert best.path.edges[0] == 0
    assert best.path.edges[-1] == emissions.frames
    assert (np.diff(best.path.edges) > 0).all()
    placed = placed_words(best.path)
    starts = np.full(len(text), -1000)
    starts[placed.words] = best.path.edges[placed.first]
    return starts, best


@pytest.mark.parametrize("strict", [False, True])
def test_places_every_word_across_sections(strict):
    text = words(1, 900)
    emissions, truth = record(text)
    assert np.abs(search(emissions, text, strict)[0] - truth).max() <= 4


@pytest.mark.parametrize("before, after", [(5000, 0), (0, 5000), (2500, 2500)])
def test_a_transcript_far_longer_than_its_audio(before, after):
    spoken = words(2, 300)
    emissions, truth = record(spoken)
    starts, _ = search(emissions, words(3, before) + spoken + words(4, after))
    assert np.abs(starts[before : before + 300] - truth).max() <= 4
    assert (starts >= 0).sum() == 300


def test_audio_far_longer_than_its_transcript():
    first, second = words(5, 60), words(6, 60)
    emissions, truth = record(words(7, 800), first, 70_000, words(8, 900), second, words(9, 400))
    starts, best = search(emissions, first + second)
    assert np.abs(starts - np.r_[truth[800:860], truth[1760:1820]]).max() <= 4
    assert np.diff(best.path.edges)[best.path.units == FILLER].sum() > 2100 * 30


def test_a_long_stretch_where_audio_and_text_both_differ():
    first, second = words(10, 80), words(11, 80)
    emissions, truth = record(first, words(12, 700), second)
    starts, _ = search(emissions, first + words(13, 900) + second)
    assert np.abs(np.r_[starts[:80], starts[-80:]] - np.r_[truth[:80], truth[-80:]]).max() <= 4
    assert (starts[80:-80] < 0).all()


def test_a_passage_read_and_written_three_times():
    passage = words(14, 200)
    emissions, truth = record(passage, passage, passage)
    assert np.abs(search(emissions, passage * 3)[0] - truth).max() <= 4


def test_a_passage_read_three_times_and_written_once():
    passage = words(15, 200)
    emissions, truth = record(passage, passage, passage)
    starts, _ = search(emissions, passage)
    assert np.abs(starts - truth.reshape(3, -1)).min(axis=0).max() <= 4


def test_one_sentence_over_and_over():
    sentence = words(16, 6)
    emissions, truth = record(*[sentence] * 150)
    assert np.abs(search(emissions, sentence * 150)[0] - truth).max() <= 4


def test_an_unrelated_transcript_places_nothing():
    emissions, _ = record(words(17, 600))
    assert (search(emissions, words(18, 600))[0] < 0).all()


def test_leaving_out_or_adding_words_lowers_the_total():
    text = words(19, 400)
    emissions, _ = record(text)
    right = search(emissions, text)[1].total
    for wrong in (
        text[:50] + text[51:],
        text[:300],
        text[:9] + words(20, 1) + text[9:],
        text + words(21, 500),
    ):
        assert search(emissions, wrong)[1].total < right


def test_words_are_not_stretched_over_music_that_sounds_a_little_like_anything():
    text = words(23, 12)
    emissions, truth = record(1500, text)
    music = np.random.default_rng(0).normal(-3, 1.2, (1500, PAUSE_COLUMN + 3)).astype(np.float32)
    music[:, PAUSE_COLUMN:] = -3.5
    music, loop = search_scores(music, len(UNITS))
    emissions.loop_states[:1500] = loop.states
    emissions.scores.read(0, 1500)[:] = music
    assert np.abs(search(emissions, text)[0] - truth).max() <= 8


def test_strict_refuses_more_words_than_fit():
    emissions, _ = record(words(22, 10))
    with pytest.raises(AlignError, match="strict"):
        search(emissions, words(22, 200), strict=True)
