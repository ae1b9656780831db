from itertools import groupby

import pytest

from aligners.text.transcript import read_transcript


@pytest.fixture
def said(tmp_path):
    """What a file of this content and name says: "Ann> words | Bo> words", without the optional words."""

    def read(content, name="transcript", **keywords):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        tokens = [
            token for token in read_transcript(tmp_path / name, **keywords).tokens if not token.optional
        ]
        turns = groupby(tokens, key=lambda token: token.speaker)
        return " | ".join(
            f"{who}> " * bool(who) + " ".join(token.text for token in turn) for who, turn in turns
        )

    return read
