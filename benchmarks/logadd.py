"""Speed of each LogAdd mode, alone and inside the searches: `python benchmarks/logadd.py [--seconds S]`."""

import argparse
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from acoustic.gmm.diagonal import Gmm
from acoustic.logadd import MODES, exp_array, log_array, logadd_array
from aligners.boundaries.forward_backward import posteriors
from aligners.boundaries.segmental import best_segmentation
from aligners.boundaries.trellis import Band, Trellis

VALUES = 8192  # stays in the processor's cache
PHONES, PHONE_FRAMES = 500, 8


def nanoseconds(call: Callable[[], object], items: int, seconds: float) -> float:
    """CPU time for each item."""
    call()
    calls, start = 0, time.process_time()
    while (elapsed := time.process_time() - start) < seconds:
        call()
        calls += 1
    return 1e9 * elapsed / (calls * items)


def random_trellis(margin: int) -> Trellis:
    frames = PHONES * PHONE_FRAMES + 2
    starts = np.repeat(1 + PHONE_FRAMES * np.arange(PHONES), 3)
    low, high = np.maximum(starts - margin, 1), np.minimum(starts + PHONE_FRAMES + margin, frames - 1)
    band = Band.from_limits(np.r_[0, low, frames - 1], np.r_[1, high, frames])
    scores = np.random.default_rng(0).normal(-8, 2, band.offsets[-1]).astype(np.float32)
    half = np.full(len(starts) + 2, np.log(0.5), np.float32)
    return Trellis(band, scores, np.zeros_like(scores), half, half, half - np.inf)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=0.3, help="CPU time for each figure")
    seconds = parser.parse_args().seconds
    random = np.random.default_rng(0)

    def row(
        name: str, call: Callable[[int], object], items: int, peer: Callable[[], object] | None = None
    ) -> None:
        times = [nanoseconds(partial(call, mode), items, seconds) for mode in MODES.values()]
        cells = [f"{value:.2f} ({times[0] / value:.1f}×)" for value in times]
        print(
            "|", " | ".join([name, *cells, f"{nanoseconds(peer, items, seconds):.2f}" if peer else ""]), "|"
        )

    print("| CPU ns (speed-up) | exact | fast | faster | NumPy |\n|---|---|---|---|---|")
    for dtype in ("float32", "float64"):
        a, b = random.uniform(-20, 0, (2, VALUES)).astype(dtype)
        row(f"exp, {dtype}", partial(exp_array, a), VALUES, partial(np.exp, a))
        row(f"log, {dtype}", partial(log_array, -a), VALUES, partial(np.log, -a))
        row(f"LogAdd, {dtype}", partial(logadd_array, a, b), VALUES, partial(np.logaddexp, a, b))
    events = np.r_[0, 1 + 3 * np.arange(PHONES + 1), 3 * PHONES + 2]
    for margin in (6, 100):
        trellis = random_trellis(margin)
        cells, band = len(trellis.scores), f"band ±{10 * margin} ms, a cell"
        row(f"forward-backward, {band}", partial(posteriors, trellis, beam=200), cells)
        row(f"segmental search, {band}", partial(best_segmentation, trellis, events, beam=200), cells)
    means = random.normal(size=(120, 16, 39)).astype(np.float32)
    gmm, features = Gmm(np.full((120, 16), 1 / 16), means, np.ones_like(means)), means.reshape(-1, 39)
    names = list(MODES)
    row("GMM scores, a Gaussian", lambda mode: gmm.scores(features, logadd=names[mode]), len(features) ** 2)


if __name__ == "__main__":
    main()
