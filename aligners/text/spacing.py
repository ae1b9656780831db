"""Taking typed words apart from their punctuation, and putting words together again."""

import unicodedata
from collections.abc import Iterable

from aligners.text.normalisation.typed import Typed

_UNSPACED = ("CJK", "HIRAGANA", "KATAKANA", "IDEOGRAPHIC", "FULLWIDTH", "THAI", "LAO", "KHMER", "MYANMAR")
_SAID_MARKS = "%٪‰#&@§"


def split_punctuation(word: str) -> Typed:
    """Unlike `peel`, this changes no character: the three parts join to `word`."""
    kept = [at for at, char in enumerate(word) if unicodedata.category(char)[0] != "P" or char in _SAID_MARKS]
    if not kept:
        return Typed("", word, "")
    start, stop = kept[0], kept[-1] + 1
    if start and word[start].isdigit() and word[start - 1] in "-.":
        start -= 1
    return Typed(word[:start], word[start:stop], word[stop:])


def joiner(before: str, after: str) -> str:
    """A space, or nothing between the words of a script that has none."""
    edges = before[-1:], split_punctuation(after).core[:1]
    return "" if all(char and unicodedata.name(char, "").startswith(_UNSPACED) for char in edges) else " "


def join_words(words: Iterable[str]) -> str:
    parts: list[str] = []
    for word in words:
        parts += [joiner(parts[-1], word), word] if parts else [word]
    return "".join(parts)
