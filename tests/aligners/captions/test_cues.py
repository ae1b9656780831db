import re
from itertools import pairwise

import pysubs2
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aligners import AlignError, export
from aligners.exports import caption_problems

PROSE = (
    "It was late when Mr. Darcy came to the house on the hill, and the lamps in the hall were out. "
    "He knocked twice. A maid opened the door and asked him, rather coldly, what he wanted at such an hour. "
    "He said that he had a letter for Dr. Lee, which could not wait until the morning."
)


def cues_of(alignment, **options):
    return pysubs2.SSAFile.from_string(export(alignment, "srt", **options), format_="srt").events


def lines_of(cues):
    return [line for cue in cues for line in cue.plaintext.split("\n")]


def codes(alignment, **options):
    return {problem.code for problem in caption_problems(alignment, **options)}


@pytest.mark.parametrize(
    ("options", "limit"), [({}, 42), ({"profile": "broadcast"}, 32), ({"line_chars": 20, "cue_lines": 3}, 20)]
)
def test_prose_meets_every_rule(speak, options, limit):
    alignment = speak(PROSE)
    cues = cues_of(alignment, **options)
    assert " ".join(lines_of(cues)) == PROSE
    assert limit - 10 < max(map(len, lines_of(cues))) <= limit
    assert all(len(lines_of([cue])) <= options.get("cue_lines", 2) for cue in cues)
    assert all(833 <= cue.duration <= 7000 and len(cue.plaintext) <= cue.duration / 50 + 2 for cue in cues)
    assert all(after.start - before.end >= 83 for before, after in pairwise(cues))
    assert not [line for line in lines_of(cues) if re.search(r"\b(a|an|the|Mr\.|Dr\.)$", line, re.I)]
    assert codes(alignment, **options) == set()


def test_cues_start_with_their_first_word_and_end_with_a_sentence_or_clause(speak):
    alignment = speak(PROSE)
    spoken = 0
    for cue in cues_of(alignment):
        assert cue.start == round(1000 * alignment.words[spoken].start)
        assert cue.plaintext[-1] in ".,"
        spoken += len(cue.plaintext.split())


def test_two_lines_are_balanced(speak):
    (cue,) = cues_of(speak("red green blue pink grey teal gold lime plum rust"))
    assert lines_of([cue]) == ["red green blue pink grey", "teal gold lime plum rust"]


def test_unpunctuated_text_breaks_at_pauses(speak):
    cues = cues_of(speak("word " * 30, pauses={7: 0.4, 19: 0.4}))
    assert [len(cue.plaintext.split()) for cue in cues] == [7, 12, 11]


def test_breaks_avoid_doubtful_words(speak):
    doubtful = {index: 0.1 for index in range(24) if index not in (9, 10)}
    assert [len(cue.plaintext.split()) for cue in cues_of(speak("word " * 24, confidences=doubtful))] == [
        10,
        14,
    ]


def test_a_speaker_change_starts_a_cue(speak):
    alignment = speak("ANN: Are you coming with us\nBOB: Not for the world\n>> Then stay at home")
    assert lines_of(cues_of(alignment)) == [
        "ANN: Are you coming with us",
        "BOB: Not for the world",
        ">> Then stay at home",
    ]
    assert lines_of(cues_of(alignment, speakers=False))[1] == "Not for the world"
    assert "<v BOB>Not for the world</v>" in export(alignment, "vtt", speakers=False)


def test_sound_cues_stay_and_timestamps_and_formatting_go(speak):
    cues = cues_of(speak("[00:00:01] Well, <em>that</em> is odd. (laughs) ♪ <inaudible> Quite."))
    assert (
        " ".join(lines_of(cues)).replace("\u2060", "") == "Well, that is odd. (laughs) ♪ <inaudible> Quite."
    )


def test_chinese_gets_no_spaces_and_no_line_starts_with_punctuation(speak):
    text = (
        "今天天气很好，我们一起去公园散步吧。我觉得这个主意非常不错可是我下午还有很多工作要做所以只能晚上去了。"
        * 3
    )
    lines = lines_of(cues_of(speak(text, language="zh", pace=9)))
    assert "".join(lines) == text
    assert all(len(line) <= 21 and line[0] not in "，。" for line in lines)


def test_unspoken_words_stay_or_go_and_either_is_reported(speak):
    alignment = speak("We came home. Nobody said this at all. Then we slept.", unspoken=range(3, 8))
    assert " ".join(lines_of(cues_of(alignment))) == alignment.text
    assert codes(alignment) & {"unspoken_words", "times_estimated"}
    assert " ".join(lines_of(cues_of(alignment, unspoken="drop"))) == "We came home. Then we slept."
    (problem,) = caption_problems(alignment, unspoken="drop")
    assert (problem.code, problem.message[0]) == ("unspoken_dropped", "5")


def test_a_long_unspoken_passage_does_not_delay_what_follows(speak):
    alignment = speak("We came home. " + "Never said. " * 150 + "Then we slept.", unspoken=range(3, 303))
    cues = cues_of(alignment)
    assert cues[-1].plaintext.endswith("Then we slept.")
    assert cues[-1].start == round(1000 * alignment.words[303].start)


@pytest.mark.parametrize(
    ("text", "speech", "options", "code"),
    [
        ("Look at " + "x" * 50, {}, {}, "line_too_long"),
        (PROSE, {"pace": 30}, {}, "too_fast"),
        ("ANN: Hi\nBOB: Hi\nANN: So\nBOB: No", {}, {}, "too_short"),
        ("Hello", {"pace": 0.5}, {}, "too_long"),
        ("the house", {}, {"line_chars": 5}, "bad_break"),
        ("ANN: Hi\nBOB: Hi", {}, {"gap_frames": 24}, "gap_too_small"),
    ],
)
def test_a_rule_that_cannot_be_met_is_reported(speak, text, speech, options, code):
    assert code in codes(speak(text, **speech), **options)


@pytest.mark.parametrize(
    "options",
    [{"line_chars": 0}, {"frame_rate": float("nan")}, {"profile": "x"}, {"min_cue_seconds": 9}, {"x": 1}],
)
def test_a_bad_option_is_named(speak, options):
    with pytest.raises(AlignError, match=next(iter(options))):
        export(speak("Hello"), "srt", **options)


VOCABULARY = [
    *("the", "a", "Mr.", "and", "of", "house", "walked,", "home.", "Why?", "well—maybe", "$43,000", "x" * 45),
    *(
        "[music]",
        "♪",
        "—",
        "-->",
        "&",
        '"so"',
        "\n",
        "\n\n",
        "\nANN:",
        "\nBOB:",
        ">>",
        "你好。",
        "cafe\u0301",
    ),
]


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    words=st.lists(st.sampled_from(VOCABULARY), min_size=1, max_size=80),
    unspoken=st.sets(st.integers(0, 80), max_size=60),
    pauses=st.dictionaries(st.integers(0, 80), st.floats(0, 12), max_size=6),
    pace=st.floats(3, 200),
    line_chars=st.integers(5, 60),
    cue_lines=st.integers(1, 4),
)
def test_cues_are_ordered_hold_all_the_text_and_break_no_rule_silently(
    speak, words, unspoken, pauses, pace, line_chars, cue_lines
):
    alignment = speak("So " + " ".join(words), unspoken=unspoken, pauses=pauses, pace=pace)
    options = {"line_chars": line_chars, "cue_lines": cue_lines}
    cues = cues_of(alignment, **options)
    assert re.sub(r"[\s\u2060]", "", "".join(lines_of(cues))) == re.sub(r"\s", "", alignment.text)
    assert all(0 <= cue.start < cue.end <= 1000 * alignment.duration + 1e-3 for cue in cues)
    assert all(before.end <= after.start for before, after in pairwise(cues))
    reported = {(problem.cue, problem.code) for problem in caption_problems(alignment, **options)}
    for number, cue in enumerate(cues, 1):
        lines = [re.sub("[\u2060\u0301]", "", line) for line in lines_of([cue])]
        assert len(lines) <= cue_lines
        assert max(map(len, lines)) <= line_chars or (number, "line_too_long") in reported
        assert (cue.duration < 834) == ((number, "too_short") in reported)
        assert (cue.duration > 7000) == ((number, "too_long") in reported)
