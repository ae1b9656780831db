"""A made-up language whose sounds are chords, so that the true boundaries are known."""

import wave

import numpy as np

import aligners

RATE = 16_000
SOUNDS = {
    "a": (700, 1200),
    "i": (300, 2300),
    "o": (450, 850),
    "m": (250, 1600),
    "s": (4500, 6000),
    "t": (1900, 3400),
}
VOCABULARY = ["mas", "tis", "som", "tam", "sit", "mot", "sato", "mita", "tosi", "simo"]


def write_wave(path, samples):
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, RATE, 0, "NONE", ""))
        file.writeframes((samples * 32767).astype("<i2").tobytes())


def say(path, seed):
    """Also writes the transcript, and "lips" that show the sound 25 times a second."""
    random = np.random.default_rng(seed)
    words, parts, starts = random.choice(VOCABULARY, 6), [np.zeros(4000)], []
    lips = np.zeros((6 * RATE, len(SOUNDS)))
    for word in words:
        starts.append(sum(map(len, parts)) / RATE)
        for letter in word:
            time = np.arange(random.integers(1000, 2200)) / RATE
            lips[sum(map(len, parts)) :][: len(time), list(SOUNDS).index(letter)] = 1
            parts.append(
                sum(np.sin(2 * np.pi * hz * random.normal(1, 0.02) * time) for hz in SOUNDS[letter]) / 8
            )
        parts.append(np.zeros(random.choice([0, 3000])))
    samples = np.concatenate([*parts, np.zeros(4000)])
    write_wave(path, samples + random.normal(0, 0.003, len(samples)))
    path.with_suffix(".txt").write_text(" ".join(words))
    shown = lips[320 : len(samples) : 640]
    np.save(path.with_suffix(".npy"), shown + random.normal(0, 0.1, shown.shape))
    return np.array(starts)


def assert_aligns(model, folder, limit=0.04):
    truth = say(folder / "new.wav", 1000)
    result = aligners.align(folder / "new.wav", folder / "new.txt", model=model, language="eo")
    assert np.abs([word.start for word in result.words] - truth).max() < limit
    return result
