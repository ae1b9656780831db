import json
from bisect import bisect_left, bisect_right
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from acoustic.errors import AlignError
from aligners.text.transcript import read_transcript


def words(text):
    return " ".join(token.text for token in read_transcript(text).tokens if not token.optional)


def turns(text):
    return [(token.text, token.speaker) for token in read_transcript(text).tokens]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("$43,000. 3.5% 9:30 a.m. U.S. R&D COVID-19 example.com worn-out don’t wor- 24/7 km/h", None),
        ('"Yes," (s)he said; friend(s) =SUM(A1) https://a.example/b,c?d=e', None),
        ("Smith & Sons took 5 % or € 3", None),
        (
            "well—maybe so--no wait...what yes,no and/or end.Next",
            "well— maybe so-- no wait... what yes, no and/ or end. Next",
        ),
        ("a — b ... c - d * ? -->", "a b c d"),
        ("♪ la♪ great👍🏽 👨‍👩‍👧 ok", "la great ok"),
        ("<i>one</i> <font color='red'>two</font> {\\an8}three a<b", "one two three a<b"),
        ("one[music]two (door slams) three {cough} [♪]", "one two three"),
        ("[00:01:02] one (00:05) two 00:00:07.500 three <00:08.000>four", "one two three four"),
        ("0:00\none\n12:05\ntwo", "one two"),
        ("\x1b[32mone\x1b[0m", "one"),
        ("Hello [00:05]\nthere", "Hello there"),
        ("9:30", None),
        ("10:30:15 p.m. he ran 2:03:59", None),
        ("他说：“你好，iPhone 12很贵。”", "他 说： “你 好， iPhone 12 很 贵。”"),
        ("きょうはラーメン", "きょ う は ラー メ ン"),
    ],
)
def test_what_is_a_word(text, expected):
    assert words(text) == (expected or text)


@pytest.mark.parametrize(
    ("text", "first", "second"),
    [
        ("SPEAKER 1: one\n\nSPEAKER 2: two", "SPEAKER 1", "SPEAKER 2"),
        ("SPEAKER_00: one SPEAKER_01: two", "SPEAKER_00", "SPEAKER_01"),
        ("Speaker 1:\none\nSpeaker 2:\ntwo", "Speaker 1", "Speaker 2"),
        ("Ngozi Okafor: one\nDr. van Dijk: two", "Ngozi Okafor", "Dr. van Dijk"),
        (">> JOHN: one >> two", "JOHN", None),
        ("- MAN (V.O.): one\n- WOMAN #2: two", "MAN", "WOMAN #2"),
        ("[00:00:01] Ann: one\n[00:00:02] Bo: two", "Ann", "Bo"),
        ("Ann Lee (00:01):\none\n\nBo (00:02):\ntwo", "Ann Lee", "Bo"),
        ("Ann Lee  0:01\none\n\nBo  0:02\ntwo", "Ann Lee", "Bo"),
        ("[Speaker 1] one\n[Bo]: two", "Speaker 1", "Bo"),
        ("**Ann:** one\n<b>Bo</b>: two", "Ann", "Bo"),
        ("Q: one\nA: two", "Q", "A"),
        ("Mary: one two", "Mary", "Mary"),
        ("张三：one\n李四：two", "张三", "李四"),
    ],
)
def test_speaker_labels(text, first, second):
    assert turns(text) == [("one", first), ("two", second)]


@pytest.mark.parametrize(
    "text",
    [
        "He said this: go home.",
        "Remember: be kind.",
        "WARNING: it is hot.",
        "Sede: Parroquia de la Purísima.",
        "Step 1: mix.\nStep 2: bake.",
        "Star Wars: A New Hope came first.",
        "John 3:16 is a verse.",
        "I told John: go.",
        "Cities\n\nParis: a city.\nIt is big.\nIt is old.\nRome: another.",
        "THERE IS ONE RULE: BE KIND.",
        "Paris: a city.\nIt is big.\nIt is old.\nWe went.\nRome: another.",
    ],
)
def test_a_sentence_with_a_colon_keeps_its_words(text):
    assert turns(text) == [(word, None) for word in text.split()]


def test_annotations_have_kinds_and_brackets_hold_optional_words():
    transcript = read_transcript("[00:01] >> ANN: <i>hi</i> ♪ (she laughs).")
    assert [(note.kind, note.text) for note in transcript.annotations] == [
        ("timestamp", "[00:01]"),
        ("speaker", ">>"),
        ("speaker", "ANN:"),
        ("markup", "<i>"),
        ("markup", "</i>"),
        ("symbol", "♪"),
        ("sound", "(she laughs)."),
    ]
    assert [token.optional for token in transcript.tokens] == [False, True, True]


def test_one_absurd_token_is_refused_but_long_runs_of_words_are_not():
    for token in ("a" * 5_000_000, "é" * 1001, "1-" * 1001):
        with pytest.raises(AlignError, match="line 2 of the transcript has a word of") as error:
            read_transcript(f"fine\n{token}")
        assert error.value.code == "token_too_long"
        assert len(error.value.message) < 150
    assert len(read_transcript("好" * 3000 + " " + "=" * 3000).tokens) == 3000


def test_the_limit_on_words():
    assert len(read_transcript("ANN: one two —", max_words=2).tokens) == 2
    for text in ("one two three", "one . . .", "♪ " * 100_000):
        with pytest.raises(AlignError, match="the limit is 2 words"):
            read_transcript(text, max_words=2)


def test_a_missing_file_is_named():
    with pytest.raises(AlignError, match=r"missing\.txt"):
        read_transcript(Path("missing.txt"))


FRAGMENTS = [*"ab A1 \n.,:—-'\"[]()<>♪👍好。“&$\u200d\u0301", "ANN: ", ">> ", "[00:01]", "<i>", "0:05", "..."]


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from(FRAGMENTS), max_size=14).map("".join))
def test_every_character_is_in_one_word_or_annotation(text):
    transcript = read_transcript(text)
    owners = [0] * len(transcript.text)
    for item in [*transcript.annotations, *(token for token in transcript.tokens if not token.optional)]:
        assert transcript.text[slice(*item.chars)] == item.text
        for at in range(*item.chars):
            owners[at] += 1
    assert all(count == 1 or (char.isspace() and not count) for char, count in zip(text, owners, strict=True))
    edges = [edge for token in transcript.tokens for edge in token.chars]
    assert edges == sorted(edges)
    sounds = [note.chars for note in transcript.annotations if note.kind == "sound"]
    for token in transcript.tokens:
        assert token.optional == any(
            start <= token.chars[0] and token.chars[1] <= end for start, end in sounds
        )


def test_tokens_pair_up_with_the_words_of_the_evaluation_references(shared):
    references = sorted((shared / "eval").glob("*/*.ref.json"))
    assert references
    for reference in references:
        transcript = read_transcript(reference.with_name(reference.name.replace(".ref.json", ".txt")))
        starts, ends = zip(
            *(word["chars"] for word in json.loads(reference.read_text())["words"]), strict=True
        )
        covered = [
            list(range(bisect_right(ends, token.chars[0]), bisect_left(starts, token.chars[1])))
            for token in transcript.tokens
            if not token.optional
        ]
        assert covered == [[index] for index in range(len(starts))], reference


def test_each_shared_case_has_the_words_of_the_example(shared, example_text):
    def letters(path):
        return [
            token.text.lower().strip(".,?") for token in read_transcript(path).tokens if not token.optional
        ]

    paths = sorted((shared / "cases" / "read").iterdir())
    assert paths
    for path in paths:
        assert letters(path) == letters(example_text), path.name
