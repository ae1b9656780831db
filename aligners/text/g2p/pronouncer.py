"""Tokens in, the ways to say each one out: written form → spoken forms → units."""

import unicodedata
from collections import Counter
from collections.abc import Sequence

from acoustic.errors import AlignError, Notice
from aligners.text.choices import best_combinations
from aligners.text.g2p.converters import Lexicon, LexiconG2P, arpabet_g2p, letters_g2p
from aligners.text.g2p.user_lexicon import ArpabetView
from aligners.text.languages import FIRST_CLASS, primary_language, scripts_of
from aligners.text.normalisation import Normaliser
from aligners.text.normalisation.typed import peel, plain
from aligners.text.transcript import Token
from aligners.text.units import PAUSE_LABEL, Pronunciation, Units

MAX_PRONUNCIATIONS = 16

_COST_OF_RANK = 0.5  # nats for each step down a list of alternatives
_MOST_COST = 3.0
_CACHED_TOKENS = 200_000
_SCRIPT_SAMPLE = 2000


class Pronouncer:
    """`lexicon` holds a user's overrides or, for unit kind "lexicon", the model's own words."""

    def __init__(self, language: str, unit_kind: str, *, lexicon: Lexicon | None = None) -> None:
        self._tag, self._language = language, primary_language(language)
        self._unit_kind = unit_kind
        self._own: Lexicon = lexicon or {}
        self._normaliser = normaliser_for(self._language)
        if unit_kind == "arpabet":
            self._own = ArpabetView(self._own) if self._own else {}
            self._g2p, self._murmur = arpabet_g2p(self._language, self._own), "AH"
        elif unit_kind == "letters":
            self._g2p, self._murmur = letters_g2p(self._language), "uh"
        elif unit_kind == "lexicon" and self._own:
            self._g2p = LexiconG2P(self._own).to_units
            self._murmur = next(unit for unit in next(iter(self._own.values()))[0] if unit != PAUSE_LABEL)
        else:
            raise AlignError(
                "invalid_model", f"cannot pronounce words for a model of unit kind {unit_kind!r}"
            )
        self._by_text: dict[str, tuple[Pronunciation, ...]] = {}
        self._by_spoken_forms: dict[tuple[str, ...], tuple[Pronunciation, ...]] = {}
        self._by_word: dict[str, Sequence[Units]] = {}

    def pronounce(self, tokens: Sequence[Token]) -> list[tuple[Pronunciation, ...]]:
        """From 1 to MAX_PRONUNCIATIONS pronunciations for each token, the likeliest first."""
        if len(self._by_text) > _CACHED_TOKENS:
            self._by_text, self._by_spoken_forms, self._by_word = {}, {}, {}
        texts = [token.text for token in tokens]
        if sum(map(str.isupper, texts)) > max(3, 0.8 * len(texts)):  # capitals throughout mark no acronym
            texts = [text.lower() if text.strip("IVX.,") else text for text in texts]
        pronunciations = [self._by_text.get(text) or self._alone(text) for text in texts]
        for at, spoken_forms in self._normaliser.in_context(texts).items():
            if not self._override(texts[at]):
                pronunciations[at] = self._read(spoken_forms)
        return pronunciations

    def own_words(self, tokens: Sequence[Token]) -> frozenset[str]:
        return frozenset(filter(self._override, {token.text for token in tokens}) if self._own else ())

    def warnings(self, tokens: Sequence[Token]) -> list[Notice]:
        notices = []
        if self._language not in FIRST_CLASS and self._unit_kind != "lexicon":
            message = (
                f"language {self._tag} is supported as best we can, through approximate spelling rules; "
                "check the result"
            )
            notices.append(Notice("language_best_effort", message))
        sample = tokens[:: len(tokens) // _SCRIPT_SAMPLE + 1]
        # One vote a word: a Latin name has as many letters as a Chinese sentence has characters.
        initials = Counter(next(filter(str.isalpha, token.text), "") for token in sample)
        scripts: Counter[str] = Counter()
        for letter, count in initials.items():
            if letter:
                scripts[unicodedata.name(plain(letter)[:1] or letter, "unknown").split()[0]] += count
        expected = scripts_of(self._tag)
        if expected and 2 * sum(scripts[script] for script in expected) < scripts.total():
            found = next(script for script, _ in scripts.most_common() if script not in expected)
            message = (
                f"the transcript is mostly in {'Han' if found == 'CJK' else found.title()} script, which "
                f"{self._tag} is not written in; set `language` to the language that is spoken"
            )
            notices.append(Notice("wrong_script", message))
        return notices

    def _alone(self, text: str) -> tuple[Pronunciation, ...]:
        own = self._override(text)
        pronunciations = _ranked(list(enumerate(own))) if own else self._read(self._normaliser.say(text))
        self._by_text[text] = pronunciations
        return pronunciations

    def _override(self, text: str) -> Sequence[Units] | None:
        if not self._own:
            return None
        before, core, after = peel(text.lower())
        keys = (before + core + after, core + after[:1], before[-1:] + core, core)
        return next((self._own[key] for key in keys if key in self._own), None)

    def _read(self, spoken_forms: Sequence[str]) -> tuple[Pronunciation, ...]:
        key = tuple(spoken_forms)
        if key not in self._by_spoken_forms:
            firsts: list[tuple[int, Units]] = []
            others: list[tuple[int, Units]] = []
            for rank, spoken_form in enumerate(spoken_forms):
                said = [(rank + cost, units) for cost, units in self._variants(spoken_form)]
                firsts += said[:1]
                others += said[1:]
            # Every spoken form gets a place before any gets a second. What has no sound still takes time.
            self._by_spoken_forms[key] = _ranked(firsts + sorted(others) or [(0, (self._murmur,))])
        return self._by_spoken_forms[key]

    def _variants(self, spoken_form: str) -> list[tuple[int, Units]]:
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


def _ranked(candidates: list[tuple[int, Units]]) -> tuple[Pronunciation, ...]:
    if len(candidates) == 1:
        return (Pronunciation(tuple(candidates[0][1]), 0.0),)
    ranks: dict[Units, int] = {}
    for rank, units in candidates:
        ranks.setdefault(tuple(units), rank)
    kept = sorted(list(ranks.items())[:MAX_PRONUNCIATIONS], key=lambda item: item[1])
    return tuple(
        Pronunciation(units, max(_COST_OF_RANK * (kept[0][1] - rank), -_MOST_COST)) for units, rank in kept
    )


def normaliser_for(language: str) -> Normaliser:
    """Imported here, so that a job pays only for its own language."""
    if language == "en":
        from aligners.text.normalisation.english import EnglishNormaliser

        return EnglishNormaliser()
    if language == "zh":
        from aligners.text.normalisation.mandarin import MandarinNormaliser

        return MandarinNormaliser()
    from aligners.text.normalisation.french import FrenchNormaliser
    from aligners.text.normalisation.general import GeneralNormaliser

    return (FrenchNormaliser if language == "fr" else GeneralNormaliser)(language)
