"""Windows' ways with files and pipes, acted out."""

import errno
import io
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from acoustic.errors import AlignError
from alignapi.commands import output
from alignapi.commands.output import check_destination, write_text


@pytest.fixture(autouse=True)
def on_windows(monkeypatch):
    monkeypatch.setattr(output, "_ON_WINDOWS", True)
    monkeypatch.setattr(output, "_REPLACE_WAITS_S", (0, 0, 0))


@pytest.fixture
def old(tmp_path):
    (tmp_path / "words.csv").write_text("old")
    return tmp_path / "words.csv"


def deny(monkeypatch, method, times):
    real, left = getattr(Path, method), iter(range(times))

    def call(*arguments, **keywords):
        if next(left, None) is not None:
            raise PermissionError(errno.EACCES, "Access is denied")
        return real(*arguments, **keywords)

    monkeypatch.setattr(Path, method, call)


def test_waits_for_a_program_that_holds_the_file_briefly(old, monkeypatch):
    deny(monkeypatch, "replace", 3)
    write_text(["new\n"], old)
    assert old.read_bytes() == b"new\n"


def test_a_file_that_stays_open_is_named_and_kept(old, monkeypatch):
    deny(monkeypatch, "replace", 4)
    with pytest.raises(AlignError, match=r"words\.csv: .* open in another program"):
        write_text(["new"], old)
    assert [(path.name, path.read_text()) for path in old.parent.iterdir()] == [("words.csv", "old")]


def test_an_open_file_is_refused_before_the_work(old, monkeypatch):
    check_destination(old, [])
    assert old.read_text() == "old"
    deny(monkeypatch, "open", 1)
    with pytest.raises(AlignError, match="open in another program"):
        check_destination(old, [])


def test_a_closed_pipe_is_known_by_its_error(monkeypatch):
    class Closed(io.RawIOBase):
        def write(self, _):
            raise OSError(errno.EINVAL, "Invalid argument")

    with monkeypatch.context() as patch, pytest.raises(BrokenPipeError):
        patch.setattr(sys, "stdout", SimpleNamespace(buffer=Closed()))
        write_text(["text"], None)
