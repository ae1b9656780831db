import re
import zlib

import pytest

from aligners.text.english_lexicon import PackedLexicon, english_lexicon, pack_lexicon
from aligners.text.g2p.english import EnglishG2P
from aligners.text.g2p.english_model import g2p_model
from aligners.text.g2p.pronouncer import Pronouncer
from aligners.text.transcript import read_transcript
from aligners.text.units import ARPABET, PAUSE_LABEL


def sounds(text):
    """Every way to say the text, token by token."""
    pronunciations = Pronouncer("en", "arpabet").pronounce(read_transcript(text).tokens)
    return [
        [" ".join(u for u in pronunciation.units if u != PAUSE_LABEL) for pronunciation in choices]
        for choices in pronunciations
    ]


def can_be_said(text, spoken):
    """`spoken` is dictionary words, in which a lone letter is its name."""
    lexicon = english_lexicon()
    wanted = [[" ".join(units) for units in lexicon[word]] for word in spoken.split()]
    pattern = " ".join(f"({'|'.join(variants)})" for variants in wanted)
    sequences = [""]
    for choices in sounds(text):
        sequences = [f"{start} {choice}".strip() for start in sequences for choice in choices]
    return any(re.fullmatch(pattern, sequence) for sequence in sequences)


WRITTEN_FORMS = {
    "$43,000.": ["forty three thousand dollars", "forty three thousand"],
    "$5.99": ["five ninety nine", "five dollars and ninety nine cents"],
    "$1": ["one dollar", "a dollar"],
    "£0.50": ["fifty pence"],
    "$5 million": ["five million dollars"],
    "$2.5bn": ["two point five billion dollars"],
    "3.5%": ["three point five percent", "three and a half percent"],
    "0.05": ["zero point zero five", "point oh five"],
    "1984": ["nineteen eighty four", "one thousand nine hundred and eighty four", "one nine eight four"],
    "2005": ["two thousand five", "two thousand and five", "twenty oh five"],
    "101": ["one oh one", "a hundred and one"],
    "1,500": ["fifteen hundred", "one thousand five hundred"],
    "007": ["double oh seven"],
    "-5°C": ["minus five degrees celsius", "negative five degrees"],
    "21st": ["twenty first"],
    "9:30 a.m.": ["nine thirty a m", "half past nine in the morning"],
    "10:05pm": ["ten oh five p m"],
    "9:00": ["nine", "nine o'clock"],
    "5 pm": ["five p m"],
    "1990s": ["nineteen nineties"],
    "’80s": ["eighties"],
    "1914–18": ["nineteen fourteen to eighteen"],
    "3/4": ["three quarters", "three fourths"],
    "2½": ["two and a half"],
    "24/7": ["twenty four seven"],
    "3/4/2021": ["march fourth twenty twenty one", "the third of april twenty twenty one"],
    "555-123-4567": ["five five five one two three four five six seven"],
    "555-0123": ["five five five oh one two three"],
    "5'10\"": ["five foot ten", "five feet ten inches"],
    "50¢": ["fifty cents"],
    "re-read": ["re read"],
    "v1.2.3": ["v one point two point three"],
    "March 3": ["march third", "march the third", "march three"],
    "3 March": ["third of march"],
    "5 km": ["five kilometers", "five k"],
    "1kg": ["one kilogram"],
    "No. 5": ["number five"],
    "#1": ["number one"],
    "Henry VIII": ["henry the eighth"],
    "I\nFrom": ["one from"],
    "World War I": ["world war one"],
    "Dr.": ["doctor", "drive"],
    "St.": ["saint", "street"],
    "Gen. Lee": ["general lee"],
    "e.g.": ["e g", "for example"],
    "U.S.": ["u s"],
    "US": ["u s", "us"],
    "NASA": ["nasa"],
    "FBI": ["f b i"],
    "GPUs": ["g p u's"],
    "R&D": ["r and d"],
    "C++": ["c plus plus"],
    "MP3": ["m p three"],
    "F-16": ["f sixteen"],
    "example.com": ["example dot com"],
    "ann@example.org": ["ann at example dot org"],
    "FaceTime": ["face time"],
    "worn-out": ["worn out"],
    "well—maybe": ["well maybe"],
    "don’t": ["don't"],
    "café": ["cafe"],
    "‘em": ["'em"],
    "um": ["um"],
}


@pytest.mark.parametrize("text", WRITTEN_FORMS)
def test_written_forms(text):
    assert [spoken for spoken in WRITTEN_FORMS[text] if not can_be_said(text, spoken)] == []


def test_pronunciations_that_do_not_fit_are_not_offered():
    assert not can_be_said("1,984", "nineteen eighty four")
    assert not can_be_said("then I", "then one")
    assert not can_be_said("no 5", "number five")
    assert not can_be_said("WHO WILL GO HOME", "w h o will go home")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("th- the", "DH"),
        ("s- yes", "S"),
        ("wor- world", "W ER"),
        ("b-but", "B B AH T"),
        ("and", "AH N"),
        ("them", "AH M"),
        ("Dashwood's", "D AE SH W UH D Z"),
        ("walruses'", "W AA L R AH S IH Z"),
        ("U.S.'s", "Y UW EH S IH Z"),
        ("COVID-19", "K OW V IH D N AY N T IY N"),
        ("remov'd", "R IY M UW V D"),
        ("blinkin'", "B L IH NG K IH N"),
        ("sailorman", "S EY L ER M AH N"),
        ("flavourless", "F L EY V ER L AH S"),
        ("blorfing", "B L AO R F IH NG"),
    ],
)
def test_fragments_weak_forms_and_unknown_words(text, expected):
    assert expected in sounds(text)[0]


def test_a_packed_lexicon_finds_every_word_and_no_other(tmp_path):
    entries = {f"w{n}é": ((ARPABET[n % 39], "T"), (ARPABET[n % 7],)) for n in range(3000)}
    (tmp_path / "lexicon").write_bytes(pack_lexicon(entries))
    lexicon = PackedLexicon(tmp_path / "lexicon")
    assert dict(lexicon) == entries
    assert not any(word in lexicon for word in ("", "a", "w1", "z", "!alignapi-lexicon"))


def test_most_held_out_words_are_guessed_right():
    lexicon = english_lexicon()
    held_out = [word for word in lexicon if zlib.crc32(word.encode()) % 400 == 0 and word.isalpha()]
    right = sum(g2p_model().guess(word)[0] in lexicon[word] for word in held_out)
    assert right > 0.62 * len(held_out) > 150


def test_an_own_pronunciation_carries_over_to_inflections():
    assert EnglishG2P({"nguyen": [("W", "IH", "N")]}).to_units("nguyen's") == [("W", "IH", "N", "Z")]
