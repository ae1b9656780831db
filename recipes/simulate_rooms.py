"""Impulse responses of simulated rooms, from offices to halls, for `alignapi train --rooms`.

python recipes/simulate_rooms.py OUT
"""

import argparse
from pathlib import Path

import numpy as np
import pyroomacoustics
from scipy.io import wavfile

SAMPLE_RATE = 16_000
WALL_MARGIN_M = 0.4
# The images multiply with the cube of the order; this many reflections reach about 35 dB of decay.
MOST_REFLECTIONS = 50


def simulate(seed: int) -> np.ndarray:
    random = np.random.default_rng(seed)
    np.random.seed(seed)  # the library's own jitter of the images
    size = np.array([random.uniform(3, 11), random.uniform(3, 8), random.uniform(2.4, 4.2)])
    absorption, order = pyroomacoustics.inverse_sabine(random.uniform(0.2, 1.0), size)
    room = pyroomacoustics.ShoeBox(
        size,
        fs=SAMPLE_RATE,
        materials=pyroomacoustics.Material(absorption),
        max_order=min(order, MOST_REFLECTIONS),
        use_rand_ism=bool(seed % 2),
    )
    while True:
        talker, microphone = random.uniform(WALL_MARGIN_M, size - WALL_MARGIN_M, (2, 3))
        if 0.5 < np.linalg.norm(talker - microphone) < 4.5:
            break
    room.add_source(talker)
    room.add_microphone(microphone)
    room.compute_rir()
    response = room.rir[0][0]
    return (0.9 * response / np.abs(response).max()).astype(np.float32)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path)
    parser.add_argument("--count", type=int, default=300)
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    for seed in range(arguments.count):
        # Left alone if it is there, because training starts again when a source's file changes.
        if not (path := arguments.out / f"{seed:03}.wav").exists():
            wavfile.write(path, SAMPLE_RATE, simulate(seed))


if __name__ == "__main__":
    main()
