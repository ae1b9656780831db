# ruff: noqa: E501
import io
import random
import zipfile

import docx
import pytest
from pypdf import PdfWriter
from pypdf.generic import DecodedStreamObject, DictionaryObject, NameObject

from acoustic.errors import AlignError
from aligners.text.formats import archive, parse_document
from aligners.text.formats.prose import pdf
from aligners.text.transcript import read_transcript

NAMED = "Ines> The café was shut. | Kofi> Nobody came to it."
ROWS = [
    ["Time", "Speaker", "Text"],
    ["0:01", "Ines", "The café was shut."],
    ["0:03", "Kofi", "Nobody came to it."],
]


def packed(parts):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in parts.items():
            file.writestr(name, content)
    return buffer.getvalue()


def open_document(body, kind="text"):
    content = f'<office:document-content xmlns:office="o"><office:body>{body}</office:body></office:document-content>'
    return packed({"mimetype": f"application/vnd.oasis.opendocument.{kind}", "content.xml": content})


def book(*chapters, extra=()):
    items = "".join(f'<item id="c{n}" href="text/c%20{n}.xhtml"/>' for n in range(len(chapters)))
    spine = "".join(f'<itemref idref="c{n}"/>' for n in range(len(chapters)))
    return packed(
        {
            **{
                f"b/text/c {n}.xhtml": f"<html><title/><body>{c}</body></html>"
                for n, c in [*enumerate(chapters)][::-1]
            },
            "META-INF/container.xml": '<container><rootfile full-path="b/p.opf"/></container>',
            "b/p.opf": f'<package><item id="n" href="n.xhtml" properties="nav"/>{items}<itemref idref="n"/>{spine}</package>',
            "b/n.xhtml": "<p>Contents</p>",
            **dict(extra),
        }
    )


def word(*blocks):
    document, buffer = docx.Document(), io.BytesIO()
    for block in blocks:
        if isinstance(block, str):
            document.add_paragraph(block)
            continue
        for row, cells in zip(document.add_table(len(block), len(block[0])).rows, block, strict=True):
            for cell, text in zip(row.cells, cells, strict=True):
                cell.text = text
    document.save(buffer)
    return buffer.getvalue()


def printed(*pages, password=None):
    """A PDF file with each line drawn at its indent."""
    writer = PdfWriter()
    names = {"/Type": "/Font", "/Subtype": "/Type1", "/BaseFont": "/Courier", "/Encoding": "/WinAnsiEncoding"}
    font = DictionaryObject({NameObject(key): NameObject(value) for key, value in names.items()})
    for text in pages:
        page, stream = writer.add_blank_page(612, 792), DecodedStreamObject()
        fonts = DictionaryObject({NameObject("/F"): font})
        page[NameObject("/Resources")] = DictionaryObject({NameObject("/Font"): fonts})
        drawn = (
            f"BT /F 10 Tf {40 + 6 * (len(line) - len(line.lstrip()))} {750 - 12 * n} Td ({line.strip()}) Tj ET\n"
            for n, line in enumerate(text.split("\n"))
            if line
        )
        stream.set_data("".join(drawn).encode("cp1252"))
        page.replace_contents(stream)
    if password is not None:
        writer.encrypt(password, "owner", algorithm="AES-128")
    buffer = io.BytesIO()
    writer.write(buffer)
    return buffer.getvalue()


def table(tag, row, cell):
    return tag.format("".join(row.format("".join(map(cell.format, cells))) for cells in ROWS))


ODF_TABLE = table(
    "<t:table>{}</t:table>", "<t:table-row>{}</t:table-row>", "<t:table-cell><p>{}</p></t:table-cell>"
)
SAMPLES = {
    "markdown": "---\ntitle: x\n---\n# Harbour\n\n**Ines:** The [café](http://a.example) ![a café](c.png)was ~~open~~ "
    "*shut*.[^a]\n\n1. [Kofi]: Nobody `came` to&nbsp;it.\n\n[^a]: A note\n    in two lines.\n<!-- draft -->",
    "wrapped markdown": "# A\n## B\n### C\n**Ines**: The café\nwas\nshut.\n\n**Kofi:** Nobody\ncame\nto it.",
    "markdown table": "| Time | Speaker | Text |\n|---|:-:|---|\n"
    + "\n".join("|".join(row) for row in ROWS[1:]),
    "rtf": r"{\rtf1\ansi\ansicpg1252{\fonttbl{\f0 Arial;}}{\header Page 1}{\b Ines:} The caf\'e9 {\deleted is }was "
    r'{\field{\*\fldinst{HYPERLINK "http://a.example"}}{\fldrslt{\ul shut}}}.\par Kofi: Nobody \u99?ame to it.}',
    "rtf table": table(r"{{\rtf1 Harbour\par {}}}", r"\trowd\cellx9\pard\intbl {}\row ", r"{}\cell "),
    "odt": open_document(
        "<h>Harbour</h><p>Ines:<tab/>The <span>caf</span>é<s/>was<note><p>A note</p></note> shut."
        "<annotation><p>Check</p></annotation><line-break/>Kofi: Nobody came to it.</p>"
    ),
    "odt table": open_document("<p>Harbour</p>" + ODF_TABLE),
    "ods": open_document(ODF_TABLE, "spreadsheet"),
    "epub": book(
        '<h1>I</h1><p>Ines: The café<a epub:type="noteref">1</a> was <span epub:type="pagebreak">7</span>shut.</p>',
        '<p>Kofi: Nobody came to it.</p><div role="doc-footnote"><div>A</div> note</div>',
    ),
    "html table": table("<html><h1>Harbour</h1><table>{}</table>", "<tr>{}", "<td>{}"),
    "docx table": word("Harbour", [["Client", "Roth Films"]], ROWS[:2], "Scene 2", ROWS[2:]),
    "docx turns": word("Harbour", "Ines   0:01\nThe café was shut.", "Kofi   0:03", "Nobody came to it."),
    "pdf": printed(
        "Harbour, page 1\nInes: The café was\nshut.\n- 1 -",
        "Harbour, page 2\nKofi: No-\nbody came to it.\n- 2 -",
    ),
    "wrapped pdf": printed("Harbour\nInes: The café\nwas\nshut.\nKofi: Nobody\ncame\nto it."),
    "locked pdf": printed("Ines: The café was shut.\nKofi: Nobody came to it.\nPage 1 of 1", password=""),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_documents(said, name):
    assert said(SAMPLES[name]) == NAMED


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_document_gives_text_or_a_clear_error(name):
    sample, chance = SAMPLES[name], random.Random(name)
    data = sample.encode() if isinstance(sample, str) else sample
    for _ in range(20):
        at = chance.randrange(len(data))
        try:
            document = parse_document(data[:at] + chance.randbytes(2) + data[at + chance.randrange(5) :])
        except AlignError as error:
            assert error.code.startswith("transcript_")
        else:
            assert "\0" not in document.text.encode().decode()


def test_a_heading_is_optional_unless_it_is_all_there_is(said):
    assert [token.optional for token in read_transcript("# Part 1\n\n**Go** on").tokens] == [1, 1, 0, 0]
    assert (said("# Go on", "t.md"), said("# Part 1\n\nGo on", "t.md")) == ("Go on", "Go on")
    assert said("# Part 1\n\nGo on", "t.txt") == "Part 1 Go on"


def test_a_table_inside_prose_stays_prose(said):
    prose = "The tide came in and went out again. " * 30
    assert said(word(prose, ROWS)).startswith(prose)
    assert said(
        word("We sell:", [["Cod", "fresh from the boat"], ["Crab", "dressed in the shell"]])
    ).startswith("We")


def test_a_pdf_keeps_compounds_and_the_layouts_of_scripts(said):
    assert said(printed("A well-\nknown fer-\nry")) == "A well-known ferry"
    script = "INT. HUT - DAY\n\nRain falls.\n\n                    INES\n          Go on.\n\nShe sits."
    assert said(printed(script)) == "INES> Go on."
    pages = ("Roth v. Mensah   7\n24    Q.  Did it\n25  leave?", "Roth v. Mensah   8\n 1    A.  It\n 2  did.")
    assert said(printed(*pages)) == "Q> Did it leave? | A> It did."


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (printed(""), "no text, such as a scan; run OCR"),
        (printed("one", password="secret"), "password-protected PDF"),
        (
            book(
                "<p>x</p>", extra={"META-INF/encryption.xml": '<CipherReference URI="b/text/c%200.xhtml"/>'}
            ),
            "DRM",
        ),
        (packed({"one.txt": "one"}), "ZIP archive .* give the file inside it"),
    ],
    ids=["scan", "password", "drm", "zip"],
)
def test_refusals_say_what_to_do(data, cause):
    with pytest.raises(AlignError, match=cause) as error:
        parse_document(data)
    assert error.value.code == "transcript_unsupported"


def test_the_limit_on_unpacking_is_for_the_whole_file(monkeypatch):
    monkeypatch.setattr(archive, "MAX_UNPACKED_BYTES", 5000)
    monkeypatch.setattr(pdf, "MAX_CONTENT_BYTES", 5000)
    text = "word " * 400
    assert parse_document(book(text)).text == parse_document(printed(text)).text == text.strip()
    for data in (book(text, text, text), printed(text, text, text), open_document(f"<p>{3 * text}</p>")):
        with pytest.raises(AlignError) as error:
            parse_document(data)
        assert error.value.code == "transcript_too_large"


def test_a_sheets_repeated_rows_and_cells_keep_their_text(tmp_path):
    cell = "<t:table-cell><p>{}</p></t:table-cell>".format
    rows = [
        f"<t:table-row>{cell('Speaker')}{cell('Text')}</t:table-row>",
        f'<t:table-row number-rows-repeated="2">{cell("Ines")}{cell("No.")}</t:table-row>',
        '<t:table-row><t:table-cell number-columns-repeated="2"><p>Kofi</p></t:table-cell></t:table-row>',
    ]
    (tmp_path / "a.ods").write_bytes(open_document(f"<t:table>{''.join(rows)}</t:table>", "spreadsheet"))
    assert [token.text for token in read_transcript(tmp_path / "a.ods").tokens] == ["No.", "No.", "Kofi"]
