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
