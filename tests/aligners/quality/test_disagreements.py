import random

import pytest

from aligners.quality.disagreements import find_disagreements
from aligners.quality.spoken_forms import spoken_forms


def disagreements(ours, theirs, language="en"):
    ours, theirs = ours.split(), theirs.split()
    found = find_disagreements(spoken_forms(ours, language), spoken_forms(theirs, language))
    return [(" ".join(ours[at] for at in a), " ".join(theirs[at] for at in b)) for a, b in found]


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("I have 5 of them", "i have five of them."),
        ("it cost $5 then", "it cost five dollars then"),
        ("in 1990 Mr. Lee left", "in nineteen ninety mister Lee left"),
        ("about one hundred and five men", "about 105 men"),
        ("well um I think so", "Well, I think, uh, so."),
        ("um yes um", "yes"),
        ("an ill-disposed man", "an ill disposed man"),
        ("THE END OF THE ROAD", "The end of the road"),
    ],
)
def test_other_ways_to_write_the_same_speech_agree(ours, theirs):
    assert disagreements(ours, theirs) == disagreements(theirs, ours) == []


def test_numbers_agree_in_other_languages():
    assert disagreements("tengo 5 gatos", "Tengo cinco gatos.", "es") == []
    assert disagreements("tengo 6 gatos", "Tengo cinco gatos.", "es") == [("6", "cinco")]


def test_finds_each_kind_of_difference():
    found = disagreements(
        "we saw 25 guys near town at just like noon", "saw twenty six guys near the town at dislike noon"
    )
    assert found == [("we", ""), ("25", "twenty six"), ("", "the"), ("just like", "dislike")]


def test_making_the_changes_leaves_no_disagreement():
    chance, words = random.Random(0), ["a", "cat", "five", "25", "twenty", "um", "dog"]
    for _ in range(300):
        ours, theirs = (chance.choices(words, k=chance.randrange(7)) for _ in range(2))
        changed = list(ours)
        for a, b in reversed(find_disagreements(spoken_forms(ours, "en"), spoken_forms(theirs, "en"))):
            changed[a.start : a.stop] = theirs[b.start : b.stop]
        said = [
            " ".join(each).replace("25", "twenty five").replace("um", "").split()
            for each in (changed, theirs)
        ]
        assert said[0] == said[1], (ours, theirs)
