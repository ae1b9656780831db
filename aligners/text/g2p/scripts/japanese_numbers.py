"""Japanese numbers in katakana, and how they and their counters change each other."""

import re

from num2words import num2words

from aligners.text.choices import unique
from aligners.text.g2p.scripts.kana import katakana
from aligners.text.normalisation.general import MAX_NUMBER_DIGITS
from aligners.text.normalisation.typed import spoken_form_table

_DIGITS = "〇一二三四五六七八九"
_PLACES = {"十": 10, "百": 100, "千": 1000}
_GROUPS = {"万": 10**4, "億": 10**8, "兆": 10**12}
_KANJI_NUMBER = f"([十百千]|[{_DIGITS[1:]}](?![{_DIGITS}])|(?<=.)[万億兆])+"
# The number's reading and the counter's.
_IRREGULAR = spoken_form_table("""
    1人=ヒト リ; 2人=フタ リ; 1日=イチ ニチ|ツイ タチ; 2日=フツ カ; 3日=ミッ カ; 4日=ヨッ カ;
    5日=イツ カ; 6日=ムイ カ; 7日=ナノ カ; 8日=ヨー カ; 9日=ココノ カ; 10日=トー カ; 14日=ジューヨッ カ;
    20日=ハツ カ; 24日=ニジューヨッ カ; 20歳=ハタ チ|ニジュッ サイ; 1つ=ヒト ツ; 2つ=フタ ツ;
    3つ=ミッ ツ; 4つ=ヨッ ツ; 5つ=イツ ツ; 6つ=ムッ ツ; 7つ=ナナ ツ; 8つ=ヤッ ツ; 9つ=ココノ ツ;
    4月=シ ガツ; 7月=シチ ガツ; 9月=ク ガツ; 3階=サン ガイ|サン カイ
""")
# After digits the segmenter often takes these for nouns.
_COUNTERS = {
    "月": "ガツ",
    "日": "ニチ",
    "人": "ニン",
    "時": "ジ",
    "分": "フン",
    "年": "ネン",
    "歳": "サイ",
    "本": "ホン",
}
_BEFORE_COUNTER = {
    "時": {"ヨン": "ヨ", "キュウ": "ク", "ナナ": "シチ"},
    "年": {"ヨン": "ヨ"},
    "人": {"ヨン": "ヨ"},
    "円": {"ヨン": "ヨ"},
}
_OTHER_ENDINGS = {"ヨン": "シ", "ナナ": "シチ", "キュウ": "ク"}
_K, _ST, _H, _P, _B = "カキクケコ", "サシスセソタチツテト", "ハヒフヘホ", "パピプペポ", "バビブベボ"


def numeral_value(text: str) -> int | None:
    """Of digits, or of kanji numerals."""
    if len(text) > MAX_NUMBER_DIGITS:
        return None
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+|[1-9]\d*", text):
        return int(text.replace(",", ""))
    if not re.fullmatch(_KANJI_NUMBER, text):
        return None
    total = group = digit = 0
    for char in text:
        if char in _PLACES:
            group, digit = group + (digit or 1) * _PLACES[char], 0
        elif char in _GROUPS:
            total, group, digit = total + (group + digit) * _GROUPS[char], 0, 0
        else:
            digit = _DIGITS.index(char)
    return total + group + digit


def integer_readings(number: int) -> list[str]:
    if not number:
        return ["ゼロ", "レイ", "マル"]
    usual = katakana(num2words(number, lang="ja", reading=True))
    return unique([usual, _with_ending(usual, _OTHER_ENDINGS)])


def counted(number: int, counter: str, reading: str) -> list[tuple[str, str]]:
    """The ways to say a number and the word after it, whose own `reading` may be empty."""
    plain = [(numeral, reading) for numeral in integer_readings(number)]
    if not reading:
        return plain
    if counter[0] in "日人つ" and counter[1:] in ("", "間", "目", "前"):
        rest = {"": "", "間": "カン", "目": "メ", "前": "マエ"}[counter[1:]]
        counter, reading = counter[0], _COUNTERS.get(counter[0], "ツ") + rest
    else:
        rest, reading = "", _COUNTERS.get(counter, reading)
    if irregular := _IRREGULAR.get(f"{number}{counter}"):
        return [(numeral, said + rest) for numeral, said in map(str.split, irregular)]
    numeral, initial = _with_ending(plain[0][0], _BEFORE_COUNTER.get(counter[0], {})), reading[0]
    is_counter = not re.match("[ぁ-ゖ]", counter)
    doubles = "(イチ|ハチ|ジュウ)$" if initial in _ST else "(イチ|ハチ|ジュウ|ロク|ャク)$"
    if is_counter and initial in _K + _ST + _H + _P and re.search(doubles, numeral):
        changed = [(numeral[:-1] + "ッ", initial.translate(str.maketrans(_H, _P)) + reading[1:])]
    elif is_counter and initial in _H and numeral.endswith("ン"):
        voiced = _P if counter[0] in "分泊歩発品編" else _H if numeral.endswith("ヨン") else _B
        changed = [(numeral, initial.translate(str.maketrans(_H, voiced)) + reading[1:])]
    else:
        changed = [(numeral, reading)]
    return unique(changed + plain)


def _with_ending(reading: str, endings: dict[str, str]) -> str:
    return next(
        (reading.removesuffix(old) + new for old, new in endings.items() if reading.endswith(old)), reading
    )
