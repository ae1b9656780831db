"""A whole recording's features, for use outside the aligner."""

from pathlib import Path

import numpy as np

from acoustic.audio import AudioStream
from acoustic.devices.scoring import queue_static_features
from acoustic.devices.selection import Device
from acoustic.emissions import overlapping_blocks
from acoustic.errors import AlignError, Notice
from acoustic.extraction.htk_file import encode_htk
from acoustic.features import FrontEnd, finish_features, static_features
from acoustic.features.plans import finish_plan
from gpu.driver import Driver

_PERIOD = 100_000


def extract_features(
    path: Path, front_end: FrontEnd, device: Device, *, channel: int | None = None, track: int | None = None
) -> tuple[np.ndarray, list[Notice]]:
    def static_of(samples: np.ndarray) -> np.ndarray:
        static = device.attempt(
            lambda driver: driver.download(*queue_static_features(driver, samples, [front_end]))
        )
        return static_features(samples, front_end) if static is None else static

    def finish(driver: Driver) -> np.ndarray:
        return driver.download(driver.finish_features(driver.upload(static), finish_plan(front_end)))

    with AudioStream(path, channel=channel, track=track) as stream:
        blocks = overlapping_blocks(stream.blocks(), front_end.static_context_frames)
        parts = [static_of(block.samples)[block.wanted] for block in blocks]
    if not parts:
        raise AlignError("empty_audio", "the audio is shorter than 10 ms")
    static = np.concatenate(parts)
    features = device.attempt(finish)
    return finish_features(static, front_end) if features is None else features, stream.warnings


def encode_as_htk(features: np.ndarray, front_end: FrontEnd) -> bytes:
    """Of kind USER, since HTK's own kinds put c0 last and know no pitch."""
    return encode_htk(features, _PERIOD, "USER", "DAT"[: front_end.delta_order])
