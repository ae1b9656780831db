import re
import xml.etree.ElementTree as ElementTree
from itertools import pairwise

import pysubs2
import pytest
import ttconv.imsc.reader
import ttconv.model
from ttconv.isd import ISD

from aligners import AlignError, export
from aligners.exports import caption_problems
from aligners.text.formats import parse_document

SRT = """\
7
00:10:00,000 --> 00:10:02,000 X1:40 X2:600
{\\an8}<i>Good morning</i> to
<font color="red">you all.</font>

8
00:10:04,000 --> 00:10:05,000
[door slams]

9
00:10:09,000 --> 00:10:11,000
Who was that there?
"""
VTT = """\
WEBVTT - title

STYLE
::cue(.loud) { color: red }

NOTE keep me

first
10:00.000 --> 10:02.000 line:0 align:start
<v Ann>Good <10:01.000><c.loud>morning</c> &amp; <10:01.500>welcome.

10:03.000 --> 10:04.000
<ruby>Who<rt>hoo</rt></ruby> was that?
"""
TTML = """\
<?xml version="1.0" encoding="ISO-8859-1"?>
<tt xmlns="http://www.w3.org/ns/ttml" xmlns:tts="http://www.w3.org/ns/ttml#styling" xml:lang="en">
  <body><div begin="100s" end="200s">
    <!-- <div begin="5s"> -->
    <p xml:id="a" begin='1s' dur="2s"
       tts:color="red">Café <span tts:fontStyle="italic">open</span><br/>today.</p>
    <p><span begin="5s" end="9s">Come </span><span begin="6s" end="9s">right in.</span></p>
  </div></body>
</tt>
"""
CLOCK = r"(\d+:)?\d\d:\d\d[.,]\d{3}"


def test_srt_keeps_all_but_its_times(speak):
    alignment = speak(SRT, pauses={5: 7.0}, pace=10)
    text = export(alignment, "srt", source=SRT.replace("\n", "\r\n").encode("utf-16"))
    assert re.sub(CLOCK, "", text) == re.sub(CLOCK, "", SRT)
    cues = pysubs2.SSAFile.from_string(text)
    assert [(cue.start, cue.end) for cue in cues] == [(1000, 3500), (5000, 6000), (10900, 12900)]
    problems = caption_problems(alignment, source=SRT.encode())
    assert [(problem.cue, problem.code) for problem in problems] == [(2, "times_estimated")]


def test_a_cue_that_was_not_spoken_is_squeezed_between_its_neighbours(speak):
    cues = pysubs2.SSAFile.from_string(export(speak(SRT, pace=10), "srt", source=SRT.encode()))
    assert (cues[0].start, cues[2].start) == (1000, 3900)
    assert cues[0].end <= cues[1].start < cues[1].end <= cues[2].start


def test_vtt_keeps_all_but_its_times_and_moves_inner_times(speak):
    alignment = speak(VTT, pace=10)
    text = export(alignment, "vtt", source=VTT.encode())
    assert re.sub(CLOCK, "", text) == re.sub(CLOCK, "", VTT)
    assert "Good <00:00:01.500><c.loud>morning</c> &amp; <00:00:02.500>welcome." in text
    timed = export(alignment, "vtt", source=VTT.encode(), word_times=True)
    assert "Good <c.loud><00:00:01.500>morning</c> <00:00:02.300>&amp; <00:00:02.500>welcome." in timed
    assert "<rt>hoo</rt></ruby> <00:00:04.200>was" in timed


def test_ttml_shows_each_word_when_it_is_said(speak):
    text = export(speak(TTML, pace=10), "ttml", source=TTML.encode("latin-1"))
    assert '<!-- <div begin="5s"> -->' in text
    assert 'tts:color="red" end="00:00:02.700">Café <span tts:fontStyle="italic">open</span><br/>' in text
    document = ttconv.imsc.reader.to_model(ElementTree.ElementTree(ElementTree.fromstring(text.encode())))

    def on_screen(time):
        parts = [
            part for region in ISD.from_model(document, time).iter_regions() for part in region.dfs_iterator()
        ]
        return "".join(part.get_text() for part in parts if isinstance(part, ttconv.model.Text)).strip()

    assert [on_screen(time) for time in (0.9, 1.1, 2.9, 3.2, 4.0)] == [
        "",
        "Café opentoday.",
        "",
        "Come",
        "Come right in.",
    ]


def test_another_format_keeps_cues_lines_and_italics(speak):
    text = export(speak(SRT, pauses={5: 7.0}, pace=10), "vtt", source=SRT.encode())
    assert text.split("\n\n")[1:3] == [
        "00:00:01.000 --> 00:00:03.500\n<i>Good morning</i> to\nyou all.",
        "00:00:05.000 --> 00:00:06.000\n[door slams]",
    ]


def test_new_cues_and_dropped_words_on_request(speak):
    alignment = speak(SRT, unspoken=range(5, 9))
    assert "Good morning to you all." in export(alignment, "srt", source=SRT.encode(), retime=False)
    cues = pysubs2.SSAFile.from_string(export(alignment, "srt", source=SRT.encode(), unspoken="drop"))
    assert [cue.plaintext for cue in cues] == ["Good morning to\nyou all.", "[door slams]"]


def test_another_files_cues_are_refused(speak):
    with pytest.raises(AlignError, match="not the text of this result"):
        export(speak(SRT), "srt", source=SRT.replace("morning", "evening").encode())


def test_every_reference_caption_file_keeps_its_text(speak, shared):
    checked = 0
    for path in sorted((shared / "reference" / "formats").rglob("*")):
        if path.suffix not in (".srt", ".vtt", ".ttml"):
            continue
        try:
            before = parse_document(path.read_bytes())
        except AlignError:
            continue
        if not before.cues:
            continue
        after = parse_document(export(speak(path, unspoken={3, 4, 5}), before.format, source=path))
        assert (after.text, len(after.cues)) == (before.text, len(before.cues)), path
        assert all(cue.start < cue.end for cue in after.cues), path
        assert all(first.end <= second.start for first, second in pairwise(after.cues)), path
        checked += 1
    assert checked > 50
