import os
import random
import shutil
import subprocess

import pytest

from aligners import export
from aligners.result import Alignment, Coverage, Word


def ctm(texts, name="talk"):
    words = tuple(Word(text, (0, 1), "aligned", at, at + 0.5, 0.9) for at, text in enumerate(texts))
    alignment = Alignment(
        **dict.fromkeys(["model", "algorithm", "device", "text"], ""),
        **dict.fromkeys(["beam", "duration", "log_likelihood", "score"], 1.0),
        language="en",
        coverage=Coverage(1, 1),
        words=words,
    )
    return export(alignment, "ctm", name=name)


@pytest.mark.parametrize(
    ("typed", "token"),
    [
        ("them.", "them"),
        ("“Well,”", "Well"),
        ("Mr.", "Mr"),
        ("I.", "I"),
        ("don’t!", "don't"),
        ("ill‑disposed", "ill-disposed"),
        ("and/or", "and-or"),
        ("(U.S.),", "U.S."),
        ("¿Qué?", "Qué"),
        ("col·lecció,", "col·lecció"),
        ("好。", "好"),
        ("3.5%,", "3.5%"),
        ("10:30.", "10:30"),
        ("-5,", "-5"),
        (".5", ".5"),
        ("&", "&"),
        ("10 000", "10_000"),
    ],
)
def test_a_ctm_word_has_no_punctuation(typed, token):
    assert ctm([typed]).split()[4] == token


def test_ctm_recording_names_stay_apart():
    names = [ctm(["a"], name).split()[0] for name in ("day 1/take.2", "Zoë", "беседа", "")]
    assert names == ["day_1_take_2", "Zoe", "beseda", "audio"]


def test_nists_validator_accepts_english_prose(tmp_path):
    if not shutil.which("sctk"):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("needs NIST's SCTK")
    choose = random.Random(0).choice
    words = [
        "so",
        "I",
        "don’t",
        "Mr.",
        "a.m.",
        "Ph.D.",
        "and/or",
        "well—no",
        "o'clock",
        "up-to-date",
        "no...yes",
    ]
    before = ["", '"', "“", "‘", "(", "[", "—", "...", "*", "_", "«", ">>", "♪"]
    after = ["", ".", ",", "?!", '."', ",’", ");", "…", "--", ":", "*", "♪"]
    text = ctm([choose(before) + choose(words) + choose(after) for _ in range(500)], ";; Zoë's take.2")

    def validate(content):
        (tmp_path / "a.ctm").write_text(content, "utf-8")
        command = ["sctk", "ctmValidator", "-i", tmp_path / "a.ctm"]
        return subprocess.run(command, capture_output=True, errors="replace").stdout

    assert validate(text).startswith("Validated")
    assert "1 previous error" in validate(text + "talk 1 0.0 0.5 them. 0.9\n")
