"""Train the English G2P model on the bundled lexicon, and score it on words held out.

python recipes/english_g2p.py [--score-only]
"""

import argparse
import json
import re
import time
import zlib
from collections import Counter
from collections.abc import Callable, Mapping

import numpy as np
from rapidfuzz.distance import Levenshtein
from safetensors.numpy import save_file

from aligners.text.english_lexicon import english_lexicon
from aligners.text.g2p import english_model as model
from aligners.text.g2p.english import EnglishG2P
from aligners.text.g2p.letter_alignment import align_letters
from aligners.text.units import Units

Lexicon = Mapping[str, tuple[Units, ...]]

EMBEDDING, WIDTHS = 14, (384, 224)
EPOCHS, BATCH, LEARNING_RATE = 7, 1024, 6e-3
RAREST_CHUNK = 25


def examples(lexicon: Lexicon) -> tuple[np.ndarray, list[Units]]:
    """A row for each letter: its window, the choices before it, and its own choice."""
    aligned = list(align_letters([(word, units) for word, variants in lexicon.items() for units in variants]))
    counts = Counter(chunk for _, chunks in aligned for chunk in chunks)
    ids = {chunk: n for n, (chunk, count) in enumerate(counts.most_common()) if count >= RAREST_CHUNK}
    rows = []
    for word, chunks in aligned:
        if all(chunk in ids for chunk in chunks):
            path = [len(ids)] * model.HISTORY + [ids[chunk] for chunk in reversed(chunks)]
            windows = model.letter_windows(word)
            rows += [bytes(window + path[at : at + model.HISTORY + 1]) for at, window in enumerate(windows)]
    return np.frombuffer(b"".join(rows), np.uint8).reshape(len(rows), -1), list(ids)


def train(rows: np.ndarray, classes: int) -> dict[str, np.ndarray]:
    import torch
    from torch import nn

    torch.manual_seed(0)
    torch.set_flush_denormal(True)
    window = 2 * model.REACH + 1
    letters, chunks = nn.Embedding(len(model.ALPHABET), EMBEDDING), nn.Embedding(classes + 1, EMBEDDING)
    first = nn.Linear((window + model.HISTORY) * EMBEDDING, WIDTHS[0])
    second, last = nn.Linear(*WIDTHS), nn.Linear(WIDTHS[1], classes)
    layers = nn.Sequential(first, nn.ReLU(), second, nn.ReLU(), last)
    parameters = nn.ModuleList([letters, chunks, layers]).parameters()
    optimiser = torch.optim.AdamW(parameters, weight_decay=0.05, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, LEARNING_RATE, total_steps=EPOCHS * -(-len(rows) // BATCH), pct_start=0.1
    )
    data = torch.tensor(rows)
    for _ in range(EPOCHS):
        for indexes in torch.randperm(len(data)).split(BATCH):
            batch = data[indexes].long()
            inputs = torch.cat([letters(batch[:, :window]), chunks(batch[:, window:-1])], 1).flatten(1)
            with torch.autocast("cpu", torch.bfloat16):
                loss = nn.functional.cross_entropy(layers(inputs), batch[:, -1])
            optimiser.zero_grad()
            loss.backward()
            optimiser.step()
            schedule.step()
    weights = {
        "letters": letters.weight,
        "chunks": chunks.weight,
        "from_letters": first.weight.T[: window * EMBEDDING],
        "from_chunks": first.weight.T[window * EMBEDDING :],
        "hidden": second.weight.T,
        "output": last.weight.T,
        "bias1": first.bias,
        "bias2": second.bias,
        "bias3": last.bias,
    }
    return {name: np.ascontiguousarray(w.detach().numpy(), np.float16) for name, w in weights.items()}


def score(name: str, guess: Callable[[str], list[Units]], held_out: Lexicon) -> None:
    right = offered = errors = phones = 0
    for word, variants in held_out.items():
        guesses = guess(word) or [()]
        distance, length = min((Levenshtein.distance(guesses[0], units), len(units)) for units in variants)
        right, errors, phones = right + (distance == 0), errors + distance, phones + length
        offered += any(units in variants for units in guesses)
    print(
        f"{name}: {right / len(held_out):.1%} of {len(held_out)} words right, "
        f"{offered / len(held_out):.1%} among the readings, {errors / phones:.1%} phone errors"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--score-only", action="store_true", help="score the bundled model")
    words = {word: variants for word, variants in english_lexicon().items() if re.fullmatch("[a-z']+", word)}
    held_out = {word: variants for word, variants in words.items() if zlib.crc32(word.encode()) % 40 == 0}
    training = {word: variants for word, variants in words.items() if word not in held_out}
    if not parser.parse_args().score_only:
        rows, chunks = examples(training)
        metadata = {"version": model.VERSION, "chunks": json.dumps(chunks)}
        save_file(train(rows, len(chunks)), model.MODEL_PATH, metadata)
        print(f"trained on {len(rows)} letters in {time.process_time():.0f} CPU seconds")
    score("model alone", model.g2p_model().guess, held_out)
    score("known stems first", EnglishG2P({}, training).to_units, held_out)


if __name__ == "__main__":
    main()
