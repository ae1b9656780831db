"""Fitting word confidence to held-out speech whose transcripts have made-up errors."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from acoustic.models.confidence import ORIGINAL_FEATURES, ConfidenceModel
from acoustic.models.model import Arrays, Model
from acoustic.runtime.threads import ordered_map
from acoustic.training.augmentation import AugmentationSources, add_background, degrade
from aligners.quality.confidence_features import word_features
from aligners.search.compiled_transcript import CompiledTranscript, compile_transcript
from aligners.search.emissions import score_samples
from aligners.search.first_pass import first_pass
from aligners.search.path import placed_words
from aligners.text.units import Pronunciation
from aligners.training.context import TrainingContext
from aligners.training.inputs import for_clips
from aligners.training.labels import LabelledClip

Pronunciations = tuple[Pronunciation, ...]

_MOST_PASSAGES = 260
_PASSAGES_AN_HOUR = 30  # of the corpus, so that calibrating takes no longer than training
_VERSIONS = 6
_HIDDEN = 16
_DECAY = 25.0
_MADE_UP = -1
# Confidence is a probability for transcripts about this faulty: the share of words dropped, replaced, added.
_ERROR_RATES = (0.03, 0.09, 0.06)


def calibrate(
    context: TrainingContext, model: Model, clips: Sequence[LabelledClip], corpus_hours: float
) -> ConfidenceModel:
    by_language: dict[str, list[LabelledClip]] = {}
    for clip in clips:
        by_language.setdefault(clip.clip.language, []).append(clip)
    spoken = {
        clip.clip: _spoken_words(clip, context.inventory.pronunciations(clip.clip)[0]) for clip in clips
    }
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
        pieces = [_roughen(context.audio.samples(clip), context.sources, random) for clip in chosen]
        emissions = score_samples(
            pieces, replace(model, first_pass_model=for_clips(model.first_pass_model, chosen)), 1
        )
        outcomes = []
        for _ in range(_VERSIONS):
            compiled, truth = _with_errors(words, running_text[language], model.units, random)
            best = first_pass(emissions, compiled, strict=False, beam=200.0)
            placed = placed_words(best.path)
            middles = (best.path.edges[placed.first] + best.path.edges[placed.last + 1]) / 2
            start, stop = times[truth[placed.words]].T
            right = (truth[placed.words] != _MADE_UP) & (start - 10 <= middles) & (middles <= stop + 10)
            features = word_features(best.path, best.evidence, placed, compiled.optional)
            outcomes.append((np.column_stack([features[name] for name in ORIGINAL_FEATURES]), right))
        return outcomes

    passages = min(_MOST_PASSAGES, 20 + min(4 * len(clips), round(_PASSAGES_AN_HOUR * corpus_hours)))
    outcomes = []
    for done, found in enumerate(ordered_map(trial, range(passages), context.threads), 1):
        outcomes += found
        context.progress("Calibrating", done / passages, "")
    return ConfidenceModel(
        ORIGINAL_FEATURES, fit_calibration(*map(np.concatenate, zip(*outcomes, strict=True)))
    )


def _spoken_words(
    clip: LabelledClip, pronunciations: list[Pronunciations]
) -> tuple[list[Pronunciations], np.ndarray]:
    placed = placed_words(clip.path)
    times = np.column_stack((clip.path.edges[placed.first], clip.path.edges[placed.last + 1]))
    return [pronunciations[word] for word in placed.words], times


def _roughen(samples: np.ndarray, sources: AugmentationSources, random: np.random.Generator) -> np.ndarray:
    if random.random() < 0.15:
        samples = degrade(samples, sources, random)
    backgrounds = sources.music if random.random() < 0.7 else sources.noise
    return add_background(samples, backgrounds, random) if backgrounds and random.random() < 0.25 else samples


def _with_errors(
    words: list[Pronunciations],
    running_text: list[Pronunciations],
    units: tuple[str, ...],
    random: np.random.Generator,
) -> tuple[CompiledTranscript, np.ndarray]:
    """A faulty script, and for each of its words the index in `words` or _MADE_UP."""
    dropped, replaced, added = np.cumsum(_ERROR_RATES) * random.choice([0.3, 1.0, 1.7])
    typed: list[tuple[Pronunciations, int]] = []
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
    compiled = compile_transcript([word for word, _ in typed], [False] * len(typed), units)
    return compiled, np.array([index for _, index in typed])


def fit_calibration(features: np.ndarray, right: np.ndarray) -> Arrays:
    """Fit a `ConfidenceModel`'s weights by penalised maximum likelihood."""
    mean = features.mean(axis=0) if len(features) else np.zeros(features.shape[1])
    scale = features.std(axis=0) + 0.05 if len(features) else np.ones(features.shape[1])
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
