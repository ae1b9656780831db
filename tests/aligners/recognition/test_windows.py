import numpy as np

from aligners.recognition.windows import WINDOWS, plan_windows, window_samples
from aligners.search.path import PAUSE


def talk(random, pauses):
    lengths = np.column_stack((random.choice(pauses, 150), random.integers(20, 400, 150))).ravel()
    return np.repeat(np.tile([PAUSE, 5], 150), lengths)


def test_windows_are_full_hold_all_the_speech_and_end_in_pauses():
    states = talk(np.random.default_rng(0), [10, 40, 100, 3000])
    windows = plan_windows(states, np.zeros(len(states)))
    frames = np.concatenate(windows)

    assert (np.diff(frames) > 0).all() and np.isin(np.flatnonzero(states != PAUSE), frames).all()
    assert len(frames) < 1.3 * np.count_nonzero(states != PAUSE) < len(states) / 2
    assert all(WINDOWS.earliest_cut_frames <= len(window) <= 3000 for window in windows[:-1])
    assert all(states[window[-1]] == PAUSE for window in windows[:-1])


def test_unbroken_speech_is_cut_where_it_is_quietest_and_a_click_is_not_heard():
    level = np.zeros(4000)
    level[2500:2505] = -40
    assert list(map(len, plan_windows(np.zeros(4000, int), level))) == [2502, 1498]
    assert plan_windows(np.repeat([PAUSE, 5, PAUSE], [500, 3, 500]), level[:1003]) == []


def test_each_window_gets_its_own_samples_however_the_stream_is_cut():
    random = np.random.default_rng(1)
    states = talk(random, [10, 100, 500])[:20_000]
    samples, windows = (
        random.random(160 * len(states), np.float32),
        plan_windows(states, np.zeros(len(states))),
    )
    blocks = np.split(samples, np.sort(random.integers(len(samples), size=30)))
    for found, frames in zip(window_samples(blocks, windows), windows, strict=True):
        assert np.array_equal(found, samples.reshape(-1, 160)[frames].ravel())
