"""What the stages of decoding hand to one another."""

from typing import NamedTuple

import numpy as np

BLOCK_SAMPLES = 1 << 17
RATES = range(1_000, 768_001)
LARGEST_FLOAT_SAMPLE = 1e5  # lets through floats on a 16-bit scale, but nothing whose power would overflow


class Block(NamedTuple):
    samples: np.ndarray  # float32 (channels, n), full scale ±1
    rate: int
    centre: int | None = None  # the dialogue channel of a surround layout
