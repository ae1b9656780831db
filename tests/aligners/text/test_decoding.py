import codecs
import random
import unicodedata

import pytest

from acoustic.errors import AlignError
from aligners.text.decoding import decode_text
from aligners.text.g2p.pronouncer import Pronouncer
from aligners.text.transcript import read_transcript

WESTERN = "ANN: Don’t order the café’s crème brûlée.\nIt’s €5 — “too much”.\n"
SAMPLES = [WESTERN, "a", "Привет, как дела?", "你好，世界。", "こんにちは、世界。", "ไม่มี ความ", "ok 👍"]
UNICODE = ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]


@pytest.mark.parametrize("bom", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", UNICODE)
def test_unicode_is_recognised_with_or_without_a_bom(encoding, bom):
    for text in SAMPLES:
        assert decode_text((bom + text).encode(encoding)) == (text, ())


@pytest.mark.parametrize("encoding", [*UNICODE, "utf-8-sig", "utf-16", "cp1252"])
def test_every_way_of_saving_gives_the_same_pronunciations(encoding, tmp_path):
    def pronunciations(source):
        tokens = read_transcript(source).tokens
        return Pronouncer("en", "arpabet").pronounce(tokens), [token.speaker for token in tokens]

    for form in ("NFC",) if encoding == "cp1252" else ("NFC", "NFD"):
        for line_end in ("\n", "\r\n", "\r"):
            text = unicodedata.normalize(form, WESTERN)
            (tmp_path / "t").write_bytes(text.replace("\n", line_end).encode(encoding))
            assert read_transcript(tmp_path / "t").text == text
            assert pronunciations(tmp_path / "t") == pronunciations(WESTERN)


@pytest.mark.parametrize(
    ("text", "encoding", "language"),
    [
        ("café", "cp1252", "en"),
        ("¿Qué año? ¡Ñandú!", "cp1252", "es"),
        ("„Größe“ ändern", "cp1252", "de"),
        ("ÉTÉ À L’HÔTEL, cœur", "cp1252", "fr"),
        ("I don’t want the café", "mac_roman", "en"),
        ("Příliš žluťoučký kůň", "cp1250", "cs"),
        ("Ona była mądra i ładna, a on już nie", "cp1250", "en"),
        ("Привет", "cp1251", "ru"),
        ("Мы по-прежнему просим организацию делать больше с меньшими затратами.", "cp1251", "en"),
        ("Καλημέρα κόσμε", "cp1253", "el"),
        ("你好，今天天气很好。", "gbk", "zh"),
        ("今天的天氣很好，我們去公園散步。", "cp950", "zh-TW"),
        ("你哋快啲啦，係點去㗎", "big5hkscs", "yue"),
        ("Okay, 佢哋喺中環", "big5hkscs", "en,yue"),
        ("こんにちは、世界。", "cp932", "ja"),
        ("안녕하세요 여러분", "cp949", "ko"),
    ],
)
def test_code_pages_are_guessed_and_the_guess_is_reported(text, encoding, language):
    decoded, warnings = decode_text(text.encode(encoding), language=language)
    assert decoded == text
    assert [warning.code for warning in warnings] == ["encoding_guessed"]


def test_the_encoding_option_settles_an_ambiguous_file_but_not_one_with_a_bom():
    assert decode_text("kůň".encode("cp1250"), "windows-1250") == ("kůň", ())
    assert decode_text(codecs.BOM_UTF8 + "kůň".encode(), "cp1250") == ("kůň", ())
    assert decode_text("kůň".encode("utf-16-be"), "utf-16") == ("kůň", ())


def test_a_declared_encoding_is_believed():
    text = '<?xml version="1.0" encoding="ISO-8859-2"?><tt>kůň</tt>'
    assert decode_text(text.encode("iso-8859-2")) == (text, ())


def test_windows_text_pasted_into_utf8_keeps_both():
    text, warnings = decode_text("naïve café “x” ".encode() + "don’t".encode("cp1252"))
    assert text == "naïve café “x” don’t"
    assert warnings[0].code == "transcript_damaged"


@pytest.mark.parametrize("encoding", ["klingon", "rot13", "zlib", "unicode_escape", "a\0b"])
def test_what_is_not_an_encoding_is_refused(encoding):
    with pytest.raises(AlignError, match="encoding: expected"):
        decode_text(b"hello", encoding)


def test_a_wrong_encoding_names_the_byte():
    with pytest.raises(AlignError, match="not utf-8: byte 3"):
        decode_text("café!".encode("cp1252"), "utf-8")


def test_binary_files_are_refused(example_audio):
    for data in (example_audio.read_bytes(), random.Random(0).randbytes(5000)):
        with pytest.raises(AlignError, match="binary"):
            decode_text(data)
