"""What a label on a word or phone tier stands for, and the parts by which two words are compared."""

import re
import unicodedata
from functools import lru_cache

from aligners.text.splitting import split_chunk

_PAUSES = frozenset(str.split("sil sp pau h# epi silence !sil sil_s <p:> <p> <eps> <sil>"))
_UNKNOWN_WORDS = frozenset(["<unk>", "[unk]", "<oov>", "spn"])
_NOISE = re.compile(r"<[^<>]*>|\[[^\[\]]*\]|\{[^{}]*\}|\+\+\w+\+\+|\*\w+\*")
# FAVE's and Buckeye's. Among words, these could be real ones.
_PHONE_NOISES = frozenset(str.split("spn nsn ns br cg lg ls noise vocnoise laugh iver unknown"))
# Buckeye's drawn-out and laughed words, and its columns of pronunciations; Sphinx's numbered variants.
_DRESSED_WORD = re.compile(r"<(?:EXT|HES|LAUGH|NOISE)-(.+)>|([^;]+)(?:;[^;]+){2,3}|(\D+)\(\d\)")
_REDUCTIONS = {
    "gonna": ("going", "to"),
    "wanna": ("want", "to"),
    "gotta": ("got", "to"),
    "kinda": ("kind", "of"),
    "sorta": ("sort", "of"),
}


def bare_word(label: str) -> str:
    found = _DRESSED_WORD.fullmatch(label)
    return next(filter(None, found.groups())) if found else label


def is_word(label: str) -> bool:
    """An unknown word is a word: leaving it out would hide the hardest ones."""
    folded = label.casefold()
    if folded in _UNKNOWN_WORDS:
        return True
    is_said = any(char.isalnum() or char in "%&" or unicodedata.category(char) == "Sc" for char in label)
    return is_said and folded not in _PAUSES and not _NOISE.fullmatch(label)


def is_phone(label: str) -> bool:
    """Brackets and signs can be phones: [a], or SAMPA's { and @."""
    folded = re.sub("_[bies]$", "", label.casefold())
    is_noise = folded in _PAUSES | _PHONE_NOISES or (len(label) > 3 and _NOISE.fullmatch(label))
    return not is_noise and label not in ("#", "_", "-", "...", "…")


@lru_cache(maxsize=100_000)
def word_parts(word: str) -> tuple[str, ...]:
    """Without case or punctuation, and cut wherever someone else might cut it: at hyphens and characters."""
    folded = re.sub("['’‘ʼ`´]", "", unicodedata.normalize("NFKC", word.replace("´", "")).casefold())
    spaced = "".join(char if unicodedata.category(char)[0] in "LMN" else " " for char in folded)
    parts = [chunk[start:end] for chunk in spaced.split() for start, end, _ in split_chunk(chunk)]
    return tuple(each for part in parts for each in _REDUCTIONS.get(part, (part,))) or (folded,)
