"""Typed words as the words that are said for them, so that "5" and "five" compare equal."""

from collections.abc import Sequence
from functools import lru_cache

from aligners.text.g2p.pronouncer import normaliser_for
from aligners.text.normalisation import LIAISON, Normaliser

SpokenForms = tuple[tuple[str, ...], ...]
"""The ways to say one token, the likeliest first. Each has one or more lower-case words."""

HESITATIONS = frozenset(str.split("um umm uh uhh er erm hm hmm mm mmm mhm mm-hmm uh-huh euh äh ähm"))

_normaliser = lru_cache(maxsize=8)(normaliser_for)


def spoken_forms(texts: Sequence[str], language: str) -> list[SpokenForms]:
    """`language` is a primary subtag."""
    normaliser: Normaliser = _normaliser(language)
    if sum(map(str.isupper, texts)) > max(3, 0.8 * len(texts)):  # capitals throughout mark no acronym
        texts = [text.lower() for text in texts]
    alone = {text: _split(normaliser.say(text), text) for text in set(texts)}
    forms = [alone[text] for text in texts]
    for at, said in normaliser.in_context(texts).items():
        forms[at] = _split(said, texts[at])
    return forms


def _split(said: Sequence[str], text: str) -> SpokenForms:
    forms = (tuple(form.lower().replace(LIAISON, "").split()) for form in said)
    return tuple(form for form in forms if form) or ((text.lower(),),)
