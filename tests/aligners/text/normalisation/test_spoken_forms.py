"""Written forms from end to end, on synthesised speech."""

import io
import shutil
import subprocess
import wave

import numpy as np
import pytest

import aligners

pytestmark = pytest.mark.skipif(not shutil.which("espeak-ng"), reason="needs espeak-ng")

BEFORE, AFTER = "The next thing she said was", "and then she went home."
SLACK = 0.3  # seconds; the model has heard no synthetic speech

# As typed, as said, and phones that only this spoken form has.
FORMS = [
    ("$43,000.", "forty three thousand dollars", "D AA L ER Z|D AO L ER Z"),
    ("3.5%", "three point five percent", "P OY N T"),
    ("1984", "nineteen eighty four", "T IY N EY"),
    ("1984", "one thousand nine hundred and eighty four", "TH AW Z"),
    ("21st", "twenty first", "F ER S T"),
    ("9:30 a.m.", "nine thirty A.M.", "TH ER"),
    ("9:30", "half past nine", "HH AE F"),
    ("1990s", "nineteen nineties", "IY Z"),
    ("Dr.", "doctor", "K T ER"),
    ("Dr.", "drive", "R AY V"),
    ("St.", "saint", "N T"),
    ("St.", "street", "R IY T"),
    ("U.S.", "you ess", "Y UW EH S"),
    ("NASA", "nassa", "N AE S"),
    ("FBI", "eff bee eye", "B IY AY"),
    ("R&D", "are and dee", "D IY"),
    ("COVID-19", "co-vid nineteen", "T IY N"),
    ("example.com", "example dot com", "D AA T"),
    ("worn-out", "worn out", "AW T"),
    ("well—maybe", "well, maybe", "M EY B"),
    ("don’t", "don't", "D OW N"),
    ("café", "cafe", "F EY"),
    ("sta- station", "stay station", "S T EY S T"),
    ("um", "um", "M"),
    ("$5 million", "five million dollars", "N D AA L|N D AO L"),
    ("Henry VIII", "Henry the eighth", "EY T TH|EY TH"),
    ("(quite loudly)", "quite loudly", "L AW D"),
]


def synthesise(text):
    """The samples without the silence around them, and their rate."""
    command = ["espeak-ng", "-v", "en-us", "-s", "150", "--stdout", text]
    with wave.open(io.BytesIO(subprocess.run(command, capture_output=True, check=True).stdout)) as file:
        return np.trim_zeros(np.frombuffer(file.readframes(10**7), np.int16)), file.getframerate()


@pytest.fixture(scope="module")
def aligned(tmp_path_factory):
    """One recording of every form in a carrier sentence: its result, and each form's characters and times."""
    (before, rate), (after, _) = synthesise(BEFORE), synthesise(AFTER)
    pause = np.zeros(rate // 8, np.int16)
    text, samples, places = "", pause, []
    for typed, spoken, _ in FORMS:
        text += f"{BEFORE} "
        samples = np.concatenate([samples, before, pause])
        speech = synthesise(spoken)[0]
        places.append(
            (len(text), len(text) + len(typed), len(samples) / rate, (len(samples) + len(speech)) / rate)
        )
        text += f"{typed} {AFTER} [music]\n"
        samples = np.concatenate([samples, speech, pause, after, pause, pause])
    path = tmp_path_factory.mktemp("forms") / "forms.wav"
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, rate, 0, "NONE", ""))
        file.writeframes(samples.tobytes())
    return aligners.align(path, text, threads=1), places


@pytest.mark.parametrize("index", range(len(FORMS)), ids=[spoken for _, spoken, _ in FORMS])
def test_a_form_is_returned_as_typed_and_timed_as_said(aligned, index):
    result, places = aligned
    typed, _, telling_phones = FORMS[index]
    first, last, start, end = places[index]
    words = [word for word in result.words if first <= word.chars[0] < last]
    assert "".join(word.text for word in words) == typed.replace(" ", "")
    assert {word.status for word in words} == {"aligned"}
    assert (words[0].start, words[-1].end) == pytest.approx((start, end), abs=SLACK)
    phones = " ".join(phone.label for word in words for phone in word.phones)
    assert any(telling in phones for telling in telling_phones.split("|")), phones


def test_brackets_that_were_not_spoken_are_not_words(aligned):
    result, _ = aligned
    assert [note.text for note in result.annotations] == ["[music]"] * len(FORMS)
    assert "[music]" not in [word.text for word in result.words]
