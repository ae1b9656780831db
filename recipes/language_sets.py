"""Sets for checking Korean, and English mixed with another language, in the evaluation sets' format.

Each is one recording of clips end to end. Every ninth clip is missing from the audio, and every ninth from
the text. Nothing may be trained on them: Pansori is CC BY-NC-ND.

python recipes/language_sets.py OUT/ko ko=DATA/pansori
python recipes/language_sets.py OUT/en,es en=DATA/LibriSpeech/dev-clean es=DATA/omni/es --seed 1
"""

import argparse
import json
import wave
from collections.abc import Iterator
from itertools import count, cycle
from pathlib import Path

import numpy as np

from acoustic.audio import SAMPLE_RATE, read_audio
from aligners.corpora.layouts import Utterance, read_corpus
from aligners.text.transcript import read_transcript

UNSPOKEN, UNTRANSCRIBED, PERIOD = 4, 8, 9
LONGEST_CLIP_S = 10


def shuffled(argument: str, random: np.random.Generator) -> Iterator[Utterance]:
    language, _, folder = argument.partition("=")
    utterances = [each for each in read_corpus(Path(folder), language) if isinstance(each, Utterance)]
    return (utterances[at] for at in random.permutation(len(utterances)))


def make(out: Path, corpora: list[str], seconds: float, seed: int) -> None:
    random = np.random.default_rng(seed)
    sources, places = cycle([shuffled(argument, random) for argument in corpora]), count()
    audio: list[np.ndarray] = []
    words: list[dict] = []
    text, clock = "", 0.0
    while clock < seconds:
        utterance = next(next(sources))
        samples = read_audio(utterance.audio)
        if len(samples) > LONGEST_CLIP_S * SAMPLE_RATE:
            continue
        place, start = next(places) % PERIOD, clock
        if place != UNSPOKEN:
            audio.append(samples)
            clock += len(samples) / SAMPLE_RATE
        if place != UNTRANSCRIBED:
            line = read_transcript(utterance.transcript, language=utterance.language)
            truth = {"error": "unspoken"} if place == UNSPOKEN else {"window": [start, clock]}
            words += [{"chars": [len(text) + at for at in token.chars], **truth} for token in line.tokens]
            text += line.text + "\n"
    out.mkdir(parents=True, exist_ok=True)
    (out / f"{seed}.txt").write_text(text, "utf-8")
    (out / f"{seed}.ref.json").write_text(json.dumps({"duration": clock, "words": words}))
    with wave.open(str(out / f"{seed}.wav"), "wb") as file:
        file.setparams((1, 2, SAMPLE_RATE, 0, "NONE", ""))
        file.writeframes((np.concatenate(audio).clip(-1, 1) * 32767).astype("<i2").tobytes())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("out", type=Path)
    parser.add_argument("corpora", nargs="+", metavar="LANGUAGE=FOLDER")
    parser.add_argument("--seconds", type=float, default=240)
    parser.add_argument("--seed", type=int, action="append", help="one recording for each; by default 0")
    arguments = parser.parse_args()
    for seed in arguments.seed or [0]:
        make(arguments.out, arguments.corpora, arguments.seconds, seed)


if __name__ == "__main__":
    main()
