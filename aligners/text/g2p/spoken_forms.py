"""G2P for a language that spells its sounds, or has a dictionary: written form → spoken forms → units."""

from collections.abc import Sequence

from acoustic.errors import AlignError
from aligners.text.choices import best_combinations
from aligners.text.g2p.converters import Lexicon, LexiconG2P, arpabet_g2p, english_letters, letters_g2p
from aligners.text.g2p.ranking import Pronunciations, ranked
from aligners.text.normalisation import normaliser_for
from aligners.text.units import PAUSE_LABEL, Units, Variant

_CACHED_TOKENS = 200_000


class SpokenFormG2P:
    def __init__(self, language: str, unit_kind: str, own: Lexicon, *, english_by_sound: bool) -> None:
        self._own, self._normaliser = own, normaliser_for(language)
        if unit_kind == "arpabet":
            self._g2p, self._murmur = arpabet_g2p(language, own), "AH"
        elif unit_kind == "letters":
            by_sound = english_by_sound and language == "en"
            self._g2p, self._murmur = english_letters if by_sound else letters_g2p(language), "uh"
        elif unit_kind == "lexicon" and own:
            self._g2p = LexiconG2P(own).to_units
            self._murmur = next(unit for unit in next(iter(own.values()))[0] if unit != PAUSE_LABEL)
        else:
            raise AlignError(
                "invalid_model", f"cannot pronounce words for a model of unit kind {unit_kind!r}"
            )
        self._by_text: dict[str, Pronunciations] = {}
        self._by_spoken_forms: dict[tuple[str, ...], Pronunciations] = {}
        self._by_word: dict[str, Sequence[Units]] = {}

    def pronounce(self, texts: Sequence[str], spans: Sequence[tuple[int, int]]) -> list[Pronunciations]:
        if len(self._by_text) > _CACHED_TOKENS:
            self._by_text, self._by_spoken_forms, self._by_word = {}, {}, {}
        pronunciations = [self._by_text.get(text) or self._alone(text) for text in texts]
        for at, spoken_forms in self._normaliser.in_context(texts).items():
            pronunciations[at] = self._read(spoken_forms)
        return pronunciations

    def _alone(self, text: str) -> Pronunciations:
        pronunciations = self._by_text[text] = self._read(self._normaliser.say(text))
        return pronunciations

    def _read(self, spoken_forms: Sequence[str]) -> Pronunciations:
        key = tuple(spoken_forms)
        if key not in self._by_spoken_forms:
            firsts: list[Variant] = []
            others: list[Variant] = []
            for rank, spoken_form in enumerate(spoken_forms):
                said = [(rank + cost, units) for cost, units in self._variants(spoken_form)]
                firsts += said[:1]
                others += said[1:]
            # Every spoken form gets a place before any gets a second. What has no sound still takes time.
            self._by_spoken_forms[key] = ranked(firsts + sorted(others) or [(0, (self._murmur,))])
        return self._by_spoken_forms[key]

    def _variants(self, spoken_form: str) -> list[Variant]:
        words = spoken_form.split()
        for word in words:
            if word not in self._by_word:
                self._by_word[word] = self._own.get(word) or self._g2p(word)
        slots = [self._by_word[word] for word in words if self._by_word[word]]
        if len(slots) < 2:
            return list(enumerate(slots[0])) if slots else []
        return [
            (cost, tuple(unit for units in parts for unit in (PAUSE_LABEL, *units))[1:])
            for cost, parts in best_combinations(slots, 6)
        ]
