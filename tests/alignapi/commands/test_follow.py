import json
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress

import pytest

import aligners
from acoustic.audio import read_audio
from acoustic.audio.self_test import write_clip
from alignapi.cli import main
from aligners.result import word_to_dict

PATIENCE_S = 240  # the first run compiles the kernels
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and pipes")


@contextmanager
def following(*arguments):
    command = [sys.executable, "-m", "alignapi", "follow", "-", *map(str, arguments)]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, bufsize=0, **pipes) as process:
        watchdog = threading.Timer(PATIENCE_S, process.kill)
        watchdog.start()
        try:
            yield process
        finally:
            watchdog.cancel()
            process.kill()


def feed(process, data):
    for start in range(0, len(data), 3200):
        process.stdin.write(data[start : start + 3200])


def texts(process, count):
    return [json.loads(process.stdout.readline())["text"] for _ in range(count)]


@pytest.fixture(scope="module")
def endless_wave(example_audio):
    data = example_audio.read_bytes()
    at = data.index(b"data") + 4
    return b"RIFF\xff\xff\xff\xff" + data[8:at] + b"\xff\xff\xff\xff" + data[at + 4 :]


@pytest.mark.parametrize("kind", ["wav", "raw", "mp3"])
def test_words_come_while_the_pipe_is_open(kind, endless_wave, example_audio, example_text, tmp_path):
    data = endless_wave[endless_wave.index(b"data") + 8 :] if kind == "raw" else endless_wave
    if kind == "mp3":
        write_clip(tmp_path / "clip.mp3", read_audio(example_audio), 16_000)
        data = (tmp_path / "clip.mp3").read_bytes()
    words, cut = example_text.read_text().split(), len(data) * 3 // 10
    with following(example_text, *["--sample-rate", 16_000] * (kind == "raw")) as process:
        feed(process, data[:cut])
        assert texts(process, 4) == words[:4]  # "Dashwood" ends at 1.6 s, and 3 s have been sent
        feed(process, data[cut:])
        process.stdin.close()
        rest = [json.loads(line) for line in process.stdout]
        assert [(word["text"], word["status"]) for word in rest] == [(word, "aligned") for word in words[4:]]
        assert (process.wait(), process.stderr.read()) == (0, b"")


@posix
@pytest.mark.parametrize("share", [0.3, 1.0])  # while it waits, and while it works
def test_ctrl_c_gives_the_rest(endless_wave, example_text, tmp_path, share):
    words = example_text.read_text().split() + ["unsaid"] * 5
    (tmp_path / "script.txt").write_text(" ".join(words))
    with following(tmp_path / "script.txt") as process:
        feed(process, endless_wave[: int(share * len(endless_wave))])
        first = texts(process, 5)
        process.send_signal(signal.SIGINT)
        assert first + [json.loads(line)["text"] for line in process.stdout] == words
        assert (process.wait(), process.stderr.read()) == (130, b"")


@posix
def test_a_closed_output_ends_it_quietly(endless_wave, example_text):
    with following(example_text) as process:
        feed(process, endless_wave[:100_000])
        assert texts(process, 1) == ["And"]
        process.stdout.close()
        with suppress(BrokenPipeError):
            feed(process, endless_wave[100_000:])
        assert (process.wait(), process.stderr.read()) == (141, b"")


def test_lines_are_the_words_of_a_result(example_audio, example_text, capsys):
    assert main(["follow", str(example_audio), str(example_text)]) == 0
    lines = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert lines == [word_to_dict(word) for word in aligners.follow(example_audio, example_text)]
    assert lines[0].keys() == aligners.align(example_audio, example_text).to_dict()["words"][0].keys()


def test_cues(example_audio, example_text, capsys):
    assert main(["follow", str(example_audio), str(example_text), "-f", "vtt", "--cue-lines", "1"]) == 0
    header, *cues = capsys.readouterr().out.strip().split("\n\n")
    assert header == "WEBVTT"
    assert " ".join(cue.split("\n", 1)[1] for cue in cues) == example_text.read_text().strip()


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["AUDIO", "TEXT", "--format", "srt"], 2, "json or vtt"),
        (["AUDIO", "TEXT", "--batch-seconds", "60"], 2, "batch_seconds"),
        (["AUDIO", "TEXT", "--channel", "3"], 2, "no channel 3"),
        (["AUDIO", "-"], 2, "must be a file"),
        (["missing.wav", "TEXT", "--format", "vtt"], 1, "no such audio file"),
        (["TEXT", "TEXT"], 1, "cannot decode"),
    ],
)
def test_a_mistake_is_one_line(example_audio, example_text, capsys, arguments, status, cause):
    files = {"AUDIO": str(example_audio), "TEXT": str(example_text)}
    assert main(["follow", *(files.get(each, each) for each in arguments)]) == status
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert cause in err
