import numpy as np
import pytest
from rapidfuzz.distance import Levenshtein

from aligners.text.units import Pronunciation
from aligners.training.made_up_errors import MADE_UP, TypedWord, Typist


def spelled(text):
    return [TypedWord(word, (Pronunciation(tuple(word.replace("h", "")), 0.0),)) for word in text.split()]


def test_a_sound_alike_is_near_but_never_a_homophone():
    typist = Typist(spelled("ola hola olas bola murcielago ferrocarril"))
    random = np.random.default_rng(0)
    assert {typist.sound_alike(*spelled("hola"), random).text for _ in range(100)} == {"olas", "bola"}


def test_the_labels_tell_the_truth_and_the_rate_is_as_asked():
    random = np.random.default_rng(0)
    words = spelled(" ".join("".join(random.choice(list("abcdefg"), 4)) for _ in range(3000)))
    typist = Typist(words)
    assert typist.type(words, 0.0, random)[0] == words

    typed, origins = typist.type(words, 0.2, random)
    assert all(word == words[at] for word, at in zip(typed, origins, strict=True) if at != MADE_UP)
    assert Levenshtein.distance(typed, words) / len(words) == pytest.approx(0.2, abs=0.04)
