"""SCC, EBU-STL and ASS, styles and timecodes, each read back by libraries that share no code with us."""

import io
import re
import xml.etree.ElementTree as ElementTree
from fractions import Fraction
from itertools import pairwise

import av
import pycaption
import pysubs2
import pytest
import ttconv.imsc.reader
import ttconv.scc.reader
import ttconv.stl.reader
import ttconv.vtt.reader
from hypothesis import given, settings
from hypothesis import strategies as st
from ttconv import model
from ttconv.style_properties import DisplayAlignType, FontStyleType, StyleProperties
from ttconv.time_code import SmpteTimeCode

from aligners import AlignError, export
from aligners.captions.timeline import Timeline
from aligners.exports import caption_problems

NTSC = Fraction(30000, 1001)
PROSE = (
    "It was late when Mr. Darcy came to the café on the hill. ¿Qué pasó, señor Müller? ♪ He knocked twice. "
    "A maid opened the door and asked him, rather coldly, what he wanted for £5 at such an hour."
)
STYLED = """\
1
00:00:01,000 --> 00:00:04,000
<font color="#ffff00">Good morning</font> to <i>you all</i> there.

2
00:00:05,000 --> 00:00:07,000
{\\an8}<i>Who was that knocking?</i>
"""


def read(data, format):
    if format == "ttml":
        return ttconv.imsc.reader.to_model(ElementTree.ElementTree(ElementTree.fromstring(data.encode())))
    if format == "vtt":
        return ttconv.vtt.reader.to_model(io.StringIO(data))
    return (
        ttconv.stl.reader.to_model(io.BytesIO(data)) if format == "stl" else ttconv.scc.reader.to_model(data)
    )


def paragraphs(document):
    return [part for part in document.get_body().dfs_iterator() if isinstance(part, model.P)]


def by_ttconv(data, format):
    def lines(paragraph):
        parts = (p for p in paragraph.dfs_iterator() if isinstance(p, model.Text | model.Br))
        text = "".join("\n" if isinstance(part, model.Br) else part.get_text() for part in parts)
        return [" ".join(line.split()) for line in text.split("\n") if line.strip()]

    return [(float(p.get_begin()), float(p.get_end()), lines(p)) for p in paragraphs(read(data, format))]


def by_pycaption(text):
    return [
        (cue.start / 1e6, cue.end / 1e6, [" ".join(line.split()) for line in cue.get_text().split("\n")])
        for cue in pycaption.SCCReader().read(text).get_captions("en-US")
    ]


def by_ffmpeg(text, format):
    with av.open(io.BytesIO(text.encode()), format=format) as file:
        events = [event for packet in file.demux() for event in packet.decode()]
        return [
            " ".join(re.sub(r"\{.*?\}|\\[hN]", " ", event.ass.decode().split(",", 8)[8]).split())
            for event in events
        ]


def text_of(cues):
    return " ".join(line for *_, lines in cues for line in lines)


def first_words(alignment, cues):
    starts, count = [], 0
    for *_, lines in cues:
        starts.append(alignment.words[count].start)
        count += len(re.findall(r"[^\s♪]+", " ".join(lines)))
    return starts


def test_three_readers_agree_on_our_scc(speak):
    alignment = speak(PROSE, pauses={0: 3599.0})
    text = export(alignment, "scc", start_timecode="00:00:00:00")
    cues, second = by_ttconv(text, "scc"), by_pycaption(text)
    assert text_of(cues) == PROSE == " ".join(by_ffmpeg(text, "scc"))
    assert [lines for *_, lines in second] == [lines for *_, lines in cues]
    assert [time for cue in second for time in cue[:2]] == pytest.approx(
        [t for cue in cues for t in cue[:2]], abs=1e-3
    )
    assert [start for start, *_ in cues] == pytest.approx(first_words(alignment, cues), abs=0.017)
    drop_frame = export(alignment, "scc")
    assert "01:00:00;00\t942f 942f" in drop_frame
    assert by_ttconv(drop_frame, "scc") == cues


@pytest.mark.parametrize(
    ("options", "offset", "code"),
    [
        ({}, 0, b"STL25.01"),
        ({"start_timecode": "10:00:00:00"}, 36000, b"STL25.01"),
        ({"start_timecode": "01:00:00;00"}, 107892 / NTSC, b"STL30.01"),
        ({"frame_rate": 24}, 0, b"STL24.01"),
    ],
)
def test_stl(speak, options, offset, code):
    alignment = speak(PROSE, pauses={0: 700.0})
    data = export(alignment, "stl", **options)
    cues = by_ttconv(data, "stl")
    assert text_of(cues) == PROSE
    assert [start - offset for start, *_ in cues] == pytest.approx(first_words(alignment, cues), abs=0.021)
    assert (data[3:11], data[14:16], int(data[238:243]), int(data[243:248])) == (
        code,
        b"09",
        len(data) / 128 - 8,
        len(cues),
    )
    assert data[256:264].decode() == re.sub(r"\D", "", options.get("start_timecode", "0" * 8))


@pytest.mark.parametrize(
    ("text", "table"),
    [("Доброе утро всем.", b"01"), ("Καλημέρα σας.", b"03"), ("Žluťoučký kůň " * 7 + "x", b"00")],
)
def test_stl_chooses_its_character_table(speak, text, table):
    data = export(speak(text, pace=20), "stl", cue_lines=4)
    assert (text_of(by_ttconv(data, "stl")), data[12:14]) == (text, table)


@pytest.mark.parametrize(
    ("format", "shown"),
    [
        ("scc", "Zluta--it's 5EUR {ok} 1/4"),
        ("stl", "Žlutá—it’s 5EUR {ok} ¼"),
        ("ass", "Žlutá—it’s 5€ ｛ok｝ ¼"),
    ],
)
def test_a_character_that_a_format_lacks_is_replaced_and_reported(speak, format, shown):
    problems = []
    data = export(speak("Žlutá—it’s 5€ {ok} ¼"), format, report=problems.append)
    read_back = (
        pysubs2.SSAFile.from_string(data)[0].plaintext
        if format == "ass"
        else text_of(by_ttconv(data, format))
    )
    assert read_back == shown.replace("Zluta", "Zlutá")
    (problem,) = (problem for problem in problems if problem.code == "character_replaced")
    assert ("'{' with '｛'" if format == "ass" else "'€' with 'EUR'") in problem.message


def test_drop_frame_labels_name_the_frame_and_pycaption_takes_them_for_the_clock(speak):
    alignment = speak("Hello there.", pauses={0: 58.5})
    text = export(alignment, "scc")
    frame = round(59.5 * NTSC)  # no label is skipped in the first minute
    assert f"00:00:{frame // 30};{frame % 30:02}\t942f" in text
    assert by_ttconv(text, "scc")[0][0] == pytest.approx(59.5, abs=0.5 / NTSC)
    assert by_pycaption(text)[0][0] == pytest.approx(frame / 30)


@pytest.mark.parametrize("retimed", [False, True])
def test_every_turn_that_crosstalk_makes_late_is_reported_with_its_delay(converse, retimed):
    starts = [1, 1.2, 1.9, 2.1, 3.4, 4.3, 4.4, 5.1, 6.0, 6.6, 7.5, 8.2]
    turns = [
        (("ANN", "BOB")[k % 2], at, f"t{k} " + "and so on " * (1 + k % 3)) for k, at in enumerate(starts)
    ]
    turns = [(name, at, text.strip()) for name, at, text in turns]
    source = "".join(
        f"{k}\n00:00:{at:06.3f} --> 00:00:{at + len(text) / 28:06.3f}\n{name}: {text}\n\n"
        for k, (name, at, text) in enumerate(turns, 1)
    )
    problems, keywords = [], {"source": source.encode()} if retimed else {}
    text = export(
        converse(*turns, pace=28), "scc", start_timecode="01:00:00;00", report=problems.append, **keywords
    )
    cues, late = by_ttconv(text, "scc"), 0
    for k, said in enumerate(starts):
        number, shown = next(
            (n, cue[0]) for n, cue in enumerate(cues, 1) if f"t{k}" in text_of([cue]).split()
        )
        if (delay := shown - 3600 - said) > 0.32:
            late += 1
            messages = " ".join(p.message for p in problems if (p.cue, p.code) == (number, "out_of_step"))
            assert max(map(float, re.findall(r"([\d.]+) s late", messages)), default=0) > delay - 0.02
    assert late > 2


def test_a_voice_that_waits_for_the_next_cue_is_reported(converse):
    turns = (
        ("ANN", 1, "we went down to the river"),
        ("BOB", 2.5, "and so did all the rest of us there that day"),
        ("ANN", 3.2, "in a small boat just before dawn"),
    )
    source = "".join(
        f"{k}\n00:00:{at:06.3f} --> 00:00:{at + len(text) / 14:06.3f}\n{name}: {text}\n\n"
        for k, (name, at, text) in enumerate(turns, 1)
    )
    problems, options = [], {"source": source.encode(), "start_timecode": "01:00:00;00"}
    text = export(converse(*turns), "scc", report=problems.append, **options)
    shown = next(cue[0] for cue in by_ttconv(text, "scc") if "BOB" in text_of([cue])) - 3600
    assert any("BOB" in p.message and f"{shown - 2.5:.1f}" in p.message for p in problems), shown


def test_a_caption_with_no_time_to_load_is_late_and_says_so(speak):
    alignment = speak(PROSE, pauses={0: -0.9})
    assert (1, "out_of_step") in [(p.cue, p.code) for p in caption_problems(alignment, "scc")]
    assert caption_problems(alignment, "scc", start_timecode="01:00:00;00") == []


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    words=st.lists(
        st.sampled_from(
            [
                "no.",
                "the",
                "house",
                "Ähnlich,",
                "♪♪",
                "x" * 45,
                "«so»",
                "\nANN: hi",
                "\nBOB: ho",
                "\n[bang]\n",
            ]
        ),
        max_size=30,
    ),
    unspoken=st.sets(st.integers(0, 30), max_size=20),
    pauses=st.dictionaries(st.integers(0, 30), st.floats(0, 3), max_size=4),
    pace=st.floats(8, 100),
    gap_frames=st.integers(0, 3),
)
def test_no_cue_is_dropped_however_crowded(speak, words, unspoken, pauses, pace, gap_frames):
    alignment = speak("So " + " ".join(words), unspoken=unspoken, pauses=pauses, pace=pace)
    text = export(alignment, "scc", gap_frames=gap_frames, start_timecode="00:00:00:00")
    stl = export(alignment, "stl", gap_frames=gap_frames)
    for cues, columns in (
        (by_ttconv(text, "scc"), 32),
        (by_pycaption(text), 32),
        (by_ttconv(stl, "stl"), 37),
    ):
        assert "".join(text_of(cues).split()) == "".join(alignment.text.split())
        assert all(len(line) <= columns for *_, lines in cues for line in lines)
        assert all(first[0] < first[1] <= second[0] + 1e-6 for first, second in pairwise(cues))
    lines = [line.split() for line in text.splitlines()[1:] if line]
    frames = [SmpteTimeCode.parse(line[0], NTSC).to_frames() for line in lines]
    assert all(
        frame + len(line) - 1 <= following
        for frame, line, following in zip(frames, lines, frames[1:], strict=False)
    )
    assert all(byte.bit_count() % 2 for line in lines for byte in bytes.fromhex("".join(line[1:])))


@pytest.mark.parametrize("format", ["ttml", "vtt", "scc", "stl"])
@pytest.mark.parametrize("unspoken", ["keep", "drop"])
def test_colour_italics_and_position_survive(speak, format, unspoken):
    alignment = speak(STYLED, unspoken={9}, pauses={6: 1.0})
    document = read(export(alignment, format, source=STYLED.encode(), unspoken=unspoken), format)

    def words_with(style, value):
        def has(part):
            own = part.get_style(style) if not isinstance(part, model.Text) else None
            return own is not None and getattr(own, "components", own) == value

        spans = [part for part in document.get_body().dfs_iterator() if has(part)]
        return " ".join(
            t.get_text() for span in spans for t in span.dfs_iterator() if isinstance(t, model.Text)
        ).split()

    assert words_with(StyleProperties.Color, (255, 255, 0, 255)) == ["Good", "morning"]
    assert words_with(StyleProperties.FontStyle, FontStyleType.italic)[:5] == [
        "you",
        "all",
        "Who",
        "was",
        "that",
    ]

    def is_at_top(region):
        from_top = region.get_style(StyleProperties.DisplayAlign) in (DisplayAlignType.before, None)
        return from_top and region.get_style(StyleProperties.Origin).y.value <= 15

    assert [is_at_top(paragraph.get_region()) for paragraph in paragraphs(document)] == [False, True]


def test_what_a_format_cannot_hold_is_reported(speak):
    source = "WEBVTT\n\nSTYLE\n::cue(.a) { color: #ff8800 }\n\n"
    source += "00:01.000 --> 00:03.000 line:20% position:30%\n<b>Good</b> <c.a>morning all</c>\n"
    lost = {
        format: [p.code for p in caption_problems(speak(source), format, source=source.encode()) if not p.cue]
        for format in ("srt", "ttml", "ass", "scc")
    }
    assert lost == {"srt": ["position_lost"], "ttml": [], "ass": [], "scc": ["style_lost", "style_lost"]}


@pytest.mark.parametrize("format", ["scc", "stl"])
def test_a_sign_shares_the_screen_and_wide_cues_are_broken_anew(speak, format):
    long = "We walked a very long way down to the old river that day. " * 3
    source = (
        STYLED.replace("05,000 -->", "02,000 -->").replace("07,000", "03,500")
        + f"\n3\n00:00:05,000 --> 00:00:18,000\n{long}\n"
    )
    alignment = speak(source, unspoken=range(6, 10), pauses={10: 1.4})
    cues = by_ttconv(export(alignment, format, source=source.encode(), start_timecode="01:00:00:00"), format)
    assert cues[0][2] == ["Who was that knocking?", "Good morning to you all there."]
    assert text_of(cues[1:]) == long.strip()
    assert all(len(lines) <= 4 and max(map(len, lines)) <= 37 for *_, lines in cues)


def test_ass(speak):
    alignment = speak("ANN: One two\\N three.\nBOB: Four", pace=10, pauses={1: 0.1})
    events = pysubs2.SSAFile.from_string(export(alignment, "ass", speakers=False)).events
    assert [(e.start, e.name, e.plaintext.replace("\u2060", "")) for e in events] == [
        (1000, "ANN", "One two\\N three."),
        (3200, "BOB", "Four"),
    ]
    karaoke = export(alignment, "ass", word_times=True)
    assert re.findall(r"\\k(\d+)", karaoke) == ["50", "60", "70", "50"]
    assert [line.split()[-1] for line in by_ffmpeg(karaoke, "ass")] == ["three.", "Four"]


@pytest.mark.parametrize("rate", [NTSC, 2 * NTSC])
def test_drop_frame_labels_are_those_that_counting_gives(rate):
    nominal = round(rate)
    labels = (
        (0, minute, second, frame)
        for minute in range(12)
        for second in range(60)
        for frame in range(nominal // 15 if minute % 10 and not second else 0, nominal)
    )
    assert all(Timeline(rate, drop_frame=True).label(frame) == label for frame, label in enumerate(labels))


@pytest.mark.parametrize("rate", ["30000/1001", "29.97", 29.97, NTSC])
def test_times_snap_to_frames_on_request(speak, rate):
    alignment, options = speak(PROSE, pauses={0: 3000.0}), {"frame_rate": rate, "snap_to_frames": True}
    cues = pysubs2.SSAFile.from_string(export(alignment, "srt", **options))
    assert all(-time * NTSC / 1000 % 1 < 0.03 for cue in cues for time in (cue.start, cue.end))
    assert caption_problems(alignment, **options) == []


def test_start_timecode_moves_clock_times_and_makes_ttml_count_frames(speak):
    alignment, options = speak("One two", pace=10), {"start_timecode": "10:00:00:00", "frame_rate": 25}
    assert "10:00:01.000 --> 10:00:02.300\nOne <10:00:01.400>two" in export(
        alignment, "vtt", word_times=True, **options
    )
    assert by_ttconv(export(alignment, "ttml", **options), "ttml")[0][0] == 36001


@pytest.mark.parametrize(
    "options",
    [
        {"start_timecode": "10:00:00"},
        {"start_timecode": "10:00:00:25"},
        {"start_timecode": "10:01:00;00"},
        {"start_timecode": "10:00:00;00", "frame_rate": 25},
        {"frame_rate": "30/0"},
    ],
)
def test_an_impossible_timecode_or_rate_is_named(speak, options):
    with pytest.raises(AlignError, match=next(iter(options))):
        export(speak("Hello"), "stl", **options)


def test_a_rate_that_the_format_lacks_is_reported(speak):
    assert caption_problems(speak("Hello"), "scc", frame_rate=25)[0].code == "frame_rate_changed"
