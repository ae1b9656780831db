import numpy as np
from scipy.special import logsumexp
from scipy.stats import norm

from acoustic.audio import read_audio
from acoustic.features import FrontEnd, finish_features, static_features
from acoustic.scorers.imputation import ImputedGmm, bank_of, denoise

FRONT_END = FrontEnd(bands=26, delta_order=2)


def test_each_gaussian_scores_its_own_imputed_point():
    random = np.random.default_rng(0)
    weights, means = random.dirichlet(np.ones(3), 5), random.normal(0, 2, (5, 3, 7))
    variances = random.uniform(0.2, 3, means.shape)
    estimates, doubts = random.normal(0, 2, (300, 7)), random.exponential(1, (300, 7))
    doubts[0] = 0

    scores = ImputedGmm(weights, means, variances).scores(np.hstack([estimates, doubts]))

    for row, estimate, doubt in zip(scores, estimates, doubts, strict=True):
        point = (variances * estimate + doubt * means) / (variances + doubt)
        densities = norm.logpdf(point, means, np.sqrt(variances)).sum(axis=2)
        np.testing.assert_allclose(row, logsumexp(densities, axis=1, b=weights), atol=1e-3)


def test_denoising_against_plain_loops():
    random = np.random.default_rng(0)
    energies = np.exp(random.normal(10, 2, (200, 26)))
    padded = np.pad(energies, ((2, 2), (0, 0)), "edge")
    power = np.array([padded[t : t + 5].mean(axis=0) for t in range(200)])
    noise = np.array([2 * power[max(t - 75, 0) : t + 76].min(axis=0) for t in range(200)])
    gains = np.maximum((power - noise) / power, 0.1)
    dct = np.array([[np.cos(np.pi * n * (b + 0.5) / 26) / 13**0.5 for n in range(13)] for b in range(26)])
    # The finished features are linear in the static ones: column s says what frame s adds to each frame.
    slope = sum(k / 10 * np.eye(200, k=k) for k in (-2, -1, 1, 2))
    maps = [np.eye(200), slope, slope @ slope]

    estimates, variances = denoise(np.log(energies).astype(np.float32), FRONT_END)

    expected = np.hstack([each @ np.log(gains * energies) @ dct for each in maps])
    np.testing.assert_allclose(estimates[4:-4], expected[4:-4], atol=1e-3)
    expected = np.hstack([each**2 @ (0.02 * np.log(gains) ** 2) @ dct**2 for each in maps])
    np.testing.assert_allclose(variances[4:-4], expected[4:-4], rtol=1e-3)


def test_noise_is_taken_away_and_raises_the_doubt(example_audio):
    clean = read_audio(example_audio)
    noisy = clean + np.random.default_rng(0).normal(0, clean.std() / 3, len(clean)).astype(np.float32)
    truth, plain = (finish_features(static_features(x, FRONT_END), FRONT_END) for x in (clean, noisy))

    (_, sure), (estimates, unsure) = (
        denoise(static_features(x, bank_of(FRONT_END)), FRONT_END) for x in (clean, noisy)
    )

    assert np.abs(estimates - truth)[:, 0].mean() < 0.7 * np.abs(plain - truth)[:, 0].mean()
    assert unsure.mean() > 2 * sure.mean()
    assert np.isfinite(denoise(static_features(0 * clean, bank_of(FRONT_END)), FRONT_END)).all()
