"""Lay out Asterisk's core sounds as OUT/SPEAKER/NAME.wav and OUT/SPEAKER/NAME.txt."""

import argparse
import gzip
import re
import wave
from pathlib import Path

import av

SAMPLE_RATE = 16_000
NOT_SPEECH = re.compile(r"silence/|beep|.*-2tone$|tt-monkeys$|confbridge-(join|leave)$")
# Brackets mark sounds, translators' notes and words that may not have been spoken.
ANNOTATION = re.compile(r"[\[\]()<>]")


def read_prompts(text_file: Path) -> dict[str, str]:
    """Return the spoken prompts of a plain or gzipped file of `name: text` lines."""
    data = text_file.read_bytes()
    if text_file.suffix == ".gz":
        data = gzip.decompress(data)
    prompts = {}
    for line in data.decode("utf-8-sig").splitlines():
        name, _, text = (part.strip() for part in line.partition(":"))
        if name.startswith(";") or NOT_SPEECH.match(name):
            continue
        if text and not ANNOTATION.search(text):
            prompts[name] = text
    return prompts


def convert(source: Path, target: Path) -> None:
    """Decode raw G.722 to a mono 16-bit WAV file."""
    with av.open(str(source), format="g722") as container, wave.open(str(target), "wb") as wav:
        wav.setnchannels(1)
        wav.setsampwidth(2)
        wav.setframerate(SAMPLE_RATE)
        for frame in container.decode(audio=0):
            wav.writeframesraw(frame.to_ndarray().tobytes())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sounds_folder", type=Path, help="one voice, such as es_MX_f_Allison")
    parser.add_argument("text_file", type=Path, help="core-sounds-LANG.txt or .txt.gz")
    parser.add_argument("out", type=Path)
    args = parser.parse_args()

    speaker = args.out / args.sounds_folder.resolve().name
    speaker.mkdir(parents=True, exist_ok=True)
    for name, text in read_prompts(args.text_file).items():
        source = args.sounds_folder / f"{name}.g722"
        if source.is_file():
            stem = name.replace("/", "_")
            convert(source, speaker / f"{stem}.wav")
            (speaker / f"{stem}.txt").write_text(f"{text}\n", encoding="utf-8")


if __name__ == "__main__":
    main()
