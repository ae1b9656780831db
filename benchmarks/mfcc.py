"""CPU seconds for an hour of MFCC on one core, beside two peers: `python benchmarks/mfcc.py [--minutes M]`.

All three compute 13 cepstra from 40 mel bands, with a 25 ms Hamming window every 10 ms.
"""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

import kaldi_native_fbank as knf
import librosa
import numpy as np
from threadpoolctl import threadpool_limits

from acoustic.audio import SAMPLE_RATE, read_audio
from acoustic.features import FrontEnd, static_features

EXAMPLE = Path(__file__).parents[1] / "examples" / "dashwood.wav"
MINUTE = 60 * SAMPLE_RATE


def alignapi_mfcc(samples: np.ndarray) -> int:
    return len(static_features(samples, FrontEnd(kind="mfcc", window_ms=25, bands=40, cepstra=13)))


def kaldi_mfcc(samples: np.ndarray) -> int:
    """Leaves the frames inside the library: fetching them one by one would time Python instead."""
    options = knf.MfccOptions()
    options.frame_opts.dither, options.frame_opts.window_type = 0, "hamming"
    options.mel_opts.num_bins, options.num_ceps, options.use_energy = 40, 13, False
    computer = knf.OnlineMfcc(options)
    computer.accept_waveform(SAMPLE_RATE, memoryview(samples))  # its fastest form of input
    computer.input_finished()
    return computer.num_frames_ready


def librosa_mfcc(samples: np.ndarray) -> int:
    framing = {"n_fft": 512, "win_length": 400, "hop_length": 160, "window": "hamming"}
    return librosa.feature.mfcc(y=samples, sr=SAMPLE_RATE, n_mfcc=13, n_mels=40, **framing).shape[1]


EXTRACTORS: dict[str, Callable[[np.ndarray], int]] = {
    "alignapi": alignapi_mfcc,
    "kaldi-native-fbank": kaldi_mfcc,
    "librosa": librosa_mfcc,
}


def measure(minutes: int = 60) -> dict[str, float]:
    """CPU seconds for an hour of audio, by extractor. Each gets a minute at a time, after a warm-up."""
    samples = np.resize(read_audio(EXAMPLE), MINUTE)
    seconds = {}
    for name, extract in EXTRACTORS.items():
        if abs((frames := extract(samples)) - 6000) > 2:
            raise RuntimeError(f"{name}: expected 6000 frames in a minute, got {frames}")
        with threadpool_limits(1):
            began = time.process_time()
            for _ in range(minutes):
                extract(samples)
            seconds[name] = (time.process_time() - began) * 60 / minutes
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--minutes", type=int, default=60, help="audio to process; figures are scaled to an hour"
    )
    print("| MFCC for an hour, one core | CPU s |\n|---|---|")
    for name, seconds in measure(parser.parse_args().minutes).items():
        print(f"| {name} | {seconds:.2f} |")


if __name__ == "__main__":
    main()
