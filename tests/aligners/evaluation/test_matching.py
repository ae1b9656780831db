import random

import pytest
from rapidfuzz.distance import LCSseq

from aligners.evaluation.matching import match_words
from aligners.evaluation.segmentation import TimedWord


def spoken(text, start=0.0):
    return [TimedWord(word, (start + at, start + at + 1)) for at, word in enumerate(text.split())]


def partners(reference, result):
    (links,) = match_words([spoken(reference)], words := spoken(result))
    return "|".join(" ".join(words[at].text for at in found) for found in links.results)


@pytest.mark.parametrize(
    ("reference", "result", "expected"),
    [
        ("DON'T go cafe\u0301", "“Don’t go, café!”", "“Don’t|go,|café!”"),
        ("an ill disposed man", "an ill-disposed man", "an|ill-disposed|ill-disposed|man"),
        ("an ill-disposed man", "an ill disposed man", "an|ill disposed|man"),
        ("paid five dollars for it", "paid $5 for it", "paid|$5|$5|for|it"),
        ("我们 去 学校", "我 们 去 学 校。", "我 们|去|学 校。"),
        ("the icecream colour", "the ice cream uh color", "the|ice cream|color"),
        ("l' homme", "l'homme", "l'homme|l'homme"),
        ("i'm gonna go", "I'm going to go", "I'm|going to|go"),
        ("and mister <unk> had", "And Mr. Dashwood had", "And|Mr.|Dashwood|had"),
        ("he uh really left", "he left", "he|||left"),
        ("he said nothing more", "he wept more", "he|||more"),
    ],
)
def test_words_that_are_written_or_split_differently(reference, result, expected):
    assert partners(reference, result) == expected


def test_a_word_inside_a_numeral_is_not_taken_for_the_one_after_it():
    written = [TimedWord("$105", (0, 5)), *spoken("and left", start=5)]
    (links,) = match_words([written], spoken("a hundred and five dollars and left"))
    assert links.results == [[0, 1, 2, 3, 4], [5], [6]]


def test_a_part_of_a_repetitive_recording_is_found_where_it_is():
    (links,) = match_words([spoken("say heed again " * 2, start=60)], spoken("say heed again " * 50))
    assert links.results == [[at] for at in range(60, 66)]


def test_a_result_that_slipped_by_a_repetition_is_not_forgiven():
    (links,) = match_words([spoken("say heed again " * 20)], spoken("say heed again " * 20 + "end", start=3))
    assert links.results == [[at] for at in range(60)]


def test_it_pairs_as_many_equal_words_as_there_can_be_in_order():
    chance = random.Random(0)
    for _ in range(300):
        ours, theirs = (chance.sample([*"abcdef"] * 4, chance.randrange(16)) for _ in range(2))
        (links,) = match_words([spoken(" ".join(ours))], spoken(" ".join(theirs), chance.uniform(-9, 9)))
        pairs = [(i, j) for i, found in enumerate(links.results) for j in found]
        assert [j for _, j in pairs] == sorted({j for _, j in pairs})
        assert sum(ours[i] == theirs[j] for i, j in pairs) == LCSseq.similarity(ours, theirs)
