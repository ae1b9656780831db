"""Fitting word confidence to held-out speech whose transcripts have made-up errors."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from acoustic.augmentation import Surroundings, add_background, degrade
from acoustic.model import Arrays, Model
from acoustic.parallel import ordered_map
from aligners.confidence import FEATURE_COUNT, placed_words, word_features
from aligners.recording import score_samples
from aligners.search.locating import locate
from aligners.search.script import Script, build_script
from aligners.text.units import Reading
from aligners.training.clips import Clip, ClipAudio
from aligners.training.inputs import supplied_in_turn
from aligners.training.labels import LabelledClip
from aligners.training.progress import Progress

Readings = tuple[Reading, ...]

_MOST_PASSAGES = 260
_PASSAGES_AN_HOUR = 30  # of the corpus, so that calibrating takes no longer than training
_VERSIONS = 6
_HIDDEN = 16
_DECAY = 25.0
_MADE_UP = -1
# Confidence is a probability for transcripts about this faulty: the share of words dropped, replaced, added.
_ERROR_RATES = (0.03, 0.09, 0.06)


def calibrate(
    model: Model,
    clips: Sequence[LabelledClip],
    readings_of: Callable[[Clip], tuple[list[Readings], list[bool]]],
    audio: ClipAudio,
    surroundings: Surroundings,
    *,
    corpus_hours: float,
    threads: int,
    progress: Progress,
) -> Arrays:
    by_language: dict[str, list[LabelledClip]] = {}
    for clip in clips:
        by_language.setdefault(clip.clip.language, []).append(clip)
    spoken = {clip.clip: _spoken_words(clip, readings_of(clip.clip)[0]) for clip in clips}
    running_text = {
        language: [word for clip in group for word in spoken[clip.clip][0]]
        for language, group in by_language.items()
    }

    def trial(seed: int) -> list[tuple[np.ndarray, np.ndarray]]:
        random = np.random.default_rng(seed)
        language = clips[int(random.integers(len(clips)))].clip.language
        group = by_language[language]
        chosen = [group[at].clip for at in random.permutation(len(group))[: random.choice([1, 4, 7])]]
        origins = np.cumsum([0] + [clip.frames for clip in chosen])
        times = np.concatenate([spoken[clip][1] + at for clip, at in zip(chosen, origins, strict=False)])
        words = [word for clip in chosen for word in spoken[clip][0]]
        pieces = [_roughen(audio.samples(clip), surroundings, random) for clip in chosen]
        recording = score_samples(pieces, model, 1, supplied=supplied_in_turn(chosen, model.locator))
        outcomes = []
        for _ in range(_VERSIONS):
            script, truth = _with_errors(words, running_text[language], model.units, random)
            located = locate(recording, script, strict=False, beam=200.0)
            placed = placed_words(located.path)
            middles = (located.path.edges[placed.first] + located.path.edges[placed.last + 1]) / 2
            start, stop = times[truth[placed.words]].T
            right = (truth[placed.words] != _MADE_UP) & (start - 10 <= middles) & (middles <= stop + 10)
            outcomes.append((word_features(located.path, located.evidence, placed, script.optional), right))
        return outcomes

    passages = min(_MOST_PASSAGES, 20 + min(4 * len(clips), round(_PASSAGES_AN_HOUR * corpus_hours)))
    outcomes = []
    for done, found in enumerate(ordered_map(trial, range(passages), threads), 1):
        outcomes += found
        progress("Calibrating", done / passages, "")
    return fit_calibration(*map(np.concatenate, zip(*outcomes, strict=True)))


def _spoken_words(clip: LabelledClip, readings: list[Readings]) -> tuple[list[Readings], np.ndarray]:
    placed = placed_words(clip.path)
    times = np.column_stack((clip.path.edges[placed.first], clip.path.edges[placed.last + 1]))
    return [readings[word] for word in placed.words], times


def _roughen(samples: np.ndarray, surroundings: Surroundings, random: np.random.Generator) -> np.ndarray:
    if random.random() < 0.15:
        samples = degrade(samples, surroundings, random)
    backgrounds = surroundings.music if random.random() < 0.7 else surroundings.noise
    return add_background(samples, backgrounds, random) if backgrounds and random.random() < 0.25 else samples


def _with_errors(
    words: list[Readings], running_text: list[Readings], units: tuple[str, ...], random: np.random.Generator
) -> tuple[Script, np.ndarray]:
    """A faulty script, and for each of its words the index in `words` or _MADE_UP."""
    dropped, replaced, added = np.cumsum(_ERROR_RATES) * random.choice([0.3, 1.0, 1.7])
    typed: list[tuple[Readings, int]] = []
    for index, word in enumerate(words):
        chance, other = random.random(), running_text[random.integers(len(running_text))]
        if chance < dropped:
            continue
        if chance < replaced and other != word:
            typed.append((other, _MADE_UP))
            continue
        if replaced <= chance < added and other not in words[max(index - 1, 0) : index + 1]:
            typed.append((other, _MADE_UP))
        typed.append((word, index))
    if random.random() < 0.25:
        # A passage is missing, or is not what was said, or both.
        at, source = random.integers(len(typed) + 1), random.integers(len(running_text))
        passage = running_text[source : source + random.choice([0, 10, 60])]
        if not any(passage[:3] == words[index : index + 3] for index in range(len(words))):
            typed[at : at + random.choice([0, 10, 60])] = [(word, _MADE_UP) for word in passage]
    typed = typed or [(words[0], 0)]
    script = build_script([word for word, _ in typed], [False] * len(typed), units)
    return script, np.array([index for _, index in typed])


def fit_calibration(features: np.ndarray, right: np.ndarray) -> Arrays:
    """Fit the classifier of `confidences` by penalised maximum likelihood."""
    mean = features.mean(axis=0) if len(features) else np.zeros(FEATURE_COUNT)
    scale = features.std(axis=0) + 0.05 if len(features) else np.ones(FEATURE_COUNT)
    inputs = np.column_stack(((features - mean) / scale, np.ones(len(features)))).astype(np.float32)
    width = inputs.shape[1]

    def unpack(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        hidden, output, direct = np.split(
            weights.astype(np.float32), [width * _HIDDEN, (width + 1) * _HIDDEN]
        )
        return hidden.reshape(width, _HIDDEN), output, direct

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        hidden, output, direct = unpack(weights)
        activations = np.tanh(inputs @ hidden)
        odds = activations @ output + inputs @ direct
        errors = expit(odds) - right
        back = errors[:, None] * output * (1 - activations**2)
        gradient = np.concatenate(((inputs.T @ back).ravel(), errors @ activations, errors @ inputs))
        total = np.logaddexp(0, np.where(right, -odds, odds)).sum(dtype=np.float64)
        return total + _DECAY * weights @ weights / 2, gradient + _DECAY * weights

    start = np.random.default_rng(0).normal(0, 0.1, (width + 1) * _HIDDEN + width)
    hidden, output, direct = unpack(
        minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": 200}).x
    )
    fitted = {
        "hidden": hidden[:-1] / scale[:, None],
        "hidden_bias": hidden[-1] - mean / scale @ hidden[:-1],
        "output": output,
        "direct": direct[:-1] / scale,
        "bias": direct[-1:] - mean / scale @ direct[:-1],
    }
    return {name: values.astype(np.float32) for name, values in fitted.items()}
