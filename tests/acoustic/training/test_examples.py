"""Examples made from spectra that spell out their own labels."""

import numpy as np

from acoustic.features import finish_features
from acoustic.training.examples import FRONT_END, Examples
from acoustic.training.talkers import Talkers

SILENCE_STATE = 9


def talkers():
    """State s is a peak at band 4s + 2."""
    random = np.random.default_rng(0)
    states = np.where(
        random.random((600, 1)) < 0.15, SILENCE_STATE, 3 * random.integers(3, size=(600, 1)) + [0, 1, 2]
    )
    labels = np.repeat(states.ravel(), 5)
    speech = np.where((np.abs(np.arange(40) - 4 * labels[:, None] - 2) <= 1) & (labels < 9)[:, None], 8, -4)
    spans = np.arange(0, 9000, 900)[:, None] + [0, 900]
    return Talkers(speech.astype(np.float16), labels, spans, np.arange(1.0, 11), SILENCE_STATE)


def test_labels_follow_the_sound_through_turns_and_tempo():
    source, lengths = talkers(), []
    for seed in range(60):
        power, labels = source.talk(450, np.random.default_rng(seed))
        spoken = labels < SILENCE_STATE
        assert np.mean(np.abs(power.argmax(axis=1) - 4 * labels - 2)[spoken] <= 3) > 0.97
        lengths.append(spoken.sum() / np.count_nonzero(np.diff(labels)[spoken[1:]]))
    assert min(lengths) < 4
    assert max(lengths) > 5.5


def test_a_competing_talker_shares_the_target_only_while_talking():
    source = talkers()
    babble = [source.babble(300, np.random.default_rng(0))]
    batch = Examples(source, [], [], babble).batch(100, np.random.default_rng(1))

    shared = batch.competing_shares > 0
    assert np.isfinite(batch.features).all()
    assert 0.1 < shared.any(axis=1).mean() < 0.35
    assert (batch.competing_labels[shared] < SILENCE_STATE).all()
    assert (batch.competing_shares[shared & (batch.labels < SILENCE_STATE)] < 0.75).all()


def test_causal_normalisation_ignores_what_follows():
    static = np.random.default_rng(0).normal(5, 3, (700, 40)).astype(np.float32)
    whole, start = (finish_features(rows, FRONT_END, causal=True) for rows in (static, static[:400]))
    np.testing.assert_allclose(whole[:400], start, atol=1e-5)
    assert np.abs(whole[300:].mean()) < 0.1
