# ruff: noqa: E501
import io
import random
import struct
from fractions import Fraction

import pysubs2
import pytest
import ttconv.scc.reader
import ttconv.stl.reader
from ttconv import model
from ttconv.time_code import SmpteTimeCode

from aligners.text.formats import parse_aligned_document, parse_document
from aligners.text.formats.document import Position, Style, TimeBase
from aligners.text.formats.timecode import NTSC, timecode_seconds

ITALIC, YELLOW = Style(italic=True), Style(colour="#ffff00")


def cues(source, **keywords):
    document = parse_document(source, **keywords)
    return [(cue.start, cue.end, document.text[slice(*cue.chars)]) for cue in document.cues]


def styles(source):
    document = parse_document(source)
    return [(document.text[slice(*chars)], style) for cue in document.cues for chars, style in cue.styles]


def positions(source):
    return [cue.position for cue in parse_document(source).cues]


def srt(*texts):
    return "".join(
        f"{n}\n00:00:{n:02},000 --> 00:00:{n:02},900\n{text}\n\n" for n, text in enumerate(texts, 1)
    )


def scc(*lines):
    """Each line is a timecode, then control codes as numbers and text as strings."""

    def words(item):
        data = (
            2 * item.to_bytes(2, "big") if isinstance(item, int) else item.encode() + b"\0" * (len(item) % 2)
        )
        return bytes(byte | 0x80 * (byte.bit_count() % 2 == 0) for byte in data).hex(" ", 2)

    return "Scenarist_SCC V1.0\n\n" + "".join(
        f"{t}\t{' '.join(map(words, items))}\n\n" for t, *items in lines
    )


def stl(*blocks, table=b"00", start=b"10000000"):
    header = bytearray(b"850STL25.011" + table).ljust(1024)
    header[253:264] = b"231" + start
    return bytes(header) + b"".join(
        struct.pack("<BHBB8BBBB", 0, 0, part, 0, hour, 0, second, 5, hour, 0, second + 1, 0, row, 2, comment)
        + text.ljust(112, b"\x8f")
        for hour, second, row, part, comment, text in blocks
    )


@pytest.mark.parametrize("format", ["ass", "ssa", "microdvd", "mpl2", "srt", "vtt", "ttml"])
def test_files_written_by_pysubs2(format):
    file = pysubs2.SSAFile()
    file.append(pysubs2.SSAEvent(start=1200, end=2400, text=r"Café, one\Ntwo"))
    file.append(pysubs2.SSAEvent(start=3_603_200, end=3_604_400, text="three"))
    assert cues(file.to_string(format, fps=25)) == [(1.2, 2.4, "Café, one\ntwo"), (3603.2, 3604.4, "three")]


@pytest.mark.parametrize(
    "source",
    [
        "0:00:01.000,0:00:02.000\none & all\ntwo\n\n0:00:03.000,0:00:04.000\nthree\n",
        "[INFORMATION]\n[TITLE]x\n[END INFORMATION]\n\n00:00:01.00,00:00:02.00\none & all[br]two\n\n"
        "00:00:03.00,00:00:04.00\nthree",
        "[ti:Title]\n[offset:+500]\n[00:03.50]<00:03.50>three\n[00:04.50]\n[00:01.50]one & all\ntwo\n[00:02:50]",
        "{1}{1}25.000\n{25}{50}{y:i}one & all|two\n{75}{100}{c:$00FFFF}three",
        "<SAMI><HEAD><TITLE>x</TITLE><STYLE><!-- .ENCC {lang: en-US;} --></STYLE></HEAD><BODY>\n"
        "<SYNC Start=1000><P Class=ENCC>one &amp;\n all<br>two\n<SYNC Start=2000><P Class=ENCC>&nbsp\n"
        '<sync start="3000"><p class="ENCC">three</p></sync><SYNC Start=4000>&nbsp;</BODY></SAMI>',
        '<?xml version="1.0"?><transcript><text start="1" dur="1">one &amp;amp; all\ntwo</text>'
        '<text start="3" dur="1.0">&lt;i&gt;three&lt;/i&gt;</text></transcript>',
        '<timedtext format="3"><body><w t="0"/><p t="1000" d="1000"><s>one</s><s t="9"> &amp; all</s><br/>two</p>'
        '<p t="2000" a="1">\n</p><p t="3000" d="1000">three</p></body></timedtext>',
        "Title: x\nClient: y\nRate: 25\nBy: z\nLanguage: en\n\n1\n00:00:01,000 --> 00:00:02,000\none & all\ntwo\n\n"
        "2\n00:00:03,000 --> 00:00:04,000\nthree",
        "WEBVTT\n\n00:01.000 --> 00:02.000\n\none &amp; all\ntwo\n\nid\n00:03.000 --> 00:04.000\n\nthree\n\nNOTE x",
        "WEBVTT\n\n1\n\n00:01.000 --> 00:02.000\n\none &amp; all\n\ntwo\n\n\n\n2\n\n00:03.000 --> 00:04.000\n\nthree",
    ],
    ids=["sbv", "subviewer", "lrc", "microdvd", "sami", "srv1", "srv3", "header", "blank", "double-spaced"],
)
def test_cues_of_each_format(source):
    assert cues(source) == [(1, 2, "one & all\ntwo"), (3, 4, "three")]


def test_what_is_re_timed_in_place_is_well_formed():
    document = parse_document("Title: x\n\n" + srt("one"))
    assert (document.source, [note.code for note in document.warnings]) == (srt("one"), ["text_ignored"])
    document = parse_document("WEBVTT\n\n00:01.000 --> 00:02.000\n\none\n")
    assert (document.source, document.warnings) == ("WEBVTT\n\n00:01.000 --> 00:02.000\none\n", ())


def test_a_chorus_is_sung_at_each_of_its_times():
    source = "[00:01.00][00:05.00]row, row, row\n[00:03.00]gently"
    assert cues(source) == [(1, 3, "row, row, row"), (3, 5, "gently"), (5, None, "row, row, row")]


def test_sami_is_read_in_the_given_language_with_its_speakers(said):
    source = (
        "<SAMI><STYLE><!-- .A {lang: fr-FR;} .B {lang: en-GB;} --></STYLE><SYNC Start=0>"
        "<P Class=A>un<P Class=B ID=Source>Ann<P Class=B>one<SYNC Start=900><P Class=A>deux<P Class=B>two"
    )
    assert (said(source), said(source, language="fr")) == ("Ann> one two", "un deux")
    assert parse_document(source).warnings[0].code == "text_ignored"


ASS = r"""[Script Info]
PlayResX: 1000
PlayResY: 500
[V4+ Styles]
Format: Name, Alignment, Italic, PrimaryColour
Style: Default,2,0,&H00FFFFFF
Style: Thought,8,-1,&H0000FFFF
[Events]
Format: Start, End, Name, Style, Text
Dialogue: 0:00:05.00,0:00:06.00,Bo,Thought,five{\r Default} {\an1\pos(100,450)\b1\blur2}six
Comment: 0:00:00.00,0:00:01.00,,Default,never shown
Dialogue: 0:00:01.00,0:00:02.00,Ann,Default,{\k20}one, {a note}{\i1}t{\k9}wo{\i0}\N{\c&H00FFFF&}three
Dialogue: 0:00:03.00,0:00:04.00,Ann,Thought,{\bord4}four
Dialogue: 0:00:03.00,0:00:04.00,Ann,Thought,four
Dialogue: 0:00:03.00,0:00:04.00,,Default,{\p1}m 0 0 l 9 9{\p0}
Dialogue: broken
"""


def test_ass(said):
    assert said(ASS) == "Ann> one, two three four | Bo> five six"
    thought = Style(italic=True, colour="#ffff00")
    assert styles(ASS) == [
        ("two", ITALIC),
        ("three", YELLOW),
        ("four", thought),
        ("five", thought),
        ("six", Style(bold=True)),
    ]
    assert positions(ASS) == [None, Position("top"), Position("bottom", "left", 0.1, 0.9)]
    assert [warning.code for warning in parse_document(ASS).warnings] == ["cue_invalid"]


@pytest.mark.parametrize(
    "source",
    [
        srt(r'{\an8}a <i>b</I> <font color="yellow">c</font> d'),
        srt(r"{\a6}a {\i1}b{\i0} {\c&H00FFFF&}c{\c} d"),
        "WEBVTT\n\nSTYLE\n::cue(.sun) { color: #ff0; }\n\n00:01.000 --> 00:02.000 line:0\na <i>b</i> <c.sun>c</c> d",
        "WEBVTT\n\n00:01.000 --> 00:02.000 line:1 align:center\na <i>b</i> <c.yellow.bg_black>c</c> d",
        '<tt xmlns:tts="s"><head><style xml:id="x" tts:color="rgb(255,255,0)"/><style xml:id="y" style="x"/>'
        '<region xml:id="r"><style tts:displayAlign="before" tts:color="white"/></region></head><body region="r">'
        '<p begin="1s">a\n <span tts:fontStyle="italic"> b </span> <span style="y">c</span> d</p></body></tt>',
        scc(("00:00:01:00", 0x1420, 0x1156, "a", 0x112E, "b", 0x112A, "c", 0x1120, "d", 0x142F)),
        stl((10, 1, 1, 255, 0, b"\x0b\x0ba \x80b\x81\x03c\x07d\x0a\x0a")),
    ],
    ids=["srt", "srt with overrides", "style sheet", "classes", "ttml", "scc", "stl"],
)
def test_italics_colour_and_position(source):
    assert parse_document(source).text == "a b c d"
    assert styles(source) == [("b", ITALIC), ("c", YELLOW)]
    assert positions(source)[0][:2] == ("top", "centre")


def test_microdvd_codes_last_for_a_line_or_for_the_cue():
    assert styles("{1}{9}{y:i}a|b\n{10}{20}{C:$00FFFF}c|d") == [("a", ITALIC), ("c\nd", YELLOW)]


def test_drop_frame_timecodes_agree_with_ttconv():
    for frame in random.Random(1).sample(range(2_000_000), 200):
        label = SmpteTimeCode.from_frames(frame, NTSC)
        parts = map(int, str(label).replace(";", ":").split(":"))
        assert timecode_seconds(*parts, NTSC, True) == pytest.approx(float(frame / NTSC), abs=1e-5)


def test_a_ttml_time_base():
    document = parse_document(
        '<tt xmlns:p="p" p:timeBase="smpte" p:frameRate="30" p:frameRateMultiplier="1000 1001" '
        'p:dropMode="dropNTSC"><body><p begin="00:01:00:02" end="01:00:00:00">a</p></body></tt>'
    )
    assert document.time_base == TimeBase(NTSC, drop_frame=True)
    assert document.cues[0][1:3] == (60.06, 3599.9964)


def test_scc_characters_corrections_and_channels():
    pop_on = (0x1420, 0x1470, "cafE", 0x1221, " ", 0x1137, " nox", 0x1421, "w", 0x142F)
    source = scc(("00:00:01;00", *pop_on, 0x1C20, 0x1C70, "otro", 0x1C2F), ("00:00:03;00", 0x142C))
    assert cues(source) == [(pytest.approx(46 / 29.97, abs=1e-3), 3.003, "cafÉ ♪ now")]
    assert parse_document(source).time_base == TimeBase(NTSC, drop_frame=True)
    assert parse_document(source).warnings[0].code == "text_ignored"


def test_scc_roll_up_says_each_row_once_even_if_it_recurs():
    rows = ["NO.", "NO.", "NOT THAT."]
    document = parse_document(
        scc(*((f"00:00:0{n}:00", 0x1425, 0x142D, 0x1470, row) for n, row in enumerate(rows)))
    )
    assert document.text.split("\n") == rows
    assert [cue.repeated for cue in document.cues] == [None, (0, 3), (4, 7)]


def test_stl_blocks_comments_and_character_tables():
    source = stl(
        (0, 0, 20, 255, 0, b"PROGRAMME 7"),
        (10, 1, 20, 0, 0, b"\x0dcaf\xc2e\x8a\x8a\x0dcr"),
        (10, 1, 20, 254, 0, b"user data"),
        (10, 1, 20, 255, 0, b"\xc1eme"),
        (10, 2, 20, 255, 1, b"a comment"),
    )
    assert cues(source) == [(36001.2, 36002, "café\ncrème")]
    assert parse_document(source).time_base == TimeBase(Fraction(25), start=36000)
    assert cues(stl((10, 1, 20, 255, 0, "да".encode("iso8859_5")), table=b"01"))[0][2] == "да"
    assert parse_document(source[:-9]).warnings[-1].code == "transcript_damaged"


def words_by_ttconv(document):
    def text(element):
        return (
            element.get_text()
            if isinstance(element, model.Text)
            else " " * isinstance(element, model.Br | model.P)
        )

    return "".join(map(text, document.get_body().dfs_iterator())).split()


def test_reference_broadcast_files_agree_with_ttconv(shared):
    folder = shared / "reference" / "formats" / "broadcast-ttconv"
    paths = sorted(folder.rglob("*.stl"))
    assert len(paths) > 40
    for path in paths:
        document = parse_document(path.read_bytes())
        expected = words_by_ttconv(ttconv.stl.reader.to_model(io.BytesIO(path.read_bytes())))
        found, expected = "".join(document.text.split()), "".join(expected)  # ttconv loses some spaces
        if "contained" in path.name or document.cues[0].start == document.cues[0].end:  # and these cues
            assert found.startswith(expected) and len(found) > len(expected), path
        else:
            assert found == expected.removeprefix("Metadatanotfordisplay."), path
    for name in ("pop-on.scc", "paint-on.scc", "mix-rows-roll-up.scc"):
        source = (folder / "scc" / name).read_text("utf-8")
        theirs, ours = ttconv.scc.reader.to_model(source), parse_document(source)
        assert set(ours.text.split()) == set(words_by_ttconv(theirs)), name
        if name == "pop-on.scc":
            starts = [
                float(p.get_begin()) for p in theirs.get_body().dfs_iterator() if isinstance(p, model.P)
            ]
            assert [cue.start for cue in ours.cues] == pytest.approx(starts, abs=0.034)


@pytest.mark.parametrize("depth", [2, 3, 4])
def test_a_rolled_line_is_spoken_once(depth):
    lines = ["one and two", "no", "no", "<i>three</i>", "four", "five", "one and two"]
    document = parse_document(srt(*("\n".join(lines[max(n - depth, 0) : n]) for n in range(1, 8))))
    assert document.text == "\n".join(lines).replace("<i>", "").replace("</i>", "")
    assert [document.source[slice(*cue.body)] for cue in document.cues] == lines
    assert (
        document.text[slice(*document.cues[-1].repeated)].split("\n")
        == ["three", "four", "five"][1 - depth :]
    )


def test_youtube_and_word_by_word_captions(said):
    bodies = [
        " \nwe<00:00:00.500><c> set</c>",
        "we set\n ",
        "we set\nsail<00:00:02.500><c> at</c>",
        "sail at\n ",
    ]
    bodies += ["sail at\ndawn"]
    for blank in (" ", ""):
        timed = (f"00:0{n}.000 --> 00:0{n + 1}.000 align:start\n{body}\n\n" for n, body in enumerate(bodies))
        source = "WEBVTT\nKind: captions\n\n" + "".join(timed).replace("\n \n", f"\n{blank}\n")
        assert said(source) == "we set sail at dawn"
    assert said(srt("we", "we set", "we set sail", "we set sail\nat", "at dawn")) == "we set sail at dawn"


@pytest.mark.parametrize(
    "texts",
    [
        ["Row the boat.", "Row the boat.", "Row the boat."],
        ["Go.", "Go. Now."],
        ["Where?", "It was there.\nOn the quay.", "On the quay.\nAre you sure?", "Yes.", "Good."],
        ["Heave ho\nand up she goes", "Heave ho\nand up she goes", "early in the day"],
    ],
)
def test_what_is_said_twice_is_kept(texts):
    assert parse_document(srt(*texts)).text == "\n".join(texts)


def test_a_stretch_of_roll_up_among_other_cues():
    others = [f"line {n}" for n in range(9)]
    assert parse_document(srt(*others, "a", "a\nb", "b\nc", "c\nd")).text == "\n".join([*others, *"abcd"])


def test_a_result_of_the_first_release_still_finds_its_source():
    rolling = ("Title\n\n" + srt("a b c", "a b c\nd")).encode()
    document = parse_aligned_document(rolling, None, "en", "Title\na b c\na b c\nd")
    assert [document.text[slice(*cue.chars)] for cue in document.cues] == ["a b c", "a b c\nd"]
    assert parse_aligned_document(rolling, None, "en", "another").text == "a b c\nd"
    for source in (ASS, '{"unknown": 1}'):
        assert not parse_aligned_document(source.encode(), None, "en", source).cues
