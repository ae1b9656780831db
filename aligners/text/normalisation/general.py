"""Spoken forms for any language that is written in words: numbers, signs, abbreviations and acronyms."""

import re
from collections.abc import Sequence
from contextlib import suppress

from aligners.text.choices import phrases, unique
from aligners.text.normalisation import vocabulary
from aligners.text.normalisation.typed import peel, roman_value, spoken_form_table

MAX_NUMBER_DIGITS = 15

_CURRENCIES = "$€£"
_VOWELS = "aeiouyàâäéèêëîïôöùûüáíóúœ"
# Numbers agree with their noun, and German often leaves out a leading "ein".
_NUMBER_VARIANTS = {
    "es": {"uno$": ["un", "una"], "ientos": ["ientas"]},
    "fr": {r"\bun$": ["une"]},
    "de": {"^eins$": ["ein", "eine", "einen"], "^ein(?=hundert|tausend)": [""]},
}


def number_words(number: int, language: str, kind: str = "cardinal") -> str:
    """A language that num2words lacks gets English words, which at least take up about the right time."""
    from num2words import num2words

    for choice, form in ((language, kind), (language, "cardinal")):
        # Its languages fail in many ways on kinds and sizes that they do not cover.
        with suppress(Exception):
            return " ".join(re.split(r"[-,\s]+", num2words(number, lang=choice, to=form).lower())).strip()
    return number_words(number, "en")


class GeneralNormaliser:
    def __init__(self, language: str) -> None:
        self._language = language
        self._signs = spoken_form_table(vocabulary.SIGNS.get(language, ""))
        self._abbreviations = spoken_form_table(vocabulary.ABBREVIATIONS.get(language, ""))
        self._ordinal_ending = vocabulary.ORDINAL_ENDINGS.get(language, "(?!)")

    def say(self, text: str) -> list[str]:
        _, core, after = peel(text)
        if self._language == "tr":
            core = core if "İ" in text else core.replace("I", "ı")
        if core.lower() in self._abbreviations and (len(core) > 1 or (core.isupper() and after[:1] == ".")):
            return self._abbreviations[core.lower()]
        if self._language == "de" and core.isdecimal() and len(core) < 4 and after[:1] == ".":
            return self._ordinal(int(core)) + self._integer(core)
        if found := re.fullmatch(rf"(\d{{1,6}}|[IVX]{{2,6}}|[IVX](?=er?$)){self._ordinal_ending}", core):
            value = int(found[1]) if found[1].isdecimal() else roman_value(found[1])
            if value:
                return self._ordinal(value) + ([] if found[1].isdecimal() else [core.lower()])
        core = re.sub(rf"^([{_CURRENCIES}])([\d.,]+)$", r"\2\1", core)
        pieces = re.findall(r"\d+(?:[.,']\d+)*|(?<=\d)(?:km/h|k?m2|°C)|[^\d\s!-&(-@\[-`{-~°×§€£]+|\S", core)
        return phrases(*(self._piece(pieces, at) for at in range(len(pieces))))

    def in_context(self, texts: Sequence[str]) -> dict[int, list[str]]:
        """Spoken forms for the tokens whose neighbours change them."""
        said: dict[int, list[str]] = {}
        for at, text in enumerate(texts[:-1]):
            if not text[-1].isdecimal():
                continue
            following = peel(texts[at + 1]).core
            if following.lower() in self._signs and following != "to":
                said[at + 1] = self._signs[following.lower()]
            elif at not in said and re.fullmatch(r"\d{1,3}", peel(text).core):
                said |= self._spaced_number(texts, at)
            if following == "Uhr" and (time := re.fullmatch(r"(\d\d?)[:.](\d\d)", text)):
                said[at] = self._integer(str(int(time[1])))
                said[at + 1] = phrases(["uhr"], self._integer(str(int(time[2]))) if int(time[2]) else [""])
        return said

    def _spaced_number(self, texts: Sequence[str], first: int) -> dict[int, list[str]]:
        """Share "43 000" out over its tokens. Each may also be a number of its own."""
        groups = [peel(texts[first]).core]
        for at in range(first + 1, min(first + 4, len(texts))):
            if not (texts[at - 1][-1].isdecimal() and re.fullmatch(r"\d{3}\W*", texts[at])):
                break
            groups.append(texts[at][:3])
        if len(groups) == 1:
            return {}
        words = number_words(int("".join(groups)), self._language).split()
        if len(words) < len(groups):  # every token needs a sound, so cut a word into equal parts
            whole, count = "".join(words), len(groups)
            words = [whole[len(whole) * i // count : len(whole) * (i + 1) // count] for i in range(count)]
        head = min(len(number_words(int(groups[0]), self._language).split()), len(words) - len(groups) + 1)
        cuts = [0, *range(head, head + len(groups) - 1), len(words)]
        return {
            first + i: unique([" ".join(words[cuts[i] : cuts[i + 1]]), *self._integer(group)])
            for i, group in enumerate(groups)
        }

    def _piece(self, pieces: list[str], at: int) -> list[str]:
        piece = pieces[at]
        after_number = at > 0 and pieces[at - 1][0].isdecimal()
        before_number = at + 1 < len(pieces) and pieces[at + 1][0].isdecimal()
        if piece[0].isdecimal():
            minutes = at > 0 and pieces[at - 1] in ":h" and re.fullmatch(r"0\d", piece)
            return [self._integer(piece[1])[0] * (piece != "00")] if minutes else self._number(piece)
        if piece == "-":
            if after_number and before_number:
                return [*self._signs.get("to", []), ""]
            return [*self._signs.get("-", []), ""] if at == 0 else [""]
        if piece in ".,:/" and not (after_number and before_number):
            is_dot = piece == "." and at + 1 < len(pieces) and len(pieces[at + 1]) > 1
            return [*self._signs.get(".", [])[:1], ""] if is_dot else [""]
        if piece.lower() in self._signs and (after_number or not piece[0].isalpha()):
            return self._signs[piece.lower()]
        return self._word(piece) if any(map(str.isalpha, piece)) else [""]

    def _word(self, word: str) -> list[str]:
        said = [word.lower()]
        if word.isascii() and word.isalpha() and self._language in vocabulary.ALPHABETS:
            spelled = " ".join(word.upper())
            if not set(word.lower()) & set(_VOWELS) and len(word) < 7:
                said.insert(0, spelled)
            elif word.isupper() and 1 < len(word) < 6:
                said.append(spelled)
        if (value := roman_value(word)) and (len(word) > 1 or value <= 10):
            numbers = self._integer(str(value))[:1] + self._ordinal(value)[:2]
            if self._language == "de":
                numbers.append(f"der {numbers[1]}")
            said = numbers + said if len(word) > 1 and value < 40 else said + numbers
        return said

    def _number(self, text: str) -> list[str]:
        if text.isdecimal():
            return self._integer(text)
        if found := re.fullmatch(r"([1-9]\d{0,2}(?:[.']\d{3})+|\d+)(?:,(\d+))?", text):
            whole = self._integer(re.sub(r"\D", "", found[1]))
            if not found[2]:
                return whole
            decimals = unique([*self._integer(found[2])[:1], self._digits(found[2])])
            said = phrases(whole[:1], [*self._signs.get(",", []), ""], decimals)
            return said + (
                self._integer(text.replace(",", ""))[:1] if re.fullmatch(r"\d+,\d{3}", text) else []
            )
        if re.fullmatch(r"\d{1,3}(,\d{3})+", text):
            return self._integer(text.replace(",", ""))
        numbers = [self._integer(part)[:1] for part in re.split(r"\D", text)]
        point = [*self._signs.get(".", []), ""]
        return phrases(*[slot for number in numbers for slot in (point, number)][1:])

    def _integer(self, digits: str) -> list[str]:
        if len(digits) > MAX_NUMBER_DIGITS:
            return [self._digits(digits)]
        said = [number_words(int(digits), self._language)]
        if len(digits) == 4 and "1100" <= digits < "2000" and self._language in ("de", "nl", "sv"):
            said.insert(0, number_words(int(digits), self._language, "year"))
        for pattern, endings in _NUMBER_VARIANTS.get(self._language, {}).items():
            said += [re.sub(pattern, ending, said[0]) for ending in endings]
        if len(digits) > 4 or digits[0] == "0":
            said.insert(len(said) if digits[0] != "0" else 0, self._digits(digits))
        return unique(said)

    def _digits(self, digits: str) -> str:
        return " ".join(number_words(int(digit), self._language) for digit in digits)

    def _ordinal(self, number: int) -> list[str]:
        word = number_words(number, self._language, "ordinal")
        if self._language == "de":
            return [word, word + "n", word + "r", word + "s"]
        if self._language == "es":
            return unique([word, re.sub(r"o\b", "a", word), re.sub("(?<=er)o$", "", word)])
        if self._language == "fr":
            return [word, *{1: ["première"], 2: ["second", "seconde"]}.get(number, [])]
        return [word]
