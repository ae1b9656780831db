import math

import pytest

from aligners import AlignError
from aligners.corpora.layouts import LeftOut, Utterance, read_corpus


def read(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text, "utf-8")
    return list(read_corpus(root, "en"))


def test_librispeech(tmp_path):
    found = read(tmp_path, {"dev/84/121/84-121.trans.txt": "84-121-0000 GO DO YOU HEAR\n\n"})
    assert found == [Utterance(tmp_path / "dev/84/121/84-121-0000.flac", "go do you hear", "84", "en")]


def test_common_voice_keeps_quotes_and_takes_the_locale(tmp_path):
    table = (
        '\ufeffclient_id\tpath\tsentence\tlocale\r\nabc\t1.mp3\t"Ja, sagte er.\tde\r\nabd\t2.mp3\tHello\r\n'
    )
    assert read(tmp_path, {"de/validated.tsv": table}) == [
        Utterance(tmp_path / "de/clips/1.mp3", '"Ja, sagte er.', "abc", "de"),
        Utterance(tmp_path / "de/clips/2.mp3", "Hello", "abd", "en"),
    ]


def test_kaldi_never_runs_commands(tmp_path):
    files = {
        "train/wav.scp": "a WAVE/a.wav\nb sox b.flac - |\n",
        "train/text": "a HI\nb HO\n",
        "WAVE/a.wav": "",
    }
    first, second = read(tmp_path, files | {"train/utt2spk": "a ann\n"})
    assert first == Utterance(tmp_path / "WAVE/a.wav", "hi", "ann", "en")
    assert second == LeftOut("b", "invalid_index", "commands in wav.scp are not run")


def test_ljspeech_prefers_the_normalised_text(tmp_path):
    found = read(tmp_path, {"metadata.csv": "a|No. 1|number one\n", "wavs/a.flac": ""})
    assert found == [Utterance(tmp_path / "wavs/a.flac", "number one", str(tmp_path), "en")]


@pytest.mark.parametrize(
    "lines",
    [
        "a|It was late.|\nb|We had two left.|\n",
        "a|It was late.||\r\nb | We had two left.\r\n||\r\n",
        "a|It was late.|ann\nb|We had two left.|bob\n",
        "a|It was late.|Ann Lee\nb|We had two left.|Ann Lee\n",
        "a|It was late.|1.25\nb|We had two left.|2.5\n",
        "a|It was late.|Il était tard.\nb|We had two left.|Il en restait deux.\n",
        "a|It was late.|It was late.|\nb|We had 2 left.|We had two left.|\n",
        "a|It was late.||ann\nb|We had 2 left.|We had two left.|bob\n",
        "a|ann|It was late.\nb|bob|We had two left.\n",
        "wavs/a.wav|It was late.\nb.wav|We had two left.",
    ],
)
def test_ljspeech_finds_the_text_among_other_columns(tmp_path, lines):
    found = read(tmp_path, {"metadata.csv": lines, "wavs/a.wav": "", "wavs/b.wav": ""})
    assert [entry[:2] for entry in found] == [
        (tmp_path / "wavs/a.wav", "It was late."),
        (tmp_path / "wavs/b.wav", "We had two left."),
    ]


@pytest.mark.parametrize(
    ("lines", "texts"),
    [
        ("a|Room 12|ann\nb|Gate 7|bob\n", ["Room 12", "Gate 7"]),
        ("a|你好|ni3 hao3\nb|再见|zai4 jian4\n", ["你好", "再见"]),
        ("a|ann|你好\nb|bob|再见\n", ["你好", "再见"]),
        ("a|yes|ann\nb|no|bob\n", ["yes", "no"]),
        ("a|yes|Ann Lee\nb|no|Ann Lee\n", ["yes", "no"]),
        ("a|one\u2028two\nb|\n", ["one\u2028two", "no_transcript"]),
        ("|\n", []),
    ],
)
def test_ljspeech_with_unusual_texts(tmp_path, lines, texts):
    assert [entry[1] for entry in read(tmp_path, {"metadata.csv": lines})] == texts


def test_kaldi_segments(tmp_path):
    files = {
        "wav.scp": "talk talk.wav\n",
        "segments": "late talk 7.5 -1\nearly talk 0 2.25\nback talk 3 2\nshort talk 3\nlost other 0 1\n",
        "text": "early hi\nlate ho\nlost hum\n",
        "utt2spk": "early ann\nlate bob\n",
    }
    *problems, early, late = read(tmp_path, files)
    assert [problem[:2] for problem in problems] == [(n, "invalid_index") for n in ("back", "short", "lost")]
    assert early == Utterance(tmp_path / "talk.wav", "hi", "ann", "en", (0, 2.25))
    assert late == Utterance(tmp_path / "talk.wav", "ho", "bob", "en", (7.5, math.inf))


def test_a_plain_folder_reports_unpaired_files(tmp_path):
    problem, pair = read(tmp_path, {"ann/a.wav": "", "ann/a.txt": "hi", "ann/b.wav": ""})
    assert pair == Utterance(tmp_path / "ann/a.wav", tmp_path / "ann/a.txt", "ann", "en")
    assert problem.code == "no_transcript"


def test_a_broken_index_is_reported(tmp_path):
    (problem,) = read(tmp_path, {"validated.tsv": "file\ttext\n1.mp3\thi\n"})
    assert problem[1:] == ("invalid_index", "this index has no column 'path'")
    (tmp_path / "validated.tsv").write_text("path\tcafé", "cp1252")
    (problem,) = read(tmp_path, {})
    assert problem.message == "this index, or a table beside it, is not UTF-8"
    with pytest.raises(AlignError, match="not a folder"):
        list(read_corpus(tmp_path / "missing", "en"))
