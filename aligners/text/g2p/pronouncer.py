"""Tokens in, the ways to say each one out, in one language or several."""

from collections.abc import Sequence
from typing import Protocol

from acoustic.errors import Notice
from aligners.text.g2p import scripts
from aligners.text.g2p.converters import Lexicon
from aligners.text.g2p.ranking import Pronunciations, ranked
from aligners.text.g2p.spoken_forms import SpokenFormG2P
from aligners.text.g2p.user_lexicon import ArpabetView
from aligners.text.g2p.warnings import script_warning, support_warnings
from aligners.text.languages import language_tags, primary_language
from aligners.text.normalisation.typed import peel
from aligners.text.transcript import Token
from aligners.text.units import Units


class TokenG2P(Protocol):
    def pronounce(self, texts: Sequence[str], spans: Sequence[tuple[int, int]]) -> list[Pronunciations]:
        """`spans` are the tokens' places in the text, which show those that touch."""


class Pronouncer:
    """`lexicon` holds a user's overrides or, for unit kind "lexicon", the model's own words.

    With `english_by_sound` a letters model gets English from the dictionary, and not from its spelling.
    """

    def __init__(
        self, language: str, unit_kind: str, *, lexicon: Lexicon | None = None, english_by_sound: bool = False
    ) -> None:
        self._tags, self._unit_kind = language_tags(language), unit_kind
        self._own: Lexicon = ArpabetView(lexicon) if lexicon and unit_kind == "arpabet" else lexicon or {}
        self._g2ps = [self._g2p_for(primary_language(tag), english_by_sound) for tag in self._tags]

    def _g2p_for(self, language: str, english_by_sound: bool) -> TokenG2P:
        if self._unit_kind in ("letters", "arpabet") and scripts.is_installed(language):
            return scripts.g2p_for(language, self._unit_kind)
        return SpokenFormG2P(language, self._unit_kind, self._own, english_by_sound=english_by_sound)

    def pronounce(self, tokens: Sequence[Token]) -> list[Pronunciations]:
        """From 1 to MAX_PRONUNCIATIONS pronunciations for each token, the likeliest first."""
        texts, spans = [token.text for token in tokens], [token.chars for token in tokens]
        if sum(map(str.isupper, texts)) > max(3, 0.8 * len(texts)):  # capitals throughout mark no acronym
            texts = [text.lower() if text.strip("IVX.,") else text for text in texts]
        pronunciations, *others = (g2p.pronounce(texts, spans) for g2p in self._g2ps)
        if others:
            from aligners.text.g2p.mixing import mix_languages

            pronunciations = mix_languages(texts, self._tags, [pronunciations, *others])
        if not self._own:
            return pronunciations
        own = {text: ranked(list(enumerate(said))) for text in set(texts) if (said := self._override(text))}
        return [own.get(text, usual) for text, usual in zip(texts, pronunciations, strict=True)]

    def own_words(self, tokens: Sequence[Token]) -> frozenset[str]:
        return frozenset(filter(self._override, {token.text for token in tokens}) if self._own else ())

    def warnings(self, tokens: Sequence[Token]) -> list[Notice]:
        support = support_warnings(self._tags) if self._unit_kind != "lexicon" else []
        return [*support, *script_warning([token.text for token in tokens], self._tags)]

    def _override(self, text: str) -> Sequence[Units] | None:
        before, core, after = peel(text.lower())
        keys = (before + core + after, core + after[:1], before[-1:] + core, core)
        return next((self._own[key] for key in keys if key in self._own), None)
