from pathlib import Path

import pytest

from aligners import AlignError
from aligners.corpora.folder import scan_folder


def make(root, *names):
    for name in names:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).touch()


def test_pairs_by_name_and_ignores_the_rest(tmp_path):
    make(tmp_path, "a.wav", "a.txt", "a.ref.json", "a.notes.txt", "._a.wav", "README.txt", "~$a.docx")
    make(tmp_path, "deep/v1.2.MP4", "deep/v1.2.TextGrid", "cafe\u0301.mp3", "café.lab", ".git/b.wav")
    pairs, problems = scan_folder(tmp_path)
    assert [(pair.name, pair.transcript.name) for pair in pairs] == [
        ("a", "a.txt"),
        ("cafe\u0301", "café.lab"),
        ("deep/v1.2", "v1.2.TextGrid"),
    ]
    assert problems == []


def test_reports_ambiguous_and_unpaired_names(tmp_path):
    make(tmp_path, "a.wav", "a.mp3", "a.txt", "b.wav", "b.txt", "b.srt", "c.wav", "d.txt")
    pairs, problems = scan_folder(tmp_path)
    assert pairs == []
    assert [problem[:2] for problem in problems] == [
        ("a", "ambiguous"),
        ("b", "ambiguous"),
        ("c", "no_transcript"),
        ("d", "no_audio"),
    ]
    assert "b.srt, b.txt" in problems[1].message
    assert [pair.name for pair in scan_folder(tmp_path, exclude=[Path("b.srt")]).pairs] == ["b"]


def test_follows_links_but_not_in_circles(tmp_path):
    make(tmp_path, "elsewhere/a.wav", "elsewhere/a.txt", "root/README")
    (tmp_path / "root/linked").symlink_to(tmp_path / "elsewhere")
    (tmp_path / "root/circle").symlink_to(tmp_path / "root")
    (tmp_path / "root/self").symlink_to(tmp_path / "root/self")
    assert [pair.name for pair in scan_folder(tmp_path / "root").pairs] == ["linked/a"]


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(AlignError, match="absent"):
        scan_folder(tmp_path / "absent")


def test_other_kinds_are_paired_where_no_usual_transcript_has_the_name(tmp_path):
    make(
        tmp_path,
        "a.wav",
        "a.txt",
        "a.json",
        "a.scc",
        "a.pdf",
        "b.wav",
        "b.SCC",
        "b.pdf",
        "c.wav",
        "c.md",
        "c.csv",
    )
    make(tmp_path, "d.wav", "d.xlsx", "metadata.csv", "paper.pdf", "e.wav", "e.ass", "e.stl")
    pairs, problems = scan_folder(tmp_path)
    assert [pair.transcript.name for pair in pairs] == ["a.txt", "b.SCC", "c.md", "d.xlsx"]
    assert [problem[:2] for problem in problems] == [("e", "ambiguous")]


def test_results_and_metadata_are_not_taken_for_transcripts(tmp_path):
    make(tmp_path, "a.wav", "b.wav", "c.wav", "c.ass", "c.srt")
    (tmp_path / "a.json").write_text('{\n  "version": 1,\n  "language": "en",\n  "text": "one"\n}')
    (tmp_path / "a.csv").write_text("word,start,end,confidence,status,speaker,char_start,char_end\n")
    (tmp_path / "b.json").write_text('{"duration": 3}')
    (tmp_path / "b.csv").write_text("speaker,text\nAnn,one\n")
    pairs, problems = scan_folder(tmp_path, results=["c.srt"])
    assert [pair.transcript.name for pair in pairs] == ["b.csv", "c.ass"]
    assert [problem[:2] for problem in problems] == [("a", "no_transcript")]
