import pytest

from aligners.text.g2p.pronouncer import Pronouncer
from aligners.text.transcript import read_transcript


def pronunciations(text):
    found = Pronouncer("en", "arpabet").pronounce(read_transcript(text).tokens)
    return [[" ".join(unit for unit in each.units if unit != "|") for each in word] for word in found]


@pytest.mark.parametrize(
    "text, said",
    [
        ("Going to", ["G AH N", "AH"]),
        ("want to.", ["W AA N", "AH"]),
        ("don't know", ["D AH", "N OW"]),
        ("did you?", ["D IH D", "JH UW"]),
        ("gonna", ["G AH N AH"]),
        ("Mm-hmm. uh-huh", ["M HH M", "AH HH AH"]),
        ("Ummm, hmmmm uhhh", ["AH M", "HH M", "AH"]),
    ],
)
def test_casual_speech_is_among_the_pronunciations(text, said):
    assert all(one in choices for one, choices in zip(said, pronunciations(text), strict=True))


def test_the_full_form_comes_first_and_words_apart_are_not_reduced():
    assert pronunciations("going to")[0][0] == "G OW IH NG"
    assert "G AH N" not in pronunciations("going, to")[0] + pronunciations("going home")[0]
