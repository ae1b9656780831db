import io
import json
import zipfile

import pysubs2
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from praatio import textgrid

from acoustic.errors import AlignError
from aligners.text.formats import archive, parse_document
from aligners.text.transcript import read_transcript

SRT = "1\n00:00:01,000 --> 00:00:02,500 X1:4\n<i>One</i> &amp; two\n\n2\n0:0:3,0 --> 0:0:4,0\n\n3\n00:00:05,000 --> 00:00:06,000\n1984\n"  # noqa: E501
VTT = "WEBVTT\n\nNOTE a note\n\nid\n00:01.000 --> 00:02.500 line:0\n<v.loud Ann Lee>One <00:02.000>&lt; two</v>\n\n00:03.000 --> 00:04.000\n<ruby>three<rt>x</rt></ruby>\n"  # noqa: E501
TTML = """<?xml version="1.0"?>
<tt xmlns="http://www.w3.org/ns/ttml" xmlns:ttm="m" xmlns:ttp="p" ttp:frameRate="25" ttp:tickRate="1000">
<head><metadata><ttm:agent xml:id="a"><ttm:name>Zoë</ttm:name></ttm:agent></metadata></head>
<body><div begin="10s"><p begin="00:00:01:05" dur="500t" ttm:agent="a" title="a>b">Café <span>one</span><br/>
  two&nbsp;&amp;</p><p begin="2s" end="3s"/><p>three</p></div></body></tt>"""
HTML = "<!DOCTYPE html><title>No</title><style>p{}</style><p><b>ANN:</b> o<i>n</i>e\n&amp; 1 < 2<br>three<script>x()</script>"  # noqa: E501


def cue_texts(document):
    return [document.text[slice(*cue.chars)] for cue in document.cues]


def located(document, part):
    return [document.source[slice(*getattr(cue, part))] for cue in document.cues]


def docx_of(xml, compression=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", compression) as packed:
        packed.writestr("word/document.xml", xml)
    return buffer.getvalue()


def test_formats_are_recognised_by_content():
    samples = {"srt": SRT, "vtt": VTT, "ttml": TTML, "html": HTML, "text": "<i>We</i> meet 9:30 --> home"}
    for name, text in samples.items():
        assert parse_document(text.encode("utf-16")).format == read_transcript(text).format == name
    assert parse_document(docx_of("<document/>")).format == "docx"


def test_srt_cues_are_located_in_the_source():
    document = parse_document(SRT)
    assert cue_texts(document) == ["One & two", "", "1984"]
    assert [(cue.start, cue.end) for cue in document.cues] == [(1, 2.5), (3, 4), (5, 6)]
    assert located(document, "timing")[0] == "00:00:01,000 --> 00:00:02,500"
    assert located(document, "body") == ["<i>One</i> &amp; two", "", "1984"]


def test_a_number_is_text_in_an_srt_file_without_cue_numbers():
    source = "00:00:01,000 --> 00:00:02,000\n42\n\n00:00:03,000 --> 00:00:04,000\nyes\n"
    assert cue_texts(parse_document(source)) == ["42", "yes"]


def test_vtt_voices_become_speakers():
    transcript = read_transcript(VTT)
    assert transcript.text == "One < two\nthree"
    assert [token.speaker for token in transcript.tokens] == ["Ann Lee", "Ann Lee", None]
    assert not transcript.warnings


def test_a_vtt_cue_with_broken_times_is_reported():
    transcript = read_transcript(VTT + "\n00:61.000 --> 00:62.000\nlost\n")
    assert [warning.code for warning in transcript.warnings] == ["cue_invalid"]
    assert "line 12" in transcript.warnings[0].message


def test_ttml_times_agents_and_places():
    document = parse_document(TTML)
    assert cue_texts(document) == ["Café one\ntwo\xa0&", "", "three"]
    assert [(cue.start, cue.end) for cue in document.cues] == [(11.2, 11.7), (12, 13), (None, None)]
    assert located(document, "timing")[1:] == ['<p begin="2s" end="3s"/>', "<p>"]
    assert located(document, "body")[1:] == ["", "three"]
    assert [token.speaker for token in read_transcript(TTML).tokens] == ["Zoë"] * 4 + [None]


def test_html_gives_what_a_browser_shows():
    transcript = read_transcript(HTML)
    assert transcript.text == "ANN: one & 1 < 2\nthree"
    assert transcript.tokens[0].speaker == "ANN"


def test_entities_are_not_expanded(tmp_path):
    (tmp_path / "other").write_text("other")
    for entity in ('"aaaa"', f'SYSTEM "{(tmp_path / "other").as_uri()}"'):
        doctype = f"<!DOCTYPE tt [<!ENTITY e {entity}>]>"
        for source in (f"{doctype}<tt><body><p>&e;</p></body></tt>", docx_of(f"{doctype}<document/>")):
            with pytest.raises(AlignError, match="entities"):
                parse_document(source)


def test_docx_written_by_another_library():
    import docx

    document, buffer = docx.Document(), io.BytesIO()
    paragraph = document.add_paragraph()
    paragraph.paragraph_format.tab_stops.add_tab_stop(720)
    paragraph.add_run("ANN:\tCaf").bold = True
    paragraph.add_run("é <one>\ntwo")
    document.add_table(1, 2).cell(0, 1).text = "three"
    document.add_paragraph("four")
    document.save(buffer)
    assert parse_document(buffer.getvalue()).text == "ANN:\tCafé <one>\ntwo\nthree\nfour"


def test_docx_has_its_tracked_changes_accepted():
    runs = "<ins><r><t>new</t></r></ins><del><r><delText>old</delText></r></del>"
    runs += "<moveFrom><r><t>x</t></r></moveFrom>"
    assert parse_document(docx_of(f"<document><p>{runs}</p></document>")).text == "new"


def test_docx_is_bounded_after_unpacking_even_if_it_lies(monkeypatch):
    monkeypatch.setattr(archive, "MAX_UNPACKED_BYTES", 2**20)
    data = docx_of("<document>" + " " * 2**21 + "</document>")
    with pytest.raises(AlignError, match="unpacks to 2 MiB"):
        parse_document(data)
    with pytest.raises(AlignError, match="damaged"):
        parse_document(data.replace((2**21 + 21).to_bytes(4, "little"), (100).to_bytes(4, "little")))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"%PDF-1.7 ...", "PDF"),
        (b"\xd0\xcf\x11\xe0...", "old or password-protected Word"),
        (docx_of("<workbook/>"), "not DOCX"),
        (docx_of("<document/>", zipfile.ZIP_BZIP2), "not DOCX"),
        (docx_of("<document/>")[:60], "damaged"),
        (b"<tt xmlns='x'><body><p>cut", "not well-formed"),
        (b"<tt xmlns='x'>" + b"<div>" * 600, "deep"),
        (b'File type = "ooTextFile"\nObject class = "Pitch 1"', "not a TextGrid"),
    ],
    ids=range(8),
)
def test_refusals_name_the_cause(data, cause):
    with pytest.raises(AlignError, match=cause):
        parse_document(data)


@pytest.mark.parametrize("layout", ["short_textgrid", "long_textgrid"])
def test_textgrid_speakers_are_merged_in_time_order(layout, tmp_path):
    grid = textgrid.Textgrid()
    for name, entries in {
        "Ann - words": [(0, 1, 'say "one"'), (2, 3, "three")],
        "Ann - phones": [(0, 1, "W")],
        "Bo - words": [(1, 2, "two")],
    }.items():
        grid.addTier(textgrid.IntervalTier(name, entries, 0, 3))
    grid.save(str(tmp_path / "t"), layout, includeBlankSpaces=True)
    said = [(token.text, token.speaker) for token in read_transcript(tmp_path / "t").tokens]
    assert said == [("say", "Ann"), ('"one"', "Ann"), ("two", "Bo"), ("three", "Ann")]


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from([SRT, VTT, TTML, HTML]), st.integers(0, 400), st.integers(0, 9), st.text('<>&-:\n0 é"p/')
)
def test_a_damaged_file_gives_text_or_a_clear_error(source, at, cut, inserted):
    at %= len(source)
    try:
        document = parse_document((source[:at] + inserted + source[at + cut :]).encode())
    except AlignError:
        return
    places = [offset for cue in document.cues for offset in (*cue.timing, *cue.body)]
    chars = [offset for cue in document.cues for offset in cue.chars]
    assert [*places, len(document.source)] == sorted([*places, len(document.source)])
    assert [*chars, len(document.text)] == sorted([*chars, len(document.text)])


@pytest.fixture
def formats(shared):
    return shared / "reference" / "formats"


def test_every_reference_file_is_read_as_its_format_or_refused_with_a_cause(formats):
    paths = [path for path in formats.rglob("*") if path.suffix in (".srt", ".vtt", ".ttml", ".TextGrid")]
    assert len(paths) > 100
    for path in paths:
        if path.name == "fail-letters-digits.TextGrid":
            with pytest.raises(AlignError, match=r"TextGrid lacks .* at line"):
                read_transcript(path)
        else:
            expected = "text" if path.name == "broken-1-in.vtt" else path.suffix[1:].lower()
            assert read_transcript(path).format == expected, path


def test_reference_captions_agree_with_each_other_and_with_pysubs2(formats):
    folder = formats / "mixed-astisub"
    expected = [event.plaintext for event in pysubs2.load(str(folder / "example-out.srt"))]
    names = ["in.srt", "in.vtt", "in.ttml", "in-non-utf8.srt", "in-non-utf8.vtt", "out.vtt", "out.ttml"]
    for name in names:
        assert cue_texts(parse_document((folder / f"example-{name}").read_bytes())) == expected, name
    expected = [event.plaintext for event in pysubs2.load(str(formats / "srt-pysrt/bom-utf-8.srt"))]
    for path in (formats / "srt-pysrt").glob("bom-*.srt"):
        assert cue_texts(parse_document(path.read_bytes())) == expected, path


def test_webvtt_cues_are_those_of_the_web_platform_tests(formats):
    folder = formats / "webvtt-wpt" / "wpt-file-parsing"
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        document = parse_document((folder / name).read_bytes())
        if name == "timings-garbage.vtt":  # with no valid cue at all, SRT's times are forgiven
            assert document.warnings[0].code == "cue_invalid"
            continue
        assert len(document.cues) == expected.get("count", len(document.cues)), name
        for index, cue in expected.get("cues", {}).items():
            found = document.cues[int(index)]
            actual = {"text": cue_texts(document)[int(index)], "startTime": found.start, "endTime": found.end}
            assert all(actual[key] == value for key, value in cue.items() if key != "id"), name


def test_reference_textgrids_give_the_labels_of_one_of_their_tiers(formats):
    for name, tier in {
        "praatIO/mary.TextGrid": "word",
        "praatIO/mary_longfile.TextGrid": "word",
        "praatIO/bobby_words_with_newlines.TextGrid": "phrase",
        "readtextgrid/nested-intervals.TextGrid": "utterance",
        "opensauce-python/beijing_f3_50_a.TextGrid": "syll",
    }.items():
        path = formats / "textgrid" / name
        entries = textgrid.openTextgrid(str(path), includeEmptyIntervals=False).getTier(tier).entries
        assert read_transcript(path).text.split("\n") == [entry.label for entry in entries], name
