"""Guess the phones of an English word from its letters.

A small network reads the word from its end, where English spelling decides stress and vowel length.
For each letter it sees the letters around and the phones already chosen, and gives that letter no, one
or two phones. recipes/english_g2p.py trains it.
"""

import json
from functools import cache
from pathlib import Path

import numpy as np
from safetensors import safe_open

from acoustic.errors import AlignError
from aligners.text.units import Units

MODEL_PATH = Path(__file__).parents[1] / "data" / "english-g2p.safetensors"
VERSION = "1"
ALPHABET = " 'abcdefghijklmnopqrstuvwxyz"
REACH = 6  # letters seen on each side
HISTORY = 5  # earlier choices seen

_BEAM = 3
_MARGIN = 1.5  # nats within which a second guess is kept


def letter_windows(word: str) -> list[list[int]]:
    """For each letter from the last to the first, the letters around it."""
    ids = [0] * REACH + [ALPHABET.index(letter) for letter in reversed(word)] + [0] * REACH
    return [ids[at : at + 2 * REACH + 1] for at in range(len(word))]


class G2PModel:
    def __init__(self, path: Path) -> None:
        with safe_open(path, "np") as file:
            metadata = file.metadata()
            if metadata.get("version") != VERSION:
                raise AlignError("lexicon_invalid", f"{path} is of another version; reinstall alignapi")
            self._weights = {name: file.get_tensor(name).astype(np.float32) for name in file.keys()}  # noqa: SIM118
        self._chunks: list[Units] = [tuple(chunk) for chunk in json.loads(metadata["chunks"])]

    def guess(self, word: str) -> list[Units]:
        """The likeliest pronunciation, and another if it is close; none if the word has no letters."""
        windows = letter_windows("".join(letter for letter in word if letter in ALPHABET))
        if not windows:
            return []
        w = self._weights
        from_letters = w["letters"][windows].reshape(len(windows), -1) @ w["from_letters"] + w["bias1"]
        paths = np.full((1, HISTORY), len(self._chunks))
        scores = np.zeros(1, np.float32)
        for seen in from_letters:
            hidden = seen + w["chunks"][paths[:, -HISTORY:]].reshape(len(paths), -1) @ w["from_chunks"]
            hidden = np.maximum(np.maximum(hidden, 0) @ w["hidden"] + w["bias2"], 0)
            logits = hidden @ w["output"] + w["bias3"]
            logits -= logits.max(axis=1, keepdims=True)
            totals = (logits + (scores - np.log(np.exp(logits).sum(axis=1)))[:, None]).ravel()
            best = np.argsort(-totals)[:_BEAM]
            best = best[totals[best] > totals[best[0]] - 3 * _MARGIN]
            rows, choices = np.divmod(best, logits.shape[1])
            paths, scores = np.column_stack((paths[rows], choices)), totals[best]
        close = paths[scores > scores[0] - _MARGIN][:2, HISTORY:].tolist()
        guesses = (tuple(unit for chunk in reversed(path) for unit in self._chunks[chunk]) for path in close)
        return [units for units in guesses if units]


@cache
def g2p_model() -> G2PModel:
    return G2PModel(MODEL_PATH)
