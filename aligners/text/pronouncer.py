"""Tokens in, the ways to say each one out: written form → wordings → units."""

import unicodedata
from collections import Counter
from collections.abc import Sequence

from acoustic.errors import AlignError, Notice
from aligners.text.choices import best_combinations
from aligners.text.languages import FIRST_CLASS, primary_language, scripts_of
from aligners.text.own_pronunciations import ArpabetView
from aligners.text.spellers import Lexicon, LexiconSpeller, arpabet_speller, letters_speller
from aligners.text.transcript import Token
from aligners.text.units import PAUSE, Reading, Units
from aligners.text.wording import Wording
from aligners.text.wording.typed import peel, plain

MAX_READINGS = 16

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
        self._wording = _wording_for(self._language)
        if unit_kind == "arpabet":
            self._own = ArpabetView(self._own) if self._own else {}
            self._spell, self._murmur = arpabet_speller(self._language, self._own), "AH"
        elif unit_kind == "letters":
            self._spell, self._murmur = letters_speller(self._language), "uh"
        elif unit_kind == "lexicon" and self._own:
            self._spell = LexiconSpeller(self._own).spell
            self._murmur = next(unit for unit in next(iter(self._own.values()))[0] if unit != PAUSE)
        else:
            raise AlignError("model_invalid", f"cannot spell words for a model of unit kind {unit_kind!r}")
        self._by_text: dict[str, tuple[Reading, ...]] = {}
        self._by_wordings: dict[tuple[str, ...], tuple[Reading, ...]] = {}
        self._by_word: dict[str, Sequence[Units]] = {}

    def pronounce(self, tokens: Sequence[Token]) -> list[tuple[Reading, ...]]:
        """From 1 to MAX_READINGS readings for each token, the likeliest first."""
        if len(self._by_text) > _CACHED_TOKENS:
            self._by_text, self._by_wordings, self._by_word = {}, {}, {}
        texts = [token.text for token in tokens]
        if sum(map(str.isupper, texts)) > max(3, 0.8 * len(texts)):  # capitals throughout mark no acronym
            texts = [text.lower() if text.strip("IVX.,") else text for text in texts]
        readings = [self._by_text.get(text) or self._alone(text) for text in texts]
        for at, wordings in self._wording.in_context(texts).items():
            if not self._override(texts[at]):
                readings[at] = self._read(wordings)
        return readings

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

    def _alone(self, text: str) -> tuple[Reading, ...]:
        own = self._override(text)
        readings = _ranked(list(enumerate(own))) if own else self._read(self._wording.say(text))
        self._by_text[text] = readings
        return readings

    def _override(self, text: str) -> Sequence[Units] | None:
        if not self._own:
            return None
        before, core, after = peel(text.lower())
        keys = (before + core + after, core + after[:1], before[-1:] + core, core)
        return next((self._own[key] for key in keys if key in self._own), None)

    def _read(self, wordings: Sequence[str]) -> tuple[Reading, ...]:
        key = tuple(wordings)
        if key not in self._by_wordings:
            firsts: list[tuple[int, Units]] = []
            others: list[tuple[int, Units]] = []
            for rank, wording in enumerate(wordings):
                said = [(rank + cost, units) for cost, units in self._variants(wording)]
                firsts += said[:1]
                others += said[1:]
            # Every wording gets a place before any gets a second. What has no sound still takes time.
            self._by_wordings[key] = _ranked(firsts + sorted(others) or [(0, (self._murmur,))])
        return self._by_wordings[key]

    def _variants(self, wording: str) -> list[tuple[int, Units]]:
        words = wording.split()
        for word in words:
            if word not in self._by_word:
                self._by_word[word] = self._own.get(word) or self._spell(word)
        slots = [self._by_word[word] for word in words if self._by_word[word]]
        if len(slots) < 2:
            return list(enumerate(slots[0])) if slots else []
        return [
            (cost, tuple(unit for units in parts for unit in (PAUSE, *units))[1:])
            for cost, parts in best_combinations(slots, 6)
        ]


def _ranked(candidates: list[tuple[int, Units]]) -> tuple[Reading, ...]:
    if len(candidates) == 1:
        return (Reading(tuple(candidates[0][1]), 0.0),)
    ranks: dict[Units, int] = {}
    for rank, units in candidates:
        ranks.setdefault(tuple(units), rank)
    kept = sorted(list(ranks.items())[:MAX_READINGS], key=lambda item: item[1])
    return tuple(
        Reading(units, max(_COST_OF_RANK * (kept[0][1] - rank), -_MOST_COST)) for units, rank in kept
    )


def _wording_for(language: str) -> Wording:
    """Imported here, so that a job pays only for its own language."""
    if language == "en":
        from aligners.text.english.wording import EnglishWording

        return EnglishWording()
    if language == "zh":
        from aligners.text.wording.mandarin import MandarinWording

        return MandarinWording()
    from aligners.text.wording.french import FrenchWording
    from aligners.text.wording.general import GeneralWording

    return (FrenchWording if language == "fr" else GeneralWording)(language)
