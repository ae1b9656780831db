"""Japanese, Korean, Arabic, Thai and Cantonese, against their dictionary pronunciations and eSpeak NG."""

import os
import re
import shutil
import subprocess
import sys
from importlib import import_module

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aligners.text.g2p import scripts
from aligners.text.g2p.pronouncer import Pronouncer
from aligners.text.g2p.ranking import MAX_PRONUNCIATIONS
from aligners.text.transcript import read_transcript
from aligners.text.units import LETTERS, PAUSE_LABEL

NAMES = {"ja": "japanese", "ko": "korean", "ar": "arabic", "th": "thai", "yue": "cantonese"}


def pronounce(text, language, **options):
    if not scripts.is_installed(language):
        pytest.skip(f"needs the {scripts.extra_for(language)} extra")
    pronouncer = Pronouncer(language, "letters", **options)
    return pronouncer.pronounce(read_transcript(text).tokens)


def said(text, language, **options):
    return [
        ["".join(units).replace(PAUSE_LABEL, "") for units, _ in choices]
        for choices in pronounce(text, language, **options)
    ]


def can_be_said(text, language, letters):
    return re.fullmatch(
        "".join(f"({'|'.join(each)})" for each in said(text, language)), letters.replace(" ", "")
    )


@pytest.mark.parametrize(
    ("language", "text", "expected"),
    [
        ("ja", "学校へ行きます", "gak ko e i ki ma su"),
        ("ja", "銀行は", "ging ko wa"),
        ("ja", "勉強した人々", "beng kyo syi ta hito bito"),
        ("ja", "新聞社と自動車", "syim bung sya to ji do sya"),
        ("ja", "大学院生", "dai gaku ing sei"),
        ("ja", "三\n本", "sang hong"),
        ("ja", "簡易", "kang i"),
        ("ja", "食べ物", "ta be mono"),
        ("ja", "ｽﾏﾎのティー", "su ma ho no ti"),
        ("ja", "く\nさん", "ku sa ng"),
        ("yue", "銀行行街", "an hong hang gay"),
        ("yue", "银行", "an hong"),
        ("ko", "독립 신라 같이 합니다 좋아요", "tongnip syila kachi hamnida choayo"),
        ("th", "คนไทย", "ko n ta y"),
        ("th", "ทราบ", "s a p"),
        ("th", "น้ำ ดี ๆ", "nam di di"),
        ("th", "สัตว์", "sa t t"),
        ("ar", "كَتَبَ الشَّمْسُ والقَمَرُ كِتَابٌ هذا", "kataba ashamsu walkamaru kitabun hadha"),
    ],
)
def test_each_token_has_its_own_share_of_the_likeliest_reading(language, text, expected):
    assert " ".join(choices[0] for choices in said(text, language)) == expected


@pytest.mark.parametrize(
    ("language", "text", "letters"),
    [
        ("ja", "3本", "sam bong"),
        ("ja", "一本", "ip pong"),
        ("ja", "６匹", "rop piki"),
        ("ja", "10分", "jup pung"),
        ("ja", "二人", "futa ri"),
        ("ja", "4時", "yo ji"),
        ("ja", "9月20日", "ku gatsu hatsu ka"),
        ("ja", "04月01日", "syi gatsu tsui tachi"),
        ("ja", "0時05分", "re ji go fung"),
        ("ja", "3日間", "mik ka kang"),
        ("ja", "2つ", "futa tsu"),
        ("ja", "三百円", "sam byaku eng"),
        ("ja", "2,000円", "nisen eng"),
        ("ja", "5%", "go pasento"),
        ("ja", "私です", "watakusyi des"),
        ("ja", "TVとbed", "tibi to bedu"),
        ("ja", "Toyota", "toyota"),
        ("ko", "3명 3월 6월", "se myong sam wol yu wol"),
        ("ko", "20살 20년", "sihmu sal isyip nyon"),
        ("ko", "50%", "osyip posentih"),
        ("ko", "₩5000", "ochon won"),
        ("ko", "TV를", "tibi rihl"),
        ("yue", "2個", "loeng go"),
        ("yue", "1984年", "yat gaw bat sey nin"),
        ("yue", "21", "ya yat"),
        ("yue", "5%", "bak fan dzi m"),
        ("yue", "call我", "kol ngo"),
        ("th", "๒๑", "yisipet"),
        ("th", "3 คน", "sam kon"),
        ("th", "฿50", "hasip bat"),
        ("ar", "50٪", "khamsin bilmia"),
        ("ar", "50 ٪", "khamsin bilmia"),
        ("ar", "٣", "thalatha"),
        ("ar", "20", "ishrin"),
        ("ar", "Google", "guguhl"),
    ],
)
def test_numbers_counters_and_latin_words_are_read(language, text, letters):
    assert can_be_said(text, language, letters), said(text, language)


@pytest.mark.parametrize(
    "vowelled", ["كَتَبَ", "مَكْتَب", "يَذْهَب", "جَدِيدَة", "مُسْلِم", "المَدِينَة", "بَيْت", "شُكْرًا", "عِنْد"]
)
def test_arabic_without_its_marks_can_still_be_said_as_with_them(vowelled):
    ((marked, *_),), (bare,) = said(vowelled, "ar"), said(re.sub("[\u064b-\u0652]", "", vowelled), "ar")
    assert marked in bare


ESPEAK = {
    "ko": (
        "한국어 감사합니다 사람 학교 음악 같이 국물 우리 여름",
        "ɐ>a ʌ>o ɯ>ih ɡ>k q>k ŋ>ng ɾ>r ɫ>l tɕ>ch tʃh>ch j>y",
    ),
    "ja": ("さくら ありがとう でんわ きょねん つくえ ふゆ", "ä>a ɯᵝ>u e̞>e o̞>o ɽ>r ɡ>k ɸ>f ɴ>n ũ>n j>y kʲ>ky"),
}


@pytest.mark.skipif(not shutil.which("espeak-ng"), reason="needs espeak-ng")
@pytest.mark.parametrize("language", ESPEAK)
def test_consonants_and_vowels_agree_with_espeak(language):
    from rapidfuzz.distance import Levenshtein

    words, table = ESPEAK[language][0].split(), dict(pair.split(">") for pair in ESPEAK[language][1].split())
    command = ["espeak-ng", "-q", "--ipa", "-v", language, ".\n\n".join(words)]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    theirs = re.sub("[^a-z]", "", re.sub("|".join(table), lambda found: table[found[0]], "".join(lines)))
    ours = "".join(choices[0] for choices in said(" ".join(words), language))
    assert Levenshtein.normalized_distance(ours.replace("g", "k"), theirs.replace("g", "k")) < 0.12


PIECES = [
    *"aZ019٣๓$%.,-ー々〇一十万日本人つっんゃヶｶﾞ卅銀가닭ㅋ่์ำๆเแกหอรฯاللهةوىـًّْ、 \n",
    "ال",
    "km",
    "9" * 20,
    "\U00030000",
]


@pytest.mark.parametrize("language", NAMES)
@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from(PIECES) | st.characters(), max_size=10).map("".join))
def test_any_text_gets_pronunciations_in_letters(language, text):
    pronunciations = pronounce(text, language)
    assert len(pronunciations) == len(read_transcript(text).tokens)
    for choices in pronunciations:
        assert 1 <= len(choices) <= MAX_PRONUNCIATIONS
        for units, _ in choices:
            assert set(units) <= {*LETTERS, PAUSE_LABEL}
            assert PAUSE_LABEL not in (units[0], units[-1])


@pytest.mark.parametrize("name", ["japanese", "korean", "thai", "cantonese"])
def test_rules_keep_to_the_letters(name):
    outputs = import_module(f"{scripts.__name__}.{name}").RULES.outputs
    assert {unit for choices in outputs for letters in choices for unit in letters} <= set(LETTERS)


def test_own_pronunciations_come_before_the_reading():
    assert said("銀行", "yue", lexicon={"行": [("m", "u")]})[1] == ["mu"]


@pytest.mark.parametrize(("language", "text"), [("ja", "日本語です"), ("th", "คนไทย")])
def test_without_its_extra_a_language_still_has_sounds_and_a_warning_names_the_extra(
    monkeypatch, language, text
):
    monkeypatch.setattr(scripts, "is_installed", lambda language: False)
    pronouncer, tokens = Pronouncer(language, "letters"), read_transcript(text).tokens
    (warning,) = pronouncer.warnings(tokens)
    assert warning.code == "language_best_effort"
    assert f"`{NAMES[language]}` extra" in warning.message
    assert len({choices[0].units for choices in pronouncer.pronounce(tokens)}) == len(tokens)


@pytest.mark.skipif(not scripts.is_installed("th"), reason="needs the thai extra")
def test_thai_leaves_no_data_folder_or_telemetry_identifier_at_home(tmp_path):
    code = "from aligners.text.g2p.scripts.thai import ThaiG2P; assert ThaiG2P('letters').word('ไทย')"
    environment = {name: value for name, value in os.environ.items() if not name.startswith("XDG_")}
    subprocess.run([sys.executable, "-c", code], env=environment | {"HOME": str(tmp_path)}, check=True)
    assert not list(tmp_path.iterdir())
