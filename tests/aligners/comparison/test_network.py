import random

from aligners.comparison.network import NOTHING, line_up


def rows(*texts):
    words = [text.split() for text in texts]
    table = line_up(words, range(len(words)))
    return [
        tuple(own[at] if at != NOTHING else "" for own, at in zip(words, row, strict=True)) for row in table
    ]


def test_like_spellings_share_a_slot():
    assert rows("big peppered flour", "big a papered flour", "big flower") == [
        ("big", "big", "big"),
        ("", "a", ""),
        ("peppered", "papered", ""),
        ("flour", "flour", "flower"),
    ]


def test_every_word_has_one_slot_and_keeps_its_order():
    chance = random.Random(0)
    for length in (0, 1, 3, 10, 200):
        for _ in range(10):
            texts = [
                [str(chance.randrange(length + 1)) for _ in range(chance.randint(0, length))]
                for _ in range(4)
            ]
            table = line_up(texts, chance.sample(range(4), 4))
            assert (table != NOTHING).any(axis=1).all()
            for column, words in zip(table.T, texts, strict=True):
                assert column[column != NOTHING].tolist() == list(range(len(words)))
