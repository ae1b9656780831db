import pytest

from aligners import export


@pytest.mark.parametrize(
    ("turn", "label"),
    [
        ("{name}: {text}\n", "{name}: "),
        ("**{name}:** {text}\n\n", "{name}: "),
        (">> {name}: {text}\n", ">> {name}: "),
        ("- {name}: {text}\n", "- {name}: "),
        ("{name}  0:0{second}\n{text}\n\n", "{name}: "),
    ],
)
def test_a_name_with_no_speech_is_not_shown(speak, turn, label):
    turns = [
        ("BOB", ""),
        ("ANN", "Hello."),
        ("BOB", ""),
        ("ANN", "Are you there?"),
        ("BOB", "Yes."),
        ("ANN", ""),
    ]
    typed = "".join(turn.format(name=name, text=text, second=k) for k, (name, text) in enumerate(turns))
    cues = [block.split("\n", 2)[2] for block in export(speak(typed), "srt").strip().split("\n\n")]
    assert cues == [label.format(name=name) + text for name, text in turns if text]
