from dataclasses import replace
from itertools import pairwise

from hypothesis import given, settings
from hypothesis import strategies as st

from aligners.corpora.segments import choose_segments
from aligners.result import Gap


def test_cuts_at_pauses_and_keeps_everything(speak):
    alignment = speak("word " * 90, pauses={25: 0.3, 60: 0.3})
    assert [len(segment.words) for segment in choose_segments(alignment)] == [25, 35, 30]


def test_leaves_out_what_does_not_match(speak):
    text = "We all came home today. Nobody said this. Then we slept well. Maybe. So that was the end."
    segments = choose_segments(speak(text, unspoken={5, 6, 7}, confidences={12: 0.2}))
    assert [segment.text for segment in segments] == [
        "We all came home today.",
        "Then we slept well.",
        "So that was the end.",
    ]


def test_text_has_no_labels_or_added_spaces(speak):
    segments = choose_segments(speak("ANN: Well—maybe [cough] not today.\nBOB: 今天天气很好，我们走吧。"))
    assert [(segment.speaker, segment.text) for segment in segments] == [
        ("ANN", "Well—maybe not today."),
        ("BOB", "今天天气很好，我们走吧。"),
    ]


def test_a_doubtful_character_takes_its_whole_word_out(speak):
    alignment = speak(
        "きのう駅前に新しいレストランができました。", language="ja", confidences={11: 0.2}, pace=5
    )
    assert [segment.text for segment in choose_segments(alignment)] == ["きのう駅前に新しい", "できました。"]


@settings(max_examples=100, deadline=None, derandomize=True)
@given(
    unspoken=st.sets(st.integers(0, 99), max_size=5),
    doubtful=st.sets(st.integers(0, 99), max_size=5),
    pauses=st.dictionaries(st.integers(1, 99), st.floats(0.01, 2), max_size=30),
    longest=st.floats(2, 20),
)
def test_a_segment_holds_its_words_and_no_other_speech(speak, unspoken, doubtful, pauses, longest):
    alignment = speak(
        "word " * 100, unspoken=unspoken, pauses=pauses, confidences=dict.fromkeys(doubtful, 0.1)
    )
    spoken = [word for word in alignment.words if word.status == "aligned"]
    gaps = [Gap("speech", a.end, b.start) for a, b in pairwise(spoken) if b.start - a.end > 0.5][::2]
    segments = choose_segments(replace(alignment, gaps=tuple(gaps)), max_seconds=longest)
    assert all(first.end <= second.start for first, second in pairwise(segments))
    for segment in segments:
        assert 1 <= segment.end - segment.start <= longest
        heard = [item for item in (*spoken, *gaps) if item.start < segment.end and item.end > segment.start]
        assert heard == list(segment.words)
        first = alignment.words.index(segment.words[0])
        assert not (unspoken | doubtful) & set(range(first, first + len(segment.words)))


def test_speech_that_another_speaker_talks_over_is_left_out(converse):
    alignment = converse(
        ("ANN", 1.0, "word " * 30),
        ("BOB", 3.09, "m" * 70),
        ("BOB", 14.0, "now " * 10),
        ("CAT", 11.9, "right then"),
    )
    segments = choose_segments(alignment, min_seconds=0.5)
    assert [segment.speaker for segment in segments] == ["ANN", "ANN", "CAT", "BOB"]
    for segment in segments:
        heard = [
            word
            for word in alignment.words
            if word.start < segment.end - 1e-3 and word.end > segment.start + 1e-3
        ]
        assert heard == list(segment.words)
