"""Faulty transcripts from right ones, with errors like people's: most sound like what was said."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from aligners.text.units import Pronunciation

MADE_UP = -1


class ErrorConfig(NamedTuple):
    error_rates: tuple[float, ...] = (0.03, 0.08, 0.15, 0.3)  # each passage is typed at each of these
    dropped_share: float = 0.2
    added_share: float = 0.2
    alike_share: float = 0.55  # of replaced words; the others are any word
    alike_words: int = 12
    most_vocabulary: int = 20_000
    wrong_passage_share: float = 0.25  # of faulty transcripts


ERRORS = ErrorConfig()


class TypedWord(NamedTuple):
    text: str
    pronunciations: tuple[Pronunciation, ...]


class Typist:
    """Knows the words of some running text, in any language."""

    def __init__(self, running_text: Sequence[TypedWord], alike_share: float = ERRORS.alike_share) -> None:
        self._text, self._alike_share = running_text, alike_share
        counts = Counter(word.pronunciations[0].units for word in running_text)
        self._by_sound = {word.pronunciations[0].units: word for word in running_text}
        self._sounds = dict(counts.most_common(ERRORS.most_vocabulary))
        self._letters = {unit: chr(0x100 + at) for at, unit in enumerate(sorted(set().union(*counts)))}
        self._spelled = {sound: self._spell(sound) for sound in self._sounds}

    def type(
        self, words: Sequence[TypedWord], error_rate: float, random: np.random.Generator
    ) -> tuple[list[TypedWord], np.ndarray]:
        """A transcript, and for each of its words the index in `words`, or MADE_UP."""
        dropped, added = np.cumsum([ERRORS.dropped_share, ERRORS.added_share]) * error_rate
        typed: list[tuple[TypedWord, int]] = []
        for index, word in enumerate(words):
            chance, other = random.random(), self._text[int(random.integers(len(self._text)))]
            if chance < dropped:
                continue
            if added <= chance < error_rate:
                other = self.sound_alike(word, random) if random.random() < self._alike_share else other
                if other.pronunciations != word.pronunciations:
                    typed.append((other, MADE_UP))
                    continue
            if chance < added and other not in words[max(index - 1, 0) : index + 1]:
                typed.append((other, MADE_UP))
            typed.append((word, index))
        if error_rate and random.random() < ERRORS.wrong_passage_share:
            # A passage is missing, or is not what was said, or both.
            at, source = random.integers([len(typed) + 1, len(self._text)]).tolist()
            passage = list(self._text[source : source + random.choice([0, 10, 60])])
            if not any(passage[:3] == list(words[index : index + 3]) for index in range(len(words))):
                typed[at : at + random.choice([0, 10, 60])] = [(word, MADE_UP) for word in passage]
        typed = typed or [(words[0], 0)]
        return [word for word, _ in typed], np.array([index for _, index in typed])

    def sound_alike(self, word: TypedWord, random: np.random.Generator) -> TypedWord:
        """One of the words that sound nearest, the nearer and commoner the likelier. Never a homophone."""
        said = self._spell(word.pronunciations[0].units)
        nearest = process.extract(said, self._spelled, scorer=Levenshtein.distance, limit=ERRORS.alike_words)
        own = {pronunciation.units for pronunciation in word.pronunciations}
        found = [
            (sound, self._sounds[sound] ** 0.5 / 4**edits) for _, edits, sound in nearest if sound not in own
        ]
        if not found:
            return word
        weights = np.array([weight for _, weight in found]) + 1e-300
        return self._by_sound[found[random.choice(len(found), p=weights / weights.sum())][0]]

    def _spell(self, units: Sequence[str]) -> str:
        return "".join(self._letters.get(unit, "?") for unit in units)
