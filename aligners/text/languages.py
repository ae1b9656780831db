"""Language tags, and what each language is written in."""

import re

from acoustic.errors import AlignError

FIRST_CLASS = ("en", "es", "fr", "de", "zh")

HAN = "\u3005\u3007\u3400-\u4dbf\u4e00-\u9fff\uf900-\ufaff\U00020000-\U000323af"
KANA = "\u3041-\u3096\u30a1-\u30fa\uff66-\uff9d"

_TAG = re.compile(r"([a-z]{2,3})(-[a-z0-9]{1,8})*")
_ALIASES = {
    alias: code
    for code, aliases in {
        "en": "eng",
        "es": "spa",
        "fr": "fra fre",
        "de": "deu ger",
        "zh": "zho chi cmn",
        "it": "ita",
        "pt": "por",
        "nl": "nld dut",
        "ru": "rus",
        "ja": "jpn",
        "he": "iw",
        "id": "in",
        "no": "nb nn",
    }.items()
    for alias in aliases.split()
}
# Scripts are named as Unicode's character names begin.
_SCRIPTS = {
    "LATIN": "af br ca cnh cs cy da de en eo es et eu fi fr fy ga gl hr hsb hu ia id is it kab lg lt lv ms "
    "mt nl no pl pt rm ro rw sk sl sq sr sv sw tl tr vi vot kk",
    "CYRILLIC": "ab be bg cv kk ky mk mn ru sah sr tg tt uk",
    "ARABIC": "ar fa pa ps ur",
    "CJK": "ja ko yue zh",
    "HIRAGANA": "ja",
    "KATAKANA": "ja",
    "HANGUL": "ko",
    "DEVANAGARI": "hi mr ne",
    "BENGALI": "as bn",
    "GURMUKHI": "pa",
    "GUJARATI": "gu",
    "ORIYA": "or",
    "TAMIL": "ta",
    "TELUGU": "te",
    "KANNADA": "kn",
    "MALAYALAM": "ml",
    "THAI": "th",
    "THAANA": "dv",
    "GREEK": "el",
    "HEBREW": "he yi",
    "GEORGIAN": "ka",
    "ARMENIAN": "hy",
    "ETHIOPIC": "am",
}


def primary_language(tag: str) -> str:
    """The language that a BCP 47 tag names: "pt" for "pt-BR"."""
    normal = tag.strip().lower().replace("_", "-")
    if not (found := _TAG.fullmatch(normal)):
        raise AlignError(
            "invalid_option", f"language: expected a BCP 47 tag such as en or pt-BR, got {tag[:40]!r}"
        )
    return "yue" if normal.startswith("zh-yue") else _ALIASES.get(found[1], found[1])


def scripts_of(tag: str) -> list[str]:
    """The scripts that text in this language is expected in; none when that is not known."""
    language = primary_language(tag)
    named = {"latn": "LATIN", "cyrl": "CYRILLIC", "arab": "ARABIC"}
    stated = [named[part] for part in re.split("[-_]", tag.lower()) if part in named]
    return stated or [script for script, languages in _SCRIPTS.items() if language in languages.split()]
